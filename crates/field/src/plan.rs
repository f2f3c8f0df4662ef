//! What one pass tells the next.

use serde::{Deserialize, Serialize};

/// What a pass starts from. The default is the first pass's plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// The passes before this one.
    pub history: Vec<PassRecord>,
    /// Newton's iterate, as passes and the weights of their fields. What the weights lack of 1 goes to `guess`.
    pub iterate: Vec<(usize, f64)>,
    /// An earlier pass whose cover is to be used once more, because nothing since has bettered it.
    pub fall_back_to: Option<usize>,
}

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

/// What is to happen after a pass.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    /// The result is what was asked for.
    Done,
    /// Another pass is needed.
    Again(Plan),
    /// What was asked for is out of reach.
    Missed {
        /// What was reached, where the trouble is, and what to try.
        message: String,
    },
}
