//! knot-placer: knots on the rims, and the circles that give them their rows.

use roundel_cover::{Cover, place_knots};

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let knots = place_knots(stage.problem(), &*stage.read::<Cover>()?)?;
    stage.say(format!("{} knots", knots.count()));
    stage.write(knots)
}
