//! Why a file could not be read or written.

use std::io;
use std::path::{Path, PathBuf};

use super::FORMAT_VERSION;

/// The result of reading or writing an artifact.
pub type Result<T> = std::result::Result<T, ArtifactError>;

/// A fault of one file. Each message names the file and the remedy.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum ArtifactError {
    #[error("{path} is missing: run {stage} to make it")]
    Missing { path: PathBuf, stage: &'static str },
    #[error("{path} is damaged ({cause}): run {stage} to remake it")]
    Damaged { path: PathBuf, stage: &'static str, cause: String },
    #[error("{path} is truncated: run {stage} to remake it")]
    Truncated { path: PathBuf, stage: &'static str },
    #[error(
        "{path} has format version {found}, newer than the version {FORMAT_VERSION} that this Roundel reads: \
         use a newer Roundel, or run {stage} with --force to remake it"
    )]
    Newer { path: PathBuf, stage: &'static str, found: u32 },
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error(
        "cannot write {path}: {cause}. The disk is full or a limit is reached; earlier results are intact, \
         so free some space and run again"
    )]
    Full { path: PathBuf, cause: io::Error },
    #[error("cannot write {path}: {cause}")]
    Unwritable { path: PathBuf, cause: String },
    #[error("{0}")]
    OnAnotherRank(String),
}

impl ArtifactError {
    /// Classifies a failure to write `path`.
    pub fn writing(path: &Path, cause: io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let path = path.to_owned();
        match cause.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => Self::Full { path, cause },
            _ => Self::Unwritable { path, cause: cause.to_string() },
        }
    }

    pub(super) fn writing_hdf5(path: &Path, error: &hdf5::Error) -> Self {
        match system_error(error) {
            Some(cause) => Self::writing(path, cause),
            None => Self::Unwritable { path: path.to_owned(), cause: innermost(error) },
        }
    }
}

/// The descriptions on HDF5's error stack, outermost first.
pub(super) fn descriptions(error: &hdf5::Error) -> Vec<String> {
    match error.stack() {
        Some(frames) => frames.iter().map(|frame| frame.desc().to_owned()).collect(),
        None => vec![error.to_string()],
    }
}

pub(super) fn innermost(error: &hdf5::Error) -> String {
    descriptions(error).pop().unwrap_or_default()
}

/// HDF5 reports the system's error number only as text.
fn system_error(error: &hdf5::Error) -> Option<io::Error> {
    descriptions(error).iter().find_map(|text| {
        let digits = text.split_once("errno = ")?.1.split(',').next()?;
        digits.parse().ok().map(io::Error::from_raw_os_error)
    })
}
