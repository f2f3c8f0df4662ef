//! A private Slurm cluster, in network and process namespaces of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::*;
use crate::support::{Finished, finish, wrapped};

/// Dropping it ends the namespaces' first process, and with it every daemon and job.
pub(super) struct Cluster {
    keeper: Child,
    directory: TempDir,
}

impl Cluster {
    /// Starts the cluster, or says why it cannot start here.
    pub(super) fn start() -> Result<Self, String> {
        let directory = tempfile::tempdir().unwrap();
        let errors = directory.path().join("errors");
        let keeper = Command::new("unshare")
            .args(&unshare()[1..])
            .args(["--net", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c", include_str!("cluster.sh")])
            .current_dir(directory.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(&errors).unwrap())
            .spawn()
            .map_err(|cause| format!("unshare: {cause}"))?;
        let mut cluster = Self { keeper, directory };
        match BufReader::new(cluster.keeper.stdout.take().unwrap()).lines().next() {
            Some(Ok(line)) if line == "ready" => Ok(cluster),
            _ => Err(fs::read_to_string(errors).unwrap()),
        }
    }

    /// Runs a command on the cluster's login node.
    pub(super) fn run(&self, command: &Command) -> Finished {
        let target = self.keeper.id().to_string();
        let mut prefix = vec!["nsenter", "--target", &target, "--net"];
        if unshare().len() > 1 {
            prefix.extend(["--user", "--preserve-credentials"]);
        }
        let mut command = wrapped(&prefix, command);
        command.env("SLURM_CONF", self.directory.path().join("slurm.conf"));
        // Open MPI ignores loopback unless told otherwise, and there is no other network.
        command.envs([("OMPI_MCA_oob_tcp_if_include", "lo"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self,vader")]);
        finish(&mut command)
    }

    /// The name and state of every job that has worked for `case`, in order of submission.
    pub(super) fn jobs(&self, case: &Case) -> Vec<String> {
        let listing =
            self.run(Command::new("squeue").args(["--noheader", "--states=all", "--sort=i", "--format=%Z %j %T"]));
        let prefix = format!("{} roundel-", case.out.display());
        listing.succeeds().stdout.lines().filter_map(|line| line.strip_prefix(&prefix)).map(str::to_owned).collect()
    }

    /// Waits for those jobs to end, and returns them.
    pub(super) fn wait(&self, case: &Case) -> Vec<String> {
        let has_ended = |job: &String| ["COMPLETED", "FAILED", "CANCELLED"].iter().any(|state| job.ends_with(state));
        wait_until("the jobs end", Duration::from_millis(500), || self.jobs(case).iter().all(has_ended));
        self.jobs(case)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.keeper.wait();
    }
}
