//! The function and the options of each stage, handed to the frame. [`crate::frame`] says how to write one.

mod assemblers;
mod cover_gen;
mod error_report;
mod field_eval;
mod in_memory;
mod knot_placer;
mod matrix_export;
mod matrix_merge;
mod mode_solver;
mod ras_gmres_solve;
mod sampling;
mod time_stepper;

use std::process::ExitCode;

use clap::Command;
use roundel_engine::steps::Step;
use roundel_skeleton::{Alone, Communicator};

use crate::Stage;
use crate::frame::{self, Context, Extra, Keep, Options, Result, Voice};

fn perform(stage: Stage, context: &Context, ranks: &dyn Communicator) -> Result<()> {
    match stage {
        Stage::CoverGen => cover_gen::run(context, ranks),
        Stage::KnotPlacer => knot_placer::run(context, ranks),
        Stage::FloatAssembler => assemblers::run(context, Step::FloatingRows),
        Stage::McAssembler => assemblers::run(context, Step::PathRows),
        Stage::LsqAssembler => assemblers::run(context, Step::FittedRows),
        Stage::MatrixMerge => matrix_merge::run(context, ranks),
        Stage::RasGmresSolve => on_ranks(ranks, |ranks| ras_gmres_solve::run(context, ranks)),
        Stage::TimeStepper => on_ranks(ranks, |ranks| time_stepper::run(context, ranks)),
        Stage::ModeSolver => on_ranks(ranks, |ranks| mode_solver::run(context, ranks)),
        Stage::FieldEval if context.stands_alone() => in_memory::run(context),
        Stage::FieldEval => on_ranks(ranks, |ranks| field_eval::run(context, ranks)),
        Stage::ErrorReport => error_report::run(context, ranks),
    }
}

/// A parallel loop starts sooner from inside the pool, but MPI must stay on the main thread.
fn on_ranks(ranks: &dyn Communicator, work: impl FnOnce(&dyn Communicator) -> Result<()> + Send) -> Result<()> {
    if ranks.size() > 1 { work(ranks) } else { rayon::scope(|_| work(&Alone)) }
}

/// A stage's own options, acted on once its output is current.
fn extra(stage: Stage) -> Option<Extra> {
    match stage {
        Stage::MatrixMerge => Some(Extra::of::<matrix_export::Export>()),
        Stage::FieldEval => Some(Extra::of::<sampling::Sampling>()),
        _ => None,
    }
}

impl Stage {
    /// Runs the stage as the command line says.
    pub fn main(self) -> ExitCode {
        frame::stage_main(self, extra(self), perform)
    }
}

/// The command line of a stage's executable.
pub(crate) fn stage_command(stage: Stage) -> Command {
    frame::stage_command(stage, extra(stage))
}

/// Runs every stage that is not current, for as many passes as it takes.
pub(crate) fn run_all(options: Options, keep: Keep, voice: Voice) -> ExitCode {
    frame::run_main(options, keep, voice, perform)
}
