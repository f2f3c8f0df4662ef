//! The few dense and sparse factorisations that Roundel takes from faer.
//!
//! faer's generic kernels are slow to compile, so this crate instantiates them once, for `f64`. Everything here is
//! sequential: callers spread many small problems over threads instead.

mod eigen;
mod least_squares;
mod lu;
mod matrix;
mod sparse;
mod vector;

pub use eigen::Eigen;
pub use least_squares::{Reflections, Triangle};
pub use lu::Lu;
pub use matrix::{Matrix, View, ViewMut, multiply, multiply_add, product};
pub use sparse::SparseLu;
pub use vector::{add_columns, dot_rows};
