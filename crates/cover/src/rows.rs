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

/// What a timestep adds to a row, as far as some paths show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bias {
    /// The estimate.
    pub mean: f64,
    /// Its standard error.
    pub standard_error: f64,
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
    /// What the timestep adds to each row, likewise. Empty too if an earlier release drew the paths.
    pub bias: Vec<Bias>,
    /// The paths drawn for each row. Zero for deterministic rows.
    pub paths: u64,
}

impl PatchRows {
    /// Rows that no paths went into.
    pub fn deterministic(patch: usize, block: Arc<Block>, rhs: Vec<f64>, fixed_values: Vec<f64>) -> Self {
        Self { patch, block, rhs, fixed_values, standard_error: Vec::new(), bias: Vec::new(), paths: 0 }
    }

    /// Whether these rows need no further paths to have so many. A patch without targets needs none.
    pub fn has_paths(&self, paths: u64) -> bool {
        self.paths >= paths || self.rhs.is_empty()
    }
}
