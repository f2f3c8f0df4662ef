//! From the correction to a bound, a budget, and the patches to blame.

use roundel_field::{ErrorBudget, Estimate, Field};
use roundel_geometry::Bounds;
use roundel_spectral::Load;

use super::correction::{NOISE, correct};
use super::{survey, unseen};
use crate::circles::Advance;
use crate::{exempt::Exempt, fault::Fault, operator::Inverse, size::largest};

/// The true error over the correction, where degrees converge fast. It allows for peaks between the survey's points,
/// and for what the last round left.
const SAFETY: f64 = 2.0;

/// Two more degrees are taken to leave at most this share of an error. A singularity that no function captures leaves
/// about that, and a higher share would be mostly noise.
const MOST_LEFT: f64 = 0.8;

/// A circle with less than this share of the largest defect does not lead, however its error peaks between targets.
const MINOR: f64 = 0.2;

/// The largest of many Monte Carlo errors, in standard errors.
const STANDARD_ERRORS: f64 = 4.0;

/// What the solve of C u = r found out about errors in u at the knots.
#[derive(Clone, Copy, Debug, Default)]
pub struct SolverErrors {
    /// The largest error that the residual stands for.
    pub algebraic: f64,
    /// The largest error that results from a unit error in every row.
    pub amplification: f64,
    /// The largest error that results from one standard error in every row.
    pub statistical: f64,
}

impl SolverErrors {
    /// `statistical` has one value for each knot, or none.
    pub fn new(algebraic: f64, amplification: f64, statistical: &[f64]) -> Self {
        Self { algebraic, amplification, statistical: largest(statistical.iter().copied()) }
    }
}

/// What one patch contributes to the error.
#[derive(Clone, Copy)]
pub(crate) struct Blame {
    /// The error that it would make even with exact values at its knots.
    pub(crate) own: f64,
    /// The share of that which two more degrees would leave.
    pub(crate) left: f64,
}

/// What the survey found on one patch.
struct Findings {
    size: f64,
    error: f64,
    own: f64,
    unseen: f64,
}

/// Gives a field its error. It extends `u` at the knots, by local solutions with these `tails`.
pub(crate) fn estimate(
    inverse: &Inverse,
    (field, u, tails): (&mut Field, &[f64], &[f64]),
    load: Load,
    solver: &SolverErrors,
    advance: Advance,
) -> Result<Vec<Blame>, Fault> {
    let circles = &inverse.circles;
    let (problem, cover, knots) = (&circles.problem, &circles.cover, &circles.knots);
    let at_knots = field.max_abs;
    // Rounding errors in one sum, and in every row at once; and those of positions, whose signs vary from circle to circle.
    let Bounds { min, max } = problem.domain().bounds();
    let remoteness = largest([min, max].into_iter().flatten()) / problem.domain().diameter();
    let of_positions = remoteness * (2.0 + solver.amplification / (cover.patches.len() as f64).sqrt());
    let rounding = largest([f64::EPSILON * at_knots * (8.0 + 2.0 * solver.amplification + of_positions)]);
    let correction = correct(
        inverse,
        &field.expansions,
        load,
        (solver.amplification, rounding + largest([solver.algebraic])),
        advance,
    )?;
    let is_noise = |patch: usize| tails[patch] <= NOISE * at_knots;
    let left =
        |patch: usize| if is_noise(patch) { 0.0 } else { (correction.tails[patch] / tails[patch]).min(MOST_LEFT) };

    let floating = cover
        .patches
        .iter()
        .zip(&correction.defects)
        .filter(|(region, _)| region.is_floating() && region.circle.radius > Exempt::radius(problem));
    let worst_defect = largest(floating.map(|(_, &defect)| defect));
    let survey = |patch: usize| {
        let (region, solution) = (&cover.patches[patch], &field.expansions[patch]);
        let (exempt, is_rough) = (Exempt::near(problem, region), left(patch) > MOST_LEFT / 2.0);
        let unseen = match load {
            Load::Own => unseen::error(&circles.equation(), region, solution, &exempt)?,
            _ => 0.0,
        };
        let at_targets = |values: &[f64]| largest(knots.targets(patch).iter().map(|&knot| values[knot as usize]));
        let found = Findings {
            size: at_targets(u),
            error: at_targets(&correction.at_knots),
            own: correction.defects[patch],
            unseen,
        };
        // Its targets sample a smooth floating circle well enough, unless it may hold max |u| or the largest error.
        let is_plain = region.is_floating() && !is_rough && found.error > 0.0 && exempt.vertices.is_empty();
        if is_plain && found.size < 0.95 * at_knots && found.own.max(found.error) < MINOR * worst_defect {
            return Ok(found);
        }
        let points = survey::points(problem.domain(), cover, knots, patch, (&exempt, solution), is_rough);
        let (errors, carried) = (correction.total[patch].values(&points), correction.carried[patch].values(&points));
        let exposed = || points.iter().map(|&point| exempt.exposure(point)).zip(&errors);
        Ok(Findings {
            size: largest(solution.values(&points)),
            error: largest(exposed().filter(|&(share, _)| share == 1.0).map(|(_, &error)| error)),
            own: largest(exposed().zip(carried).map(|((share, all), carried)| (all - carried) * share)),
            unseen,
        })
    };
    let findings = circles.each(survey, &|| Ok(()))?;

    // What one step of two degrees leaves, the next ones would find: a geometric series, led by the worst patches.
    let [seen, series] =
        [0.0, 1.0].map(|k| largest(findings.iter().enumerate().map(|(p, f)| f.own / (1.0 - k * left(p)))));
    let margin = SAFETY * (series / seen).max(1.0);
    let scaled = |error: f64, found: &Findings| largest([(margin * error).max(SAFETY * found.unseen)]);
    let errors: Vec<f64> = findings.iter().map(|found| scaled(found.error, found)).collect();
    let blame: Vec<Blame> = findings
        .iter()
        .enumerate()
        .map(|(patch, found)| Blame { own: scaled(found.own, found), left: left(patch) })
        .collect();

    // The correction holds the solver's and Monte Carlo's errors too, so they count only where they exceed it.
    let found = largest(errors.iter().copied());
    let algebraic = largest([solver.algebraic]).max(found.min(margin * solver.algebraic));
    let statistical = largest([STANDARD_ERRORS * solver.statistical]);
    let local = largest(blame.iter().map(|blame| blame.own)).min(found - algebraic).max(0.0);
    let accumulated = (found - local - algebraic - statistical).max(0.0) + largest([correction.doubt]);
    let budget = ErrorBudget { local, accumulated, algebraic, rounding, statistical, newton: 0.0 };
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len().max(1) as f64;
    let drifts = (0..errors.len()).map(|patch| mean(&correction.at_knots[knots.stencil(patch)])).collect();

    field.max_abs = largest(findings.iter().map(|found| found.size).chain([at_knots]));
    field.estimate = Estimate { corrections: correction.total, margin, errors, drifts, budget };
    Ok(blame)
}
