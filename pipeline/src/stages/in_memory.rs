//! field-eval under `--keep results`: the steps of all stages, with no file until the last field.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use roundel_artifact::series::write_modes;
use roundel_artifact::solution::Solution;
use roundel_artifact::system::Size;
use roundel_engine::Progress;
use roundel_engine::memory::{self, Finished};
use roundel_engine::steps::{Step, Verdict};
use roundel_field::Field;
use roundel_skeleton::Alone;
use roundel_spectral::Use;

use super::mode_solver;
use super::ras_gmres_solve::{summary, usage};
use crate::Stage;
use crate::frame::{Context, Result, counted};

pub(super) fn run(stage: &Context) -> Result<()> {
    // A parallel loop starts sooner from inside the pool.
    rayon::scope(|_| if stage.problem().is_steady() { steady(stage) } else { modes(stage) })
}

fn modes(stage: &Context) -> Result<()> {
    let started = Instant::now();
    let spectrum = mode_solver::search(stage, &Alone)?;
    let mut file = stage.create(&Alone)?;
    file.in_group(Stage::ModeSolver.entry().stem, |file| write_modes(file, &spectrum))?;
    stage.spent_for(Stage::ModeSolver, started.elapsed().as_secs_f64());
    let mut field = Field::clone(&spectrum.modes[0].field);
    field.history = spectrum.effort.passes;
    stage.conclude(Verdict::last(spectrum.shortfall));
    stage.write_into(file, Arc::new(field))
}

fn steady(stage: &Context) -> Result<()> {
    let shown = Mutex::new((0, 0.0));
    let watcher = |Progress { pass, done, .. }| {
        // Every circle tells of itself, which is far too often for a terminal.
        if let Ok(mut shown) = shown.try_lock()
            && (pass, done - 0.01) > *shown
        {
            *shown = (pass, done);
            stage.share_done(done, format!("pass {pass}"));
        }
        true
    };
    let finished = memory::solve(stage.problem(), Use::Rims, &watcher)?;
    let Finished { field, shortfall, solution: solved, size: [nonzeros, blocks], seconds, .. } = &finished;
    for step in Step::ALL.into_iter().filter(|&step| step != Step::Field) {
        stage.spent_for(Stage::of(step), seconds[step as usize]);
    }
    let knots = finished.knots();
    let size = Size { circles: field.patches.len(), knots: knots.count(), nonzeros: *nonzeros, blocks: *blocks };
    let solution = Solution {
        x: knots.x.clone(),
        y: knots.y.clone(),
        u: solved.iterate.u.clone(),
        statistical_error: Vec::new(),
        summary: summary(solved, 0, &[usage(size.knots, 0)]),
    };
    let mut file = stage.create(&Alone)?;
    file.in_group(Stage::MatrixMerge.entry().stem, |file| size.write(file))?;
    file.section(Stage::RasGmresSolve.entry().stem, &solution)?;
    let circles = counted([(size.circles, "circle")]);
    stage.say(format!("{circles} in pass {}, error about {:.1e}", field.history.len() - 1, field.error_estimate()));
    stage.conclude(Verdict::last(shortfall.clone()));
    stage.write_into(file, Arc::clone(field))?;
    // The end of the process frees the factors far sooner.
    std::mem::forget(finished);
    Ok(())
}
