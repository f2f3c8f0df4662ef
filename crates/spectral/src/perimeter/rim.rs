//! Rim values for a fit, from the equispaced knots that Monte Carlo uses.
//!
//! Those are too few, on a short arc, to pin down a polynomial, and too evenly spread to do it stably. So they are
//! interpolated along the arc first. The interpolation's error is far below Monte Carlo's own.

use roundel_geometry::{Point, Region};

use super::samples::clustered;

/// The degree of the polynomials that Floater and Hormann's rational interpolant blends.
const BLENDED_DEGREE: usize = 4;

/// Where an arc of `count` knots is sampled, as fractions of it.
fn fractions(count: usize, degree: usize) -> impl Iterator<Item = f64> {
    clustered((2 * count).max(degree + 2))
}

/// Points clustered on each arc of a region, whose arcs have `counts` knots.
pub(crate) fn resampled_points(region: &Region, counts: &[usize], degree: usize) -> Vec<Point> {
    let arcs = region.arcs.iter().zip(counts);
    let angles = arcs.flat_map(|(arc, &count)| fractions(count, degree).map(|share| arc.start + share * arc.sweep));
    angles.map(|angle| region.circle.point(angle)).collect()
}

/// The values at those points, from `values` at the knots.
pub(crate) fn resampled_values(region: &Region, counts: &[usize], mut values: &[f64], degree: usize) -> Vec<f64> {
    let mut resampled = Vec::new();
    for (arc, &count) in region.arcs.iter().zip(counts) {
        let mut on_arc = values[..count].to_vec();
        values = &values[count..];
        if arc.ends.is_none() {
            on_arc.push(on_arc[0]);
        }
        resampled.extend(fractions(count, degree).map(|share| interpolate(&on_arc, share * (on_arc.len() - 1) as f64)));
    }
    resampled
}

/// The interpolant of values at 0, 1, 2, ...
fn interpolate(values: &[f64], at: f64) -> f64 {
    let last = values.len() - 1;
    let blended = BLENDED_DEGREE.min(last);
    let binomial = |k: usize| (0..k).map(|i| (blended - i) as f64 / (i + 1) as f64).product::<f64>();
    let (mut numerator, mut denominator) = (0.0, 0.0);
    for (j, &value) in values.iter().enumerate() {
        if at == j as f64 {
            return value;
        }
        let weight: f64 = (j.saturating_sub(blended)..=j.min(last - blended)).map(|i| binomial(j - i)).sum();
        let term = if j % 2 == 0 { weight } else { -weight } / (at - j as f64);
        (numerator, denominator) = (numerator + term * value, denominator + term);
    }
    numerator / denominator
}
