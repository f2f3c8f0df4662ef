//! The matrix C and its solvers: GMRES, RAS, coarse spaces, Schur condensation.

mod communicator;

pub use communicator::{Alone, Communicator};
