//! SVG: the shapes that are drawn, in user units with y upwards.

mod clip;
mod shapes;
mod style;
mod xml;

use std::collections::HashMap;
use std::sync::Arc;

use kurbo::Affine;
use roundel_input::{Place, ProblemError, Result, Source, limits};
use roxmltree::Node;

use self::clip::Frame;
use self::style::Styles;
use self::xml::is_drawn;
use crate::item::{Body, Contents, Item, Tags};
use crate::stroke::Form;

const XLINK: &str = "http://www.w3.org/1999/xlink";
const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";

/// The deepest that groups and uses may nest.
const MOST_NESTED: usize = 100;
/// The most elements, counting each use of each.
const MOST_ELEMENTS: usize = 2 * limits::VERTICES;

pub(super) fn read(source: &Arc<Source>) -> Result<Contents> {
    let document = xml::parse(source, 4 * MOST_ELEMENTS)?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        let kind = root.tag_name().name();
        return Err(ProblemError::new(format!(
            "{} is XML of the kind `{kind}`, not SVG. Export it as GeoJSON, SVG or DXF.",
            source.name
        )));
    }
    let mut contents = Contents::new("SVG", false);
    contents.units = root.attribute("width").zip(root.attribute("viewBox")).and_then(|(width, view)| {
        let across = svgtypes::NumberListParser::from(view).nth(2)?.ok()?;
        width.ends_with(char::is_alphabetic).then(|| format!("{across} to {width}"))
    });
    let by_id = document.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut reader = Reader {
        source,
        skipped: source.text.len() - document.input_text().len(),
        styles: Styles::new(&document),
        by_id,
        work: 0,
        contents,
    };
    reader.draw(root, Context { map: Affine::FLIP_Y, lacks_paint: [false, true], ..Context::default() })?;
    Ok(reader.contents)
}

/// What an element takes from those around it.
#[derive(Clone, Default)]
struct Context {
    map: Affine,
    depth: usize,
    /// The innermost last.
    tags: Tags,
    /// The id of an element that is not displayed, or nothing if it has none.
    hidden_by: Option<String>,
    is_invisible: bool,
    /// Whether it has no fill, and no stroke.
    lacks_paint: [bool; 2],
    frames: Vec<Frame>,

    /// Why the shapes in it cannot be taken as they are drawn.
    obstacle: Option<(String, Place)>,
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    /// The bytes before the XML begins.
    skipped: usize,
    styles: Styles<'a>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    work: usize,
    contents: Contents,
}

impl<'a> Reader<'a> {
    fn place(&self, node: Node) -> Place {
        let start = self.skipped + node.range().start;
        Place::new(self.source, start..start + 1 + node.tag_name().name().len())
    }

    fn draw(&mut self, node: Node<'a, 'a>, mut context: Context) -> Result<()> {
        self.work += 1
            + self.styles.rules() / 16
            + node.attributes().map(|attribute| attribute.value().len()).sum::<usize>() / 256;
        context.depth += 1;
        if self.work > MOST_ELEMENTS {
            return Err(self.place(node).error(format!(
                "with each use counted, the drawing has more elements than the limit of {MOST_ELEMENTS}"
            )));
        } else if context.depth > MOST_NESTED {
            return Err(self.place(node).error(format!(
                "groups and uses nest more deeply than the limit of {MOST_NESTED}, or one uses itself"
            )));
        }
        let kind = node.tag_name().name();
        let drawn = self.enter(node, &mut context).and_then(|()| match kind {
            "svg" | "g" | "a" | "symbol" => Ok((node.children().filter(is_drawn).collect(), None)),
            "switch" => Ok((
                Vec::from_iter(
                    node.children().find(|child| is_drawn(child) && !child.has_attribute("requiredExtensions")),
                ),
                None,
            )),
            "use" => Ok((vec![self.used(node)?], None)),
            _ => Ok((Vec::new(), Some(shapes::paths(node)?.ok_or("is not supported")?))),
        });
        let refusal = |(cause, place): (String, Place)| {
            Body::Unsupported(
                format!(
                    "{cause}. Apply it in the drawing program, so that plain paths remain, or leave it out with `where`."
                ),
                Some(place),
            )
        };
        let body = match (drawn, context.obstacle.clone()) {
            (Ok((children, None)), _) => {
                return children.into_iter().try_for_each(|child| self.draw(child, context.clone()));
            }
            (Err(cause), _) => refusal((format!("this <{kind}> {cause}"), self.place(node))),
            (_, Some(obstacle)) => refusal(obstacle),
            (Ok((_, Some(paths))), None) => {
                let mapped = |(forms, is_closed): (Vec<Form>, bool)| {
                    (forms.iter().flat_map(|form| form.mapped(context.map)).collect(), is_closed)
                };
                let paths: Vec<(Vec<Form>, bool)> = paths.into_iter().map(mapped).collect();
                if context.lacks_paint == [true; 2] && context.hidden_by.is_none() && self.contents.warnings.is_empty()
                {
                    let doubt = "this shape counts, though it has neither fill nor stroke and cannot be seen";
                    self.contents.warnings.push(self.place(node).warning(doubt));
                }
                let cuts = |frame: &&Frame| !paths.iter().flat_map(|(forms, _)| forms).all(|form| frame.holds(form));
                let cutting = context.frames.iter().find(cuts);
                cutting.map_or(Body::Paths(paths), |frame| refusal(frame.obstacle.clone()))
            }
        };
        let names = Vec::from_iter(context.tags.iter().rev().map(|(_, name)| name.clone()));
        let hidden_by = context.hidden_by.or(context.is_invisible.then(|| names.first().cloned().unwrap_or_default()));
        let item = Item { tags: context.tags, names, hidden_by, body };
        self.contents.add(item).map_err(|cause| ProblemError::new(format!("cannot read {}: {cause}", self.source.name)))
    }

    /// Adds an element's names, transform and properties to the context. The error is a clause about it.
    fn enter(&self, node: Node<'a, 'a>, context: &mut Context) -> Result<(), String> {
        let (styled, is_root) = (self.styles.of(node), node.parent_element().is_none());
        let by_css = |name: &str| styled.iter().rev().find(|(own, _)| *own == name).map(|(_, value)| *value);
        let property = |name: &str| by_css(name).or(node.attribute(name)).map(str::trim);
        let names = [("label", node.attribute((INKSCAPE, "label"))), ("id", node.attribute("id"))];
        context.tags.extend(
            names.into_iter().filter(|_| !is_root).filter_map(|(key, name)| Some((key.into(), name?.to_owned()))),
        );
        if property("display") == Some("none") || property("opacity").is_some_and(|value| value.parse() == Ok(0.0)) {
            context.hidden_by = Some(node.attribute("id").unwrap_or("").to_owned());
        }
        context.is_invisible = property("visibility")
            .filter(|&value| value != "inherit")
            .map_or(context.is_invisible, |value| value != "visible");

        for (name, is_bare) in ["fill", "stroke"].into_iter().zip(&mut context.lacks_paint) {
            *is_bare = property(name).filter(|&value| value != "inherit").map_or(*is_bare, |value| value == "none");
        }
        context.map *= shapes::transform(node)?;
        if !is_root && ["svg", "use"].contains(&node.tag_name().name()) {
            context.map *= Affine::translate((
                shapes::length(node, "x")?.unwrap_or(0.0),
                shapes::length(node, "y")?.unwrap_or(0.0),
            ));
        }

        let obstacle = |name: &str| {
            let kind = node.tag_name().name();
            (format!("the `{name}` of this <{kind}> would change the shape, and is not supported"), self.place(node))
        };
        let frame = property("clip-path").and_then(|address| {
            let id = svgtypes::FuncIRI::from_str(address).ok()?.0;
            Frame::new(*self.by_id.get(id)?, context.map, obstacle("clip-path"))
        });
        let is_set = |value: Option<&str>| value.is_some_and(|value| value != "none");
        let has_viewport =
            !is_root && node.has_attribute("viewBox") && ["svg", "symbol"].contains(&node.tag_name().name());
        let unsupported = (["mask", "transform-origin"].into_iter().chain(frame.is_none().then_some("clip-path")))
            .find(|name| is_set(property(name)))
            .or(["transform", "d", "r"].into_iter().find(|name| is_set(by_css(name))))
            .or(has_viewport.then_some("viewBox"));
        context.obstacle = unsupported.map(obstacle).or(context.obstacle.take());
        context.frames.extend(frame);
        Ok(())
    }

    fn used(&self, node: Node) -> Result<Node<'a, 'a>, String> {
        let address = node.attribute("href").or(node.attribute((XLINK, "href"))).unwrap_or("").trim();
        let id = address.strip_prefix('#').ok_or("refers to another file, which is never opened")?;
        self.by_id.get(id).copied().ok_or(format!("refers to `{id}`, which the file lacks"))
    }
}
