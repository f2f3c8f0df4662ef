//! The solution anywhere: values, gradients and integrals, each with its error.

mod budget;
mod divided;
mod field;
mod history;
mod integral;
mod sampler;

pub use budget::ErrorBudget;
pub use divided::Divided;
pub use field::{Estimate, Field};
pub use history::{NewtonStep, PassRecord};
pub use integral::{Functional, Quadrature};
pub use sampler::Sampler;
