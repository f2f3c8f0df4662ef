//! Which circles to make smaller.

use roundel_geometry::{
    Region,
    vector::{dot, step},
};
use roundel_problem::{CoefficientError, Linearised};

use crate::{Sampler, estimate};

/// Errors below this share of max |u| are rounding noise, which smaller circles do not lessen.
const NOISE: f64 = 2e-13;

/// A patch with less than this share of a neighbour's error may only be reflecting that error.
const ECHO: f64 = 0.03;

/// A patch with more than this share of max |u| in error has missed something altogether.
const LOST: f64 = 1e-2;

/// The largest product of radius and rate of decay at which a layer spreads no errors. Empirical.
const RESOLVABLE: f64 = 6.0;

/// The most halvings of one circle in one pass.
const MOST_HALVINGS: f64 = 16.0;

/// How many times to halve each patch's circle so that the error falls to `target`. `refinements` came before.
pub(crate) fn halvings(sampler: &Sampler, target: f64, refinements: usize) -> Vec<u8> {
    let field = sampler.field;
    let noise = NOISE * field.max_abs;
    let accumulated = field.budget.accumulated;
    let local_target = (0.8 * (target - accumulated).max(0.5 * target)).max(noise);
    // Errors also add up. If one kind's sum is too large, the patches above that kind's typical size must go.
    let (drift, scatter) = (estimate::net_drift(&field.drifts), estimate::scatter(&field.errors));
    let limit = |typical: f64, kind: f64| {
        let sum = accumulated * kind / (drift + scatter);
        let is_to_blame = accumulated > 0.5 * target && sum > 0.25 * target;
        if is_to_blame { typical * (0.4 * target / sum).clamp(0.3, 0.9) } else { f64::MAX }
    };
    let drift_target =
        limit(field.drifts.iter().map(|drift| drift.abs()).sum::<f64>() / field.drifts.len() as f64, drift);
    let weighted_error = field.errors.iter().map(|error| error * error).sum::<f64>() / field.errors.iter().sum::<f64>();
    let error_target = limit(weighted_error, scatter).min(local_target).max(noise);

    let too_large = |patch: usize| {
        let error = field.errors[patch];
        let stands_out = || sampler.index.neighbours(patch).all(|other| error >= ECHO * field.errors[other]);
        (error > error_target && stands_out()) || (field.drifts[patch].abs() > drift_target && error > noise)
    };
    let marked: Vec<bool> = (0..field.patches.len()).map(too_large).collect();
    // A few patches far from the target are at a singular point or a sharp feature. A second halving there costs
    // little and saves a pass.
    let is_desperate = |patch: usize| marked[patch] && field.errors[patch] > 1e4 * local_target;
    let few = (0..marked.len()).filter(|&patch| is_desperate(patch)).count() <= 8 + marked.len() / 50;
    let count = |patch: usize| {
        // A corner that still fails has an error that falls only like a low power of the radius.
        if marked[patch] && refinements >= 2 && is_on_corner(sampler, &field.patches[patch]) {
            return (0.5 * (field.errors[patch] / local_target).log2()).ceil().clamp(1.0, 6.0) as u8;
        }
        u8::from(marked[patch]) + u8::from(few && is_desperate(patch))
    };
    (0..marked.len()).map(count).collect()
}

fn is_on_corner(sampler: &Sampler, region: &Region) -> bool {
    region
        .walls
        .iter()
        .any(|wall| wall.from == 0.0 && sampler.domain.edges()[wall.edge].point(0.0) == region.circle.center)
}

/// The halvings that bring boundary layers within reach, or `None` if no lost patch has one.
///
/// A layer that the circles cannot resolve spreads errors far from the wall, so the errors do not show where it is.
/// The operator does: its solutions decay inwards like exp(-λs), where a λ² + b λ + c = 0 along the normal.
pub(crate) fn for_layers(sampler: &Sampler, equation: &Linearised) -> Result<Option<Vec<u8>>, CoefficientError> {
    let Sampler { field, domain, .. } = *sampler;
    let mut halvings = vec![0; field.patches.len()];
    for (patch, region) in field.patches.iter().enumerate().filter(|&(k, _)| field.errors[k] > LOST * field.max_abs) {
        for wall in region.walls.iter().step_by(region.walls.len() / 8 + 1) {
            let (edge, t) = (&domain.edges()[wall.edge], 0.5 * (wall.from + wall.to));
            let n = edge.normal(t);
            let point = step(edge.point(t), -0.01 * region.circle.radius, n);
            if domain.contains(point) {
                let o = equation.interior(&[point])?.0[0];
                let (a, b) = (o.xx * n[0] * n[0] + o.xy * n[0] * n[1] + o.yy * n[1] * n[1], dot([o.x, o.y], n));
                let rate = ((b * b - 4.0 * a * o.u).max(0.0).sqrt() - b) / (2.0 * a);
                let needed = (rate * region.circle.radius / RESOLVABLE).log2().ceil().min(MOST_HALVINGS);
                halvings[patch] = halvings[patch].max(if rate > 0.0 { needed as u8 } else { 0 });
            }
        }
    }
    Ok(halvings.iter().any(|&count| count > 1).then_some(halvings))
}

/// About how many circles some halvings make.
pub(crate) fn forecast(sampler: &Sampler, halvings: &[u8]) -> usize {
    let circles = |(region, &count): (&Region, &u8)| match count {
        3.. if is_on_corner(sampler, region) => 30 * usize::from(count),
        2.. if !region.is_floating() => 4 << count,
        _ => 1 << (2 * count),
    };
    sampler.field.patches.iter().zip(halvings).map(circles).sum()
}
