//! The states that a stage's output can be found in.

use roundel_artifact::ArtifactError;

use super::record::Record;

/// How closely to look at a file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    /// At what made it. Enough for an input, since reading checks the rest.
    Header,
    /// At every checksum too.
    Contents,
}

pub(crate) enum State {
    Current(Record),
    /// The stage has no part in this problem.
    Idle,
    Missing,
    /// Says what there is and what there is not.
    Partial(String),
    /// Says what has changed.
    Stale(String),
    Damaged(ArtifactError),
}
