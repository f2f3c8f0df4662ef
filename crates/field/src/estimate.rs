//! The error estimate.
//!
//! Each local solve reports an error from its residual and the decay of its coefficients. Two further checks here
//! catch what a patch cannot see by itself: disagreement with its neighbours, and data that hide between its samples.
//! The errors that C⁻¹ carries across the domain are added last.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use rayon::prelude::*;
use roundel_geometry::{Circle, Point, vector::norm};
use roundel_problem::{CoefficientError, Linearised};
use roundel_spectral::exposure;

use crate::{ErrorBudget, Field, Sampler};

/// A patch's error over its largest indicator. Empirical: it allows for the error that neighbours pass on.
const SAFETY: f64 = 3.0;

/// The mean error of a patch's rows over the patch's largest error. Empirical: it was up to 0.012 on problems whose
/// conditions barely fix the level of u, where nothing else shows it.
const UNCANCELLED: f64 = 0.03;

/// The largest of many Monte Carlo errors, in standard errors, with room for the bias of the timestep.
const STANDARD_ERRORS: f64 = 4.0;

/// Patches are compared at this depth, about the least at which any is used.
const COMPARED_DEPTH: f64 = 0.83;

/// What the linear solver did, and what it found out about errors in u at the knots.
#[derive(Clone, Copy, Debug, Default)]
pub struct SolverOutcome {
    /// The iterations that it took.
    pub iterations: usize,
    /// The largest error that the residual stands for.
    pub algebraic: f64,
    /// The largest error that results from a unit error in every row.
    pub amplification: f64,
    /// The largest error that results from one standard error in every row.
    pub statistical: f64,
}

/// What the checks found on one patch.
struct Findings {
    /// The largest |u| seen.
    size: f64,
    /// Errors, each with the patch to blame.
    errors: Vec<(usize, f64)>,
}

/// Turns the local solves' indicators in `field.errors` into estimates, and fills in the budget and max |u|.
pub(crate) fn complete(
    field: &mut Field,
    equation: &Linearised,
    u: &[f64],
    solver: &SolverOutcome,
) -> Result<(), CoefficientError> {
    let sampler = field.sampler(equation.problem().domain());
    let findings: Vec<Findings> = (0..field.patches.len())
        .into_par_iter()
        .with_min_len(16)
        .map(|patch| check(&sampler, equation, patch))
        .collect::<Result<_, _>>()?;
    field.max_abs = largest(u.iter().copied().chain(findings.iter().map(|found| found.size)));
    for (patch, error) in findings.into_iter().flat_map(|found| found.errors) {
        field.errors[patch] = largest([field.errors[patch], error]);
    }
    // Indicators are kept from underflowing, but the solution u = 0 must have no error at all.
    field.errors.iter_mut().for_each(|error| *error = if *error < 1e-305 { 0.0 } else { largest([SAFETY * *error]) });

    let [local, accumulated, algebraic, rounding, statistical] = [
        largest(field.errors.iter().copied()),
        solver.amplification * (net_drift(&field.drifts) + scatter(&field.errors)),
        3.0 * solver.algebraic,
        f64::EPSILON * field.max_abs * (8.0 + 16.0 * solver.amplification),
        STANDARD_ERRORS * solver.statistical,
    ]
    .map(|error| largest([error]));
    field.budget = ErrorBudget { local, accumulated, algebraic, rounding, statistical, newton: 0.0 };
    Ok(())
}

/// The mean drift. Signs may cancel within each sixteenth of the cover, but never to less than a twentieth.
pub(crate) fn net_drift(drifts: &[f64]) -> f64 {
    let net = |part: &[f64]| part.iter().sum::<f64>().abs() + 0.05 * part.iter().map(|drift| drift.abs()).sum::<f64>();
    drifts.chunks(drifts.len().div_ceil(16).max(1)).map(net).sum::<f64>() / drifts.len() as f64
}

/// The mean of what the patches' oscillating errors leave in their rows. Their signs are as good as random.
pub(crate) fn scatter(errors: &[f64]) -> f64 {
    UNCANCELLED * errors.iter().fold(0.0, |norm: f64, &error| norm.hypot(error)) / errors.len() as f64
}

/// [`net_drift`] and [`scatter`], each shared among the patches in proportion to what they add to it. The few
/// patches that matter may be mirror images, whose signs agree, so there is a margin.
pub(crate) fn row_errors(field: &Field) -> Vec<f64> {
    let shared = |mean: f64, parts: Vec<f64>| {
        let scale = mean * parts.len() as f64 / parts.iter().sum::<f64>();
        parts.into_iter().map(move |part| if scale.is_finite() { scale * part } else { 0.0 })
    };
    let worst = largest(field.errors.iter().copied());
    let drifts = shared(net_drift(&field.drifts), field.drifts.iter().map(|drift| drift.abs()).collect());
    let scatters = shared(scatter(&field.errors), field.errors.iter().map(|error| (error / worst).powi(2)).collect());
    drifts.zip(scatters).map(|(drift, scatter)| SAFETY * (drift + scatter)).collect()
}

/// The largest magnitude. NaN counts as huge, yet finite, so that it can neither pass a test nor spoil a report.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    const HUGE: f64 = 1e300;
    values.into_iter().fold(0.0, |most, value| if value.abs() <= most { most } else { HUGE.min(value.abs()) })
}

fn check(sampler: &Sampler, equation: &Linearised, patch: usize) -> Result<Findings, CoefficientError> {
    let Sampler { field, domain, index } = sampler;
    let region = &field.patches[patch];
    let exposure = exposure(equation.problem(), region);
    let holds = |&point: &Point| region.is_floating() || region.contains(domain, point);

    // Towards the corners of the cell, where both this patch and its neighbours are at their worst.
    let inner = Circle { radius: COMPARED_DEPTH * region.circle.radius, ..region.circle };
    let diagonals = (0..4).map(|k| FRAC_PI_4 + 0.07 + FRAC_PI_2 * f64::from(k));
    let arcs = region.arcs.iter().filter(|arc| arc.ends.is_some());
    let along_arcs = arcs.flat_map(|arc| [0.03, 0.5, 0.97].map(|fraction| arc.start + fraction * arc.sweep));
    let mut points: Vec<Point> = diagonals.chain(along_arcs).map(|angle| inner.point(angle)).filter(holds).collect();
    let compared = points.len();
    points.extend(Some(region.circle.center).filter(holds));
    let values = field.expansions[patch].values(&points);

    let mut errors = Vec::new();
    for (&point, &value) in points.iter().zip(&values).take(compared) {
        if let Some(other) = index.deepest_other(point, patch, COMPARED_DEPTH + 0.05) {
            let gap = value - field.expansions[other].values(&[point])[0];
            let culprit = if field.errors[other] > field.errors[patch] { other } else { patch };
            errors.push((culprit, gap * exposure(point)));
        }
    }

    let in_patch = |point: &Point| roundel_cover::depth(region.circle, *point) < 1.0 && holds(point);
    if let Some(point) = equation.hidden_point(inner.bounds()).filter(in_patch) {
        let (operators, sources) = equation.interior(&[point])?;
        let (o, jet) = (operators[0], sampler.patch_jets(patch, &[point])[0]);
        // The feature's width is unknown, but less than the gaps between samples.
        let width = region.circle.radius / 8.0;
        let stiffness = 0.5 * (o.xx + o.yy) / (width * width) + norm([o.x, o.y]) / width + o.u.abs();
        errors.push((patch, (roundel_spectral::applied(&o, &jet) + sources[0]) / stiffness * exposure(point)));
    }
    Ok(Findings { size: largest(values), errors })
}
