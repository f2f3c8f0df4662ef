//! A file's items, and picking among them.

use std::path::Path;

use roundel_input::{Folder, ProblemError, suggestion};

use crate::builder::{Builder, plain};
use crate::edges::Refusal;
use crate::finish::Finish;
use crate::item::{Body, Contents, Item};
use crate::nest::Shape;
use crate::{formats, offers};

/// An item is picked if, for every key, it has one of the values.
pub type Filter = [(String, Vec<String>)];

/// The contents of a CAD, GIS or drawing file.
pub struct Drawing {
    name: String,
    contents: Contents,
}

impl Drawing {
    /// The format is told from the contents, since extensions vary.
    pub fn read(path: &Path) -> Result<Self, ProblemError> {
        Self::read_from(&mut Folder::default(), path)
    }

    /// The same for one of a problem's files.
    pub fn read_from(folder: &mut Folder, path: &Path) -> Result<Self, ProblemError> {
        Ok(Self { name: path.display().to_string(), contents: formats::read(folder, path)? })
    }

    /// Doubts about the file. Each begins with its place.
    pub fn warnings(&self) -> &[String] {
        &self.contents.warnings
    }

    /// A line about the file, then one for each key of a filter.
    pub fn summary(&self) -> Vec<String> {
        let Contents { format, units, has_features, items, .. } = &self.contents;
        let units = units.as_ref().map_or(String::new(), |units| format!("; units {}", offers::quoted(units)));
        let kind = if *has_features { "features with an area" } else { "shapes" };
        let heading = format!("{}: {format}; {kind} {}{units}", self.name, items.len());
        [heading].into_iter().chain(offers::summary(items)).collect()
    }

    /// The text of a `where`, if the file needs one, that gives a shape; and that shape. It takes the first of several
    /// features, or all of a drawing but what is open.
    pub fn likeliest(&self) -> Result<(Option<String>, Shape), Refusal> {
        const MOST_TRIES: usize = 20;
        let (Contents { items, has_features, .. }, finish) = (&self.contents, Finish::default());
        let whole = self.shape(&[], &finish).map(|shape| (None, shape));
        let Some((key, mut values)) = offers::choices(items).into_iter().next().filter(|_| whole.is_err()) else {
            return whole;
        };
        if *has_features {
            values.truncate(1);
        } else {
            let own = items.iter().filter(|item| item.hidden_by.is_none()).filter_map(|item| item.names.first());
            let own: std::collections::HashSet<&str> = own.map(String::as_str).collect();
            values.retain(|value| own.contains(value));
        }
        for _ in 0..MOST_TRIES {
            let (filter, mut culprit) =
                ([(key.to_owned(), values.iter().map(|&value| value.to_owned()).collect())], None);
            if let Ok(shape) = self.attempt(&filter, &finish, &mut culprit) {
                let list = Vec::from_iter(values.iter().map(|value| offers::quoted(value))).join(", ");
                let value = if values.len() == 1 { list } else { format!("[{list}]") };
                return Ok((Some(format!("{{ {} = {value} }}", offers::key(key))), shape));
            }
            let Some(place) = values.iter().position(|&value| Some(value) == culprit.as_deref()) else { break };
            values.remove(place);
        }
        whole
    }

    /// What the items that a filter picks enclose.
    pub fn shape(&self, filter: &Filter, finish: &Finish) -> Result<Shape, Refusal> {
        self.attempt(filter, finish, &mut None)
    }

    /// On failure, `culprit` gets the name of an item without which it might succeed.
    fn attempt(&self, filter: &Filter, finish: &Finish, culprit: &mut Option<String>) -> Result<Shape, Refusal> {
        let mut remarks = Vec::new();
        let items = self.picked(filter, &mut remarks)?;
        if let [Item { body: Body::Polygons(polygons), .. }] = items[..]
            && let Some(shape) = plain(polygons, finish)
        {
            return Ok(shape);
        }
        let mut builder = Builder::default();
        for item in &items {
            builder.add(item).inspect_err(|_| *culprit = item.names.first().cloned())?;
        }
        let shape = builder.shape(finish, self.contents.has_features, culprit).map_err(|mut refusal| {
            if culprit.is_some() {
                refusal.message += &format!(" Mend it, or leave it out with `where`. {}", self.offer());
            } else if refusal.message.ends_with('.') && refusal.sketch.is_some() {
                refusal.message += " Mend the drawing there.";
            }
            refusal
        })?;
        Ok(Shape { remarks: [remarks, shape.remarks].concat(), ..shape })
    }

    fn offer(&self) -> String {
        format!("{} offers:\n  {}", self.name, offers::summary(&self.contents.items).join("\n  "))
    }

    /// A feature's numbers and truth values are alike in any spelling, and so are the cases of a DXF layer.
    fn is_same(&self, wanted: &str, value: &str) -> bool {
        let are_equal = || match wanted {
            "true" | "false" => [wanted, &wanted[..1]].iter().any(|word| word.eq_ignore_ascii_case(value)),
            // Long identifiers have more digits than a float.
            _ if let (Ok(wanted), Ok(value)) = (wanted.parse::<i128>(), value.parse::<i128>()) => wanted == value,
            _ => wanted.parse::<f64>().is_ok_and(|wanted| value.parse() == Ok(wanted)),
        };
        wanted == value
            || (self.contents.has_features && are_equal())
            || (self.contents.format == "DXF" && wanted.to_lowercase() == value.to_lowercase())
    }

    fn picked(&self, filter: &Filter, remarks: &mut Vec<String>) -> Result<Vec<&Item>, String> {
        let (Contents { items, has_features, .. }, name) = (&self.contents, &self.name);
        let choices = offers::choices(items);
        let (keys, mut picked) = (Vec::from_iter(choices.iter().map(|choice| choice.0)), Vec::from_iter(items));
        if items.is_empty() {
            return Err(format!("{name} holds no polygon or outline"));
        }
        for (key, wanted) in filter {
            let found = choices
                .iter()
                .find(|choice| choice.0 == key)
                .or(choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(key)));
            let (key, values) = found.ok_or_else(|| match keys[..] {
                [] => format!("{name} has nothing to pick by. Remove `where`."),
                _ => format!("nothing in {name} has a `{key}`. {}", suggestion(key, &keys)),
            })?;
            if let Some(missing) = wanted.iter().find(|wanted| !values.iter().any(|value| self.is_same(wanted, value)))
            {
                return Err(format!("no shape in {name} has the {key} `{missing}`. {}", suggestion(missing, values)));
            }
            picked.retain(|item| {
                item.tags
                    .iter()
                    .any(|(own, value)| **own == **key && wanted.iter().any(|wanted| self.is_same(wanted, value)))
            });
        }
        let is_named =
            |name: &String| filter.iter().flat_map(|(_, wanted)| wanted).any(|wanted| self.is_same(wanted, name));
        let hidden = picked.extract_if(.., |item| item.hidden_by.as_ref().is_some_and(|name| !is_named(name))).count();
        remarks.extend(
            (hidden > 0).then(|| format!("hidden shapes were left out ({hidden}). To use them, name them in `where`")),
        );
        match picked.len() {
            0 => Err(format!("no visible shape has all that `where` asks for. {}", self.offer())),
            count @ 2.. if *has_features && filter.is_empty() => {
                let example = format!("{} = {}", offers::key(choices[0].0), offers::quoted(choices[0].1[0]));
                Err(format!(
                    "{name} holds {count} features. Pick some, as with where = {{ {example} }}. {}",
                    self.offer()
                ))
            }
            _ => Ok(picked),
        }
    }
}
