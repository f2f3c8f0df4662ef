//! What one pass tells the next.

use roundel_field::PassRecord;
use serde::{Deserialize, Serialize};

/// What a pass starts from. The default is the first pass's plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// The passes before this one.
    pub history: Vec<PassRecord>,
    /// Newton's iterate or Monte Carlo's pilot, as passes and the weights of their fields. What the weights lack of 1 goes to `guess`.
    pub iterate: Vec<(usize, f64)>,
    /// An earlier pass whose cover is to be used once more, because nothing since has bettered it.
    pub fall_back_to: Option<usize>,
    /// Where continuation stands, if Newton's method has fallen back on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub continuation: Option<Continuation>,
    /// The paths to draw, if this is a later pass of Monte Carlo.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample: Option<Sample>,
}

/// How much a pass of Monte Carlo samples.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// The paths for each knot.
    pub paths: u64,
    /// By what the timestep that suits each circle is divided.
    pub shortening: f64,
    /// How many passes were pilots, or `None` if this is one too.
    pub pilots: Option<usize>,
}

/// A point on the way from a mild equation to the true one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Continuation {
    /// How much of lap(u) is added to the equation. It ends at 0.
    pub viscosity: f64,
    /// By what it was last divided.
    pub stride: f64,
    /// The first pass with this viscosity.
    pub since: usize,
}

impl Plan {
    pub(crate) fn viscosity(&self) -> f64 {
        self.continuation.map_or(0.0, |continuation| continuation.viscosity)
    }

    /// The first pass that had the equation of this one.
    pub(crate) fn since(&self) -> usize {
        self.continuation.map_or(0, |continuation| continuation.since)
    }

    /// Whether Newton's method is at its start, as in the first pass or at the beginning of continuation.
    pub(crate) fn starts_afresh(&self) -> bool {
        self.history.is_empty() || (self.continuation.is_some() && self.iterate.is_empty())
    }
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

impl Verdict {
    /// That of a last pass, which may have fallen short for this reason.
    pub fn last(shortfall: Option<String>) -> Self {
        shortfall.map_or(Self::Done, |message| Self::Missed { message })
    }
}
