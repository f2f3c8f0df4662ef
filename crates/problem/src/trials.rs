//! Arbitrary states and parameters at which formulas are tried.

use crate::terms::Jet;

/// Arbitrary states. A nonlinear term that is unusable for all of them is the file's fault, not the iterate's.
pub(crate) const TRIAL_JETS: [Jet; 4] = [
    Jet { u: 0.737, x: 0.319, y: 0.213, xx: 1.13, xy: 0.171, yy: 0.897 },
    Jet { u: -0.613, x: -1.171, y: -2.73, xx: -1.31, xy: -0.119, yy: -0.983 },
    Jet { u: 1731.3, x: 13.7, y: 17.1, xx: 131.0, xy: 1.71, yy: 97.0 },
    Jet { u: 1.37e-6, x: 1.9e-7, y: 1.3e-7, xx: 1.1e-6, xy: 1.7e-7, yy: 0.9e-6 },
];

/// `count` parameters spread over (0, 1), none of them a round number.
pub(crate) fn spread(count: usize) -> Vec<f64> {
    (0..count).map(|k| (k as f64 + 0.4817) / count as f64).collect()
}
