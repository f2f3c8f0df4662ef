//! Rigid motions that lay one part of a boundary on another, so that copies of the domain would join there.

use crate::edge::Edge;
use crate::quadrature::integrate;
use crate::vector::{Point, norm, rotate, scale, step, sub, turn};

/// A smaller turn than this is none.
const STRAIGHT: f64 = 1e-8;

/// A turn about one point, which then moves to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// The point before.
    pub from: Point,
    /// The point after.
    pub to: Point,
    /// The turn, anticlockwise.
    pub angle: f64,
}

impl Motion {
    /// The only one that could lay some edges backwards on others. It matches their centroids and their mean directions.
    pub fn between(own: &[&Edge], other: &[&Edge]) -> Self {
        let ((from, forwards), (to, backwards)) = (moments(own), moments(other));
        let angle = if norm(forwards) > STRAIGHT { turn(forwards, scale(-1.0, backwards)) } else { 0.0 };
        Self { from, to, angle: if angle.abs() > STRAIGHT { angle } else { 0.0 } }
    }

    /// Where it takes a point.
    pub fn apply(&self, point: Point) -> Point {
        step(self.to, 1.0, rotate(sub(point, self.from), self.angle))
    }

    /// The way back.
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self { from: self.to, to: self.from, angle: -self.angle }
    }
}

/// The means, by length, of the points and of the unit tangents of some edges.
fn moments(edges: &[&Edge]) -> (Point, Point) {
    let (origin, length) = (edges[0].ends[0], edges.iter().map(|edge| edge.length()).sum::<f64>());
    let moment =
        |edge: &Edge, k: usize| integrate(edge.breaks(), |t| (edge.point(t)[k] - origin[k]) * norm(edge.velocity(t)));
    let mean =
        |of: &dyn Fn(&Edge, usize) -> f64| [0, 1].map(|k| edges.iter().map(|edge| of(edge, k)).sum::<f64>() / length);
    (step(origin, 1.0, mean(&moment)), mean(&|edge, k| edge.ends[1][k] - edge.ends[0][k]))
}
