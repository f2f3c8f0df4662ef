//! The engine through its public items, against exact solutions.

mod invariance;
#[path = "../examples/sweep/judge.rs"]
mod judge;
mod layers;
mod operator;
#[path = "../examples/sweep/problems/mod.rs"]
mod problems;
mod series;
mod starts;
#[path = "../examples/sweep/summary.rs"]
mod summary;
mod sweep;

use std::sync::atomic::{AtomicUsize, Ordering};

use roundel_engine::{Error, Problem, Solution, solve, solve_watched};

const TORSION: &str =
    "equation = 'lap(u) + 1 = 0'\ndomain.disc = { center = [0, 0], radius = 1 }\nboundary.default = 'u = 0'";

fn problem(text: &str) -> Problem {
    Problem::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

fn solved(text: &str) -> Solution {
    solve(&problem(text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// A solution and its number of passes.
fn solved_in_passes(text: &str) -> (Solution, usize) {
    let last = AtomicUsize::new(0);
    let watcher = |progress: roundel_engine::Progress| {
        last.fetch_max(progress.pass, Ordering::Relaxed);
        true
    };
    let solution = solve_watched(&problem(text), watcher).unwrap_or_else(|error| panic!("{error}\n{text}"));
    (solution, last.into_inner() + 1)
}

#[track_caller]
fn assert_within_estimate(u: &Solution, point: [f64; 2], exact: f64) {
    let error = (u.at(point).unwrap() - exact).abs();
    assert!(error <= u.error_estimate(), "at {point:?}: error {error:e}, estimate {:e}", u.error_estimate());
}

#[test]
fn there_is_nothing_outside_the_domain_or_the_report() {
    let u = solved(TORSION);
    assert_eq!((u.at([1.0, 1.0]), u.gradient([f64::NAN, 0.0]), u.integral("area")), (None, None, None));
    assert_within_estimate(&u, [0.6, 0.8], 0.0);
}

#[test]
fn a_watcher_can_stop_a_solve_at_any_moment() {
    let (torsion, calls) = (problem(TORSION), AtomicUsize::new(0));
    let for_so_many = |most: usize| {
        calls.store(0, Ordering::Relaxed);
        solve_watched(&torsion, |progress| {
            (0.0..=1.0).contains(&progress.done) && calls.fetch_add(1, Ordering::Relaxed) < most
        })
    };
    for_so_many(usize::MAX).unwrap();
    for most in (0..calls.load(Ordering::Relaxed)).step_by(7) {
        assert!(matches!(for_so_many(most), Err(Error::Stopped)), "after {most} calls");
    }
}

#[test]
fn a_missed_tolerance_gives_the_best_result_and_bad_data_an_error() {
    let Err(Error::NotConverged { message, best: Some(best) }) =
        solve(&problem(&format!("tolerance = 1e-15\n{TORSION}")))
    else {
        panic!("rounding errors are larger than that")
    };
    assert!(message.contains("rounding"), "{message}");
    assert_within_estimate(&best, [0.0, 0.0], 0.25);

    let gaps = problem(&format!("{TORSION}\ncover.overlap = 0.9"));
    assert!(matches!(solve(&gaps), Err(Error::Input(message)) if message.contains("overlap")));
}

#[test]
fn monte_carlo_runs_in_memory_with_its_pilot() {
    let u = solved(&format!("{TORSION}\ncover.spacing = 0.5\nperimeter = {{ method = 'monte-carlo', paths = 500 }}"));
    assert_within_estimate(&u, [0.0, 0.0], 0.25);
    assert!(u.error_estimate() < 1e-2);
}
