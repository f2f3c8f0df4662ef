//! What every assembler returns for one patch.

use std::sync::Arc;

/// A dense block of weights: one row for each target of a patch, one column for each knot of its group's stencil.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Block {
    /// The number of targets.
    pub rows: usize,
    /// The number of stencil knots.
    pub columns: usize,
    /// The entries, row by row.
    pub weights: Vec<f64>,
}

/// The rows that one patch gives: `u[target t] = Σ_j block[t][j] u[stencil knot j] + rhs[t]`.
///
/// The weights are the negated entries (29) of C and `rhs` is (30). A knot that is the target of several patches
/// takes the mean of their rows, which is (38)-(39) divided by the diagonal.
#[derive(Clone, Debug, PartialEq)]
pub struct PatchRows {
    /// The patch's number in the whole cover.
    pub patch: usize,
    /// The weights. Patches that are alike share one allocation.
    pub block: Arc<Block>,
    /// One value for each target.
    pub rhs: Vec<f64>,
    /// The Dirichlet value of each fixed knot of the stencil, in stencil order.
    pub fixed_values: Vec<f64>,
    /// The standard error of each row when applied to the solution. Empty for deterministic rows.
    pub standard_error: Vec<f64>,
    /// The paths drawn for each row. Zero for deterministic rows.
    pub paths: u64,
}

impl PatchRows {
    /// Whether these rows need no further paths to have so many. A patch without targets needs none.
    pub fn has_paths(&self, paths: u64) -> bool {
        self.paths >= paths || self.rhs.is_empty()
    }
}
