//! The stage float-assembler.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("float-assembler is not written yet"))
}
