//! One perimeter patch's least-squares problem, factorised, and the work that alike patches share.

use std::sync::Arc;

use roundel_cover::Cover;
use roundel_geometry::{Circle, Point, vector::scale};
use roundel_linalg::{Matrix, Reflections};
use roundel_problem::{CoefficientError, Linearised};

use super::conditions::{Conditions, Factors};
use super::{patch::Patch, samples::Samples};
use crate::known::{Datum, mixed};
use crate::local::Response;
use crate::{Drive, Expansion, Family, Load, LocalSolution, Reduced, Use, basis, shared::Shared};

/// What alike perimeter patches share.
pub(crate) struct Fits {
    factors: Shared<(Arc<Factors>, Arc<[Reflections]>)>,
    responses: Shared<Arc<Response>>,
}

/// A perimeter patch's local problem.
pub(crate) struct Fit {
    circle: Circle,
    families: Vec<Family>,
    factors: Arc<Factors>,
    /// What each datum reduces to, and the norm of what no function fits of it.
    reduced: Vec<Vec<f64>>,
    misfits: Vec<f64>,
    /// The reflections that reduce another source, and where it is wanted.
    for_sources: Option<(Arc<[Reflections]>, Conditions)>,
    /// A number that only patches with these factors have, if others are likely to.
    likeness: Option<f64>,
    /// Whether a term in u could feed a resonance.
    pub(crate) can_resonate: bool,
}

impl Default for Fits {
    fn default() -> Self {
        Self { factors: Shared::new(64), responses: Shared::new(256) }
    }
}

/// All that the fit's matrix depends on, in the frame of its polynomials, which turns with the wall. `None` where no
/// other patch is likely to match.
fn signature(facets: &[Patch], samples: &Samples, rim: &[Point]) -> Option<Vec<f64>> {
    let [patch] = facets else { return None };
    let [wall] = patch.region.walls[..] else { return None };
    patch.equation.constant_operator()?;
    if !patch.singularities.is_empty() || !patch.equation.domain().edges()[wall.edge].is_straight() {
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

/// What batches of data reduce to, and the norm of what no function fits of them.
fn reduce(factors: &Factors, reflections: &[Reflections], data: Vec<Vec<f64>>) -> (Vec<f64>, f64) {
    let mut reduced = vec![0.0; factors.scales.len()];
    let misfit =
        reflections.iter().zip(data).fold(0.0, |misfit, (batch, data)| batch.reduce(&mut reduced, data).hypot(misfit));
    (reduced, misfit)
}

impl Fits {
    /// The fit of this degree to values at `rims`, which has the points of each facet.
    pub(crate) fn prepare(
        &self,
        (equation, data): (&Linearised, &[Datum]),
        (cover, index): (&Cover, usize),
        (degree, rims): (usize, &[&[Point]]),
        purpose: Use,
    ) -> Result<Fit, CoefficientError> {
        let mut facets = Patch::facets(equation, (cover, index), degree, purpose)?;
        let (conditions, circle) = (Conditions::new(&facets, rims)?, cover.patches[index].circle);
        let make = || {
            let (factors, reflections) = conditions.factorise(rims);
            (Arc::new(factors), reflections.into())
        };
        let (likeness, (factors, reflections)) = match signature(&facets, &conditions.samples[0], rims[0]) {
            Some(signature) => {
                let (number, factors) = self.factors.get_numbered(circle, signature, make);
                (Some(number as f64), factors)
            }
            None => (None, make()),
        };
        let mut answers = vec![reduce(&factors, &reflections, conditions.data(&data[0]))];
        for datum in &data[1..] {
            facets.iter_mut().for_each(|facet| facet.equation = facet.equation.column(datum.column));
            answers.push(reduce(&factors, &reflections, Conditions::new(&facets, rims)?.data(datum)));
        }
        let (reduced, misfits) = answers.into_iter().unzip();
        let domain = equation.problem().domain();
        let inward = |point| {
            let wall = domain.nearest(point);
            scale(-1.0, domain.edges()[wall.edge].normal(wall.t))
        };
        // A graded cover needs no such guard: a patch that resonates has a large error, and is split.
        let can_resonate =
            cover.grading.is_none() && conditions.samples.iter().any(|own| own.can_resonate(circle.radius, inward));
        let families = conditions.families.clone();
        let for_sources = purpose.takes_sources().then_some((reflections, conditions));
        Ok(Fit { circle, families, factors, reduced, misfits, for_sources, likeness, can_resonate })
    }

    /// How some targets depend on the knots and the data. `by_facet` has the places of each facet's targets.
    pub(crate) fn response(
        &self,
        fit: &Fit,
        targets: &[Point],
        by_facet: &[Vec<usize>],
        ignores_level: bool,
    ) -> Arc<Response> {
        let Factors { scales, triangle, of_rim, rim_weights, .. } = &*fit.factors;
        let make = || {
            let mut weights = Matrix::zeros(scales.len(), targets.len());
            for (facet, places) in by_facet.iter().enumerate() {
                let (first, families) = basis::of_facet(&fit.families, facet);
                let values = basis::values(families, &Vec::from_iter(places.iter().map(|&t| targets[t])));
                for (row, &t) in places.iter().enumerate() {
                    (0..values.columns()).for_each(|k| weights[(first + k, t)] = values[(row, k)] * scales[first + k]);
                }
            }
            triangle.solve_transposed(&mut weights);
            let mut of_knots = of_rim.weigh(&mut weights);
            of_knots.scale_rows(rim_weights);
            Arc::new(Response::new(of_knots, weights).levelled(ignores_level))
        };
        match fit.likeness {
            Some(likeness) => {
                let targets = targets.iter().flat_map(|&target| fit.families[0].frame.local(target));
                self.responses.get(fit.circle, targets.chain([likeness]).collect(), make)
            }
            None => make(),
        }
    }
}

impl Fit {
    /// A point of the rim in the stiffest facet.
    pub(crate) fn stiffest(&self) -> usize {
        let weights = self.factors.rim_weights.iter().enumerate();
        weights.max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(point, _)| point)
    }

    /// What the problem's own data reduce to.
    pub(crate) fn own_data(&self) -> &[f64] {
        &self.reduced[0]
    }

    /// What a drive reduces to, and the norm of what no function fits of it.
    pub(crate) fn reduce(&self, drive: &Drive, datum: &Datum) -> Result<(Vec<f64>, f64), CoefficientError> {
        let (reflections, conditions) = self.for_sources.as_ref().expect("they are kept where sources are expected");
        Ok(reduce(&self.factors, reflections, conditions.driven(drive, datum)?))
    }

    /// Its functions.
    pub(crate) fn families(&self) -> &[Family] {
        &self.families
    }

    /// What each of them reduces to as a source, from a drive whose source is 1. `None` if the fit shares its factors,
    /// which then stay in the cache, or has several facets, whose own rows cost less.
    pub(crate) fn reduce_each(&self, unit: &Drive, datum: &Datum) -> Result<Option<Matrix>, CoefficientError> {
        let (reflections, conditions) = self.for_sources.as_ref().expect("they are kept where sources are expected");
        if Arc::strong_count(&self.factors) > 2 || conditions.samples.len() > 1 {
            return Ok(None);
        }
        let mut sources = basis::values(&self.families, &conditions.samples[0].points);
        sources.scale_rows(&conditions.driven(unit, datum)?[0]);
        let count = sources.columns();
        let mut reduced = Matrix::zeros(count, count);
        reflections[0].reduce_each(reduced.view_mut(), sources);
        // A seam has no source, but its reflections turn what the samples left.
        reflections[1].reduce_each(reduced.view_mut(), Matrix::zeros(reflections[1].rows(), count));
        Ok(Some(reduced))
    }

    /// The solution with these values at the points of the rim.
    pub(crate) fn solve(
        &self,
        data: &[Datum],
        mut rim_values: Vec<f64>,
        load: Load,
        other: Option<&Reduced>,
    ) -> LocalSolution {
        let Factors { scales, triangle, of_rim, rim_weights, rows } = &*self.factors;
        let (other, misfit) = other.map(|other| (other.data.clone(), other.misfit)).unzip();
        let misfits = data.iter().zip(&self.misfits).map(|(datum, misfit)| load.weight(datum.column) * misfit);
        let (mut reduced, misfit) =
            (mixed(load, data, &self.reduced, other), misfits.chain(misfit).fold(0.0, f64::hypot));
        rim_values.iter_mut().zip(rim_weights).for_each(|(value, weight)| *value *= weight);
        let tail = misfit.hypot(of_rim.reduce(&mut reduced, rim_values)) / (*rows as f64).sqrt();
        triangle.solve(&mut reduced);
        let coefficients = reduced.iter().zip(scales).map(|(c, scale)| c * scale).collect();
        LocalSolution { expansion: Expansion { families: self.families.clone(), coefficients }, tail }
    }

    /// The numbers that it stores, apart from any that it shares.
    pub(crate) fn size(&self) -> usize {
        let Factors { scales, triangle, of_rim, rows, .. } = &*self.factors;
        let kept_samples = self.for_sources.as_ref().map_or(0, |_| 10 * rows);
        let kept_reflections: usize =
            self.for_sources.iter().flat_map(|(all, _)| all.iter()).map(Reflections::size).sum();
        let factors = self.likeness.map_or(triangle.size() + of_rim.size() + kept_reflections, |_| 0);
        scales.len() * self.reduced.len() + kept_samples + factors
    }
}
