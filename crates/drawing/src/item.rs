//! What every format is read into.

use std::sync::Arc;

use roundel_geometry::Point;
use roundel_input::{Place, limits};

use crate::stroke::Form;

/// Keys and their values.
pub(crate) type Tags = Vec<(Arc<str>, String)>;

/// One entity, element or feature.
pub(crate) struct Item {
    /// What a filter can pick it by. A key may come several times, as an element has its groups' ids too.
    pub(crate) tags: Tags,
    /// The names of its pieces, the most specific first.
    pub(crate) names: Vec<String>,
    /// The layer or id by which it is hidden. It then counts only where a filter names that.
    pub(crate) hidden_by: Option<String>,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    /// Runs of forms, each with whether it is closed.
    Paths(Vec<(Vec<Form>, bool)>),
    /// Each polygon has its outer ring and then its holes.
    Polygons(Vec<Vec<Vec<Point>>>),
    /// Which of them are holes is told by how they nest.
    Rings(Vec<Vec<Point>>),
    /// Why a shape cannot take it, and where it stands in its file.
    Unsupported(String, Option<Place>),
}

impl Body {
    /// A feature's polygons, or else its lines if any of them closes. Others, such as rivers, are passed over.
    pub(crate) fn of_feature(mut polygons: Vec<Vec<Vec<Point>>>, lines: &[Vec<Point>]) -> Self {
        polygons.retain(|rings| rings.first().is_some_and(|outer| !outer.is_empty()));
        let is_closed = |line: &Vec<Point>| line.len() > 3 && line.first() == line.last();
        if !polygons.is_empty() || !lines.iter().any(is_closed) {
            return Self::Polygons(polygons);
        }
        let path =
            |line: &Vec<Point>| (line.windows(2).map(|ends| Form::line(ends[0], ends[1])).collect(), is_closed(line));
        Self::Paths(lines.iter().map(path).collect())
    }
}

/// All that a reader found.
#[derive(Default)]
pub(crate) struct Contents {
    pub(crate) format: &'static str,
    pub(crate) units: Option<String>,
    /// Whether items are separate things, of which one must be picked, and not parts of one drawing.
    pub(crate) has_features: bool,
    pub(crate) items: Vec<Item>,
    pub(crate) warnings: Vec<String>,
    vertices: usize,
}

impl Contents {
    pub(crate) fn new(format: &'static str, has_features: bool) -> Self {
        Self { format, has_features, ..Self::default() }
    }

    /// An item without any extent is passed over. The error is a clause about the file.
    pub(crate) fn add(&mut self, item: Item) -> Result<(), String> {
        let count = match &item.body {
            Body::Paths(paths) => paths.iter().map(|(forms, _)| forms.len()).sum(),
            Body::Polygons(polygons) => polygons.iter().flatten().map(Vec::len).sum(),
            Body::Rings(rings) => rings.iter().map(Vec::len).sum(),
            Body::Unsupported(..) => 1,
        };
        self.vertices += count;
        self.items.extend((count > 0).then_some(item));
        // A file of features holds more than any one shape takes of it.
        let limit = if self.has_features { 10 * limits::VERTICES } else { limits::VERTICES };
        if self.vertices > limit { Err(format!("it has more vertices than the limit of {limit}")) } else { Ok(()) }
    }

    /// Adds a feature, whose place among all that the file has is its tag `index`.
    pub(crate) fn add_feature(&mut self, index: usize, mut tags: Tags, body: Body) -> Result<(), String> {
        if !tags.iter().any(|(key, _)| key.eq_ignore_ascii_case("index")) {
            tags.push(("index".into(), index.to_string()));
        }
        self.add(Item { tags, names: Vec::new(), hidden_by: None, body })
    }
}
