//! From a problem file to a validated [`Problem`].
//!
//! Loading decodes the file (`input`), builds the domain (`shapes`), splits it where the boundary data jump
//! (`boundary`), linearises the equation (`form`, `equation`), and refuses what has no unique solution (`checks`).
//! The numerical crates then read coefficients through [`Linearised`].

mod boundary;
mod checks;
mod equation;
mod error;
mod fault;
mod form;
mod formulas;
mod input;
mod limits;
mod linearised;
mod pieces;
mod problem;
mod report;
mod settings;
mod shapes;
mod start;
mod tape;
mod terms;
mod trials;
mod tuning;

pub use error::ProblemError;
pub use fault::CoefficientError;
pub use input::points::read_points;
pub use linearised::Linearised;
pub use problem::Problem;
pub use report::{Exact, Integral, ReportRequest};
pub use settings::*;
pub use terms::{Iterate, Jet, Operator, WallRow};
