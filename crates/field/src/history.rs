//! The passes that led to a field.

use serde::{Deserialize, Serialize};

/// What a pass achieved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PassRecord {
    /// The number of patches.
    pub circles: usize,
    /// The number of knots.
    pub knots: usize,
    /// The iterations of GMRES.
    pub iterations: usize,
    /// The estimated largest absolute error in u.
    pub error_estimate: f64,
    /// How many patches were found too large.
    pub refined: usize,
    /// For a nonlinear problem, the step that the pass made.
    pub newton: Option<NewtonStep>,
}

/// One step of Newton's method.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct NewtonStep {
    /// The largest change in u that the full step makes.
    pub step: f64,
    /// The share of the full step that was taken.
    pub damping: f64,
}
