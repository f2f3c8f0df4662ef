//! Deterministic local solves on one circle.
//!
//! [`LocalSolver`] answers two questions about a patch: the rows that it gives C u = r, and, once u is known at the
//! knots, the solution all over it. Floating circles are solved by a Galerkin method in Zernike polynomials or by
//! the paper's polar collocation; perimeter patches by a least-squares fit.

mod basis;
mod error;
mod floating;
mod gauss;
mod perimeter;
mod shared;
mod solver;

pub use basis::{Expansion, Family, Frame, Functions, Part, Power};
pub use error::LocalError;
pub use gauss::gauss_legendre;
pub use solver::{LocalField, LocalSolver, applied, exposure};
