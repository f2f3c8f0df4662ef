//! Which circles to make smaller.

use crate::Sampler;

/// Errors below this share of max |u| are rounding noise, which smaller circles do not lessen.
const NOISE: f64 = 2e-13;

/// A patch with less than this share of a neighbour's error may only be reflecting that error.
const ECHO: f64 = 0.03;

/// How many times to halve each patch's circle so that the error falls to `target`.
pub(crate) fn halvings(sampler: &Sampler, target: f64) -> Vec<u8> {
    let field = sampler.field;
    let noise = NOISE * field.max_abs;
    let accumulated = field.budget.accumulated;
    let local_target = (0.8 * (target - accumulated).max(0.5 * target)).max(noise);
    // The patches' smooth errors add up, so those above the mean must go if their sum is too large.
    let mean_drift = field.drifts.iter().sum::<f64>() / field.drifts.len() as f64;
    let drift_target =
        if accumulated > 0.5 * target { mean_drift * (0.4 * target / accumulated).max(0.3) } else { f64::MAX };

    let too_large = |patch: usize| {
        let error = field.errors[patch];
        let stands_out = || sampler.index.neighbours(patch).all(|other| error >= ECHO * field.errors[other]);
        (error > local_target && stands_out()) || (field.drifts[patch] > drift_target && error > noise)
    };
    let marked: Vec<bool> = (0..field.patches.len()).map(too_large).collect();
    // A few patches far from the target are at a singular point or a sharp feature. A second halving there costs
    // little and saves a pass.
    let is_desperate = |patch: usize| marked[patch] && field.errors[patch] > 1e4 * local_target;
    let few = (0..marked.len()).filter(|&patch| is_desperate(patch)).count() <= 8 + marked.len() / 50;
    (0..marked.len()).map(|patch| u8::from(marked[patch]) + u8::from(few && is_desperate(patch))).collect()
}
