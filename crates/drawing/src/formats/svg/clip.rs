//! Clip paths. Plotting and design programs put one round everything, and it is harmless where it cuts nothing.

use kurbo::{Affine, Rect};
use roundel_input::Place;
use roxmltree::Node;

use super::shapes;
use super::xml::is_drawn;
use crate::edges::PRECISION;
use crate::stroke::Form;

/// A clip path that is one rectangle.
#[derive(Clone)]
pub(super) struct Frame {
    rectangle: Rect,
    /// From the drawing's coordinates to the rectangle's.
    inverse: Affine,
    /// The refusal of a shape that it cuts.
    pub(super) obstacle: (String, Place),
}

impl Frame {
    /// `map` is that of the element that is clipped.
    pub(super) fn new(clip: Node, map: Affine, obstacle: (String, Place)) -> Option<Self> {
        let [only] = Vec::from_iter(clip.children().filter(is_drawn))[..] else { return None };
        let is_plain = |node: Node| {
            ["rx", "ry", "clip-path"].iter().all(|name| !node.has_attribute(*name))
                && node.attribute("clipPathUnits").is_none_or(|units| units == "userSpaceOnUse")
        };
        (only.tag_name().name() == "rect" && is_plain(clip) && is_plain(only)).then_some(())?;
        let [x, y, width, height] = ["x", "y", "width", "height"].map(|name| shapes::length(only, name).ok());
        let rectangle = Rect::from_origin_size((x?.unwrap_or(0.0), y?.unwrap_or(0.0)), (width??, height??));
        let slack = PRECISION * rectangle.size().max_side();
        let inverse = (map * shapes::transform(clip).ok()? * shapes::transform(only).ok()?).inverse();
        Some(Self { rectangle: rectangle.inflate(slack, slack), inverse, obstacle })
    }

    pub(super) fn holds(&self, form: &Form) -> bool {
        (0..=64)
            .map(|k| form.point(f64::from(k) / 64.0))
            .all(|[x, y]| self.rectangle.contains(self.inverse * kurbo::Point::new(x, y)))
    }
}
