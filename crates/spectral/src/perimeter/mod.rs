//! Rows and solutions on perimeter patches, by least squares.
//!
//! Each cardinal problem (36) on such a patch is discontinuous, but their sum, the solution, is not. So polynomials,
//! with singular functions at corners and small holes and in thin layers, are fitted at once to the equation, the boundary conditions
//! and the knots' values. The fit is linear in those values; evaluated at the targets it gives their rows.
//! A patch that an interface cuts has such functions on each facet, and `joints` between them.

mod conditions;
mod exponents;
mod fit;
mod joints;
mod junction;
mod layer;
mod outline;
mod patch;
mod rim;
mod samples;
mod singular;

pub(crate) use fit::{Fit, Fits};
pub(crate) use rim::{resampled_points, resampled_values};
