//! `roundel submit` and `roundel sweep --submit`, on a real Slurm and without one.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::cluster::Cluster;
use super::series::assert_agree;
use super::*;
use crate::support::{finish, repository};
use crate::sweeps::{RING, assert_column, ring};
use crate::transient::{COOLING, DRUM};

/// Jobs that inherit no variables. Their ranks work only if they get those of the setup.
const CLEAN_START: &str = r#"
[default]
options = ["--export=NONE"]
setup = "export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader LOADED=1"
launcher = "srun --mpi=pmix sh -c 'test $LOADED = 1 && exec \"$@\"' sh"
"#;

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
        scope.spawn(|| a_result_that_has_not_converged_is_reported_whatever_the_directory_and_the_variables(&cluster));
        scope.spawn(|| times_and_modes_take_three_jobs(&cluster, COOLING, "time-stepper", ""));
        scope.spawn(|| times_and_modes_take_three_jobs(&cluster, DRUM, "mode-solver", CLEAN_START));
        scope.spawn(|| later_calls_go_to_the_cluster_that_sbatch_names_and_overlook_no_job(&cluster));
        #[cfg(feature = "mpi")]
        {
            scope.spawn(|| launchers::srun_is_a_launcher_only_for_several_tasks_that_it_connects(&cluster));
            scope.spawn(|| launchers::a_steps_shell_and_its_batch_jobs_work_alone(&cluster));
        }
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

fn a_result_that_has_not_converged_is_reported_whatever_the_directory_and_the_variables(cluster: &Cluster) {
    let mut case = Case::new(LINEAR);
    case.out.set_file_name("it's 100%j #1 %% out");
    let options = r#"["-p all", "--comment='two words' # and a remark"]"#;
    case.write("resources.toml", format!("[default]\noptions = {options}\nsetup = 'test $INHERITED = 1 || exit'"));
    let arguments = ["--set", "solver.max_iterations = 2", "--resources", "resources.toml"];
    let variables = [
        ("INHERITED", "1"),
        ("SBATCH_EXPORT", "NONE"),
        ("SBATCH_JOB_NAME", "other"),
        ("SBATCH_PARTITION", "absent"),
        ("SBATCH_OUTPUT", "other.log"),
        ("SBATCH_ERROR", "other.log"),
        ("SBATCH_ARRAY_INX", "5-6"),
        ("SBATCH_WAIT", "1"),
    ];
    cluster.run(case.command("roundel submit", &arguments).envs(variables)).succeeds();
    let jobs = cluster.wait(&case);
    assert_eq!(jobs.iter().filter(|job| !job.ends_with("COMPLETED")).collect::<Vec<_>>(), ["error-report FAILED"]);
    assert_eq!(case.report()["converged"], false);
    assert!(fs::read_to_string(case.out.join("logs/error-report.log")).unwrap().contains("error:"));
}

/// A second cluster would need Slurm's database. So ours plays `far`, and by default there is an empty one.
const ON_FAR: &str = r#"#!/bin/bash
PATH=${PATH#*:}
for word; do [ "$word" = --clusters=far ] && far=1 || words+=("$word"); done
case ${0##*/},$far,$* in
    sbatch,,*--dependency*) echo "no such job" >&2; exit 1 ;;
    sbatch,*) id=$(sbatch "${words[@]}") && echo "Welcome" && echo "$id;far" ;;
    *,1,*) "${0##*/}" "${words[@]}" ;;
esac
"#;

fn later_calls_go_to_the_cluster_that_sbatch_names_and_overlook_no_job(cluster: &Cluster) {
    let case = Case::new(DRUM);
    for name in ["sbatch", "squeue", "scancel"] {
        fs::set_permissions(case.write(name, ON_FAR), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let path = format!("{}:{}", case.beside("").display(), std::env::var("PATH").unwrap());
    let submit = |resources: &str| {
        case.write("resources.toml", format!("[default]\noptions = [\"--hold\"]\n{resources}"));
        let variables = [("PATH", &path[..]), ("SQUEUE_NAMES", "other"), ("SCANCEL_NAME", "other")];
        cluster.run(case.command("roundel submit", &["--resources", "resources.toml"]).envs(variables))
    };
    submit("[error-report]\npartition = \"absent\"").exits(1).says("cannot submit error-report");
    assert_eq!(cluster.jobs(&case), ["mode-solver CANCELLED", "field-eval CANCELLED"]);
    submit("").succeeds().says(" on far");
    submit("").exits(1).says("still queued").says("scancel --clusters=far ");
}

fn times_and_modes_take_three_jobs(cluster: &Cluster, text: &str, solver: &str, resources: &str) {
    let (case, alone) = (Case::new(text), Case::new(text));
    case.write("resources.toml", resources);
    let submit = || cluster.run(&case.command("roundel submit", &["--resources", "resources.toml"])).succeeds();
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
    if cfg!(feature = "mpi") {
        case.write("resources.toml", "[knot-placer]\nranks = 3");
        case.stage("roundel submit", &["--dry-run", "--resources", "resources.toml"]).succeeds().says("--ntasks=3");
    }
    for (text, fault) in [
        ("[solver]\nranks = 2", "ras-gmres-solve"),
        ("[default]\nshard = 2", "`shards`"),
        ("[default]\nthreads = 0", "line 2"),
        ("[sweep]\nranks = 2", "cannot have ranks"),
        ("[field-eval]\nshards = 2", "cannot have shards"),
    ] {
        case.write("resources.toml", text);
        case.stage("roundel submit", &["--dry-run", "--resources", "resources.toml"]).exits(2).says(fault);
    }
}
