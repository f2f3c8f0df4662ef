//! The stage lsq-assembler.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("lsq-assembler is not written yet"))
}
