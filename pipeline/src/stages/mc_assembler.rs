//! The stage mc-assembler.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("mc-assembler is not written yet"))
}
