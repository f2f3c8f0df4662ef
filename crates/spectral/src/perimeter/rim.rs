//! Rim values for a fit, from the equispaced knots that Monte Carlo uses.
//!
//! Those are too few, on a short arc, to pin down a polynomial, and too evenly spread to do it stably. So they are
//! interpolated along the arc first. The interpolation's error is far below Monte Carlo's own.

use roundel_geometry::{Point, Region};

use super::samples::clustered;

/// The degree of the polynomials that Floater and Hormann's rational interpolant blends.
const BLENDED_DEGREE: usize = 4;

/// Points clustered on each arc and the values there, from `values` at knots, of which each arc has `counts`.
pub(super) fn resampled(
    region: &Region,
    counts: &[usize],
    mut values: &[f64],
    degree: usize,
) -> (Vec<Point>, Vec<f64>) {
    let (mut points, mut resampled) = (Vec::new(), Vec::new());
    for (arc, &count) in region.arcs.iter().zip(counts) {
        let mut on_arc = values[..count].to_vec();
        values = &values[count..];
        if arc.ends.is_none() {
            on_arc.push(on_arc[0]);
        }
        for fraction in clustered((2 * count).max(degree + 2)) {
            points.push(region.circle.point(arc.start + fraction * arc.sweep));
            resampled.push(interpolate(&on_arc, fraction * (on_arc.len() - 1) as f64));
        }
    }
    (points, resampled)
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
