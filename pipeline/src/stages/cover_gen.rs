//! The stage cover-gen.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("cover-gen is not written yet"))
}
