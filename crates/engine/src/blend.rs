//! Weighted sums of fields: Newton's iterate, and the past of a step in time.

use std::sync::Arc;

use rayon::prelude::*;
use roundel_field::{Field, Sampler};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, Problem};
use roundel_spectral::Expansion;

/// A weighted sum of fields, and of the function that the problem starts from.
#[derive(Clone)]
pub struct Blend {
    problem: Problem,
    parts: Vec<(Arc<Field>, f64)>,
    of_guess: f64,
}

impl Blend {
    /// What the weights lack of 1 goes to the problem's first iterate.
    pub(crate) fn new(problem: &Problem, parts: &[(Arc<Field>, f64)]) -> Self {
        let lacking = 1.0 - parts.iter().map(|(_, weight)| weight).sum::<f64>();
        Self::with_guess(problem, parts, if lacking > 1e-12 { lacking } else { 0.0 })
    }

    /// Fields on the same patches are summed here once, rather than at every point.
    pub(crate) fn with_guess(problem: &Problem, parts: &[(Arc<Field>, f64)], of_guess: f64) -> Self {
        let merged = |alike: &[(Arc<Field>, f64)]| match alike {
            [only] => only.clone(),
            _ => {
                let terms = Vec::from_iter(alike.iter().rev().map(|(field, weight)| (&field.expansions[..], *weight)));
                (Arc::new(Field::new(alike[0].0.patches.clone(), summed(&terms))), 1.0)
            }
        };
        let parts = parts.chunk_by(|a, b| a.0.patches == b.0.patches).map(merged).collect();
        Self { problem: problem.clone(), parts, of_guess }
    }

    /// The same sum of what `bring` makes of each field.
    pub(crate) fn with_fields(mut self, bring: impl Fn(&Arc<Field>) -> Arc<Field>) -> Self {
        self.parts.iter_mut().for_each(|(field, _)| *field = bring(field));
        self
    }
}

impl Iterate for Blend {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        self.sum(points, || self.problem.guess(points), |field| field.jets(points))
    }

    fn jets_within(&self, face: usize, points: &[Point]) -> Vec<Jet> {
        self.sum(points, || self.problem.guess_within(face, points), |field| field.jets_within(face, points))
    }

    fn values_within(&self, face: usize, points: &[Point]) -> Vec<f64> {
        let values = |field: Sampler| {
            field.values_within(face, points).into_iter().map(|u| Jet { u, ..Jet::default() }).collect()
        };
        self.sum(points, || self.problem.guess_within(face, points), values).iter().map(|jet| jet.u).collect()
    }
}

impl Blend {
    fn sum(&self, points: &[Point], guess: impl Fn() -> Vec<Jet>, jets: impl Fn(Sampler) -> Vec<Jet>) -> Vec<Jet> {
        let guess = (self.of_guess != 0.0).then(|| (guess(), self.of_guess));
        let fields =
            self.parts.iter().map(|(field, weight)| (jets(field.sampler(self.problem.arrangement())), *weight));
        let zero = vec![Jet::default(); points.len()];
        fields.chain(guess).fold(zero, |sum, (jets, weight)| combine(1.0, &sum, weight, &jets))
    }
}

/// A weighted sum of functions that have an expansion for each patch of one cover. The richest should come first.
pub(crate) fn summed(terms: &[(&[Expansion], f64)]) -> Vec<Expansion> {
    let on = |patch: usize| {
        let mut sum = Expansion::default();
        terms.iter().for_each(|(expansions, weight)| sum.add(*weight, &expansions[patch]));
        sum
    };
    (0..terms.first().map_or(0, |(expansions, _)| expansions.len())).into_par_iter().with_min_len(16).map(on).collect()
}

/// `a * first + b * second`.
pub(crate) fn combine(a: f64, first: &[Jet], b: f64, second: &[Jet]) -> Vec<Jet> {
    first.iter().zip(second).map(|(p, q)| p.blend(a, q, b)).collect()
}
