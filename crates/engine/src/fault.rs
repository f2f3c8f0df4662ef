//! Why a step cannot be taken.

use roundel_cover::CoverError;
use roundel_problem::{CoefficientError, ProblemError};
use roundel_spectral::LocalError;
use roundel_stochastic::WalkError;

/// A message that names the cause and the remedy, by who is at fault.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Fault {
    /// The problem cannot be solved as it is stated.
    Input(String),
    /// An iteration, such as Newton's method, broke down before there was a result.
    Iterate(String),
    /// Whoever watches the progress asked for a stop.
    Stopped,
}

impl Fault {
    /// A local problem that cannot be solved is the input's fault, unless this step of Newton's method made it so.
    pub(crate) fn of_local(error: LocalError, newton_step: Option<usize>) -> Self {
        match (error, newton_step) {
            (LocalError::Coefficient(error), _) => error.into(),
            (error, None) => Self::Input(error.to_string()),
            (error, Some(step)) => Self::Iterate(format!(
                "Newton's method did not converge, and a `guess` closer to the solution may help. At step {step}, {error}"
            )),
        }
    }
}

impl From<CoefficientError> for Fault {
    fn from(error: CoefficientError) -> Self {
        if error.is_about_iterate() { Self::Iterate(error.to_string()) } else { Self::Input(error.to_string()) }
    }
}

impl From<ProblemError> for Fault {
    fn from(error: ProblemError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<CoverError> for Fault {
    fn from(error: CoverError) -> Self {
        match error {
            CoverError::Coefficient(error) => error.into(),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<WalkError> for Fault {
    fn from(error: WalkError) -> Self {
        match error {
            WalkError::Coefficient(error) => error.into(),
            _ => Self::Input(error.to_string()),
        }
    }
}
