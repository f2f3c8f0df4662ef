//! The stage matrix-merge.

use roundel_artifact::system::{self, Size};
use roundel_engine::steps::{self, Merged, Store, Tract};
use roundel_skeleton::Communicator;

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let (cover, knots) = (world.agree(stage.cover())?, world.agree(stage.knots())?);
    let (circles, tract) = (cover.held.total, Tract::new(world, &cover, knots));
    let rows = stage.rows(world, cover.held.own_numbers())?.enumerate().map(|(done, rows)| {
        if done % 1024 == 1023 {
            stage.progress(done, cover.held.own.len(), "circles");
        }
        rows
    });
    let (mut file, mut weights) =
        (stage.create(world)?, stage.hands_on().then(|| steps::room_for_weights(&tract.knots)));
    let keep = |block: &[f64]| {
        weights.iter_mut().for_each(|weights| weights.extend_from_slice(block));
        Ok(file.append(system::WEIGHTS, block)?)
    };
    let Merged { mut system, weights: count, nonzeros, blocks, multiplicity } =
        steps::merge(stage.problem(), (&cover, &tract), rows, keep)?;
    system::write(
        &mut file,
        (&system, count),
        &multiplicity,
        Size { circles, knots: tract.knots.held.total, nonzeros, blocks },
    )?;
    stage.say(format!("{nonzeros} nonzeros in {blocks} blocks"));
    stage.finish(file)?;
    if let Some(weights) = weights {
        system.patches.weights = weights;
        stage.hand_on(system);
    }
    Ok(())
}
