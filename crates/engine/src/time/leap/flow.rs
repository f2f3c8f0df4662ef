//! u at all times of a leap, from one Krylov space.
//!
//! Let S be one implicit Euler step of length 1/σ, u₁ = S u₀ and u₂ = S u₁. A mode that decays at the rate ρ is multiplied
//! by s = σ/(σ + ρ) in each, so u(t) = u₁ + g(S) (u₂ - u₁) with g = (exp(-ρt) - s)/(s (s - 1)). That is bounded however
//! rough u₀ is, and is taken in the Krylov space of u₂ - u₁ for all t at once.

use num_complex::Complex64;
use roundel_linalg::Eigen;
use roundel_problem::Linearised;
use roundel_spectral::{Drive, Expansion};

use crate::defect::NOISE;
use crate::fault::Fault;
use crate::resolvent::{Arnoldi, Resolvent, Vector};
use crate::size::largest;
use crate::time::course::HUGE;

/// The least and the greatest dimension of a Krylov space.
pub(super) const DIMENSIONS: [usize; 2] = [8, 70];

/// Every cover has a few modes that grow at absurd rates. They are those whose s is negative and smaller than this.
const SPURIOUS: f64 = 0.05;

/// One track through a leap.
pub(super) struct Flow<'a> {
    rate: f64,
    pub(super) first: Vector,
    arnoldi: Arnoldi<'a>,
    /// The resolvent's projections, the last and the one before, each with the components of u₂ - u₁.
    projections: Vec<(Eigen, Vec<f64>)>,
}

impl<'a> Flow<'a> {
    /// That of its Krylov space.
    pub(super) fn dimension(&self) -> usize {
        self.arnoldi.order()
    }

    /// From u₁, and good to a share of the size of u at some times since the start. `None` if that is not reached.
    pub(super) fn new(
        resolvent: &Resolvent<'a>,
        equation: Linearised,
        first: Vector,
        (spans, share, size): (&[f64], f64, f64),
    ) -> Result<Option<Self>, Fault> {
        let rate = -resolvent.circles.shift;
        let source = Vector::sum([(&first, rate)].into_iter());
        let second = resolvent.solve(&Drive::with_data(equation, source.function()))?.0;
        let mut change = Vector::sum([(&second, 1.0), (&first, -1.0)].into_iter());
        change.expansions.iter_mut().for_each(Expansion::drop_cancelled);
        let mut flow = Self { rate, first, arnoldi: Arnoldi::new(resolvent), projections: Vec::new() };
        let Some(&length) = flow.arnoldi.basis.push(&change).first() else { return Ok(Some(flow)) };
        let mut before = f64::INFINITY;
        flow.arnoldi.extend(resolvent, DIMENSIONS[0] - 6)?;
        while flow.arnoldi.order() < DIMENSIONS[1] {
            flow.arnoldi.extend(resolvent, 2)?;
            let start = (0..flow.arnoldi.order()).map(|k| if k == 0 { length } else { 0.0 }).collect();
            let Some(projection) =
                flow.arnoldi.decomposition().and_then(|eigen| Some((eigen.components(start)?, eigen)))
            else {
                continue;
            };
            flow.projections.insert(0, (projection.1, projection.0));
            flow.projections.truncate(if flow.arnoldi.is_closed() { 1 } else { 2 });
            let last = flow.arnoldi.basis.at_knots(flow.components(0, spans[spans.len() - 1], false).into_iter());
            let size = size.max(
                flow.arnoldi.basis.largest(last.iter().zip(&flow.first.knots).map(|(a, b)| a + b)).min(1e3 * HUGE),
            );
            let wanted = share.max(0.1 * NOISE) * size;
            // While the space lacks the slow modes, it may agree with itself that nothing is left.
            let early = flow.doubt(0.25 * spans[0]) / (wanted * size).sqrt();
            let excess = largest(spans.iter().map(|&span| flow.doubt(span) / wanted).chain([early]));
            if flow.arnoldi.is_closed() || (flow.arnoldi.order() >= DIMENSIONS[0] && excess <= 1.0 && before <= 100.0) {
                return Ok(Some(flow));
            }
            before = if flow.projections.len() == 2 { excess } else { before };
        }
        Ok(None)
    }

    /// Those of u - u₁ in the basis by one of the projections, or those of σ (u - u₁) - u_t for a `source`.
    fn components(&self, projection: usize, span: f64, source: bool) -> Vec<f64> {
        let Some((eigen, start)) = self.projections.get(projection) else { return Vec::new() };
        let g = |inverse: Complex64| {
            let (s, decay) = (self.rate * inverse, inverse.inv() - self.rate);
            let left = if s.re <= 0.0 && s.norm() < SPURIOUS { Complex64::ZERO } else { (-decay * span).exp() };
            let z = -decay * span;
            let value = match z.norm() < 0.1 {
                // (exp(z) - 1)/z by its series.
                true => {
                    (span * (2..12).rev().fold(Complex64::ONE, |sum, k| 1.0 + sum * z / f64::from(k)) - inverse)
                        / (s * inverse)
                }
                false => (left - s) / (s * (s - 1.0)),
            };
            if source { self.rate * value - left / (s * inverse) } else { value }
        };
        eigen.apply(g, start)
    }

    /// What the last vectors of the space changed of u.
    pub(super) fn doubt(&self, span: f64) -> f64 {
        let [now, before] = [0, 1].map(|projection| self.components(projection, span, false));
        let change = now.iter().zip(before.iter().chain(std::iter::repeat(&0.0))).map(|(now, before)| now - before);
        if before.is_empty() { 0.0 } else { self.arnoldi.basis.largest(self.arnoldi.basis.at_knots(change)) }
    }

    fn with_first(&self, weight: f64, components: Vec<f64>) -> Vector {
        Vector::sum(
            [(&self.first, weight)]
                .into_iter()
                .chain(self.arnoldi.basis.vectors.iter().zip(components.iter().copied())),
        )
    }

    pub(super) fn at(&self, span: f64) -> Vector {
        self.with_first(1.0, self.components(0, span, false))
    }

    /// The source to which u is the resolvent's answer.
    pub(super) fn source_at(&self, span: f64) -> Vector {
        self.with_first(self.rate, self.components(0, span, true))
    }
}
