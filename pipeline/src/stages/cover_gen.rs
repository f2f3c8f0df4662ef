//! cover-gen: circles that cover the domain.

use roundel_cover::Cover;
use roundel_engine::steps;
use roundel_skeleton::Communicator;

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let cover = steps::cover(stage, world)?;
    stage.say(format!("{} circles", world.count(cover.patches.len())));
    stage.write::<Cover>(world, cover)
}
