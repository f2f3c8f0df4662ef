//! The matrix C and its solvers: GMRES, RAS, coarse spaces, Schur condensation.
//!
//! `C = I - W` is kept as one dense block of W for each patch, and patches that are alike share a block. Each rank
//! holds a contiguous range of patches, the knots on their stencils, and a halo of the other ranks' knots whose rows
//! those patches give. A [`Solver`] holds them, and answers any number of right-hand sides.

mod between;
mod coarse_space;
mod communicator;
mod construction;
mod crowd;
mod diagnostics;
mod error;
mod frontal;
mod gmres;
mod halo;
mod matrix;
mod multilevel;
mod overlap;
mod partition;
mod ras;
mod schur;
mod solve;
mod sparse;
mod sweep;
mod tile;
mod tiling;
mod two_level;
mod vector;

pub use communicator::{Alone, Communicator};
pub use diagnostics::Diagnostics;
pub use error::SolveError;
pub use gmres::{Iterate, Monitor, Request, Unwatched};
pub(crate) use matrix::Skeleton;
pub use matrix::{Patches, System};
pub use overlap::Overlap;
pub use solve::{Estimates, Hazards, Method, Options, Solution, Solver};
