//! Telling a pole or a logarithm from values on the way to a point.

/// Distances, relative to a size, at which [`diverges`] wants values.
pub(super) const APPROACH: [f64; 6] = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];
/// Growth for each tenfold approach, a little below those of 1/r and log r.
pub(super) const POLE: f64 = 8.0;
pub(super) const LOGARITHM: f64 = 0.97;

/// Whether values at the distances of [`APPROACH`] move steadily one way, each step `growth` times the last.
pub(super) fn diverges(values: impl Iterator<Item = f64>, growth: f64) -> bool {
    let values: Vec<f64> = values.collect();
    let moves = (values[values.len() - 1] - values[0]).abs() > 0.01 * values[0].abs();
    moves && values.windows(3).all(|v| v[1] != v[0] && (v[2] - v[1]) / (v[1] - v[0]) > growth)
}
