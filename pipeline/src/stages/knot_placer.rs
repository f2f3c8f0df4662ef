//! The stage knot-placer.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("knot-placer is not written yet"))
}
