//! `roundel submit` and `roundel sweep --submit`, on a real Slurm and without one.

use std::process::Command;

use super::cluster::Cluster;
use super::series::assert_agree;
use super::*;
use crate::support::{finish, repository};
use crate::sweeps::{RING, assert_column, ring};
use crate::transient::{COOLING, DRUM};

#[test]
fn slurm_runs_the_pipeline() {
    let cluster = match Cluster::start() {
        Ok(cluster) => cluster,
        Err(reason) => return skip(&format!("Slurm cannot start here: {reason}")),
    };
    // Jobs spend their time waiting for the scheduler, so the scenarios run side by side.
    std::thread::scope(|scope| {
        scope.spawn(|| a_failed_job_cancels_its_dependants_and_resubmitting_does_what_is_missing(&cluster));
        scope.spawn(|| a_sweep_is_an_array_of_its_missing_cases(&cluster));
        scope.spawn(|| each_pass_submits_the_next(&cluster));
        scope.spawn(|| a_result_that_has_not_converged_is_reported(&cluster));
        scope.spawn(|| times_and_modes_take_three_jobs(&cluster, COOLING, "time-stepper"));
        scope.spawn(|| times_and_modes_take_three_jobs(&cluster, DRUM, "mode-solver"));
    });
}

fn a_failed_job_cancels_its_dependants_and_resubmitting_does_what_is_missing(cluster: &Cluster) {
    let case = monte_carlo(200);
    let submit = |resources: &str| {
        case.write("resources.toml", format!("[default]\nshards = 3\nmemory = \"500M\"\n{resources}"));
        cluster.run(&case.command("roundel submit", &["--resources", "resources.toml"]))
    };
    submit("[matrix-merge]\npartition = \"absent\"").exits(1).says("cannot submit matrix-merge");
    let withdrawn = cluster.wait(&case).len();

    submit("[mc-assembler]\nsetup = '[ $SLURM_ARRAY_TASK_ID != 1 ] || exit 1'").succeeds();
    submit("").exits(1).says("still queued");
    let jobs = cluster.wait(&case).split_off(withdrawn);
    assert!(jobs.contains(&"mc-assembler FAILED".to_owned()), "{jobs:?}");
    for stage in ["matrix-merge", "ras-gmres-solve", "field-eval", "error-report"] {
        assert!(jobs.contains(&format!("{stage} CANCELLED")), "{jobs:?}");
    }

    let mut written = rewritten(&case, || {
        let listing = submit("").succeeds().stdout;
        assert!(listing.starts_with("mc-assembler") && listing.lines().count() == 6, "{listing}");
        cluster.wait(&case);
    });
    written.retain(|name| !name.starts_with("logs/"));
    assert_eq!(written.join(" "), "field.h5 report.json rows/mc-0001-of-0003.h5 solution.h5 system.h5");
    assert_same(&case.u(), &undisturbed(&case));
    assert_eq!(files(&case, "logs/").len(), 8);
    submit("").succeeds().says("nothing to submit");
}

fn a_sweep_is_an_array_of_its_missing_cases(cluster: &Cluster) {
    let case = Case::new(RING);
    let submit = |resources: &str| {
        case.write("resources.toml", format!("[default]\nmemory = \"500M\"\n[sweep]\n{resources}"));
        let arguments = [r#"--vary=define.q=[1, "$(it's) 2", 3, 4, 5]"#, "--submit", "--resources=resources.toml"];
        cluster.run(&case.command("roundel sweep", &arguments))
    };
    submit("shards = 3\nsetup = '[ \"$SLURM_ARRAY_TASK_ID\" != 2 ] || exit 1'").succeeds();
    let mut jobs = cluster.wait(&case);
    jobs.sort();
    assert_eq!(jobs, ["sweep COMPLETED", "sweep FAILED", "sweep FAILED", "sweep-table FAILED"]);
    assert_column(&case, "probes.0.u", &[1.0, f64::NAN, f64::NAN, 4.0, 5.0].map(|q| ring(q, 0.5)));

    submit("").succeeds();
    assert_eq!(cluster.wait(&case).len(), 6);
    assert_column(&case, "probes.0.u", &[1.0, f64::NAN, 3.0, 4.0, 5.0].map(|q| ring(q, 0.5)));
    submit("").exits(3).says("0 run now");
}

fn each_pass_submits_the_next(cluster: &Cluster) {
    let case = Case::new(&NONLINEAR.replace("exp(u)", "1 + u^2/100"));
    case.write("resources.toml", "[default]\nshards = 1\nranks = 1");
    cluster.run(&case.command("roundel submit", &["--resources", "resources.toml"])).succeeds();
    let jobs = cluster.wait(&case);
    assert!(jobs.len() >= 16 && jobs.iter().all(|job| job.ends_with("COMPLETED")), "{jobs:?}");
    assert_eq!(case.report()["converged"], true);
    assert_same(&case.u(), &undisturbed(&case));
}

fn a_result_that_has_not_converged_is_reported(cluster: &Cluster) {
    let mut case = Case::new(LINEAR);
    case.out.set_file_name("it's 100% out");
    cluster.run(&case.command("roundel submit", &["--set", "solver.max_iterations = 2"])).succeeds();
    let jobs = cluster.wait(&case);
    assert_eq!(jobs.iter().filter(|job| !job.ends_with("COMPLETED")).collect::<Vec<_>>(), ["error-report FAILED"]);
    assert_eq!(case.report()["converged"], false);
}

fn times_and_modes_take_three_jobs(cluster: &Cluster, text: &str, solver: &str) {
    let (case, alone) = (Case::new(text), Case::new(text));
    let submit = || cluster.run(&case.command("roundel submit", &[])).succeeds();
    submit();
    assert_eq!(cluster.wait(&case), [solver, "field-eval", "error-report"].map(|stage| format!("{stage} COMPLETED")));
    alone.run(&[]).succeeds();
    assert_agree(&case, &alone);
    submit().says("nothing to submit");
}

#[test]
fn the_scripts_of_a_dry_run_work_under_another_scheduler() {
    let case = Case::new(LINEAR);
    case.write("resources.toml", "[default]\nranks = 1\ntime = \"5:00\"\n[lsq-assembler]\nshards = 3\nthreads = 2");
    let arguments = ["--dry-run", "--resources", "resources.toml", "--set", "report.probes=[[1, 1]]"];
    let listing = case.stage("roundel submit", &arguments).succeeds().says("--time=5:00").says("--array=0-2");
    let listing = listing.says("#### matrix-merge, after float-assembler and lsq-assembler").stdout;
    assert!(!case.out.exists());
    for script in listing.split("#### ").skip(1).map(|job| job.split_once('\n').unwrap().1) {
        let last = script.split_once("--array=0-").map_or(0, |(_, rest)| rest[..1].parse().unwrap());
        for task in 0..=last {
            finish(Command::new("bash").args(["-c", script]).env("SLURM_ARRAY_TASK_ID", task.to_string())).succeeds();
        }
    }
    assert!((case.number("probes.0.u") - 3f64.sin()).abs() < 1e-3);
}

#[test]
fn faults_in_the_resources_file_are_named() {
    let case = Case::new(LINEAR);
    let example = repository().join("docs/slurm.toml");
    if cfg!(feature = "mpi") {
        case.stage("roundel submit", &["--dry-run", "--resources", example.to_str().unwrap()]).succeeds().says("srun");
    }
    for (text, fault) in [
        ("[solver]\nranks = 2", "ras-gmres-solve"),
        ("[default]\nshard = 2", "`shards`"),
        ("[default]\nthreads = 0", "line 2"),
        ("[cover-gen]\nranks = 2", "cannot have ranks"),
        ("[sweep]\nranks = 2", "cannot have ranks"),
        ("[field-eval]\nshards = 2", "cannot have shards"),
    ] {
        case.write("resources.toml", text);
        case.stage("roundel submit", &["--dry-run", "--resources", "resources.toml"]).exits(2).says(fault);
    }
}
