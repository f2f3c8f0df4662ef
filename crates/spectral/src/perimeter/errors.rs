//! How far a fit can be trusted.

use roundel_geometry::Point;
use roundel_problem::Problem;

use super::{
    Patch,
    samples::{Demand, Samples},
};
use crate::{Expansion, solver::exposure};

/// The flux that a fit leaks through walls that do not hold u, over what its mean residual suggests. Empirical: a mean
/// over clustered samples is no integral.
const LEAK: f64 = 6.0;

/// The smooth error that a strong flow carries away from a wall, over the local error. Empirical.
const CARRIED: f64 = 1.5;

/// How many times more a corner's circle leaks in a strong flow, which may gather there. Empirical.
const CORNERED: f64 = 8.0;

/// The local error and its smooth part, from the residuals at points that the fit did not see.
pub(super) fn from_residuals(problem: &Problem, patch: &Patch, checks: &Samples, expansion: &Expansion) -> (f64, f64) {
    let residuals = checks.residuals(&expansion.jets(&checks.points));
    let exposure = exposure(problem, patch.region);
    let degree = patch.degree as f64;
    // A missing power of r leaves a residual that does not oscillate.
    let is_incomplete = patch.singularities.iter().any(|singularity| singularity.is_incomplete);
    let is_held = checks.demands.contains(&Demand::Value);
    let of_equation = match (is_incomplete, is_held) {
        (false, _) => 2.0 / degree,
        (true, true) => degree / 4.0,
        (true, false) => degree,
    };
    // The weights suit the fit. An oscillating residual moves u by less than its weighted size, a smooth one by more.
    let effects = [
        (Demand::Knot, 1.0, 1.0),
        (Demand::Value, 1.0, 1.0),
        (Demand::Flux, 1.0 / degree.sqrt(), degree.sqrt()),
        (Demand::Equation, of_equation, degree / 4.0),
    ];
    let (mut error, mut drift) = (0.0_f64, 0.0_f64);
    for (demand, of_largest, of_mean) in effects {
        let (mut largest, mut sum, mut count) = (0.0_f64, 0.0, 1.0);
        for k in (0..residuals.len()).filter(|&k| checks.demands[k] == demand) {
            let residual = residuals[k] * exposure(checks.points[k]) * gain(patch, checks.points[k]);
            (largest, sum, count) = (largest.max(residual.abs()), sum + residual, count + 1.0);
        }
        drift = drift.max(of_mean * (sum / count).abs());
        error = error.max(of_largest * largest).max(drift);
    }
    // Beside a wall that holds u, errors are absorbed before they can add up, unless a flow carries them off.
    let flow = (checks.peclet(patch.region.circle.radius) / 2.0 - 0.25).clamp(0.0, 1.0);
    let cornered = if patch.singularities.is_empty() { 1.0 } else { 1.0 + CORNERED * flow };
    (error, if is_held { CARRIED * flow * error } else { LEAK * cornered * drift })
}

/// How much more than usual a residual at a point moves u.
fn gain(patch: &Patch, point: Point) -> f64 {
    let attraction = patch.singularities.iter().map(|s| s.attraction).fold(0.0, f64::max);
    (patch.thickness() / patch.scale_at(point)).min(1e6).powf(attraction.min(1.0))
}
