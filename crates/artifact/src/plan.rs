//! What one pass asks of the next.

use serde::{Deserialize, Serialize};

/// What a pass is to do. The default is pass 0's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {}

/// What follows a pass.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    /// The result stands.
    Done,
    /// Another pass is due.
    Again(Plan),
    /// The result is the best to be had, but misses the tolerance or has not converged.
    Missed {
        /// What was reached, and where the trouble is.
        message: String,
    },
}
