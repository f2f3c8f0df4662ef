//! `roundel submit`: the stages that are not current, as dependent Slurm jobs.
//!
//! One submission is one pass. Its last job submits the next pass if one is due, and otherwise writes the report.

mod resources;
mod script;
mod slurm;

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueHint;

use self::resources::Resources;
use self::script::Scripts;
use crate::Stage;
use crate::frame::{self, Case, Depth, Failure, Result, Run, State};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    case: Case,
    /// A TOML file of shards, ranks, threads, time and memory for each stage
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    resources: Option<PathBuf>,
    /// Print the job scripts and their order; submit nothing and change nothing
    #[arg(long)]
    dry_run: bool,
}

/// A stage that has work to do.
struct Job {
    stage: Stage,
    /// For an assembler, the shards to compute.
    shards: Vec<u64>,
    /// The earlier jobs that must succeed first.
    after: Vec<usize>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let resources = Resources::load(arguments.resources.as_deref())?;
    let run = Run::inspect(&arguments.case)?;
    if run.pass() == 0 && !run.wants_another_pass() {
        run.show_warnings();
    }
    let jobs = jobs(&run, &resources)?;
    if jobs.is_empty() {
        frame::print(&format!("# Every stage is current in {}: nothing to submit.", arguments.case.out.display()));
        return Ok(());
    }
    let scripts = Scripts::new(&arguments, &resources)?;
    if !arguments.dry_run {
        return submit(&jobs, &scripts);
    }
    for (place, job) in jobs.iter().enumerate() {
        let after: Vec<_> = job.after.iter().map(|&earlier| jobs[earlier].stage.name()).collect();
        let after = if after.is_empty() { String::new() } else { format!(", after {}", after.join(" and ")) };
        let gap = if place == 0 { "" } else { "\n" };
        frame::print(&format!("{gap}#### {}{after}\n{}", job.stage, scripts.of(job)));
    }
    Ok(())
}

fn jobs(run: &Run, resources: &Resources) -> Result<Vec<Job>> {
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

fn submit(jobs: &[Job], scripts: &Scripts) -> Result<()> {
    let out: &Path = scripts.out();
    let queued = slurm::jobs_in(out)?;
    if !queued.is_empty() {
        let (out, queued) = (out.display(), queued.join(" "));
        return Err(Failure::other(format!(
            "jobs for {out} are still queued: wait for them, or run `scancel {queued}`"
        )));
    }
    let logs = out.join(script::LOGS);
    fs::create_dir_all(&logs).map_err(Failure::writing(&logs))?;
    let mut ids: Vec<String> = Vec::new();
    for job in jobs {
        let after: Vec<_> = job.after.iter().map(|&earlier| ids[earlier].as_str()).collect();
        let id = slurm::submit(&scripts.of(job), &after).map_err(|failure| {
            slurm::cancel(&ids);
            Failure::other(format!("cannot submit {}, so all its jobs are withdrawn: {failure}", job.stage))
        })?;
        frame::print(&format!("{:<16} job {id}", job.stage));
        ids.push(id);
    }
    frame::print(&format!("Logs are in {}.", logs.display()));
    Ok(())
}
