//! `roundel submit`: the stages that are not current, as dependent Slurm jobs.
//!
//! One submission is one pass. Its last job submits the next pass if one is due, and otherwise writes the report.

mod jobs;

use std::path::PathBuf;

use clap::ValueHint;

use self::jobs::Job;
use super::slurm::{After, Queue, Resources, Scripts, quoted_path, ranges};
use crate::Stage;
use crate::frame::{self, Case, Result, Run};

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
        frame::print(&format!("# Every stage is current in {}: nothing to submit.", arguments.case.out().display()));
        return Ok(());
    }
    let scripts = Scripts::new(&arguments.case)?;
    let resources_file = arguments.resources.as_deref().map(quoted_path).transpose()?;
    let script = |job: &Job| script(job, &scripts, (&resources, resources_file.as_deref()));
    if !arguments.dry_run {
        let mut queue = Queue::open(scripts.out())?;
        jobs.iter().try_for_each(|job| queue.add(job.stage.name(), &script(job), After::Success(&job.after)))?;
        queue.close();
        return Ok(());
    }
    for (place, job) in jobs.iter().enumerate() {
        let after: Vec<_> = job.after.iter().map(|&earlier| jobs[earlier].stage.name()).collect();
        let after = if after.is_empty() { String::new() } else { format!(", after {}", after.join(" and ")) };
        let gap = if place == 0 { "" } else { "\n" };
        frame::deliver_text(&format!("{gap}#### {}{after}\n{}", job.stage, script(job)))?;
    }
    Ok(())
}

/// The resources come with the quoted path of their file, if they have one.
fn script(job: &Job, scripts: &Scripts, (resources, file): (&Resources, Option<&str>)) -> String {
    let (stage, request, case) = (job.stage, resources.of(job.stage), &scripts.case);
    let mut command = format!("{} {case} --threads {}", scripts.executable(stage.name()), request.threads);
    if stage.is_assembler() {
        command += &format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", request.shards);
    }
    if request.ranks > 1 {
        command = format!("{} {command}", request.launcher);
    }
    let roundel = scripts.executable("roundel");
    let lines = match stage {
        Stage::RasGmresSolve | Stage::TimeStepper | Stage::ModeSolver | Stage::FieldEval => vec![
            "trap : TERM  # outlive the stage while it saves a checkpoint".to_owned(),
            "# A result that has not converged still goes on to the report.".to_owned(),
            format!("{command} ||\n  {roundel} status {case} --test {stage}"),
        ],
        Stage::ErrorReport => vec![
            format!("if {roundel} status {case} --test another-pass; then"),
            format!(
                "  exec {roundel} submit {case}{}",
                file.map_or(String::new(), |file| format!(" --resources {file}"))
            ),
            format!("fi\nexec {command}"),
        ],
        _ => vec![format!("exec {command}")],
    };
    scripts.script(stage.name(), &request, stage.is_assembler().then(|| ranges(&job.shards)), &lines.join("\n"))
}
