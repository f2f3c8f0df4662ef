//! Solves a two-dimensional elliptic boundary value problem in memory: no files, MPI or terminal.
//!
//! A [`Problem`] is the text of a problem file. This one is the torsion of a round bar, where u = (1 - r²)/4:
//!
//! ```
//! use roundel_engine::{Operator, Problem, Source, solve};
//!
//! let problem = Problem::parse(
//!     r#"equation = "lap(u) + 1 = 0"
//!        tolerance = 1e-9
//!        domain.disc = { center = [0, 0], radius = 1 }
//!        boundary.default = "u = 0"
//!        report.integrals.volume = { of = "u" }"#,
//! )?;
//! let u = solve(&problem)?;
//! assert!((u.at([0.0, 0.0]).unwrap() - 0.25).abs() <= u.error_estimate());
//! let volume = u.integral("volume").unwrap();
//! assert!((volume.value - std::f64::consts::PI / 8.0).abs() <= volume.error);
//!
//! // An operator is factorised once, and answers any source. Taking each solution as the next source finds the
//! // lowest frequency of a drum, which is the first zero of Bessel's J0.
//! let operator = Operator::new(&problem)?;
//! let (mut mode, mut eigenvalue) = (operator.solution().clone(), 0.0);
//! for _ in 0..12 {
//!     let next = operator.solve(Source::Field(&mode))?;
//!     eigenvalue = mode.at([0.0, 0.0]).unwrap() / next.at([0.0, 0.0]).unwrap();
//!     mode = next;
//! }
//! assert!((eigenvalue.sqrt() - 2.404_825_557_7).abs() < 1e-8);
//! # Ok::<(), roundel_engine::Error>(())
//! ```
//!
//! The items on this page, with [`Problem::parse`] and [`Problem::load`], keep working in later releases.

mod blend;
mod border;
mod circles;
mod continuation;
mod defect;
mod error;
mod exempt;
mod fault;
#[doc(hidden)]
pub mod memory;
mod modes;
mod newton;
mod operator;
mod order;
mod plan;
mod progress;
mod refine;
mod resolvent;
mod sampling;
mod series;
mod size;
mod solution;
mod solve;
#[doc(hidden)]
pub mod steps;
mod time;
mod tract;
mod verdict;
mod witnesses;

pub use error::Error;
pub use progress::Progress;
pub use roundel_problem::Problem;
pub use solution::{Estimated, Solution};
pub use solve::{Operator, Source, solve, solve_watched};
