//! cover-gen: circles that cover the domain.

use roundel_cover::{Cover, Grading, cover};
use roundel_field::Field;

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let cover = cover(stage.problem(), grading(stage)?.as_ref())?;
    stage.say(format!("{} circles", cover.patches.len()));
    stage.write(cover)
}

/// The grading that the pass before asked for, if the cover adapts.
fn grading(stage: &Context) -> Result<Option<Grading>> {
    if let Some(best) = stage.plan().fall_back_to {
        return Ok(stage.earlier::<Cover>(best)?.grading.clone());
    }
    let Some(last) = stage.pass().checked_sub(1) else { return Ok(None) };
    let (cover, field) = (stage.earlier::<Cover>(last)?, stage.earlier::<Field>(last)?);
    Ok(cover.grading.as_ref().map(|grading| grading.refined(stage.problem(), &cover.patches, &field.halvings)))
}
