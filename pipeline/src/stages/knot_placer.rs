//! knot-placer: knots on the rims, and the circles that give them their rows.

use roundel_cover::Knots;
use roundel_engine::steps;
use roundel_skeleton::Communicator;

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let knots = steps::knots(stage, world)?;
    stage.say(format!("{} knots", knots.held.total));
    stage.write::<Knots>(world, knots)
}
