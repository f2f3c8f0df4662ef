//! Evaluating a field at any point.

use rayon::prelude::*;
use roundel_cover::PatchIndex;
use roundel_geometry::{Domain, Point};
use roundel_problem::{Integral, Iterate, Jet};
use roundel_spectral::Expansion;

use crate::{Field, Quadrature, integral};

/// A field with a spatial index of its patches.
#[derive(Debug)]
pub struct Sampler<'a> {
    pub(crate) field: &'a Field,
    pub(crate) domain: &'a Domain,
    pub(crate) index: PatchIndex<'a>,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(field: &'a Field, domain: &'a Domain) -> Self {
        Self { field, domain, index: PatchIndex::new(&field.patches, domain) }
    }

    /// u and its derivatives, or `None` outside the domain. The boundary counts as inside.
    pub fn at(&self, point: Point) -> Option<Jet> {
        Some(self.patch_jets(self.locate(point)?, &[point])[0])
    }

    /// u at each point, or NaN outside the domain. Runs on all threads.
    pub fn values(&self, points: &[Point]) -> Vec<f64> {
        let chunk = |points| self.by_patch(points, |point| self.locate(point), Expansion::values, f64::NAN);
        points.par_chunks(4096).flat_map_iter(chunk).collect()
    }

    /// The estimated error of the patch that serves each point, or NaN outside the domain. Runs on all threads.
    pub fn estimates(&self, points: &[Point]) -> Vec<f64> {
        points.par_iter().map(|&point| self.locate(point).map_or(f64::NAN, |patch| self.field.errors[patch])).collect()
    }

    /// One patch's own expansion, which also holds a little beyond the patch.
    pub fn patch_jets(&self, patch: usize, points: &[Point]) -> Vec<Jet> {
        self.field.expansions[patch].jets(points)
    }

    /// An integral over the domain or along some of its edges. Runs on all threads.
    pub fn integral(&self, integral: &Integral) -> Quadrature {
        integral::evaluate(self, integral)
    }

    fn locate(&self, point: Point) -> Option<usize> {
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            return None;
        }
        // A probe typed to nine digits on a curved or slanted wall is meant to lie on it.
        let slack = self.domain.tolerance().max(1e-9 * self.domain.diameter());
        (self.index.deepest(point))
            .or_else(|| (self.domain.nearest(point).distance <= slack).then(|| self.index.nearest(point)))
    }

    /// Evaluates each patch's points together, which fills the vector lanes.
    fn by_patch<T: Copy>(
        &self,
        points: &[Point],
        locate: impl Fn(Point) -> Option<usize>,
        evaluate: impl Fn(&Expansion, &[Point]) -> Vec<T>,
        outside: T,
    ) -> Vec<T> {
        let mut located: Vec<(usize, usize)> =
            points.iter().enumerate().filter_map(|(k, &point)| Some((locate(point)?, k))).collect();
        located.sort_unstable();
        let mut results = vec![outside; points.len()];
        for group in located.chunk_by(|a, b| a.0 == b.0) {
            let points: Vec<Point> = group.iter().map(|&(_, k)| points[k]).collect();
            for (&(_, k), result) in group.iter().zip(evaluate(&self.field.expansions[group[0].0], &points)) {
                results[k] = result;
            }
        }
        results
    }
}

impl Iterate for Sampler<'_> {
    /// A point outside the domain is served by the patch nearest to it.
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let locate = |point| Some(self.index.deepest(point).unwrap_or_else(|| self.index.nearest(point)));
        self.by_patch(points, locate, Expansion::jets, Jet::default())
    }
}
