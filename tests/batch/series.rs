//! time-stepper and mode-solver: by hand, through make, on ranks, and after a change.

use std::process::Command;

use super::*;
use crate::support::{executable, finish, repository};
use crate::transient::{COOLING, DRIVEN, DRUM, cooling, driven, drum};

const PROBE: [f64; 2] = [0.3, 0.4];

/// For each time t, u at the probe and its error. For each mode its eigenvalue, |u| there and the error of that.
pub(super) fn probes(case: &Case) -> Vec<(f64, f64, f64)> {
    let report = case.report();
    let reading = |one: &serde_json::Value| {
        let (number, u) = (|name: &str| one[name].as_f64().unwrap(), one["probes"][0]["u"].as_f64().unwrap());
        match one.get("t") {
            Some(_) => (number("t"), u, number("error_estimate")),
            None => (number("value"), u.abs(), number("shape_error")),
        }
    };
    report.get("times").unwrap_or(&report["modes"]).as_array().unwrap().iter().map(reading).collect()
}

/// Equal to a tenth of the default tolerance. Rounding may change a step or a circle, so they need not be closer.
#[track_caller]
pub(super) fn assert_agree(a: &Case, b: &Case) {
    let [a, b] = [a, b].map(|case| Vec::from_iter(probes(case).into_iter().flat_map(|(label, u, _)| [label, u])));
    assert!(distance(&a, &b) < 1e-7, "{a:?} and {b:?}");
}

#[test]
fn times_are_the_same_on_one_and_three_ranks() {
    // Ranks that share cores are slow, so the march is short.
    let short = DRIVEN.replace("{ end = 2, count = 8 }", "[0.015, 0.02]\ntolerance = 1e-3");
    for (text, exact, count) in [(COOLING, cooling as fn([f64; 2], f64) -> f64, 3), (&short, driven, 2)] {
        let [one, three] = [1, 3].map(|ranks| {
            let case = Case::new(text);
            let log = case.mpirun(ranks, "time-stepper", &[]).succeeds().stderr;
            assert_eq!(log.matches(&format!("time-stepper: {count} times")).count(), 1, "{log}");
            by_hand(&case, Stage::FieldEval..=Stage::ErrorReport, &[]);
            case
        });
        assert_agree(&one, &three);
        for (time, u, error) in probes(&three) {
            assert!((u - exact(PROBE, time)).abs() <= error, "at t = {time}");
        }
    }
}

#[test]
fn modes_are_the_same_on_one_and_three_ranks() {
    let [one, three] = [1, 3].map(|ranks| {
        let case = Case::new(DRUM);
        case.mpirun(ranks, "mode-solver", &[]).succeeds().says("3 modes");
        by_hand(&case, Stage::FieldEval..=Stage::ErrorReport, &[]);
        case
    });
    assert_agree(&one, &three);
    let errors: Vec<f64> = three.dataset("modes.h5", "error_estimate");
    for (mode, (value, u, error)) in probes(&three).into_iter().enumerate() {
        let exact = drum(PROBE, mode);
        assert!((value - exact[0]).abs() <= errors[mode] && (u - exact[1]).abs() <= error, "mode {mode}");
    }
}

#[test]
fn make_runs_the_stages_that_a_problem_needs() {
    for (text, solver, output) in [(COOLING, "time-stepper", "times.h5"), (DRUM, "mode-solver", "modes.h5")] {
        let case = Case::new(text);
        let make = |target: &str| {
            let mut make = Command::new("make");
            // The executables are those under test, so nothing is built.
            make.current_dir(repository()).env_remove("MAKEFLAGS").args([target, "--assume-old=build"]);
            let paths = [("BIN", &executable("")), ("PROBLEM", &case.problem), ("OUT", &case.out)];
            make.args((target == "run").then_some("ARGS=--verbose"));
            make.args(paths.map(|(name, path)| format!("{name}={}", path.display())));
            finish(make.arg(if cfg!(feature = "mpi") && target == solver { "NP=2" } else { "NP=1" })).succeeds()
        };
        make(solver);
        assert_eq!(files(&case, ""), [output]);
        assert_eq!(rewritten(&case, || make("error-report")), ["field.h5", "report.json"]);
        assert_eq!(rewritten(&case, || make("run").says(&format!("{output} is current"))), [""; 0]);
        let listing = make("status").stdout;
        let current = listing.lines().filter_map(|line| Some(line.split_once(" current ")?.0.trim()));
        assert_eq!(Vec::from_iter(current), [solver, "field-eval", "error-report"]);
        assert_eq!(probes(&case).len(), 3);
    }
}

#[test]
fn a_change_reruns_only_the_stages_that_depend_on_it() {
    let in_time = ["define.height=2", "time.at=[0.01, 0.03]", "time.stop={ of = 'u', at = [0.5, 0.5], equals = 1.5 }"];
    let with_modes = ["modes.count=2", "modes.near=30", "boundary.left='u_n = 0'"];
    for (text, solver, changes) in [(COOLING, Stage::TimeStepper, in_time), (DRUM, Stage::ModeSolver, with_modes)] {
        let (case, mut settings) = (Case::new(text), vec!["--set", "report.probes=[[0.5, 0.5]]"]);
        case.stage("field-eval", &[]).exits(2).says(&format!("run {solver}, or"));
        case.run(&[]).succeeds();
        assert_eq!(rewritten(&case, || case.run(&settings).succeeds()), ["report.json"]);
        let idle = || case.run(&[&settings[..], &["--set", "solver.parts=4"]].concat()).succeeds();
        assert_eq!(rewritten(&case, || idle().says("`solver.parts` has no effect with [time] or [modes]")), [""; 0]);
        for change in changes {
            let before = probes(&case);
            settings.extend(["--set", change]);
            assert!(status(&case, solver.name(), &settings).starts_with("stale"), "{change}");
            case.stage("error-report", &settings).exits(2).says("is stale");
            assert_eq!(rewritten(&case, || case.run(&settings).succeeds()).len(), 3, "{change}");
            assert_ne!(probes(&case), before, "{change}");
        }
    }
}

#[test]
fn a_damaged_series_is_named_and_remade() {
    let (case, intact) = (Case::new(COOLING), Case::new(COOLING));
    case.run(&[]).succeeds();
    intact.run(&[]).succeeds();
    let bytes = fs::read(case.out.join("times.h5")).unwrap();
    case.write("out/times.h5", &bytes[..bytes.len() / 2]);
    case.stage("field-eval", &["--time", "0.01"]).exits(2).says("times.h5").says("time-stepper");
    case.run(&[]).succeeds().says("damaged");
    case.stage("error-report", &["--force"]).succeeds();
    assert_agree(&case, &intact);
}

#[test]
fn one_directory_serves_each_kind_of_problem_in_turn() {
    let case = Case::new("");
    for (text, field) in [(NONLINEAR, "newton.0.step"), (COOLING, "times.2.t"), (DRUM, "modes.2.value")].repeat(2) {
        case.write("problem.toml", text);
        case.run(&[]).succeeds();
        assert!(case.number(field) > 0.0);
        assert_eq!(case.report().get("times").is_some(), text == COOLING);
    }
}
