//! float-assembler, lsq-assembler and mc-assembler: the rows (29)-(34) of the patches that each serves.

use roundel_cover::PatchRows;
use roundel_engine::steps::{self, Step, Store};

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context, step: Step) -> Result<()> {
    let circles = steps::circles(stage)?;
    let pilot = (step == Step::PathRows).then(|| stage.pilot()).transpose()?;
    pilot.iter().for_each(|_| stage.count("path_steps", 0));
    let rows_of = |(&patch, earlier): (&usize, &Option<PatchRows>)| {
        let Some(pilot) = &pilot else { return Ok(circles.rows(patch)?) };
        let drawn = circles.add_paths(pilot, patch, earlier.as_ref())?;
        stage.count("path_steps", drawn.steps);
        Ok(drawn.rows)
    };
    let key = |patch| circles.knots.row_key(&circles.cover, patch);
    stage.assemble(&step.patches(&circles.cover), key, |patches, earlier| {
        patches.iter().zip(earlier).map(rows_of).collect()
    })
}
