//! The stage matrix-merge.

use roundel_artifact::system::{self, Size};
use roundel_engine::steps::{self, Merged, Store};

use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let (cover, knots) = (stage.cover()?, stage.knots()?);
    let circles = cover.patches.len();
    let rows = stage.rows(circles)?.enumerate().map(|(done, rows)| {
        if done % 1024 == 1023 {
            stage.progress(done, circles, "circles");
        }
        rows
    });
    let (mut file, mut weights) = (stage.create()?, stage.hands_on().then(|| steps::room_for_weights(&knots)));
    let keep = |block: &[f64]| {
        weights.iter_mut().for_each(|weights| weights.extend_from_slice(block));
        Ok(file.append(system::WEIGHTS, block)?)
    };
    let Merged { mut system, nonzeros, blocks, multiplicity } =
        steps::merge(stage.problem(), (&cover, &knots), rows, keep)?;
    system::write(&mut file, &system, &multiplicity, Size { circles, knots: knots.count(), nonzeros, blocks })?;
    stage.say(format!("{nonzeros} nonzeros in {blocks} blocks"));
    stage.finish(file)?;
    if let Some(weights) = weights {
        system.patches.weights = weights;
        stage.hand_on(system);
    }
    Ok(())
}
