//! Launchers that do or do not match the MPI library, the threads that their ranks take, and `make`.

use std::process::{Command, Stdio};

use super::cluster::Cluster;
use super::*;
use crate::support::{executable, finish, repository, wrapped};

/// How many ranks made the rows.
fn ranks(case: &Case) -> usize {
    files(case, "rows/lsq").len()
}

pub(super) fn srun_is_a_launcher_only_for_several_tasks_that_it_connects(cluster: &Cluster) {
    let within = |prefix: &[&str], arguments: &[&str]| {
        let case = Case::new(LINEAR);
        (cluster.run(&wrapped(prefix, &case.command("roundel run", arguments))), case)
    };
    let (ended, case) = within(&["srun", "--mpi=none", "-n2"], &[]);
    ended.exits(2).says("srun started 2 processes, but gave them no way").says("srun --mpi=pmix");
    assert!(!case.out.exists());
    let (ended, case) = within(&["srun", "--mpi=none", "-n2", "env", "ROUNDEL_ALONE=1"], &[]);
    assert_eq!((ended.succeeds().stdout.matches("converged").count(), ranks(&case)), (2, 1));

    // A step can start MPI only once, so the second command would fail if the first had.
    let (ended, case) =
        within(&["srun", "--mpi=pmix", "-n1", "bash", "-ec", r#""$@"; "$@" --force --ranks 2"#, "-"], &[]);
    ended.succeeds();
    assert_eq!(ranks(&case), 2);
}

/// Each would wait for ever for the step's other task.
pub(super) fn a_steps_shell_and_its_batch_jobs_work_alone(cluster: &Cluster) {
    let case = Case::new(LINEAR);
    let run = format!("timeout 60 '{}' run problem.toml --out", executable("roundel").display());
    let typed = case.write("typed", format!("{run} out && sbatch --wait --wrap \"{run} batch\"; exit\n"));
    let line = format!("script -qec 'srun --mpi=pmix -n2 --pty bash --norc' /dev/null < '{}'", typed.display());
    let ended = cluster.run(Command::new("sh").args(["-c", &line]).env("HISTFILE", "").current_dir(case.beside("")));
    assert!(case.beside("batch/report.json").exists() && ranks(&case) == 1, "{ended:?}");
}

#[test]
fn a_rank_that_mpi_leaves_alone_refuses_to_work() {
    let case = Case::new(LINEAR);
    // What MPICH's mpiexec sets, and Open MPI ignores.
    let place = [("PMI_RANK", "1"), ("PMI_SIZE", "2"), ("MPI_LOCALNRANKS", "2")];
    finish(case.command("roundel run", &[]).envs(place)).exits(2).says("does not match the MPI library").says("mpirun");
    assert!(!case.out.exists());
}

#[test]
fn ranks_divide_the_cores_of_their_job_however_large_the_machine() {
    let case = Case::new(LINEAR);
    fs::create_dir(&case.out).unwrap();
    case.write("online", "0-1023\n");
    // Only the ranks see the large machine, and they have all their threads once rank 0 waits for the lock.
    let rank =
        r#"echo $$ > "pid$OMPI_COMM_WORLD_RANK"; mount --bind online /sys/devices/system/cpu/online && exec "$@""#;
    let mpirun = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", "2"];
    let prefix = [&unshare()[..], &["--mount"], &mpirun, &["unshare", "--mount", "sh", "-c", rank, "sh"]].concat();
    let threads = |arguments: &[&str]| {
        let lock = fs::File::create(case.out.join(".lock")).unwrap();
        lock.lock().unwrap();
        let mut command = wrapped(&prefix, &case.command("roundel run", arguments));
        command.env_remove("RAYON_NUM_THREADS").stdout(Stdio::null());
        let mut job = command.stderr(fs::File::create(case.beside("log")).unwrap()).spawn().unwrap();
        let read = |name| fs::read_to_string(case.beside(name)).unwrap_or_default();
        let is_waiting = || read("log").contains("waiting for");
        wait_until("it waits", Duration::from_millis(10), || is_waiting() || job.try_wait().unwrap().is_some());
        let count = is_waiting().then(|| fs::read_dir(format!("/proc/{}/task", read("pid0").trim())).unwrap().count());
        lock.unlock().unwrap();
        job.wait().unwrap();
        count.ok_or_else(|| read("log"))
    };
    let half = (std::thread::available_parallelism().unwrap().get() / 2).max(1);
    match threads(&["--threads", &half.to_string()]) {
        Err(log) => skip(&format!("no larger machine can be feigned: {log}")),
        expected => assert_eq!(threads(&[]), expected),
    }
}

#[test]
fn make_takes_any_name_and_gives_the_launcher_no_flags_of_one_library() {
    let case = Case::new("");
    let problem = "it's a \"plate\", (new).toml";
    case.write(problem, LINEAR);
    let mut make = Command::new("make");
    make.arg("--file").arg(repository().join("Makefile")).args(["--old-file=build", "cover-gen", "NP=3"]);
    make.arg(format!("BIN={}", executable("").display())).arg(format!("PROBLEM={problem}"));
    finish(make.env_remove("MAKEFLAGS").env_remove("OUT").current_dir(case.beside("")))
        .succeeds()
        .says("mpirun -n 3 /");
    assert!(case.beside("out/it's a \"plate\", (new)/cover.h5").exists());
}
