//! mc-assembler: the rows of perimeter circles, from Feynman-Kac paths.

use roundel_cover::{Cover, Knots, PatchRows};
use roundel_field::Field;
use roundel_stochastic::{WalkError, add_paths};

use super::local;
use crate::frame::{Context, Failure, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let (cover, knots) = (stage.read::<Cover>()?, stage.read::<Knots>()?);
    let patches: Vec<usize> = (0..cover.patches.len()).filter(|&patch| !cover.patches[patch].is_floating()).collect();
    let field = stage.pilot::<Field>()?;
    let pilot = field.sampler(stage.problem().domain());
    stage.count("path_steps", 0);
    local::with_equation(stage, |equation, _| {
        let draw = |(&patch, earlier): (&usize, &Option<PatchRows>)| {
            let drawn = add_paths(equation, &pilot, &cover, &knots, patch, earlier.as_ref()).map_err(failure)?;
            stage.count("path_steps", drawn.steps);
            Ok(drawn.rows)
        };
        let rows = |patches: &[usize], earlier: &[_]| patches.iter().zip(earlier).map(draw).collect();
        stage.assemble(&patches, |patch| knots.row_key(&cover, patch), rows)
    })
}

fn failure(error: WalkError) -> Failure {
    match error {
        WalkError::Coefficient(error) => error.into(),
        _ => Failure::input(error),
    }
}
