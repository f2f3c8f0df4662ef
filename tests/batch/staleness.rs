//! A stage reruns only when something that it depends on has changed.

use super::*;

#[test]
fn stages_by_hand_match_one_run_and_then_are_current() {
    let case = Case::new(LINEAR);
    by_hand(&case, Stage::CoverGen..=Stage::ErrorReport, &[]);
    assert_same(&case.u(), &undisturbed(&case));
    let again = || {
        for stage in steady_stages() {
            let why = if stage == Stage::McAssembler { "nothing to do" } else { "is current" };
            case.stage(stage.name(), &["--threads", "1"]).succeeds().says(why);
            assert!(status(&case, stage.name(), &[]).starts_with("current"));
        }
        for stage in ["time-stepper", "mode-solver"] {
            case.stage(stage, &[]).succeeds().says("nothing to do for a steady problem");
        }
        assert_eq!(case.run(&["--quiet"]).succeeds().stderr, "");
    };
    assert_eq!(rewritten(&case, again), [""; 0]);
    assert_eq!(rewritten(&case, || case.stage("knot-placer", &["--force"]).succeeds()), ["knots.h5"]);
    assert_eq!(rewritten(&case, || case.run(&["--force"]).succeeds()), files(&case, ""));
}

#[test]
fn a_change_reruns_only_the_stages_that_depend_on_it() {
    let case = Case::new(LINEAR);
    case.run(&[]).succeeds();
    let mut settings = Vec::new();
    let mut change = |setting| {
        settings.extend(["--set", setting]);
        rewritten(&case, || case.run(&settings).succeeds()).join(" ")
    };
    assert_eq!(change("define.unused=3"), "");
    assert_eq!(change("report.probes=[[0.1, 0.2]]"), "report.json");
    assert_eq!(change("solver.method=\"ras\""), "field.h5 report.json solution.h5");
    assert_eq!(
        change("boundary.default=\"u = x\""),
        "field.h5 report.json rows/lsq-0000-of-0001.h5 solution.h5 system.h5"
    );
    assert!(!change("equation=\"lap(u) = 0\"").contains("knots.h5"));
    assert!((case.number("probes.0.u") - 0.1).abs() < 1e-8);
}

#[test]
fn stale_and_missing_inputs_are_refused_by_naming_the_stage_to_run() {
    let case = Case::new(LINEAR);
    assert_eq!(status(&case, "cover-gen", &[]), "missing");
    assert!(!case.out.exists(), "status must change nothing");
    case.stage("knot-placer", &[]).exits(2).says("cover.h5 is missing: run cover-gen");
    case.run(&[]).succeeds();
    let set = ["--set", "knots.rows=\"average\""];
    let refusals = || {
        case.stage("float-assembler", &set).exits(2).says("knots.h5 is stale (knots.rows").says("run knot-placer");
        case.stage("ras-gmres-solve", &set).exits(2).says("system.h5 is stale").says("run knot-placer, then float");
    };
    assert_eq!(rewritten(&case, refusals), [""; 0]);
    assert!(status(&case, "cover-gen", &set).starts_with("current"));
    let line = status(&case, "field-eval", &set);
    assert!(line.starts_with("stale knots.rows changed from") && line.contains("average"), "{line}");
}

#[test]
fn assemblers_with_nothing_to_do_may_be_run_or_skipped() {
    // Every circle of so coarse a lattice touches the wall.
    let case = Case::new(&LINEAR.replace("[6, 6]", "[3, 2]"));
    for stage in ["cover-gen", "knot-placer", "lsq-assembler", "matrix-merge", "ras-gmres-solve", "field-eval"] {
        case.stage(stage, &[]).succeeds();
    }
    case.stage("error-report", &[]).succeeds();
    case.stage("float-assembler", &["--shard", "1/2"]).succeeds().says("nothing to do");
    case.stage("matrix-merge", &[]).succeeds().says("is current");
}

#[test]
fn bad_input_leaves_earlier_results_alone() {
    let case = Case::new(LINEAR);
    case.run(&[]).succeeds();
    let before = stamps(&case);
    for bad in ["equation=\"lap(u) = (\"", "cover.overlap=0.5", "equation=\"u_xx = u_yy\"", "solver.prats=2"] {
        case.run(&["--set", bad]).exits(2);
        assert_eq!(stamps(&case), before, "{bad}");
    }
    case.stage("float-assembler", &["--shard", "2/2"]).exits(2).says("I/N");
    case.run(&["--threads", "0"]).exits(2);
    let into_a_file = Case::from_file(&case.problem);
    fs::write(&into_a_file.out, "").unwrap();
    into_a_file.run(&[]).exits(2).says("directory of results");
}

#[test]
fn a_report_never_describes_other_files_than_those_beside_it() {
    let case = Case::new(LINEAR);
    case.run(&[]).succeeds();
    let report = fs::read(case.out.join("report.json")).unwrap();
    let set = ["--set", "cover.circles=[5, 5]"];
    case.stage("cover-gen", &set).succeeds();
    assert!(!case.out.join("report.json").exists());
    assert_eq!(fs::read(case.out.join("previous-report/report.json")).unwrap(), report);
    case.run(&set).succeeds();
    assert_eq!(case.number("circles"), 25.0);
    assert!(!case.out.join("previous-report").exists());
}

#[test]
fn a_result_that_has_not_converged_is_kept_and_exits_3_every_time() {
    let case = Case::new(&format!("{LINEAR}solver.max_iterations = 2"));
    case.run(&[]).exits(3);
    assert_eq!(case.report()["converged"], false);
    let again = || [case.run(&[]).exits(3), case.stage("ras-gmres-solve", &[]).exits(3)];
    assert_eq!(rewritten(&case, again), [""; 0]);
    assert!(status(&case, "ras-gmres-solve", &[]).contains("not converged"));
    case.run(&["--set", "solver.max_iterations=100"]).succeeds();
    assert_eq!(case.report()["converged"], true);
}

#[test]
fn a_chain_of_stages_warns_once() {
    let case = Case::new(&format!("{LINEAR}perimeter.paths = 100"));
    let log: String = Stage::ALL.iter().map(|stage| case.stage(stage.name(), &[]).succeeds().stderr).collect();
    assert_eq!(log.matches("warning:").count(), 1, "{log}");
    assert_eq!(case.run(&["--force"]).succeeds().stderr.matches("warning:").count(), 1);
}
