//! Newton's iterate.

use std::sync::Arc;

use roundel_field::{Field, Sampler};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, Problem};
use roundel_spectral::Expansion;

/// A weighted sum of fields. What the weights lack of 1 goes to the problem's first iterate.
pub(crate) struct Blend {
    problem: Problem,
    parts: Vec<(Arc<Field>, f64)>,
    of_guess: f64,
}

impl Blend {
    /// Fields on the same patches are summed here once, rather than at every point.
    pub(crate) fn new(problem: &Problem, parts: &[(Arc<Field>, f64)]) -> Self {
        let summed = |alike: &[(Arc<Field>, f64)]| match alike {
            [only] => only.clone(),
            _ => {
                let patches = alike[0].0.patches.clone();
                let mut sums = vec![Expansion::default(); patches.len()];
                for (field, weight) in alike.iter().rev() {
                    sums.iter_mut().zip(&field.expansions).for_each(|(sum, term)| sum.add(*weight, term));
                }
                (Arc::new(Field::new(patches, sums)), 1.0)
            }
        };
        let of_guess = 1.0 - parts.iter().map(|(_, weight)| weight).sum::<f64>();
        let parts = parts.chunk_by(|a, b| a.0.patches == b.0.patches).map(summed).collect();
        Self { problem: problem.clone(), parts, of_guess }
    }
}

impl Iterate for Blend {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        self.sum(points, |field| field.jets(points))
    }

    fn jets_within(&self, face: usize, points: &[Point]) -> Vec<Jet> {
        self.sum(points, |field| field.jets_within(face, points))
    }
}

impl Blend {
    fn sum(&self, points: &[Point], jets: impl Fn(Sampler) -> Vec<Jet>) -> Vec<Jet> {
        let guess = (self.of_guess > 1e-12).then(|| (self.problem.guess(points), self.of_guess));
        let fields =
            self.parts.iter().map(|(field, weight)| (jets(field.sampler(self.problem.arrangement())), *weight));
        let zero = vec![Jet::default(); points.len()];
        fields.chain(guess).fold(zero, |sum, (jets, weight)| combine(1.0, &sum, weight, &jets))
    }
}

/// `a * first + b * second`.
pub(crate) fn combine(a: f64, first: &[Jet], b: f64, second: &[Jet]) -> Vec<Jet> {
    first.iter().zip(second).map(|(p, q)| p.blend(a, q, b)).collect()
}
