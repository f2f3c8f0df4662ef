//! One perimeter patch's least-squares problem, factorised, and the work that alike patches share.
//!
//! The rows of the equation and the walls are absorbed first, and those of the knots last. So the first, which are
//! nine in ten, need not be kept unless another source is to be answered.

use std::sync::Arc;

use roundel_cover::Cover;
use roundel_geometry::{Circle, Point, vector::scale};
use roundel_linalg::{Matrix, Reflections, Triangle};
use roundel_problem::{CoefficientError, Linearised};

use super::{patch::Patch, samples::Samples};
use crate::local::{Response, Rows};
use crate::{Expansion, Family, Load, LocalSolution, basis, shared::Shared};

/// The fit ignores combinations of its functions, each of unit norm, that are smaller than this on the patch.
const REGULARISATION: f64 = 1e-14;

/// What alike perimeter patches share.
pub(crate) struct Fits {
    factors: Shared<(Arc<Factors>, Arc<Reflections>)>,
    responses: Shared<Arc<Response>>,
}

/// A perimeter patch's local problem.
pub(crate) struct Fit {
    circle: Circle,
    families: Vec<Family>,
    factors: Arc<Factors>,
    /// What the problem's own source and boundary data reduce to, and the norm of what no function fits of them.
    own: (Vec<f64>, f64),
    /// The reflections that reduce another source, and where it is wanted.
    for_sources: Option<(Arc<Reflections>, Samples)>,
    /// A number that only patches with these factors have, if others are likely to.
    likeness: Option<f64>,
    /// Whether a term in u could feed a resonance.
    pub(crate) can_resonate: bool,
}

struct Factors {
    /// What each function was multiplied by to give its column unit norm.
    scales: Vec<f64>,
    triangle: Triangle,
    of_rim: Reflections,
    rows: usize,
}

impl Default for Fits {
    fn default() -> Self {
        Self { factors: Shared::new(64), responses: Shared::new(256) }
    }
}

/// The factors, and the reflections that absorbed the samples' rows.
fn factorise(families: &[Family], samples: &Samples, rim: &[Point]) -> (Arc<Factors>, Arc<Reflections>) {
    let mut batches = [basis::apply(families, &samples.points, &samples.operators), basis::values(families, rim)];
    let normalise = |j: usize| {
        let square: f64 = batches.iter().map(|batch| batch.view().col(j).squared_norm_l2()).sum();
        let scale = 1.0 / square.sqrt().max(1e-100);
        batches.iter_mut().for_each(|batch| batch.column_mut(j).iter_mut().for_each(|entry| *entry *= scale));
        scale
    };
    let scales: Vec<f64> = (0..families.iter().map(Family::count).sum()).map(normalise).collect();
    let mut triangle = Triangle::new(scales.len(), REGULARISATION);
    let [of_samples, of_rim] = batches.map(|batch| triangle.absorb(batch));
    (Arc::new(Factors { scales, triangle, of_rim, rows: samples.points.len() + rim.len() }), Arc::new(of_samples))
}

/// All that the fit's matrix depends on, in the frame of its polynomials, which turns with the wall. `None` where no
/// other patch is likely to match.
fn signature(equation: &Linearised, patch: &Patch, samples: &Samples, rim: &[Point]) -> Option<Vec<f64>> {
    let [wall] = patch.region.walls[..] else { return None };
    equation.constant_operator()?;
    if !patch.singularities.is_empty() || !equation.problem().domain().edges()[wall.edge].is_straight() {
        return None;
    }
    let frame = patch.polynomials.frame;
    let rows = samples.points.iter().zip(&samples.operators).flat_map(|(&point, o)| {
        let ([x, y], [u, s, t, ss, st, tt]) =
            (frame.local(point), frame.local_operator([o.u, o.x, o.y, o.xx, o.xy, o.yy]));
        [x, y, u, s, t, ss, st, tt]
    });
    Some(rows.chain(rim.iter().flat_map(|&point| frame.local(point))).collect())
}

impl Fits {
    /// The fit of this degree to values at `rim`. With `for_sources` it can answer any source.
    pub(crate) fn prepare(
        &self,
        equation: &Linearised,
        (cover, index): (&Cover, usize),
        (degree, rim): (usize, &[Point]),
        for_sources: bool,
    ) -> Result<Fit, CoefficientError> {
        let patch = Patch::new(equation, cover, index, degree)?;
        let (samples, families, circle) = (Samples::new(equation, &patch, rim)?, patch.families(), patch.region.circle);
        let make = || factorise(&families, &samples, rim);
        let (likeness, (factors, of_samples)) = match signature(equation, &patch, &samples, rim) {
            Some(signature) => {
                let (number, factors) = self.factors.get_numbered(circle, signature, make);
                (Some(number as f64), factors)
            }
            None => (None, make()),
        };
        let mut reduced = vec![0.0; factors.scales.len()];
        let misfit = of_samples.reduce(&mut reduced, samples.data.clone());

        let domain = equation.problem().domain();
        let inward = |point| {
            let wall = domain.nearest(point);
            scale(-1.0, domain.edges()[wall.edge].normal(wall.t))
        };
        // A graded cover needs no such guard: a patch that resonates has a large error, and is split.
        let can_resonate = cover.grading.is_none() && samples.can_resonate(circle.radius, inward);
        let for_sources = for_sources.then_some((of_samples, samples));
        Ok(Fit { circle, families, factors, own: (reduced, misfit), for_sources, likeness, can_resonate })
    }

    /// The rows at some targets, with their right-hand sides.
    pub(crate) fn rows(&self, fit: &Fit, targets: &[Point]) -> Rows {
        let Factors { scales, triangle, of_rim, .. } = &*fit.factors;
        let make = || {
            let values = basis::values(&fit.families, targets);
            let mut weights = Matrix::from_fn(values.columns(), targets.len(), |k, t| values[(t, k)] * scales[k]);
            triangle.solve_transposed(&mut weights);
            Arc::new(Response::new(of_rim.weigh(&mut weights), weights))
        };
        let response = match fit.likeness {
            Some(likeness) => {
                let targets = targets.iter().flat_map(|&target| fit.families[0].frame.local(target));
                self.responses.get(fit.circle, targets.chain([likeness]).collect(), make)
            }
            None => make(),
        };
        response.rows(&fit.own.0)
    }
}

impl Fit {
    /// The solution with these values at the points of the rim.
    pub(crate) fn solve(&self, patch: usize, rim_values: Vec<f64>, load: Load) -> LocalSolution {
        let Factors { scales, triangle, of_rim, rows } = &*self.factors;
        let mut reduced = vec![0.0; scales.len()];
        let misfit = match load {
            Load::Own => {
                reduced.clone_from(&self.own.0);
                self.own.1
            }
            Load::None => 0.0,
            Load::Source(source) => {
                let (reflections, samples) =
                    self.for_sources.as_ref().expect("they are kept where sources are expected");
                reflections.reduce(&mut reduced, samples.data_of(|points| source(patch, points)))
            }
        };
        let tail = misfit.hypot(of_rim.reduce(&mut reduced, rim_values)) / (*rows as f64).sqrt();
        triangle.solve(&mut reduced);
        let coefficients = reduced.iter().zip(scales).map(|(c, scale)| c * scale).collect();
        LocalSolution { expansion: Expansion { families: self.families.clone(), coefficients }, tail }
    }

    /// The numbers that it stores, apart from any that it shares.
    pub(crate) fn size(&self) -> usize {
        let Factors { scales, triangle, of_rim, rows } = &*self.factors;
        let kept_samples = self.for_sources.as_ref().map_or(0, |_| 10 * rows);
        let kept_reflections = self.for_sources.as_ref().map_or(0, |(reflections, _)| reflections.size());
        let factors = self.likeness.map_or(triangle.size() + of_rim.size() + kept_reflections, |_| 0);
        scales.len() + kept_samples + factors
    }
}
