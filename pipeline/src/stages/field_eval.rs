//! field-eval: u everywhere, its error estimate, and whether another pass is due.
//!
//! With time or modes those are known already, and it takes the field that the top level of the report describes.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use roundel_artifact::{solution::Solution, system};
use roundel_engine::steps::{self, Inverse, Solved, SolverErrors, Store, Tract, Verdict};
use roundel_field::Field;
use roundel_skeleton::{Communicator, Solver};

use crate::Stage;
use crate::frame::{Context, Failure, Result};

/// Progress is shown after this many circles.
const STRIDE: usize = 32;

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    if let Some(series) = world.agree(stage.series())? {
        let mut field = world.agree(series.field(series.labels.headline()).map_err(Failure::from))?;
        field.history = series.effort.passes;
        stage.say(format!("error about {:.1e}", field.error_estimate()));
        stage.conclude(Verdict::last(stage.shortfall(world)));
        return stage.write::<Field>(world, field);
    }
    let circles = world.agree(steps::circles(stage))?;
    let (patches, tract) =
        (circles.cover.held.own_numbers(), Tract::new(world, &circles.cover, Arc::clone(&circles.knots)));
    let solution = world.agree(stage.read(|file| Ok(Solution::read_part(file, tract.knots.held.own_numbers())?)))?;
    let share = || Ok::<_, Failure>(system::read(&stage.open(Stage::MatrixMerge)?, patches.clone())?.system.patches);
    let solver = match stage.handed::<Solver>(Stage::RasGmresSolve) {
        Some(solver) => solver,
        None => Solver::new(world, world.agree(share())?),
    };
    let (summary, u) = (&solution.summary, tract.with_halo(solution.u.clone()));
    let errors = SolverErrors::new(
        world,
        summary.algebraic_error,
        summary.amplification,
        (&solution.statistical_error, summary.timestep_bias),
    );
    let solved = Solved { u: &u, iterations: summary.iterations(), errors, failure: stage.shortfall(world) };
    let done = AtomicUsize::new(0);
    let advance = || {
        let done = done.fetch_add(1, Ordering::Relaxed);
        if done.is_multiple_of(STRIDE) {
            stage.progress(done, patches.len(), "circles");
        }
        Ok(())
    };
    let mut inverse = Inverse::new(circles, solver);
    let (field, verdict) = steps::field((&mut inverse, &tract), stage.plan(), solved, &advance)?;

    let newton = field.history.last().and_then(|record| record.newton).map_or(String::new(), |newton| {
        let damping = if newton.damping < 1.0 { format!(" × {}", newton.damping) } else { String::new() };
        format!("Newton step {:.1e}{damping}, ", newton.step)
    });
    stage.say(format!("{newton}error about {:.1e}", field.error_estimate()));
    stage.conclude(verdict);
    stage.write::<Field>(world, field)
}
