//! Times and modes, as a [`Solution`] gives them.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use roundel_engine::{Error, Solution, solve, solve_watched};

use crate::{TORSION, assert_within_estimate, problem, solved};

const SQUARE: &str = "domain.rectangle = [0, 0, 1, 1]\nboundary.default = 'u = 0'";
const COOLING: &str = "equation = 'u_t = lap(u)'\ninitial = 'sin(pi*x)*sin(pi*y)'\ntime.at = [0.01, 0.02, 0.1]";
const DRUM: &str = "equation = 'lap(u) + lambda*u = 0'\nmodes = { eigenvalue = 'lambda', count = 3 }";
const RATE: f64 = 2.0 * PI * PI;

fn times(u: &Solution) -> Vec<f64> {
    u.times().iter().map(|own| own.time().unwrap()).collect()
}

#[test]
fn a_steady_solution_has_neither() {
    let u = solved(TORSION);
    assert!(u.times().is_empty() && u.modes().is_empty());
    assert_eq!((u.time(), u.stopped_at(), u.eigenvalue()), (None, None, None));
}

#[test]
fn a_run_in_time_is_its_last_time_and_holds_them_all() {
    let u = solved(&format!("{COOLING}\n{SQUARE}"));
    assert_eq!(times(&u), [0.01, 0.02, 0.1]);
    for own in u.times() {
        assert_within_estimate(own, [0.5, 0.5], (-RATE * own.time().unwrap()).exp());
        assert!(own.times().is_empty());
    }
    assert_eq!((u.time(), u.at([0.3, 0.4])), (Some(0.1), u.times()[2].at([0.3, 0.4])));
    assert!(u.stopped_at().is_none() && u.eigenvalue().is_none() && u.modes().is_empty());
}

#[test]
fn a_stop_is_the_last_time() {
    let u = solved(&format!("{COOLING}\ntime.stop = {{ of = 'u', at = [0.5, 0.5], equals = 0.5 }}\n{SQUARE}"));
    let stop = u.stopped_at().unwrap();
    assert!((stop.value - 2_f64.ln() / RATE).abs() <= stop.error && stop.error <= 1e-6 * stop.value, "{stop:?}");
    assert_eq!((times(&u), u.time()), (vec![0.01, 0.02, stop.value], Some(stop.value)));
    assert_within_estimate(&u, [0.5, 0.5], 0.5);
}

#[test]
fn a_blow_up_keeps_the_times_before_it() {
    let text = "equation = 'u_t = lap(u) + u^2'\ninitial = 1\ntolerance = 1e-4\ntime.at = [0.5, 2]\n\
                domain.rectangle = [0, 0, 1, 1]\nboundary.default = 'u_n = 0'";
    let Err(Error::NotConverged { message, best: Some(best) }) = solve(&problem(text)) else {
        panic!("u = 1/(1 - t) has no value at t = 2")
    };
    assert!(message.contains("blows up"), "{message}");
    assert_eq!(times(&best), [0.5]);
    assert_within_estimate(&best, [0.3, 0.4], 2.0);
}

#[test]
fn a_problem_with_modes_is_its_first_and_holds_them_all() {
    let u = solved(&format!("{DRUM}\n{SQUARE}"));
    assert_eq!(u.modes().len(), 3);
    for (mode, exact) in u.modes().iter().zip([RATE, 2.5 * RATE, 2.5 * RATE]) {
        let found = mode.eigenvalue().unwrap();
        assert!((found.value[0] - exact).abs() <= found.error && found.value[1] == 0.0, "{found:?}");
        assert!(mode.modes().is_empty() && mode.time().is_none());
    }
    assert_eq!(u.eigenvalue(), u.modes()[0].eigenvalue());
    assert_within_estimate(&u, [0.5, 0.5], 1.0);
    assert!(u.time().is_none() && u.times().is_empty());
}

#[test]
fn a_watcher_can_stop_either() {
    for study in [COOLING, DRUM] {
        let calls = AtomicUsize::new(0);
        let watcher = |_| calls.fetch_add(1, Ordering::Relaxed) < 5;
        assert!(matches!(solve_watched(&problem(&format!("{study}\n{SQUARE}")), watcher), Err(Error::Stopped)));
        assert_eq!(calls.into_inner(), 6);
    }
}
