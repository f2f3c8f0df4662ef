//! field-eval: u everywhere, its error estimate, and whether another pass is due.
//!
//! With time or modes those are known already, and it takes the field that the top level of the report describes.

use std::sync::atomic::{AtomicUsize, Ordering};

use roundel_artifact::{solution::Solution, system};
use roundel_engine::steps::{self, Inverse, Solved, SolverErrors, Store, Verdict};
use roundel_skeleton::{Alone, Solver};

use crate::Stage;
use crate::frame::{Context, Result};

/// Progress is shown after this many circles.
const STRIDE: usize = 32;

pub(super) fn run(stage: &Context) -> Result<()> {
    if let Some(series) = stage.series()? {
        let mut field = series.field(series.labels.headline())?;
        field.history = series.effort.passes;
        stage.say(format!("error about {:.1e}", field.error_estimate()));
        stage.conclude(Verdict::last(stage.shortfall()));
        return stage.write(field);
    }
    let (circles, solution) = (steps::circles(stage)?, stage.read::<Solution>()?);
    let (count, summary) = (circles.cover.patches.len(), &solution.summary);
    let solver = match stage.handed::<Solver>(Stage::RasGmresSolve) {
        Some(solver) => solver,
        None => Solver::new(&Alone, system::read(&stage.open(Stage::MatrixMerge)?, 0..count)?.system.patches),
    };
    let errors = SolverErrors::new(summary.algebraic_error, summary.amplification, &solution.statistical_error);
    let solved = Solved { u: &solution.u, iterations: summary.iterations(), errors, failure: stage.shortfall() };
    let done = AtomicUsize::new(0);
    let advance = || {
        let done = done.fetch_add(1, Ordering::Relaxed);
        if done.is_multiple_of(STRIDE) {
            stage.progress(done, count, "circles");
        }
        Ok(())
    };
    let mut inverse = Inverse::new(circles, solver);
    // A parallel loop starts sooner from inside the pool.
    let (field, verdict) = rayon::scope(|_| steps::field(&mut inverse, stage.plan(), solved, &advance))?;

    let newton = field.history.last().and_then(|record| record.newton).map_or(String::new(), |newton| {
        let damping = if newton.damping < 1.0 { format!(" × {}", newton.damping) } else { String::new() };
        format!("Newton step {:.1e}{damping}, ", newton.step)
    });
    stage.say(format!("{newton}error about {:.1e}", field.error_estimate()));
    stage.conclude(verdict);
    stage.write(field)
}
