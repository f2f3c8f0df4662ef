//! From the correction to a bound, a budget, and the patches to blame.

use roundel_cover::Cover;
use roundel_field::{ErrorBudget, Estimate, Field};
use roundel_geometry::{Bounds, Point};
use roundel_skeleton::Communicator;
use roundel_spectral::Load;

use super::correction::{NOISE, correct};
use super::survey::{Findings, survey};
use crate::circles::{Advance, Circles, hazards};
use crate::{
    fault::Fault,
    operator::Inverse,
    size::{largest, largest_among},
    tract::Tract,
};

/// The true error over the correction, where degrees converge fast. It allows for peaks between the survey's points,
/// and for what the last round left.
const SAFETY: f64 = 2.0;

/// Two more degrees are taken to leave at most this share of an error. A singularity that no function captures leaves
/// about that, and a higher share would be mostly noise.
const MOST_LEFT: f64 = 0.8;

/// The largest of many Monte Carlo errors, in standard errors.
pub(crate) const STANDARD_ERRORS: f64 = 4.0;

/// The true bias of the timestep over the measured one. Beside a corner its order is as low as a half, which gives 2.4; but
/// the correction sees that too.
const OF_BIAS: f64 = 1.5;

/// What the solve of C u = r found out about errors in u at the knots.
#[derive(Clone, Copy, Debug, Default)]
pub struct SolverErrors {
    /// The largest error that the residual stands for.
    pub algebraic: f64,
    /// The largest error that results from a unit error in every row.
    pub amplification: f64,
    /// The largest error that results from one standard error in every row.
    pub statistical: f64,
    /// The largest error that results from the rows' biases.
    pub bias: f64,
}

impl SolverErrors {
    /// `statistical` has one value for each own knot, or none. Collective.
    pub fn new(
        ranks: &dyn Communicator,
        algebraic: f64,
        amplification: f64,
        (statistical, bias): (&[f64], f64),
    ) -> Self {
        Self { algebraic, amplification, statistical: largest_among(ranks, statistical.iter().copied()), bias }
    }
}

/// What one patch contributes to the error.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Blame {
    /// The error that it would make even with exact values at its knots.
    pub(crate) own: f64,
    /// The share of that which two more degrees would leave.
    pub(crate) left: f64,
}

/// The share of an error that two more degrees leave, from the tails at both degrees of a solution of this size.
pub(crate) fn share_left([tail, richer]: [f64; 2], size: f64) -> f64 {
    if tail <= NOISE * size { 0.0 } else { (richer / tail).min(MOST_LEFT) }
}

/// Gives a field its error. It extends `u` at the knots, by local solutions with these `tails`. Collective.
pub(crate) fn estimate(
    (inverse, tract): (&Inverse, &Tract),
    (field, u, tails): (&mut Field, &[f64], &[f64]),
    load: Load,
    solver: &SolverErrors,
    advance: Advance,
) -> Result<Vec<Blame>, Fault> {
    let (circles, domain) = (&inverse.circles, inverse.circles.problem.domain());
    let (size, amplification, ranks) = (field.max_abs, solver.amplification, tract.ranks);
    let [patches, knots] = [&circles.cover.held, &circles.knots.held].map(|held| held.total as f64);
    // What a stiff inclusion amplifies are the errors of its own few rows, which the correction is solved for in full.
    let coherent = if hazards(&circles.problem).has_interfaces { amplification / knots.sqrt() } else { amplification };
    // Rounding errors in one sum, and in every row at once; and those of positions, whose signs vary.
    let Bounds { min, max } = domain.bounds();
    let remoteness = largest([min, max].into_iter().flatten()) / domain.diameter();
    let of_positions = remoteness * (2.0 + coherent / patches.sqrt());
    let first = ranks.joined(Vec::from_iter(u[circles.knots.held.own.clone()].first().copied()));
    let variation = largest_among(ranks, u.iter().map(|value| value - first[0]));
    let rounding = largest([f64::EPSILON * (size * (8.0 + 2.0 * coherent) + variation * of_positions)]);
    let floor = rounding + largest([solver.algebraic]);
    let correction = correct((inverse, tract), &field.expansions, load, (amplification, floor), advance)?;
    let share = |(&tail, &richer): (&f64, &f64)| share_left([tail, richer], size);
    let left: Vec<f64> = tails.iter().zip(&correction.tails).map(share).collect();
    let findings = survey((circles, ranks), (field, u, load), &correction, |own| left[own] > MOST_LEFT / 2.0)?;

    // What one step of two degrees leaves, the next ones would find: a geometric series, led by the worst patches.
    // Rounding errors show at every degree, and have no more terms.
    let series =
        |(found, left): (&Findings, &f64)| found.own + (found.own - SAFETY * rounding).max(0.0) * left / (1.0 - left);
    let first_term = largest_among(ranks, findings.iter().map(|found| found.own));
    let margin = SAFETY * (largest_among(ranks, findings.iter().zip(&left).map(series)) / first_term).max(1.0);
    let scaled = |error: f64, found: &Findings| largest([(margin * error).max(SAFETY * found.unseen)]);
    let errors: Vec<f64> = findings.iter().map(|found| scaled(found.error, found)).collect();
    let blame = Vec::from_iter(findings.iter().zip(left).map(|(f, left)| Blame { own: scaled(f.own, f), left }));

    // The correction holds the solver's and Monte Carlo's errors too, so they count only where they exceed it.
    let found = largest_among(ranks, errors.iter().copied());
    let algebraic = largest([solver.algebraic]).max(found.min(margin * solver.algebraic));
    let [statistical, timestep] =
        [STANDARD_ERRORS * solver.statistical, OF_BIAS * solver.bias].map(|term| largest([term]));
    let local = largest_among(ranks, blame.iter().map(|blame| blame.own)).min(found - algebraic).max(0.0);
    let accumulated = (found - local - algebraic - statistical - timestep).max(0.0)
        + largest([correction.doubt + inverse.border.doubt]);
    let budget = ErrorBudget { local, accumulated, algebraic, rounding, statistical, timestep, newton: 0.0 };
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len().max(1) as f64;
    let drifts = circles.own().map(|patch| mean(&correction.at_knots[circles.knots.stencil(patch)])).collect();
    let [errors, drifts] = [errors, drifts].map(|own| circles.padded(own));

    field.max_abs = largest_among(ranks, findings.iter().map(|found| found.size).chain([size]));
    let (corrections, constant_corrections) = (correction.total, correction.constants);
    field.estimate =
        Estimate { corrections, margin, errors, drifts, budget, constant_corrections, constant_errors: Vec::new() };
    Ok(with_halo((circles, tract), blame))
}

/// The blame of every patch that is held, from that of the own ones. Collective.
pub(crate) fn with_halo((circles, tract): (&Circles, &Tract), own: Vec<Blame>) -> Vec<Blame> {
    let mut blame = circles.padded(own);
    tract.of_patches.refresh_each(tract.ranks, &mut blame);
    blame
}

/// The largest error that a patch makes by itself, and where. Collective.
pub(crate) fn worst(ranks: &dyn Communicator, cover: &Cover, blame: &[Blame]) -> (f64, Point) {
    let own = cover.held.own.clone().map(|patch| (blame[patch].own, cover.patches[patch].circle.center));
    ranks.greatest(own).expect("a cover has a patch")
}
