//! The solution anywhere: values, integrals and error estimates, and what they mean for the next pass.

mod estimate;
mod field;
mod integral;
mod newton;
mod plan;
mod refine;
mod sampler;
mod verdict;

pub use estimate::SolverOutcome;
pub use field::{ErrorBudget, Field};
pub use integral::Quadrature;
pub use newton::Blend;
pub use plan::{NewtonStep, PassRecord, Plan, Verdict};
pub use sampler::Sampler;
pub use verdict::judge;
