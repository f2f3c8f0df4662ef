//! Running the chain of stages again is the only loop over passes.

use super::*;
use crate::support::finish;

fn finished_passes(case: &Case) -> usize {
    files(case, "passes/").iter().filter(|name| name.ends_with("field.h5")).count()
}

#[test]
fn repeating_the_chain_by_hand_gives_what_one_run_gives() {
    let case = Case::new(NONLINEAR);
    by_hand(&case, Stage::CoverGen..=Stage::FieldEval, &[]);
    case.stage("error-report", &[]).exits(3).says("another pass is due");
    assert_eq!(case.report()["converged"], false);
    while case.stage("roundel status", &["--test", "another-pass"]).status == Some(0) {
        by_hand(&case, Stage::CoverGen..=Stage::FieldEval, &[]);
    }
    case.stage("error-report", &[]).succeeds();
    assert_same(&case.u(), &undisturbed(&case));
    // Bratu's problem on the unit disc has u(0) = ln(8 (3 - √8)).
    assert!((case.number("probes.0.u") - (8.0 * (3.0 - 8f64.sqrt())).ln()).abs() < 1e-5);

    let solves = stamps(&case).into_keys().filter(|name| name.ends_with("solution.h5"));
    let seconds: Vec<_> = solves.map(|name| case.attribute(&name, "seconds")).collect();
    assert!(seconds.len() > 1);
    assert!((case.number("seconds.ras-gmres-solve") - seconds.iter().sum::<f64>()).abs() < 1e-6);
}

#[test]
fn a_solver_setting_solves_the_last_pass_again_and_a_new_equation_starts_over() {
    let case = Case::new(NONLINEAR);
    case.run(&[]).succeeds();
    assert_eq!(rewritten(&case, || case.run(&[]).succeeds()), [""; 0]);
    let written = rewritten(&case, || case.run(&["--set", "solver.method=\"schur\""]).succeeds());
    assert_eq!(written, ["field.h5", "report.json", "solution.h5"]);
    let set = ["--set", "equation=\"lap(u) + 4 = 0\""];
    assert_eq!(status(&case, "cover-gen", &set).split(',').next(), Some("stale equation changed"));
    case.run(&set).succeeds();
    assert!((case.number("probes.0.u") - 1.0).abs() < 1e-5);
    assert_eq!(finished_passes(&case), 0);
}

#[test]
fn refinement_reuses_the_rows_of_unchanged_circles() {
    let case = Case::new(ADAPTIVE);
    case.run(&[]).succeeds();
    assert!(finished_passes(&case) > 0);
    assert!(total(&case, "rows/", "patches_reused") > 0.0);
    // Rows computed afresh are the same.
    let reused = case.u();
    for pass in 0..finished_passes(&case) {
        fs::remove_dir_all(case.out.join(format!("passes/{pass:02}/rows"))).unwrap();
    }
    by_hand(&case, Stage::FloatAssembler..=Stage::RasGmresSolve, &["--force"]);
    assert_eq!(total(&case, "rows/", "patches_reused"), 0.0);
    assert_same(&case.u(), &reused);
}

#[test]
fn a_half_moved_or_damaged_pass_is_mended() {
    let case = Case::new(NONLINEAR);
    by_hand(&case, Stage::CoverGen..=Stage::FieldEval, &[]);
    fs::create_dir_all(case.out.join("passes/00")).unwrap();
    for name in ["rows", "cover.h5"] {
        fs::rename(case.out.join(name), case.out.join("passes/00").join(name)).unwrap();
    }
    let moved = stamps(&case)["passes/00/cover.h5"];
    case.run(&[]).succeeds();
    assert_eq!(stamps(&case)["passes/00/cover.h5"], moved);
    let expected = undisturbed(&case);
    assert_same(&case.u(), &expected);

    damage::flip_a_bit_of_data(&case.out.join("passes/01/field.h5"));
    case.stage("roundel status", &[]).succeeds().says("pass 1 must be done again");
    case.run(&[]).succeeds().says("going back to pass 1");
    assert_eq!(stamps(&case)["passes/00/cover.h5"], moved);
    assert_same(&case.u(), &expected);
}

#[test]
fn with_verbose_a_terminal_gets_a_line_for_each_pass_and_a_log_gets_plain_lines() {
    let case = Case::new(NONLINEAR);
    let log = case.run(&["--verbose"]).succeeds().stderr;
    assert!(log.contains("pass 1, knot-placer: ") && !log.contains(['\x1b', '\r']), "{log}");
    let command =
        format!("'{}' run problem.toml --out out --force --verbose", crate::support::executable("roundel").display());
    let mut terminal = std::process::Command::new("script");
    terminal.args(["--quiet", "--return", "--command", &command, "/dev/null"]).env("TERM", "xterm");
    let screen = finish(terminal.current_dir(case.beside(""))).succeeds().stdout;
    assert!(screen.contains('\x1b') && !screen.contains("knot-placer: "), "{screen}");
    assert_eq!(screen.matches(" knots, ").count(), finished_passes(&case) + 2, "{screen}");
}
