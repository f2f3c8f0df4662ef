//! Why a solve did not converge.

use serde::{Deserialize, Serialize};

/// Why a solve did not converge. Every rank gets the same error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The iterations allowed were used up.
    #[error(
        "GMRES did not converge: the relative residual is {residual:.2e} after {iterations} iterations, the limit, \
         and {tolerance:.1e} was asked for. Raise solver.max_iterations, or try another solver.method"
    )]
    IterationLimit {
        /// The iterations made.
        iterations: usize,
        /// The true relative residual reached.
        residual: f64,
        /// The relative residual wanted.
        tolerance: f64,
    },
    /// The true residual stopped falling, well above the rounding floor.
    #[error(
        "GMRES stagnated at a relative residual of {residual:.2e} after {iterations} iterations, so the matrix is \
         singular or nearly so. Check that the problem has a unique solution and is not at a resonance"
    )]
    Stagnation {
        /// The iterations made.
        iterations: usize,
        /// The true relative residual reached.
        residual: f64,
    },
    /// A block that had to be factorised has no inverse.
    #[error(
        "the block of the matrix for the circles around ({x:.6}, {y:.6}) is singular. Check that the problem has a \
         unique solution; if it has, change solver.parts or solver.method"
    )]
    SingularBlock {
        /// The first coordinate of the block's middle.
        x: f64,
        /// The second coordinate of the block's middle.
        y: f64,
    },
    /// The system holds NaN or an infinity.
    #[error(
        "the system holds NaN or an infinity near ({x:.6}, {y:.6}). Look there for data that overflow or a circle too \
         large for the coefficients"
    )]
    NotFinite {
        /// The first coordinate of the circle or knot.
        x: f64,
        /// The second coordinate of the circle or knot.
        y: f64,
    },
    /// The iteration produced NaN or an infinity from finite data.
    #[error(
        "GMRES met NaN or an infinity at iteration {iteration}, so the matrix is singular or its rows are huge. Check \
         that the problem has a unique solution, or use smaller circles"
    )]
    Breakdown {
        /// The iteration that failed.
        iteration: usize,
    },
    /// The monitor asked for a stop, and was handed the iterate.
    #[error("the solve was interrupted after {iterations} iterations")]
    Interrupted {
        /// The iterations made.
        iterations: usize,
    },
}
