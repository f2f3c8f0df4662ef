//! Finding the boxes at a place.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::figures::Bounds;
use crate::vector::Point;

/// A spatial index of boxes, each known by its place in the list that it was built from.
#[derive(Clone, Debug)]
pub struct BoxIndex(RTree<GeomWithData<Rectangle<Point>, usize>>);

impl BoxIndex {
    /// Indexes boxes.
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let entry = |(i, b): (usize, Bounds)| GeomWithData::new(Rectangle::from_corners(b.min, b.max), i);
        Self(RTree::bulk_load(boxes.enumerate().map(entry).collect()))
    }

    /// The boxes that meet `bounds`, in no order.
    pub fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = usize> + use<'_> {
        self.0.locate_in_envelope_intersecting(&AABB::from_corners(bounds.min, bounds.max)).map(|entry| entry.data)
    }

    /// The same in order, for results that must not depend on how the index is built.
    pub fn meeting_in_order(&self, bounds: Bounds) -> Vec<usize> {
        let mut near: Vec<usize> = self.meeting(bounds).collect();
        near.sort_unstable();
        near
    }
}
