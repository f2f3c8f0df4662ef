//! Integrals over an interval.

use std::f64::consts::PI;
use std::sync::LazyLock;

const NODES: usize = 16;

/// Gauss-Legendre nodes and weights on [0, 1].
static GAUSS: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    let n = NODES as f64;
    std::array::from_fn(|k| {
        let (mut x, mut slope) = ((PI * (k as f64 + 0.75) / (n + 0.5)).cos(), 0.0);
        for _ in 0..6 {
            let recur = |(p, q): (f64, f64), j: f64| (((2.0 * j - 1.0) * x * p - (j - 1.0) * q) / j, p);
            let (value, lower) = (1..=NODES).map(|j| j as f64).fold((1.0, 0.0), recur);
            slope = n * (x * value - lower) / (x * x - 1.0);
            x -= value / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
    })
});

/// The integral of a function that is smooth between `breaks`.
pub(crate) fn integrate(breaks: &[f64], function: impl Fn(f64) -> f64) -> f64 {
    let part = |pair: &[f64]| {
        let width = pair[1] - pair[0];
        width * GAUSS.iter().map(|(x, weight)| weight * function(pair[0] + x * width)).sum::<f64>()
    };
    breaks.windows(2).map(part).sum()
}
