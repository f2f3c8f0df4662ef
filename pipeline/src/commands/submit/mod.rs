//! `roundel submit`: the stages that are not current, as dependent Slurm jobs.
//!
//! One submission is one pass. Its last job submits the next pass if one is due, and otherwise writes the report.

mod jobs;
mod resources;
mod script;
mod slurm;

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueHint;

use self::jobs::Job;
use self::resources::Resources;
use self::script::Scripts;
use crate::frame::{self, Case, Failure, Result, Run};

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

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let resources = Resources::load(arguments.resources.as_deref())?;
    let run = Run::inspect(&arguments.case)?;
    if run.pass() == 0 && !run.wants_another_pass() {
        run.show_warnings();
    }
    let jobs = jobs::due(&run, &resources)?;
    if jobs.is_empty() {
        frame::print(&format!("# Every stage is current in {}: nothing to submit.", arguments.case.out.display()));
        return Ok(());
    }
    let scripts = Scripts::new(&arguments.case, arguments.resources.as_deref(), &resources)?;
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
