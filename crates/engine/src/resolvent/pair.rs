//! One operator at two degrees, the errors that their difference shows, and the refinement that follows.

use std::sync::{Arc, OnceLock};

use roundel_cover::{Cover, Refinement, refined};
use roundel_field::{ErrorBudget, Estimate, Field};
use roundel_geometry::Point;
use roundel_spectral::{Drive, Expansion};

use super::{Resolvent, Setting, Team, Vector};
use crate::blend::summed;
use crate::defect::{Blame, MORE_DEGREES, NOISE, share_left, telling, with_halo, worst};
use crate::size::{largest, largest_among, place};
use crate::{exempt::Exempt, fault::Fault, refine};

/// The error of the richer result over its difference from the plainer. It holds while the richer has up to two thirds
/// of the plainer's error. A tenth is usual.
pub(crate) const MARGIN: f64 = 2.0;

/// Each circle is factorised twice and for any source, so `cover.max_circles` counts it this many times.
const WEIGHT: usize = 10;

pub(crate) struct Pair<'a> {
    /// Those of the plain and the rich operator.
    pub(crate) settings: [Setting; 2],
    pub(crate) plain: Resolvent<'a>,
    pub(crate) rich: Resolvent<'a>,
    /// For each patch, where its error shows, and the exposure of each such point.
    points: Vec<OnceLock<(Vec<Point>, Vec<f64>)>>,
}

impl<'a> Pair<'a> {
    /// Collective, as are all methods that can fail.
    pub(crate) fn new(team: &'a Team<'a>, settings: [Setting; 2], cover: Arc<Cover>) -> Result<Self, Fault> {
        Self::around(Resolvent::new(team, &settings[0], cover)?, settings)
    }

    /// The same operators on another cover. Circles that stay keep their factors.
    pub(crate) fn moved(self, cover: Arc<Cover>) -> Result<Self, Fault> {
        let (team, settings) = (self.plain.team, self.settings.clone());
        drop(self);
        Self::new(team, settings, cover)
    }

    /// The pair of a plain operator.
    pub(crate) fn around(plain: Resolvent<'a>, settings: [Setting; 2]) -> Result<Self, Fault> {
        let mut richer = Cover::clone(&plain.whole);
        richer.raised.iter_mut().for_each(|raised| *raised += MORE_DEGREES as i8);
        let points = plain.circles.cover.patches.iter().map(|_| OnceLock::new()).collect();
        let rich = Resolvent::new(plain.team, &settings[1], Arc::new(richer))?;
        Ok(Self { settings, plain, rich, points })
    }

    /// The whole cover.
    pub(crate) fn cover(&self) -> &Arc<Cover> {
        &self.plain.whole
    }

    pub(crate) fn both(&self) -> [&Resolvent<'a>; 2] {
        [&self.plain, &self.rich]
    }

    /// The telling points of each patch, for a solution like this one.
    pub(crate) fn points<'p>(&'p self) -> impl Fn(usize, &Expansion) -> &'p (Vec<Point>, Vec<f64>) + Sync {
        let (circles, known) = (&self.plain.circles, &self.points);
        move |patch, solution| {
            known[patch].get_or_init(|| {
                let exempt = Exempt::near(&circles.problem, &circles.cover.patches[patch]);
                let points =
                    telling(&circles.problem, &circles.cover, &circles.knots, patch, (&exempt, solution), false);
                let exposures = points.iter().map(|&point| exempt.exposure(point)).collect();
                (points, exposures)
            })
        }
    }

    /// What each circle errs by itself in a plain `answer`, as its richer local solution shows. The `drive` poses the same
    /// problem to the rich operator.
    pub(crate) fn blame(&self, drive: &Drive, (answer, tails): &(Vector, Vec<f64>)) -> Result<Vec<Blame>, Fault> {
        let (plain, rich, points) = (&self.plain.circles, &self.rich.circles, self.points());
        let mut rims = self.rich.at_knots(&answer.expansions);
        self.rich.fix(drive, &mut rims)?;
        let size = self.plain.size(&answer.knots);
        let judge = |patch: usize| {
            let rim = &rims[rich.knots.group_stencil(&rich.cover, patch)];
            let mut richer = rich.solver().solve_reduced(patch, rim, &rich.solver().reduce(patch, drive)?)?;
            richer.expansion.add(-1.0, &answer.expansions[patch]);
            let (points, exposures) = points(patch, &answer.expansions[patch]);
            let errors = plain.on(patch, &richer.expansion).values(points).into_iter().zip(exposures);
            let own = largest(errors.filter(|(_, share)| **share > 0.0).map(|(error, share)| error * share));
            Ok(Blame { own, left: share_left([tails[patch - plain.own().start], richer.tail], size) })
        };
        Ok(with_halo((plain, &self.plain.tract), plain.each(self.plain.team.ranks, judge, &|| Ok(()))?))
    }

    /// The field of a rich result, with the error that follows from the plain one and from a further `doubt`.
    pub(crate) fn measured(
        &self,
        plain: &[Expansion],
        rich: Vector,
        time: Option<f64>,
        doubt: f64,
    ) -> Result<Field, Fault> {
        let (circles, points, ranks) = (&self.rich.circles, self.points(), self.rich.team.ranks);
        let mut corrections = summed(&[(&rich.expansions, 1.0), (plain, -1.0)]);
        corrections.iter_mut().for_each(Expansion::drop_cancelled);
        let measure = |patch: usize| {
            let (points, exposures) = points(patch, &rich.expansions[patch]);
            let errors = circles.on(patch, &corrections[patch]).values(points).into_iter().zip(exposures);
            let values = circles.on(patch, &rich.expansions[patch]).values(points).into_iter().zip(points);
            let size = largest(values.filter(|&(_, &point)| circles.problem.counts(point)).map(|(value, _)| value));
            Ok((MARGIN * largest(errors.filter(|(_, share)| **share == 1.0).map(|(error, _)| error)), size))
        };
        let (errors, sizes): (Vec<f64>, Vec<f64>) =
            circles.padded(circles.each(ranks, measure, &|| Ok(()))?).into_iter().unzip();
        let drifts = self.rich.at_knots(&corrections);
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len().max(1) as f64;
        let drifts = (0..errors.len()).map(|patch| mean(&drifts[circles.knots.stencil(patch)])).collect();
        let mut field = self.rich.field(rich, time);
        field.max_abs = largest_among(ranks, sizes.into_iter().chain([field.max_abs]));
        let (accumulated, rounding) = (largest_among(ranks, errors.iter().copied()), NOISE * field.max_abs);
        let budget = ErrorBudget { accumulated, algebraic: largest([doubt]), rounding, ..ErrorBudget::default() };
        field.estimate = Estimate { corrections, margin: MARGIN, errors, drifts, budget, ..Estimate::default() };
        Ok(field)
    }
}

/// Refines one cover again and again, and knows when to give up.
#[derive(Clone, Default)]
pub(crate) struct Adapter {
    /// The worst blame over what was allowed, before each refinement.
    excesses: Vec<f64>,
    /// Why it gave up, if it did.
    pub(crate) obstacle: Option<String>,
}

impl Adapter {
    /// A cover on which no circle should err by more than is `allowed`, unless that holds or cannot be had. `sample` is
    /// the solution that was blamed.
    pub(crate) fn refine(
        &mut self,
        pair: &Pair,
        sample: &Field,
        blame: &[Blame],
        allowed: f64,
    ) -> Result<Option<Arc<Cover>>, Fault> {
        let (problem, cover, allowed) = (pair.plain.team.problem, pair.cover(), allowed.max(NOISE * sample.max_abs));
        let (ranks, part) = (pair.plain.team.ranks, &pair.plain.circles.cover);
        let (worst, near) = worst(ranks, part, blame);
        let (excess, limits) = (worst / allowed, &problem.settings().cover);
        if worst <= allowed || self.obstacle.is_some() {
            return Ok(None);
        }
        let by_error = || refine::by_error(ranks, problem, part, blame, [0.5 * allowed, allowed], self.excesses.len());
        let refinements: Vec<Refinement> = ranks
            .joined(refine::for_layers(ranks, &pair.plain.circles.equation(), sample, blame)?.unwrap_or_else(by_error));
        let is_lost = worst > 1e-3 * sample.max_abs;
        let has_stalled =
            self.excesses.iter().rev().nth(if is_lost { 9 } else { 4 }).is_some_and(|&before| excess > 0.5 * before);
        let near = place(near);
        self.obstacle = if limits.lattice.is_some() {
            Some(
                "Use more circles or knots, or leave out cover.circles and cover.spacing so that the cover adapts."
                    .into(),
            )
        } else if WEIGHT * refine::forecast(problem.arrangement(), &cover.patches, &refinements) > limits.max_circles {
            Some(format!(
                "Refining near {near} would pass a tenth of cover.max_circles = {}. Raise that limit, or loosen the tolerance.",
                limits.max_circles
            ))
        } else if has_stalled || self.excesses.len() >= limits.max_passes {
            Some(format!(
                "Refinement has stopped helping near {near}. Smooth any jump or singularity of the data there, or loosen the tolerance."
            ))
        } else {
            self.excesses.push(excess);
            return Ok(Some(Arc::new(refined(problem, cover, &refinements)?)));
        };
        Ok(None)
    }
}
