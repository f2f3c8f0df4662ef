//! Slurm's commands.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::script::{JOB_PREFIX, LOGS};
use crate::frame::{self, Failure, Result};

/// What a job waits for. Jobs are numbered from 0 in the order in which they were added.
pub(crate) enum After<'a> {
    /// These must succeed.
    Success(&'a [usize]),
    /// This one must end, in whatever way.
    End(usize),
}

/// The jobs of one submission, which are queued all or not at all.
pub(crate) struct Queue {
    logs: PathBuf,
    ids: Vec<String>,
}

impl Queue {
    /// Refuses a directory in which jobs are still to work.
    pub(crate) fn open(out: &Path) -> Result<Self> {
        let queued = jobs_in(out)?;
        if !queued.is_empty() {
            let (out, queued) = (out.display(), queued.join(" "));
            return Err(Failure::other(format!(
                "jobs for {out} are still queued: wait for them, or run `scancel {queued}`"
            )));
        }
        let logs = out.join(LOGS);
        fs::create_dir_all(&logs).map_err(Failure::writing(&logs))?;
        Ok(Self { logs, ids: Vec::new() })
    }

    pub(crate) fn add(&mut self, name: &str, script: &str, after: After) -> Result<()> {
        let dependency = match after {
            After::Success([]) => None,
            After::Success(jobs) => {
                Some(jobs.iter().fold("afterok".to_owned(), |text, &job| text + ":" + &self.ids[job]))
            }
            After::End(job) => Some(format!("afterany:{}", self.ids[job])),
        };
        let id = submit(script, dependency).map_err(|failure| {
            cancel(&self.ids);
            Failure::other(format!("cannot submit {name}, so all its jobs are withdrawn: {failure}"))
        })?;
        frame::print(&format!("{name:<16} job {id}"));
        self.ids.push(id);
        Ok(())
    }

    pub(crate) fn close(self) {
        frame::print(&format!("Logs are in {}.", self.logs.display()));
    }
}

/// Submits a script, and returns the job's number.
fn submit(script: &str, dependency: Option<String>) -> Result<String> {
    let mut sbatch = Command::new("sbatch");
    sbatch.arg("--parsable");
    if let Some(dependency) = dependency {
        // Without the second option a failed job leaves its dependants pending for ever.
        sbatch.arg(format!("--dependency={dependency}")).arg("--kill-on-invalid-dep=yes");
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
fn jobs_in(directory: &Path) -> Result<Vec<String>> {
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

fn cancel(jobs: &[String]) {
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
