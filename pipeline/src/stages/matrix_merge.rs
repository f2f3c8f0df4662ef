//! The stage matrix-merge.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("matrix-merge is not written yet"))
}
