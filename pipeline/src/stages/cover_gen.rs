//! cover-gen: circles that cover the domain.

use roundel_engine::steps;

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let cover = steps::cover(stage)?;
    stage.say(format!("{} circles", cover.patches.len()));
    stage.write(cover)
}
