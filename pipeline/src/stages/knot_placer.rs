//! knot-placer: knots on the rims, and the circles that give them their rows.

use roundel_engine::steps;

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let knots = steps::knots(stage)?;
    stage.say(format!("{} knots", knots.count()));
    stage.write(knots)
}
