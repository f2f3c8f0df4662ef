//! Deterministic local solves on one circle.
//!
//! [`LocalSolver`] answers two questions about a patch: the rows that it gives C u = r, and, once u is known at the
//! knots, the solution all over it. Floating circles are solved by a Galerkin method in Zernike polynomials or by
//! the paper's polar collocation; patches on a wall or an interface by a least-squares fit. [`Factors`] keeps each
//! factorisation for the next question.

mod basis;
mod drive;
mod error;
mod factors;
mod floating;
mod gauss;
mod known;
mod local;
mod outside;
mod perimeter;
mod piecewise;
mod purpose;
mod shared;
mod solver;

pub use basis::{Expansion, Family, Frame, Functions, Part, Power};
pub use drive::{Drive, Function};
pub use error::LocalError;
pub use factors::Factors;
pub use gauss::gauss_legendre;
pub use known::Reduced;
pub use local::{Load, LocalSolution};
pub use piecewise::Piecewise;
pub use purpose::Use;
pub use solver::{Coupling, LocalSolver};
