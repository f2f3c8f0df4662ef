//! Parse, differentiate and evaluate formulas in SIMD batches.
//!
//! A [`Scope`] holds the user's definitions and turns text into a [`Formula`], a graph in which equal subexpressions
//! are one node. A [`Program`] compiles several formulas to one tape and evaluates it at many points.
//!
//! ```
//! use roundel_formula::{Program, Scope, Variable::*};
//!
//! let scope = Scope::new(&[("w".into(), "x^3 + y^2".into())])?;
//! let equation = scope.parse_equation("2*lap(u) = lap(w)", &[X, Y, U, Ux, Uy, Uxx, Uxy, Uyy])?;
//! assert_eq!(equation.partial(Uxx).constant(), Some(2.0));
//!
//! let mut values = [0.0; 2];
//! Program::new(&[scope.parse("lap(w)", &[X, Y])?]).evaluate(&[(X, &[1.0, 2.0])], &mut [&mut values]);
//! assert_eq!(values, [8.0, 14.0]);
//! # Ok::<(), roundel_formula::FormulaError>(())
//! ```

mod anatomy;
mod calculus;
mod compile;
mod definition;
mod delta;
mod derivative;
mod digest;
mod error;
mod expr;
mod formula;
mod functions;
mod graph;
mod hidden;
mod interval;
mod lacking;
mod lexer;
mod operation;
mod parser;
mod program;
mod scope;
mod series;
mod simplify;
mod table;
mod value;
mod variable;

pub use anatomy::{Anatomy, Derivative};
pub use delta::Delta;
pub use error::{FormulaError, nearest_name};
pub use formula::{DifferentiatedJump, Formula};
pub use program::Program;
pub use scope::{Scope, Symbols};
pub use series::Series;
pub use table::{Interpolation, Table};
pub use variable::{Unknown, Variable};
