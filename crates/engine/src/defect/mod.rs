//! The error, solved for.
//!
//! `correction` finds it as a field with a sign, by solving every circle again at a higher degree. `survey` measures
//! that field at telling `points` of the part `served` by each circle, `unseen` looks for data that no sample of either
//! degree saw, and `estimate` adds up.

mod correction;
mod estimate;
mod points;
mod served;
mod survey;
mod unseen;

pub(crate) use correction::{MORE_DEGREES, NOISE};
pub use estimate::SolverErrors;
pub(crate) use estimate::{Blame, STANDARD_ERRORS, estimate, share_left, with_halo, worst};
pub(crate) use points::telling;
