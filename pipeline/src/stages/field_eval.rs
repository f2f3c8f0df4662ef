//! field-eval: u everywhere, its error estimate, and whether another pass is due.

use std::sync::atomic::{AtomicUsize, Ordering};

use roundel_artifact::{solution::Summary, system};
use roundel_cover::{Cover, Knots};
use roundel_field::{Field, SolverOutcome, Verdict, judge};
use roundel_skeleton::{Alone, Skeleton, response};

use super::local;
use crate::Stage;
use crate::frame::{Context, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let (cover, knots) = (stage.read::<Cover>()?, stage.read::<Knots>()?);
    let solution = stage.open(Stage::RasGmresSolve)?;
    let (u, summary) = (solution.dataset::<f64>("u")?, Summary::read(&solution)?);
    let outcome = SolverOutcome {
        iterations: summary.iterations(),
        algebraic: summary.algebraic_error,
        amplification: summary.amplification,
        statistical: solution.dataset::<f64>("statistical_error")?.into_iter().fold(0.0, f64::max),
    };
    let done = AtomicUsize::new(0);
    let advance = |more| stage.progress(done.fetch_add(more, Ordering::Relaxed) + more, cover.patches.len(), "circles");
    let (field, verdict) = local::with_equation(stage, |equation, iterate| {
        let field = Field::new(equation, &cover, &knots, &u, &outcome, &advance);
        let mut field = field.map_err(|error| local::failure(stage, error))?;
        if let Some(row_errors) = field.uneven_row_errors(equation) {
            let patches = system::read(&stage.open(Stage::MatrixMerge)?, 0..cover.patches.len())?.patches;
            let carried = rayon::scope(|_| response(&Skeleton::new(&Alone, patches), &row_errors));
            field.budget.accumulated = field.budget.accumulated.max(carried);
        }
        let verdict = judge(stage.problem(), stage.plan(), iterate, &knots, outcome.iterations, &mut field)?;
        Ok((field, verdict))
    })?;

    let newton = field.history.last().and_then(|record| record.newton).map_or(String::new(), |newton| {
        let damping = if newton.damping < 1.0 { format!(" × {}", newton.damping) } else { String::new() };
        format!("Newton step {:.1e}{damping}, ", newton.step)
    });
    stage.say(format!("{newton}error about {:.1e}", field.error_estimate()));
    // No further pass can build on a linear solve that failed.
    stage.conclude(stage.shortfall().map_or(verdict, |message| Verdict::Missed { message }));
    stage.write(field)
}
