//! Slurm's commands.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use roundel_artifact::write_atomically;

use super::script::{JOB_PREFIX, LOGS, directives};
use crate::frame::{self, Failure, Launch, Result, remove_variables};

/// The file, among the logs, that names the cluster of the last submission, if `sbatch` named one.
const CLUSTER: &str = ".cluster";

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
    /// Where the first job went. The others follow it, since a job's number means nothing elsewhere.
    cluster: Cluster,
}

/// The cluster that a command addresses, unless that is the default one.
#[derive(Default)]
struct Cluster(Option<String>);

impl Cluster {
    fn option(&self) -> Option<String> {
        self.0.as_ref().map(|name| format!("--clusters={name}"))
    }
}

impl Queue {
    /// Refuses a directory in which jobs are still to work.
    pub(crate) fn open(out: &Path) -> Result<Self> {
        let logs = out.join(LOGS);
        let record = logs.join(CLUSTER);
        let earlier = Cluster(fs::read_to_string(&record).ok());
        let queued = jobs_in(out, &earlier).map_err(|failure| match &earlier.0 {
            Some(name) => Failure::other(format!(
                "{failure}\nThe last jobs went to the cluster {name}. If they have ended, remove {}",
                record.display()
            )),
            None => failure,
        })?;
        if !queued.is_empty() {
            let (out, words) = (out.display(), Vec::from_iter(earlier.option().into_iter().chain(queued)).join(" "));
            return Err(Failure::other(format!(
                "jobs for {out} are still queued: wait for them, or run `scancel {words}`"
            )));
        }
        fs::create_dir_all(&logs).map_err(Failure::writing(&logs))?;
        Ok(Self { logs, ids: Vec::new(), cluster: Cluster::default() })
    }

    pub(crate) fn add(&mut self, name: &str, script: &str, after: After) -> Result<()> {
        let dependency = match after {
            After::Success([]) => None,
            After::Success(jobs) => {
                Some(jobs.iter().fold("afterok".to_owned(), |text, &job| text + ":" + &self.ids[job]))
            }
            After::End(job) => Some(format!("afterany:{}", self.ids[job])),
        };
        let id = self.submit(script, dependency).map_err(|failure| {
            self.cancel();
            Failure::other(format!("cannot submit {name}, so all its jobs are withdrawn: {failure}"))
        })?;
        let place = self.cluster.0.as_ref().map_or(String::new(), |cluster| format!(" on {cluster}"));
        frame::print(&format!("{name:<16} job {id}{place}"));
        Ok(())
    }

    pub(crate) fn close(self) {
        frame::print(&format!("Logs are in {}.", self.logs.display()));
    }

    /// Submits a script, and returns the job's number.
    fn submit(&mut self, script: &str, dependency: Option<String>) -> Result<String> {
        let mut sbatch = sbatch();
        // `SBATCH_*` variables override directives, and only the command line overrides them in turn.
        sbatch.args(directives(script)).arg("--parsable").args(self.cluster.option());
        if let Some(dependency) = dependency {
            // Without the second option a failed job leaves its dependants pending for ever.
            sbatch.arg(format!("--dependency={dependency}")).arg("--kill-on-invalid-dep=yes");
        }
        let answer = call(&mut sbatch, script)?;
        let Some((id, cluster)) = answer.lines().rev().find_map(job_and_cluster) else {
            return Err(Failure::other(format!("sbatch gave no job number, but {answer:?}. See what `squeue` lists")));
        };
        self.ids.push(id.to_owned());
        if self.ids.len() == 1 {
            self.cluster = Cluster(cluster.map(str::to_owned));
            match cluster {
                Some(name) => write_atomically(&self.logs.join(CLUSTER), name.as_bytes())?,
                None => _ = fs::remove_file(self.logs.join(CLUSTER)),
            }
        }
        Ok(id.to_owned())
    }

    fn cancel(&self) {
        if !self.ids.is_empty() {
            let _ = call(unfiltered("scancel", &self.cluster).args(&self.ids), "");
        }
    }
}

/// Reads `ID` or `ID;CLUSTER`. A site's wrapper may print other lines too.
fn job_and_cluster(line: &str) -> Option<(&str, Option<&str>)> {
    let (id, cluster) = line.trim().split_once(';').map_or((line.trim(), None), |(id, cluster)| (id, Some(cluster)));
    id.parse::<u64>().is_ok().then_some((id, cluster))
}

/// `sbatch`, with the user's defaults, such as `SBATCH_ACCOUNT`, but nothing that would make a job another thing.
fn sbatch() -> Command {
    let mut sbatch = Command::new("sbatch");
    for name in ["SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_WAIT"] {
        sbatch.env_remove(name);
    }
    Launch::withhold_from(&mut sbatch);
    if own_job().is_some() {
        // The next pass must not inherit the resources of the job that submits it.
        let about_cluster = ["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"];
        remove_variables(&mut sbatch, |name| name.starts_with("SLURM_") && !about_cluster.contains(&name));
    }
    sbatch
}

/// `squeue` or `scancel`, without the variables that would make it pass over some jobs.
fn unfiltered(program: &str, cluster: &Cluster) -> Command {
    let (mut command, prefix) = (Command::new(program), program.to_uppercase() + "_");
    remove_variables(&mut command, |name| name.starts_with(&prefix));
    command.args(cluster.option());
    command
}

/// The numbers of our unfinished jobs that work in `directory`, apart from the one that is asking.
fn jobs_in(directory: &Path, cluster: &Cluster) -> Result<Vec<String>> {
    let states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED,STOPPED";
    // `--all` takes in hidden partitions.
    let options = ["--me", "--all", "--noheader", states, "--format=%F %j %Z"];
    let listing = call(unfiltered("squeue", cluster).args(options), "")?;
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
