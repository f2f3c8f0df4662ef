//! The stage field-eval.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context) -> Result<()> {
    Err(Failure::other("field-eval is not written yet"))
}
