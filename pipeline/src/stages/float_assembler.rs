//! float-assembler: the rows (33)-(34) of floating circles.

use roundel_geometry::Region;

use super::local;
use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    local::assemble(stage, Region::is_floating)
}
