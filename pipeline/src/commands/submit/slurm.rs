//! Slurm's commands.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use super::script::JOB_PREFIX;
use crate::frame::{Failure, Result};

/// Submits a script to run after the given jobs have succeeded, and returns the job's number.
pub(super) fn submit(script: &str, after: &[&str]) -> Result<String> {
    let mut sbatch = Command::new("sbatch");
    sbatch.arg("--parsable");
    if !after.is_empty() {
        // Without the second option a failed job leaves its dependants pending for ever.
        sbatch.arg(format!("--dependency=afterok:{}", after.join(":"))).arg("--kill-on-invalid-dep=yes");
    }
    if own_job().is_some() {
        // The next pass must not inherit the resources of the job that submits it.
        let about_cluster = ["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"];
        let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        for name in names.filter(|name| name.starts_with("SLURM_") && !about_cluster.contains(&name.as_str())) {
            sbatch.env_remove(name);
        }
    }
    // On a federation the number is followed by `;CLUSTER`.
    Ok(call(&mut sbatch, script)?.trim().split(';').next().unwrap_or_default().to_owned())
}

/// The numbers of our unfinished jobs that work in `directory`, apart from the one that is asking.
pub(super) fn jobs_in(directory: &Path) -> Result<Vec<String>> {
    let states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED";
    let listing = call(Command::new("squeue").args(["--me", "--noheader", states, "--format=%F %j %Z"]), "")?;
    let ours = |line: &str| {
        let (job, rest) = line.split_once(' ')?;
        let place = Path::new(rest.strip_prefix(JOB_PREFIX)?.split_once(' ')?.1);
        let same = place.canonicalize().ok()? == directory.canonicalize().ok()?;
        (same && own_job().as_deref() != Some(job)).then(|| job.to_owned())
    };
    let mut jobs: Vec<_> = listing.lines().filter_map(ours).collect();
    jobs.sort();
    jobs.dedup();
    Ok(jobs)
}

pub(super) fn cancel(jobs: &[String]) {
    if !jobs.is_empty() {
        let _ = call(Command::new("scancel").args(jobs), "");
    }
}

fn own_job() -> Option<String> {
    std::env::var("SLURM_JOB_ID").ok()
}

/// Runs a command on `input` and returns its output.
fn call(command: &mut Command, input: &str) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let cannot_run = |cause| {
        Failure::other(format!(
            "cannot run {name} ({cause}): without Slurm, use `roundel run`, or --dry-run for the scripts"
        ))
    };
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().map_err(cannot_run)?;
    // If it stops reading, its own message will say why.
    let _ = child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output().map_err(cannot_run)?;
    if !output.status.success() {
        return Err(Failure::other(format!("{name} failed: {}", String::from_utf8_lossy(&output.stderr).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
