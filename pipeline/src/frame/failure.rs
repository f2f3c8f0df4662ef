//! Why a command ends early, and with which exit status.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use roundel_artifact::ArtifactError;
use roundel_engine::steps::Fault;
use roundel_problem::ProblemError;
use serde::{Deserialize, Serialize};

pub(crate) type Result<T> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Status {
    Other = 1,
    WrongInput = 2,
    NotConverged = 3,
}

/// A message for the user, which names the cause and the remedy, and an exit status.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub(super) status: Status,
    pub(super) message: String,
}

impl Failure {
    /// Exit status 2: the input is wrong.
    pub(crate) fn input(message: impl Display) -> Self {
        Self { status: Status::WrongInput, message: message.to_string() }
    }

    /// Exit status 3: it ran, but did not converge.
    pub(crate) fn not_converged(message: impl Display) -> Self {
        Self { status: Status::NotConverged, message: message.to_string() }
    }

    /// Exit status 1: anything else.
    pub(crate) fn other(message: impl Display) -> Self {
        Self { status: Status::Other, message: message.to_string() }
    }

    /// The end of a stage that has saved its work after a signal.
    pub(crate) fn interrupted() -> Self {
        Self::other("stopped by a signal after saving a checkpoint: run the same command again to resume")
    }

    /// For `map_err` on an operation that changes `path`.
    pub(crate) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| ArtifactError::writing(path, cause).into()
    }

    pub(super) fn print(&self) {
        // One write, so that the lines of several ranks do not mingle.
        let _ = io::stderr().write_all(format!("error: {}\n", self.message).as_bytes());
    }
}

impl Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl From<ArtifactError> for Failure {
    fn from(error: ArtifactError) -> Self {
        match error {
            ArtifactError::Full { .. }
            | ArtifactError::Unwritable { .. }
            | ArtifactError::Unreadable { .. }
            | ArtifactError::OnAnotherRank(_) => Self::other(error),
            _ => Self::input(error),
        }
    }
}

impl From<ProblemError> for Failure {
    fn from(error: ProblemError) -> Self {
        Self::input(error)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Input(message) => Self::input(message),
            Fault::Iterate(message) => Self::not_converged(message),
            Fault::Stopped => Self::interrupted(),
        }
    }
}

/// Prints the failure, if any, and gives the exit status.
pub(crate) fn exit(result: Result<()>) -> ExitCode {
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.print();
            ExitCode::from(failure.status as u8)
        }
    }
}
