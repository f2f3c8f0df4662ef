use roundel_spectral::{Factors, LocalSolver, Use};

use crate::{GENERAL, POISSON, Pilot, SOLUTION, SQUARE, Setup, rms};

/// The slope of the least-squares line through points on logarithmic axes.
fn rate(points: &[(f64, f64)]) -> f64 {
    let middle = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let moment = |of: &dyn Fn(&(f64, f64)) -> f64| points.iter().map(|p| (p.0.ln() - middle) * of(p)).sum::<f64>();
    moment(&|(_, y)| y.abs().ln()) / moment(&|(x, _)| x.ln())
}

#[test]
fn the_error_falls_as_the_root_of_the_paths_and_standard_errors_measure_it() {
    let errors = [25, 100, 400, 1600].map(|paths| {
        let settings = format!("paths = {paths}, timestep = 5e-4, pilot = false");
        let defects = Setup::new(POISSON, SQUARE, &settings).perimeter_defects();
        assert!((0.8..1.25).contains(&(defects.rms / defects.standard_error)), "{defects:?}");
        (f64::from(paths), defects.rms)
    });
    assert!((rate(&errors) + 0.5).abs() < 0.06, "{errors:?}");
}

#[test]
fn the_bias_is_of_first_order_in_the_time_step_and_twins_measure_it() {
    // Stopping without Gobet and Menozzi's shift would give order 1/2.
    // The solution is constant on the rim of the floating circle, which keeps the variance small.
    let runs = [8e-3, 4e-3, 2e-3].map(|h| {
        let settings = format!("paths = 100000, timestep = {h}, pilot = false");
        let setup = Setup::solved_by("(x - 1)^2 + (y - 1)^2", POISSON, &SQUARE.replace("[4, 4]", "[3, 3]"), &settings);
        let defects = setup.defects(&setup.patches(true));
        (h, defects)
    });
    // Twins take twice the step, which for the first is beyond this range.
    assert!(runs[1..].iter().all(|(_, defects)| (0.7..1.4).contains(&(defects.bias / defects.mean))), "{runs:?}");
    let biases = runs.map(|(h, defects)| (h, defects.mean));
    assert!((0.85..1.3).contains(&rate(&biases)), "{biases:?}");
}

#[test]
fn a_good_pilot_removes_most_of_the_error() {
    for (equation, gain) in [(POISSON, 300.0), (GENERAL, 30.0)] {
        let [plain, controlled] = ["false", "true"]
            .map(|pilot| Setup::new(equation, SQUARE, &format!("paths = 300, pilot = {pilot}")).perimeter_defects());
        assert!(controlled.rms * gain < plain.rms, "{controlled:?} and {plain:?}");
    }
}

#[test]
fn a_poor_pilot_costs_variance_but_adds_no_bias() {
    let mut setup = Setup::new(POISSON, SQUARE, "paths = 3000, timestep = 2e-4");
    setup.pilot = Pilot::new(&format!("{SOLUTION} + 0.3*(x^2 + y^2) + if(x + 0.3*y < 1, 0.2*x, 0)"));
    // Were the rows to copy the pilot, their defects would be near 0.03.
    let defects = setup.perimeter_defects();
    assert!(defects.mean.abs() < 1.5e-3 && defects.rms < 6e-3, "{defects:?}");
}

#[test]
fn rows_agree_with_spectral_rows_on_a_floating_circle() {
    let setup = Setup::new(GENERAL, SQUARE, "paths = 20000, timestep = 1e-4, pilot = false");
    let patch = setup.patches(true)[0];
    let equation = setup.problem.linearised(None);
    let spectral =
        LocalSolver::new(equation, &setup.cover, &setup.knots, &Factors::new(Use::Rows)).rows(patch).unwrap();
    let drawn = setup.rows(patch, None).unwrap();
    let gap = |a: &[f64], b: &[f64]| rms(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>());
    // A cardinal function has mean square 1/24 over the rim, which makes the standard error of a weight 1.4e-3 at most.
    assert!(gap(&drawn.block.weights, &spectral.block.weights) < 1.7e-3);
    assert!(gap(&drawn.rhs, &spectral.rhs) < 0.012 * rms(&spectral.rhs));
}

#[test]
fn targets_beside_the_rim_are_as_accurate_as_the_rest() {
    let keys = format!("{SQUARE}\nknots.rows = 'average'");
    let defects = Setup::solved_by("x + 2*y", POISSON, &keys, "paths = 20000, timestep = 8e-3, pilot = false")
        .perimeter_defects();
    // A step is 0.13 long, so stopping such targets at once would be out by up to 0.16.
    assert!(defects.max < 0.025, "{defects:?}");
}
