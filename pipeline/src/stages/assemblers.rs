//! float-assembler, lsq-assembler and mc-assembler: the rows (29)-(34) of the patches that each serves.

use roundel_cover::PatchRows;
use roundel_engine::steps::{self, Step, Store};

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context, step: Step) -> Result<()> {
    let circles = steps::circles(stage)?;
    let pilot = (step == Step::PathRows).then(|| steps::pilot(stage)).transpose()?;
    let draw = steps::draw(stage.problem(), stage.plan());
    pilot.iter().for_each(|_| stage.count("path_steps", 0));
    let numbers = &circles.cover.held.numbers;
    let place = |number: usize| numbers.place(number).expect("an own patch is held");
    let rows_of = |(&number, earlier): (&usize, &Option<PatchRows>)| {
        let patch = place(number);
        let Some(pilot) = &pilot else { return Ok(circles.rows(patch)?) };
        let drawn = circles.add_paths((pilot, draw), patch, earlier.as_ref())?;
        stage.count("path_steps", drawn.steps);
        Ok(drawn.rows)
    };
    let key = |number| circles.knots.row_key(&circles.cover, place(number));
    let served =
        Vec::from_iter(step.patches(stage.problem(), &circles.cover).into_iter().map(|patch| numbers.number(patch)));
    stage.assemble((&served, if pilot.is_some() { draw.paths } else { 0 }), key, |patches, earlier| {
        patches.iter().zip(earlier).map(rows_of).collect()
    })
}
