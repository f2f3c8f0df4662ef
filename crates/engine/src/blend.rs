//! Newton's iterate.

use std::sync::Arc;

use roundel_field::Field;
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, Problem};

/// A weighted sum of fields. What the weights lack of 1 goes to the problem's first iterate.
pub(crate) struct Blend {
    pub(crate) problem: Problem,
    pub(crate) parts: Vec<(Arc<Field>, f64)>,
}

impl Iterate for Blend {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let of_guess = 1.0 - self.parts.iter().map(|(_, weight)| weight).sum::<f64>();
        let guess = (of_guess > 1e-12).then(|| (self.problem.guess(points), of_guess));
        let fields =
            self.parts.iter().map(|(field, weight)| (field.sampler(self.problem.domain()).jets(points), *weight));
        let zero = vec![Jet::default(); points.len()];
        fields.chain(guess).fold(zero, |sum, (jets, weight)| combine(1.0, &sum, weight, &jets))
    }
}

/// `a * first + b * second`.
pub(crate) fn combine(a: f64, first: &[Jet], b: f64, second: &[Jet]) -> Vec<Jet> {
    first.iter().zip(second).map(|(p, q)| p.blend(a, q, b)).collect()
}
