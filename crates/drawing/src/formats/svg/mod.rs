//! SVG: the shapes that are drawn, in user units with y upwards.

mod shapes;
mod style;

use std::collections::HashMap;
use std::sync::Arc;

use kurbo::Affine;
use roundel_input::{Place, ProblemError, Result, Source, limits};
use roxmltree::{Document, Node, ParsingOptions};
use svgtypes::Transform;

use self::style::Styles;
use crate::item::{Body, Contents, Item, Tags};

const SVG: &str = "http://www.w3.org/2000/svg";
const XLINK: &str = "http://www.w3.org/1999/xlink";
const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";

/// The deepest that groups and uses may nest.
const MOST_NESTED: usize = 100;
/// The most elements, counting each use of each.
const MOST_ELEMENTS: usize = 2 * limits::VERTICES;
/// The most bytes of one XML entity, with all that it names. Illustrator keeps namespaces and styles in them.
const LONGEST_ENTITY: usize = 1024;

/// Elements that draw no outline where they stand.
const UNDRAWN: [&str; 26] = [
    "animate",
    "animateMotion",
    "animateTransform",
    "clipPath",
    "defs",
    "desc",
    "filter",
    "flowRoot",
    "font",
    "font-face",
    "foreignObject",
    "image",
    "linearGradient",
    "marker",
    "mask",
    "metadata",
    "pattern",
    "radialGradient",
    "script",
    "set",
    "solidColor",
    "style",
    "symbol",
    "text",
    "title",
    "view",
];

pub(super) fn read(source: &Arc<Source>) -> Result<Contents> {
    check_entities(source)?;
    let (text, options) = (
        source.text.trim_start(),
        ParsingOptions { allow_dtd: true, nodes_limit: 4 * MOST_ELEMENTS as u32, entity_resolver: None },
    );
    let document = Document::parse_with_options(text, options)
        .map_err(|error| ProblemError::new(format!("{} is not valid XML: {error}", source.name)))?;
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
        skipped: source.text.len() - text.len(),
        styles: Styles::new(&document),
        by_id,
        work: 0,
        contents,
    };
    reader.draw(root, Context { map: Affine::FLIP_Y, ..Context::default() })?;
    Ok(reader.contents)
}

/// Entities that are short and name no others can neither swell the file much nor reach outside it.
fn check_entities(source: &Arc<Source>) -> Result<()> {
    for (start, _) in source.text.match_indices("<!ENTITY") {
        let declaration = &source.text[start..];
        let value = declaration.find(['"', '\'']).and_then(|open| {
            Some((&declaration[..open], declaration[open + 1..].split_once(&declaration[open..=open])?.0))
        });
        if value.is_none_or(|(head, value)| {
            head.split_whitespace().count() != 2 || value.len() > LONGEST_ENTITY || value.contains(['&', '<'])
        }) {
            let message = format!(
                "an XML entity must be plain text within the limit of {LONGEST_ENTITY} bytes, and name no other entity or file. Save the drawing as plain SVG."
            );
            return Err(Place::new(source, start..start + 8).error(message));
        }
    }
    let is_swollen = source.text.contains("<!ENTITY")
        && source.text.matches('&').count() * LONGEST_ENTITY > limits::DATA_BYTES as usize;
    if is_swollen {
        Err(ProblemError::new(format!(
            "{} uses its XML entities more often than the limit. Save it as plain SVG.",
            source.name
        )))
    } else {
        Ok(())
    }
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
                format!("{cause}. Convert it to a plain path, or leave it out with `where`."),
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
                let mapped = |(forms, is_closed): (Vec<crate::stroke::Form>, bool)| {
                    (forms.iter().flat_map(|form| form.mapped(context.map)).collect(), is_closed)
                };
                Body::Paths(paths.into_iter().map(mapped).collect())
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
        if property("display") == Some("none") {
            context.hidden_by = Some(node.attribute("id").unwrap_or("").to_owned());
        }
        context.is_invisible = property("visibility")
            .filter(|&value| value != "inherit")
            .map_or(context.is_invisible, |value| value != "visible");

        let is_set = |value: Option<&str>| value.is_some_and(|value| value != "none");
        let has_viewport =
            !is_root && node.has_attribute("viewBox") && ["svg", "symbol"].contains(&node.tag_name().name());
        let obstacle = ["clip-path", "mask", "transform-origin"].into_iter().find(|name| is_set(property(name)));
        let obstacle = obstacle
            .or(["transform", "d", "r"].into_iter().find(|name| is_set(by_css(name))))
            .or(has_viewport.then_some("viewBox"));
        if let Some(name) = obstacle {
            context.obstacle = Some((
                format!(
                    "the `{name}` of this <{}> would change the shape, and is not supported",
                    node.tag_name().name()
                ),
                self.place(node),
            ));
        }
        let Transform { a, b, c, d, e, f } = node
            .attribute("transform")
            .filter(|&text| text != "none")
            .unwrap_or("")
            .parse()
            .map_err(|error| format!("has a faulty transform: {error}"))?;
        context.map *= Affine::new([a, b, c, d, e, f]);
        if !is_root && ["svg", "use"].contains(&node.tag_name().name()) {
            context.map *= Affine::translate((
                shapes::length(node, "x")?.unwrap_or(0.0),
                shapes::length(node, "y")?.unwrap_or(0.0),
            ));
        }
        Ok(())
    }

    fn used(&self, node: Node) -> Result<Node<'a, 'a>, String> {
        let address = node.attribute("href").or(node.attribute((XLINK, "href"))).unwrap_or("").trim();
        let id = address.strip_prefix('#').ok_or("refers to another file, which is never opened")?;
        self.by_id.get(id).copied().ok_or(format!("refers to `{id}`, which the file lacks"))
    }
}

fn is_drawn(node: &Node) -> bool {
    node.is_element()
        && node.tag_name().namespace().is_none_or(|space| space == SVG)
        && !UNDRAWN.contains(&node.tag_name().name())
}
