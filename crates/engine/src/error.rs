//! Why there is no solution.

use roundel_problem::ProblemError;

use crate::{Solution, fault::Fault};

/// Why there is no solution to the accuracy asked for. Each message names the cause and a remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem is wrong, or cannot be solved as it is stated.
    #[error("{0}")]
    Input(String),
    /// The tolerance was missed, or an iteration diverged.
    #[error("{message}")]
    NotConverged {
        /// What was reached, and where the trouble is.
        message: String,
        /// The best result, if it came to one.
        best: Option<Box<Solution>>,
    },
    /// Whoever watched the progress asked for a stop.
    #[error("the solve was stopped")]
    Stopped,
}

impl Error {
    /// The best result, unless there is a `shortfall`.
    pub(crate) fn unless_met(shortfall: Option<String>, best: Solution) -> Result<Solution, Self> {
        match shortfall {
            Some(message) => Err(Self::NotConverged { message, best: Some(Box::new(best)) }),
            None => Ok(best),
        }
    }
}

impl From<ProblemError> for Error {
    fn from(error: ProblemError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Input(message) => Self::Input(message),
            Fault::Iterate(message) => Self::NotConverged { message, best: None },
            Fault::Stopped => Self::Stopped,
        }
    }
}
