//! The stage ras-gmres-solve.

use roundel_artifact::solution::{Solution, Summary};
use roundel_artifact::system::{self, Part, Size};
use roundel_engine::steps;
use roundel_input::machine::peak_memory;
use roundel_skeleton::{Communicator, Iterate, Monitor, Request, SolveError, Solver, System};

use crate::Stage;
use crate::frame::{Context, Failure, Result};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let Part { knots, system: System { patches, rhs, standard_error, bias } } = world.agree(own_part(stage))?;
    let start = stage.resume(world, |file| {
        Ok(Iterate { u: file.slice("u", knots.clone())?, history: file.dataset("residual_history")? })
    });
    let resumed_iterations = start.as_ref().map_or(0, Iterate::iterations);

    let sent_before = world.bytes_sent();
    let solver = Solver::new(world, patches);
    let mut watcher = Watcher { stage, world, saved: Ok(()) };
    let options = steps::solver_options(stage.problem());
    let solved = solver.solve(world, (&rhs, standard_error.as_deref()), start, &options, &mut watcher);
    match &solved.failure {
        Some(SolveError::Interrupted { .. }) => return watcher.saved.and(Err(Failure::interrupted())),
        Some(failure) => stage.fall_short(failure.to_string()),
        None => {}
    }

    let timestep_bias = steps::bias(world, &solver, bias.as_deref());
    let summary =
        summary(&solved, resumed_iterations, &world.all_gather(usage(knots.len(), world.bytes_sent() - sent_before)));
    let summary = Summary { timestep_bias, ..summary };
    stage.say(describe(&summary));
    let [x, y] = solver.coordinates().map(<[f64]>::to_vec);
    stage.hand_on(solver);
    let statistical_error = solved.estimates.statistical_error;
    stage.write::<Solution>(world, Solution { x, y, u: solved.iterate.u, statistical_error, summary })
}

/// The knots that this rank holds, its peak memory and the bytes that it has sent.
pub(super) fn usage(knots: usize, bytes_sent: u64) -> [u64; 3] {
    [knots as u64, peak_memory().unwrap_or(0), bytes_sent]
}

/// How a solve went, with the [`usage`] of each rank.
pub(super) fn summary(solved: &roundel_skeleton::Solution, resumed_iterations: usize, usage: &[[u64; 3]]) -> Summary {
    let [rank_knots, rank_peak_memory, rank_bytes_sent] = [0, 1, 2].map(|k| usage.iter().map(|rank| rank[k]).collect());
    Summary {
        converged: solved.failure.is_none(),
        residual_history: solved.iterate.history.clone(),
        resumed_iterations,
        algebraic_error: solved.estimates.algebraic_error,
        amplification: solved.estimates.amplification,
        timestep_bias: 0.0,
        condensed_knots: solved.condensed,
        rank_knots,
        rank_peak_memory,
        rank_bytes_sent,
    }
}

/// This rank's range of the patches.
fn own_part(stage: &Context) -> Result<Part> {
    if let Some(system) = stage.handed::<System>(Stage::MatrixMerge) {
        return Ok(Part { knots: 0..system.rhs.len(), system });
    }
    let file = stage.open(Stage::MatrixMerge)?;
    Ok(system::read(&file, roundel_cover::share(&[], Size::read(&file)?.circles, stage.rank))?)
}

fn describe(summary: &Summary) -> String {
    let knots: u64 = summary.rank_knots.iter().sum();
    let mut text = format!("{} iteration{}", summary.iterations(), if summary.iterations() == 1 { "" } else { "s" });
    if let Some(condensed) = summary.condensed_knots {
        text += &format!(", {knots} knots condensed to {condensed}");
    }
    if summary.rank_knots.len() > 1 {
        let most = |bytes: &[u64]| bytes.iter().copied().max().unwrap_or(0) as f64 / 1e6;
        let (held, sent) = (most(&summary.rank_peak_memory), most(&summary.rank_bytes_sent));
        text += &format!(
            ", {} ranks, each holding at most {held:.0} MB and sending {sent:.2} MB",
            summary.rank_knots.len()
        );
    }
    text
}

/// Shows progress, and saves the iterate from time to time and on a signal.
struct Watcher<'a> {
    stage: &'a Context<'a>,
    world: &'a dyn Communicator,
    /// How the last checkpoint went.
    saved: Result<()>,
}

impl Monitor for Watcher<'_> {
    fn progress(&mut self, iterations: usize, residual: f64) -> Request {
        self.stage.activity(format!("iteration {iterations}, residual {residual:.1e}"));
        self.stage.request(self.world, iterations > 0)
    }

    fn checkpoint(&mut self, iterate: &Iterate) {
        self.saved = self.stage.checkpoint(self.world, |file| {
            file.dataset("u", &iterate.u)?;
            file.common("residual_history", &iterate.history)
        });
        if let Err(failure) = &self.saved {
            self.stage.warn(&format!("no checkpoint was saved: {failure}"));
        }
    }
}
