//! mode-solver: eigenvalues and their modes.

use roundel_artifact::series::write_modes;
use roundel_engine::steps::{Effort, Spectrum, modes};
use roundel_problem::Study;
use roundel_skeleton::Communicator;

use crate::frame::{Context, Result, counted};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let spectrum = search(stage, world)?;
    spectrum.shortfall.iter().for_each(|message| stage.fall_short(message));
    let mut file = stage.create(world)?;
    write_modes(&mut file, &spectrum)?;
    stage.finish(file)
}

/// Finds the modes, and says so. Collective.
pub(super) fn search(stage: &Context, world: &dyn Communicator) -> Result<Spectrum> {
    let Study::Modes(request) = stage.problem().study() else { unreachable!("it takes part only with modes") };
    let tell = |effort: &Effort| {
        stage.activity(format!("pass {}, {} circles, {} solves", effort.passes.len(), effort.circles, effort.solves));
        Ok(())
    };
    let spectrum = modes(stage.problem(), request, world, &tell)?;
    let Effort { circles, solves, .. } = spectrum.effort;
    stage.say(counted([(spectrum.modes.len(), "mode"), (circles, "circle"), (solves, "solve")]));
    Ok(spectrum)
}
