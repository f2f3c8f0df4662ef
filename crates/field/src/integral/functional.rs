//! How a quantity changes with u and with the unknown constants, to first order.

use std::collections::BTreeMap;

use rayon::prelude::*;
use roundel_geometry::Point;
use roundel_problem::{Integrand, Iterate, Jet, Operator};
use roundel_skeleton::Communicator;

use super::piece::Rule;
use crate::Sampler;

/// A sum of derivatives of u at points, and of multiples of the constants.
#[derive(Default)]
pub struct Functional {
    /// Those of this rank's patches.
    terms: Vec<Terms>,
    /// The factor of each constant that it holds.
    pub slopes: BTreeMap<usize, f64>,
    /// What it would make, without cancellation, of a function of size 1 that varies across each circle.
    pub norm: f64,
}

/// Those in one face that one patch serves.
struct Terms {
    patch: usize,
    face: usize,
    points: Vec<Point>,
    operators: Vec<Operator>,
}

impl Functional {
    /// Collective.
    pub(super) fn new(ranks: &dyn Communicator, sampler: &Sampler, integrand: &Integrand, rules: Vec<Rule>) -> Self {
        let linearised = |Rule { points, normals, weights }: &Rule| {
            let (operators, slopes) =
                integrand.linearised(points, normals, (&sampler.jets(points), sampler.constants()));
            let total =
                |values: Vec<f64>| values.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>();
            let slopes = Vec::from_iter(slopes.into_iter().map(|(constant, values)| (constant, total(values))));
            (Vec::from_iter(sampler.servers(points).zip(operators)), slopes)
        };
        let (mut functional, mut by_patch) = (Self::default(), BTreeMap::new());
        for (rule, (served, slopes)) in rules.iter().zip(rules.par_iter().map(linearised).collect::<Vec<_>>()) {
            functional.add_slopes(slopes);
            for ((&point, &weight), (patch, operator)) in rule.points.iter().zip(&rule.weights).zip(served) {
                if operator == Operator::default() {
                    continue;
                }
                let (o, radius) = (operator.scaled(weight), sampler.field.patches[patch].circle.radius);
                functional.norm += o.u.abs() + (o.x.hypot(o.y) + o.xx.hypot(o.xy).hypot(o.yy) / radius) / radius;
                let new = || Terms { patch, face: integrand.side, points: Vec::new(), operators: Vec::new() };
                let terms = by_patch.entry(patch).or_insert_with(new);
                terms.points.push(point);
                terms.operators.push(o);
            }
        }
        let mut whole =
            Self { terms: by_patch.into_values().collect(), norm: ranks.total(functional.norm), ..Self::default() };
        whole.add_slopes(ranks.all_gather(functional.slopes).into_iter().flatten());
        whole
    }

    fn add_slopes(&mut self, slopes: impl IntoIterator<Item = (usize, f64)>) {
        slopes.into_iter().for_each(|(constant, slope)| *self.slopes.entry(constant).or_default() += slope);
    }

    /// This rank's share of its terms in u, for the function that `jets` evaluates on a patch, within a face. Runs on all threads.
    pub fn applied<E: Send>(
        &self,
        jets: impl Fn(usize, usize, &[Point]) -> Result<Vec<Jet>, E> + Sync,
    ) -> Result<f64, E> {
        let sum = |Terms { patch, face, points, operators }: &Terms| {
            Ok(operators.iter().zip(jets(*patch, *face, points)?).map(|(o, jet)| o.applied(&jet)).sum())
        };
        Ok(self.terms.par_iter().map(sum).collect::<Result<Vec<f64>, E>>()?.into_iter().sum())
    }
}

impl std::iter::Sum for Functional {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |mut sum, part| {
            sum.terms.extend(part.terms);
            sum.add_slopes(part.slopes);
            Self { norm: sum.norm + part.norm, ..sum }
        })
    }
}
