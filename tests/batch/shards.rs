//! Shards, ranks and threads divide the work but never change the answer.

use super::*;

#[test]
fn any_count_of_threads_and_ranks_gives_the_same_solution() {
    for case in [Case::new(LINEAR), monte_carlo(200), Case::new(NONLINEAR)] {
        case.run(&["--threads", "1"]).succeeds();
        let expected = case.u();
        case.run(&["--force", "--threads", "3"]).succeeds();
        assert_same(&case.u(), &expected);
        if cfg!(feature = "mpi") {
            case.run(&["--force", "--ranks", "3"]).succeeds();
            assert_same(&case.u(), &expected);
            assert_eq!(files(&case, "rows/").len(), 6);
        }
    }
}

#[test]
fn every_stage_runs_under_mpirun_and_speaks_once() {
    let case = monte_carlo(100);
    for stage in Stage::ALL {
        let log = case.mpirun(2, stage.name(), &[]).succeeds().stderr;
        assert_eq!(log.lines().filter(|line| line.starts_with(&format!("{stage}:"))).count(), 1, "{log}");
    }
    assert_same(&case.u(), &undisturbed(&case));
}

#[test]
#[cfg(feature = "mpi")]
fn a_failure_on_any_rank_ends_the_job_with_its_message_and_status() {
    let case = Case::new(LINEAR);
    let log = case.run(&["--ranks", "2", "--set", "cover.overlap=0.5"]).exits(2).stderr;
    assert_eq!(log.matches("error:").count(), 1, "{log}");
    case.run(&["--ranks", "2", "--set", "solver.max_iterations=1"]).exits(3);
    // Only the last rank finds something in the way of its file.
    fs::create_dir(case.out.join("rows/float-0002-of-0003.h5")).unwrap();
    case.mpirun(3, "float-assembler", &["--force"]).exits(1).says("cannot write").says("float-0002-of-0003.h5");
}

#[test]
fn shards_run_side_by_side_and_share_one_pilot() {
    let case = monte_carlo(200);
    by_hand(&case, Stage::CoverGen..=Stage::KnotPlacer, &[]);
    let logs: String = std::thread::scope(|scope| {
        let case = &case;
        let jobs =
            ["0/3", "1/3", "2/3"].into_iter().flat_map(|shard| [("mc-assembler", shard), ("float-assembler", shard)]);
        let running: Vec<_> =
            jobs.map(|(stage, shard)| scope.spawn(move || case.stage(stage, &["--shard", shard]))).collect();
        running.into_iter().map(|job| job.join().unwrap().succeeds().stderr).collect()
    });
    assert_eq!(logs.matches("pilot ras-gmres-solve").count(), 1, "{logs}");
    by_hand(&case, Stage::MatrixMerge..=Stage::RasGmresSolve, &[]);
    assert_same(&case.u(), &undisturbed(&case));
}

#[test]
fn missing_doubled_and_stale_shards_are_refused_by_name() {
    let case = Case::new(LINEAR);
    by_hand(&case, Stage::CoverGen..=Stage::FloatAssembler, &[]);
    case.stage("matrix-merge", &[]).exits(2).says("lsq-*.h5 is missing: run lsq-assembler");
    let shard = |share, more: &[&str]| case.stage("lsq-assembler", &[&["--shard", share], more].concat()).succeeds();
    shard("0/3", &[]);
    shard("2/3", &[]);
    case.stage("matrix-merge", &[]).exits(2).says("lsq-0001-of-0003.h5 (shard 1/3) is missing: run lsq-assembler");
    assert!(status(&case, "lsq-assembler", &[]).starts_with("partial"));
    shard("0/3", &[]).says("is current");
    shard("1/3", &[]);

    fs::copy(case.out.join("rows/lsq-0001-of-0003.h5"), case.out.join("rows/lsq-0001-copy.h5")).unwrap();
    case.stage("matrix-merge", &[]).exits(2).says("doubled").says("lsq-0001-copy.h5").says("lsq-0001-of-0003.h5");
    case.stage("lsq-assembler", &[]).succeeds().says("is current");
    assert_eq!(files(&case, "rows/lsq"), [0, 1, 2].map(|index| format!("rows/lsq-000{index}-of-0003.h5")));
    case.stage("matrix-merge", &[]).succeeds();

    let set = ["--set", "boundary.default=\"u = 1\""];
    shard("0/3", &set);
    shard("1/3", &set);
    case.stage("matrix-merge", &set).exits(2).says("lsq-0002-of-0003.h5 is stale (boundary changed)");
}

#[test]
fn another_count_of_shards_reuses_rows_and_removes_leftovers() {
    let case = Case::new(LINEAR);
    by_hand(&case, Stage::CoverGen..=Stage::FloatAssembler, &[]);
    case.stage("lsq-assembler", &["--shard", "1/3"]).succeeds();
    let done = total(&case, "rows/lsq", "patches_computed");
    case.stage("lsq-assembler", &["--shard", "0/2"]).succeeds();
    case.mpirun(2, "lsq-assembler", &["--shard", "1/2"]).succeeds();
    assert!(done > 0.0 && files(&case, "rows/lsq").iter().all(|name| !name.contains("of-0003")));
    assert_eq!(total(&case, "rows/lsq", "patches_reused"), done);
    // More shards than circles.
    for index in 0..20 {
        case.stage("float-assembler", &["--force", "--shard", &format!("{index}/20")]).succeeds();
    }
    by_hand(&case, Stage::MatrixMerge..=Stage::RasGmresSolve, &[]);
    assert_same(&case.u(), &undisturbed(&case));
}

#[test]
fn the_rows_of_the_other_perimeter_method_are_removed() {
    let case = monte_carlo(100);
    case.run(&[]).succeeds();
    case.run(&["--set", "perimeter.method=\"least-squares\""]).succeeds();
    assert_eq!(files(&case, "rows/"), ["rows/float-0000-of-0001.h5", "rows/lsq-0000-of-0001.h5"]);
}

#[test]
fn raising_the_paths_adds_to_those_already_drawn() {
    let (case, at_once) = (monte_carlo(1024), monte_carlo(1024));
    at_once.run(&[]).succeeds();
    case.run(&["--set", "perimeter.paths=768"]).succeeds();
    let fewer = case.u();
    let written = rewritten(&case, || case.run(&[]).succeeds()).join(" ");
    assert_eq!(written, "field.h5 report.json rows/mc-0000-of-0001.h5 solution.h5 system.h5");
    assert_same(&case.u(), &at_once.u());
    let share = total(&case, "rows/mc", "path_steps") / total(&at_once, "rows/mc", "path_steps");
    assert!((share - 0.25).abs() < 0.02, "{share} of the steps were taken again");
    // Lowering them gives what a run with fewer gives, not what happens to be on disk.
    case.run(&["--set", "perimeter.paths=768"]).succeeds();
    assert_same(&case.u(), &fewer);
}
