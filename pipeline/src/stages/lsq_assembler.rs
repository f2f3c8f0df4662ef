//! lsq-assembler: the rows of perimeter circles, by least squares.

use super::local;
use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    local::assemble(stage, |patch| !patch.is_floating())
}
