//! Which jobs a submission needs, and in what order.

use crate::Stage;
use crate::commands::slurm::Resources;
use crate::frame::{Depth, Result, Run, State};

/// A stage that has work to do.
pub(super) struct Job {
    pub(super) stage: Stage,
    /// For an assembler, the shards to compute.
    pub(super) shards: Vec<u64>,
    /// The earlier jobs that must succeed first.
    pub(super) after: Vec<usize>,
}

pub(super) fn due(run: &Run, resources: &Resources) -> Result<Vec<Job>> {
    let new_pass = run.wants_another_pass() || run.damaged_pass().is_some();
    let mut jobs: Vec<Job> = Vec::new();
    for &stage in Stage::ALL {
        match run.state(stage, Depth::Contents) {
            State::Idle => continue,
            // The last job starts the next pass, so it runs whenever another does.
            State::Current(_) if !new_pass && (stage != Stage::ErrorReport || jobs.is_empty()) => continue,
            State::Damaged(error @ roundel_artifact::ArtifactError::Newer { .. }) => return Err(error.into()),
            _ => {}
        }
        let mut shards = Vec::new();
        if stage.is_assembler() {
            let count = resources.of(stage).shards;
            shards = if new_pass { (0..count).collect() } else { run.missing_shards(stage, count) };
            if shards.is_empty() {
                // All rows are there, among leftovers that any shard removes.
                shards.push(0);
            }
        }
        // Assemblers run side by side; everything else runs in turn.
        let mut earlier =
            (0..jobs.len()).rev().skip_while(|&job| stage.is_assembler() && jobs[job].stage.is_assembler());
        let mut after: Vec<_> = earlier.next().into_iter().collect();
        if after.iter().any(|&job| jobs[job].stage.is_assembler()) {
            after.extend(earlier.take_while(|&job| jobs[job].stage.is_assembler()));
        }
        after.reverse();
        jobs.push(Job { stage, shards, after });
    }
    Ok(jobs)
}
