//! Integrals of formulas in the solution, by adaptive Gauss quadrature on the true geometry.

mod area;
mod cut_cell;
mod line;

use roundel_geometry::Point;
use roundel_problem::{Integral, Iterate};
use roundel_spectral::gauss_legendre;

use crate::Sampler;

/// An integral's value, and an estimate of the error of the quadrature alone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quadrature {
    /// The value. NaN if the integral diverges or the integrand is not finite.
    pub value: f64,
    /// The estimate. It is large for an integrand that jumps inside the domain.
    pub error: f64,
    /// The integral of the integrand's magnitude, against which to judge `error`.
    pub magnitude: f64,
}

impl std::iter::Sum for Quadrature {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            value: a.value + b.value,
            error: a.error + b.error,
            magnitude: a.magnitude + b.magnitude,
        })
    }
}

/// Points with weights, and with normals if they lie on the boundary.
#[derive(Default)]
struct Rule {
    points: Vec<Point>,
    normals: Vec<Point>,
    weights: Vec<f64>,
}

struct Integrator<'a> {
    sampler: &'a Sampler<'a>,
    integral: &'a Integral,
    /// Two Gauss rules on [0, 1], the better one first. Their difference estimates the error.
    gauss: [Vec<(f64, f64)>; 2],
    /// The relative accuracy sought: beyond the field's own, the seams between its patches would be all there is to see.
    accuracy: f64,
}

pub(crate) fn evaluate(sampler: &Sampler, integral: &Integral) -> Quadrature {
    let field_accuracy = sampler.field.error_estimate() / sampler.field.max_abs;
    let accuracy = (0.01 * field_accuracy * 10_f64.powi(integral.order() as i32)).clamp(1e-14, 1e-7);
    let accuracy = if accuracy.is_nan() { 1e-14 } else { accuracy };
    let integrator = Integrator { sampler, integral, gauss: [gauss_legendre(14), gauss_legendre(11)], accuracy };
    match &integral.along {
        Some(edges) => line::integrate(&integrator, edges),
        None => area::integrate(&integrator),
    }
}

impl Integrator<'_> {
    /// Applies the rule that `map` makes of each Gauss rule.
    fn apply(&self, map: impl Fn(&[(f64, f64)]) -> Rule) -> Quadrature {
        let [(value, magnitude), (rougher, _)] = [0, 1].map(|k| {
            let Rule { points, normals, weights } = map(&self.gauss[k]);
            let normals = self.integral.along.is_some().then_some(&normals[..]);
            let values = self.integral.evaluate(&points, normals, &self.sampler.jets(&points));
            values.iter().zip(weights).fold((0.0, 0.0), |(sum, size), (v, w)| (sum + v * w, size + (v * w).abs()))
        });
        Quadrature { value, error: f64::abs(value - rougher), magnitude }
    }

    /// Integrates over pieces, splitting the worst until all are accurate, too small to split, or too many.
    fn adapt<P: Send + Sync>(
        &self,
        mut pending: Vec<P>,
        integrate: impl Fn(&P) -> Quadrature + Sync,
        split: impl Fn(&P) -> Option<Vec<P>>,
    ) -> Vec<(P, Quadrature)> {
        use rayon::prelude::*;

        let (mut allowance, mut threshold) = (4 * pending.len() + 20_000, None);
        let mut done = Vec::new();
        while !pending.is_empty() {
            let results: Vec<Quadrature> = pending.par_iter().map(&integrate).collect();
            let threshold = *threshold.get_or_insert_with(|| {
                self.accuracy * results.iter().copied().sum::<Quadrature>().magnitude / (results.len() as f64).sqrt()
            });
            let affordable = 4 * results.iter().filter(|result| result.error > threshold).count() <= allowance;
            for (piece, result) in std::mem::take(&mut pending).into_iter().zip(results) {
                match (affordable && result.error > threshold).then(|| split(&piece)).flatten() {
                    Some(parts) => pending.extend(parts),
                    None => done.push((piece, result)),
                }
            }
            allowance = allowance.saturating_sub(pending.len());
        }
        done
    }
}
