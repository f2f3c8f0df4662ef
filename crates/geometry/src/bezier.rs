//! Rational Bézier curves, which hold splines and conics exactly.

use crate::vector::{Point, cross, distance, norm, step, sub};

/// One curve, over t from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Bezier {
    /// At least two control points, each with a positive weight.
    pub controls: Vec<(Point, f64)>,
}

impl Bezier {
    /// A polynomial one.
    pub fn plain(points: &[Point]) -> Self {
        Self { controls: points.iter().map(|&point| (point, 1.0)).collect() }
    }

    /// The point at `t`.
    pub fn point(&self, t: f64) -> Point {
        let end = self.controls[if t > 0.5 { self.controls.len() - 1 } else { 0 }].0;
        step(end, 1.0, self.offset(end, t))
    }

    /// The way from `origin` to the point at `t`, by de Casteljau's scheme. It has its digits wherever the curve lies.
    pub(crate) fn offset(&self, origin: Point, t: f64) -> Point {
        let mut level = Vec::from_iter(self.controls.iter().map(|&(point, weight)| (sub(point, origin), weight)));
        for count in (1..level.len()).rev() {
            for k in 0..count {
                let [(a, of_a), (b, of_b)] = [level[k], level[k + 1]];
                let weight = (1.0 - t) * of_a + t * of_b;
                let share = t * of_b / weight;
                level[k] = ([0, 1].map(|axis| (1.0 - share) * a[axis] + share * b[axis]), weight);
            }
        }
        level[0].0
    }

    /// The length of the control polygon, which is a little more than its own.
    pub fn reach(&self) -> f64 {
        self.controls.windows(2).map(|pair| distance(pair[0].0, pair[1].0)).sum()
    }

    /// The curvature at its start, anticlockwise. NaN if the first two control points coincide.
    pub fn first_curvature(&self) -> f64 {
        let [(a, of_a), (b, of_b), (c, of_c), ..] = self.controls[..] else { return 0.0 };
        let degree = (self.controls.len() - 1) as f64;
        (1.0 - 1.0 / degree) * of_a * of_c / (of_b * of_b) * cross(sub(b, a), sub(c, b)) / norm(sub(b, a)).powi(3)
    }

    /// The same curve backwards.
    #[must_use]
    pub fn reversed(&self) -> Self {
        Self { controls: self.controls.iter().rev().copied().collect() }
    }
}
