//! The answer to a search for the nearest point of the boundary.

use crate::vector::{Point, distance};

/// The point of the boundary that is nearest to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nearest {
    /// The edge that it lies on.
    pub edge: usize,
    /// Its parameter on that edge.
    pub t: f64,
    /// Where it lies.
    pub point: Point,
    /// How far away it is.
    pub distance: f64,
}

impl Nearest {
    pub(crate) const NONE: Nearest = Nearest { edge: 0, t: 0.0, point: [f64::NAN; 2], distance: f64::INFINITY };

    pub(crate) fn improve(&mut self, edge: usize, t: f64, point: Point, from: Point) {
        let distance = distance(point, from);
        if distance < self.distance {
            *self = Nearest { edge, t, point, distance };
        }
    }
}
