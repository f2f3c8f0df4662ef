//! Evaluating a field at any point.

use std::f64::consts::TAU;

use rayon::prelude::*;
use roundel_cover::{PatchIndex, holds};
use roundel_geometry::{Arrangement, Circle, Domain, Point, vector::norm};
use roundel_problem::{Iterate, Jet};
use roundel_skeleton::{Alone, Communicator};
use roundel_spectral::{Expansion, Frame, Piecewise};

use crate::Field;

/// The correction is solved for only roughly, so this share of its largest value may be missing from it anywhere.
const STRAY: f64 = 0.01;

/// A field in its domain.
#[derive(Clone, Copy, Debug)]
pub struct Sampler<'a> {
    /// The field.
    pub field: &'a Field,
    /// The domain.
    pub domain: &'a Domain,
    arrangement: &'a Arrangement,
    /// The face from whose side points on an interface are approached.
    side: Option<usize>,
    pub(crate) index: PatchIndex<'a>,
    /// The part of the estimate that no patch's error holds, such as the distance that Newton's method has to go.
    pub(crate) unplaced_error: f64,
}

impl Field {
    /// Prepares to evaluate the field at any points of its domain.
    pub fn sampler<'a>(&'a self, arrangement: &'a Arrangement) -> Sampler<'a> {
        let domain = arrangement.domain();
        let index = PatchIndex { patches: &self.patches, domain, circles: self.circles() };
        Sampler { field: self, domain, arrangement, side: None, index, unplaced_error: self.unplaced_error(&Alone) }
    }

    /// Collective.
    pub(crate) fn unplaced_error(&self, ranks: &dyn Communicator) -> f64 {
        let placed = ranks.most(self.estimate.errors.iter().copied().fold(0.0, f64::max));
        (self.error_estimate() - placed).max(STRAY * placed).max(8.0 * f64::EPSILON * self.max_abs)
    }
}

impl<'a> Sampler<'a> {
    /// The same for points of one face of the arrangement, its edges included.
    #[must_use]
    pub fn within(self, face: usize) -> Self {
        Self { side: Some(face), ..self }
    }

    /// An expansion on one of the field's patches.
    pub fn on(&self, patch: usize, expansion: &'a Expansion) -> Piecewise<'a> {
        expansion.on(&self.field.patches[patch], self.arrangement).within(self.side)
    }

    /// u on one patch.
    pub fn on_patch(&self, patch: usize) -> Piecewise<'a> {
        self.on(patch, &self.field.expansions[patch])
    }

    /// u and its derivatives, or `None` outside the domain. The boundary counts as inside.
    pub fn at(&self, point: Point) -> Option<Jet> {
        Some(self.on_patch(self.locate(&[point])[0]?).jets(&[point])[0])
    }

    /// u at each point, or NaN outside the domain. Runs on all threads.
    pub fn values(&self, points: &[Point]) -> Vec<f64> {
        let evaluate = |patch: usize, points: &[Point]| self.on_patch(patch).values(points);
        let chunk = |points| by_patch(points, self.locate(points), evaluate, f64::NAN);
        points.par_chunks(4096).flat_map_iter(chunk).collect()
    }

    /// The estimated error around each point, or NaN outside the domain. Runs on all threads.
    pub fn estimates(&self, points: &[Point]) -> Vec<f64> {
        let total = self.field.error_estimate();
        let on = |patch: usize| (self.field.estimate.errors[patch] + self.unplaced_error).min(total);
        points.par_chunks(4096).flat_map_iter(|points| self.locate(points)).map(|at| at.map_or(f64::NAN, on)).collect()
    }

    /// The estimated length of the gradient's error. `None` outside the domain, or if the field has no corrections.
    pub fn gradient_error(&self, point: Point) -> Option<f64> {
        let (patch, estimate) = (self.locate(&[point])[0]?, &self.field.estimate);
        let (region, correction) = (&self.field.patches[patch], estimate.corrections.get(patch)?);
        // The correction may be flat at the point where the true error is not, so it is taken over a ripple's length.
        let own = &self.field.expansions[patch];
        let ripple =
            region.circle.radius / if region.is_outside { own.coefficients.len() / 2 } else { own.degree() } as f64;
        let shortest = ripple.min(self.smooth_length(patch, point));
        let ring = |radius| (0..7).map(move |k| Circle { center: point, radius }.point(TAU * f64::from(k) / 7.0));
        let around = ring(ripple).chain(ring(shortest)).filter(|&near| holds(region, self.domain, near));
        let jets = self.on(patch, correction).jets(&Vec::from_iter(around.chain([point])));
        let steepest = jets.iter().map(|jet| jet.x.hypot(jet.y)).fold(0.0, f64::max);
        let rounding = 8.0 * f64::EPSILON * self.field.max_abs / shortest;
        Some(estimate.margin * steepest + self.unplaced_error / self.smooth_length(patch, point) + rounding)
    }

    /// The length over which an error that is spread over many circles varies: the radius, or less in a boundary layer.
    pub(crate) fn smooth_length(&self, patch: usize, point: Point) -> f64 {
        let across = |frame: &Frame| (1.0 + frame.local(point)[1].abs()) / norm(frame.axes[1]);
        self.field.expansions[patch].layers().map(across).fold(self.field.patches[patch].circle.radius, f64::min)
    }

    /// What `evaluate` gives for each point from the patch that serves it, or is nearest if it lies outside the domain.
    pub(crate) fn served<T: Copy + Default>(
        &self,
        points: &[Point],
        evaluate: impl Fn(usize, &[Point]) -> Vec<T>,
    ) -> Vec<T> {
        by_patch(points, self.servers(points).map(Some).collect(), evaluate, T::default())
    }

    /// Those patches.
    pub(crate) fn servers(&self, points: &[Point]) -> impl Iterator<Item = usize> {
        let found = self.index.deepest_of_each(points).into_iter().zip(points);
        found.map(|(patch, &point)| patch.unwrap_or_else(|| self.index.nearest(point)))
    }

    /// The patch that serves each point, if it lies in the domain or on its boundary.
    fn locate(&self, points: &[Point]) -> Vec<Option<usize>> {
        // A probe typed to nine digits on a curved or slanted wall is meant to lie on it.
        let slack = self.domain.tolerance().max(1e-9 * self.domain.diameter());
        let is_on_wall =
            |point: Point| point.iter().all(|x| x.is_finite()) && self.domain.nearest(point).distance <= slack;
        let found = self.index.deepest_of_each(points).into_iter().zip(points);
        found.map(|(patch, &point)| patch.or_else(|| is_on_wall(point).then(|| self.index.nearest(point)))).collect()
    }
}

/// Evaluates each patch's points together, which fills the vector lanes.
fn by_patch<T: Copy>(
    points: &[Point],
    patches: Vec<Option<usize>>,
    evaluate: impl Fn(usize, &[Point]) -> Vec<T>,
    outside: T,
) -> Vec<T> {
    let mut located: Vec<(usize, usize)> =
        patches.into_iter().enumerate().filter_map(|(k, patch)| Some((patch?, k))).collect();
    located.sort_unstable();
    let mut results = vec![outside; points.len()];
    for group in located.chunk_by(|a, b| a.0 == b.0) {
        let points: Vec<Point> = group.iter().map(|&(_, k)| points[k]).collect();
        for (&(_, k), result) in group.iter().zip(evaluate(group[0].0, &points)) {
            results[k] = result;
        }
    }
    results
}

impl Iterate for Sampler<'_> {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        self.served(points, |patch, points| self.on_patch(patch).jets(points))
    }

    fn jets_within(&self, face: usize, points: &[Point]) -> Vec<Jet> {
        self.within(face).jets(points)
    }

    fn values_within(&self, face: usize, points: &[Point]) -> Vec<f64> {
        self.served(points, |patch, points| self.within(face).on_patch(patch).values(points))
    }

    fn constants(&self) -> &[f64] {
        &self.field.constants
    }
}
