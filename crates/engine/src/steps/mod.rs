//! The steps of a pass one by one, for Roundel's own executables. Nothing here is promised to stay.
//!
//! [`run_passes`] owns their order and the loop over them. It is handed a [`Host`], which takes each step unless it has
//! the result already. A step is a function that reads what it needs from a [`Store`] and returns its result. The
//! engine's own host keeps results in memory, and that of the executables in files.
//!
//! A step that is given ranks is collective. Each has a part of the cover, and of every result: see [`Tract`].

mod layout;
mod merge;
mod work;

pub use merge::{Merged, merge, room_for_weights};
pub use work::{Solved, Store, bias, circles, cover, field, knots, pilot, solver_options};

pub use crate::blend::Blend;
pub use crate::circles::{Advance, Circles};
pub use crate::defect::SolverErrors;
pub use crate::fault::Fault;
pub use crate::modes::{Mode, Spectrum, modes};
pub use crate::operator::Inverse;
pub use crate::order::{Host, Step, run_passes};
pub use crate::plan::{Plan, Verdict};
pub use crate::resolvent::Effort;
pub use crate::sampling::draw;
pub use crate::series::{Labels, Series};
pub use crate::time::{Course, Ending, Journal, evolve};
pub use crate::tract::Tract;
