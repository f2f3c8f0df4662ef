//! Nonlinear equations and conditions.

use crate::accuracy::{ANGLE, L_SHAPE, manufactured, meets};
use crate::support::{Case, distance};

const SQUARE: &str = "rectangle = [0, 0, 1, 1]";

const BRATU: &str = "equation = 'lap(u) + 6*exp(u) = 0'\ntolerance = 1e-9\ndomain.rectangle = [0, 0, 1, 1]\n\
                     boundary.default = 'u = 0'\nreport = { probes = [[0.5, 0.5]], page = false }";

/// One field of every step of the report's Newton history.
fn history(case: &Case, field: &str) -> Vec<f64> {
    case.report()["newton"].as_array().unwrap().iter().map(|step| step[field].as_f64().unwrap()).collect()
}

#[test]
fn newton_converges_quadratically() {
    let case = Case::new(BRATU);
    case.run(&[]).succeeds().says("Newton");
    assert!((case.number("probes.0.u") - 0.797_109_062_75).abs() < 1e-9);
    let steps: Vec<f64> = history(&case, "step").into_iter().filter(|&step| (1e-9..0.3).contains(&step)).collect();
    assert!(steps.len() >= 3, "{steps:?}");
    for run in steps.windows(3) {
        let order = (run[2] / run[1]).ln() / (run[1] / run[0]).ln();
        assert!((1.8..2.2).contains(&order), "expected order 2 in {steps:?}");
    }
}

#[test]
fn any_derivative_and_any_condition_may_be_nonlinear() {
    let monge_ampere = "u_xx*u_yy - u_xy^2 = dx(dx(w))*dy(dy(w)) - dx(dy(w))^2";
    let bowl = manufactured(monge_ampere, "exp((x^2 + y^2)/2)", SQUARE, "");
    meets(&bowl, 1e-6);
    bowl.run(&["--set", "guess='x^2 - y^2'"]).exits(3).says("elliptic").says("guess");

    let minimal_surface = "div(grad(u)/sqrt(1 + u_x^2 + u_y^2)) = 0";
    meets(&manufactured(minimal_surface, "log(cos(y)/cos(x))", "rectangle = [-1.3, -1.3, 1.3, 1.3]", ""), 1e-6);
    meets(&manufactured("lap(u) = 0", "300 + 400*x*y", SQUARE, "top = 'u_n + 5e-8*u^4 = dn(w) + 5e-8*w^4'"), 1e-8);
}

#[test]
fn a_step_that_overshoots_is_damped() {
    let case = manufactured("lap(u) - 50*u^3 = lap(w) - 50*w^3", "3*sin(3*x)*cos(2*y)", SQUARE, "");
    meets(&case, 1e-6);
    let damping = history(&case, "damping");
    assert!(damping[0] < 1.0 && damping.last() == Some(&1.0), "{damping:?}");
}

#[test]
fn a_first_step_may_overshoot_a_hundredfold() {
    let case = Case::new(
        "equation = 'lap(u) + 1 = 0'\ndomain.disc = { center = [0, 0], radius = 1 }\nreport.probes = [[0, 0]]\n\
         boundary.default = 'u_n + (u + 1)^4/20000 = 0'",
    );
    case.run(&[]).succeeds();
    assert!((case.number("probes.0.u") - 9.25).abs() < 1e-5);
}

#[test]
fn the_estimate_holds_where_a_corner_makes_the_coefficients_singular() {
    for (wave, conditions) in [("sin", ""), ("cos", "first = 'u_n = 0'\nlast = 'u_n = 0'")] {
        // Kirchhoff's transform: u + u^3/3 is harmonic.
        let w = format!("2*sinh(asinh(1.5 + 3*hypot(x, y)^(2/3)*{wave}(2/3*{ANGLE}))/3)");
        let case = manufactured("div((1 + u^2)*grad(u)) = 0", &w, L_SHAPE, conditions);
        case.run(&["--set", "tolerance=1e-5", "--set", "report.probes=[[1e-3, 1e-3]]"]).succeeds();
        let phase = std::f64::consts::FRAC_PI_6;
        let singular = 2e-6_f64.cbrt() * if wave == "sin" { phase.sin() } else { phase.cos() };
        let error = (case.number("probes.0.u") - 2.0 * ((1.5 + 3.0 * singular).asinh() / 3.0).sinh()).abs();
        assert!(error.max(case.number("field_error.max")) <= case.number("error_estimate"), "{wave}: {error:e}");
    }
}

#[test]
fn a_quasilinear_equation_copes_with_a_jump_in_the_boundary_data() {
    let w = "2*sinh(asinh(1.5*atan2(y, x))/3)";
    let case = manufactured("div((1 + u^2)*grad(u)) = 0", w, SQUARE, "");
    // The probe is just outside the 1e-4 diameters that the tolerance leaves out. Some knots are inside.
    case.run(&["--set", "report.probes=[[1.1e-4, 1.1e-4]]"]).succeeds();
    let error = (case.number("probes.0.u") - 2.0 * ((0.375 * std::f64::consts::PI).asinh() / 3.0).sinh()).abs();
    assert!(error.max(case.number("field_error.max")) <= case.number("error_estimate"), "{error:e}");
}

#[test]
fn continuation_runs_through_the_stages_as_it_does_in_one_process() {
    let ring = "disc = { center = [0, 0], radius = 1 }\nholes = [{ disc = { center = [0, 0], radius = 0.4 } }]";
    let cases = [(); 2]
        .map(|()| manufactured("div((u_x^2 + u_y^2)^2*grad(u)) = 0", "(1 - hypot(x, y)^0.8)/(1 - 0.4^0.8)", ring, ""));
    meets(&cases[0], 1e-6);
    for _ in 0..history(&cases[0], "step").len() {
        for stage in &roundel::Stage::ALL[..roundel::Stage::ALL.len() - 1] {
            cases[1].stage(stage.name(), &[]).succeeds();
        }
    }
    assert!(distance(&cases[1].u(), &cases[0].u()) < 1e-9);
}

#[test]
fn divergence_exits_3_with_a_report() {
    let case = Case::new(BRATU);
    case.run(&["--set", "equation='lap(u) + 7*exp(u) = 0'"]).exits(3).says("Newton").says("guess");
    assert_eq!(case.report()["converged"], false);
}

#[test]
fn a_run_resumes_at_its_last_finished_step() {
    let (whole, resumed) = (Case::new(BRATU), Case::new(BRATU));
    whole.run(&[]).succeeds();
    for _ in 0..2 {
        for stage in &roundel::Stage::ALL[..roundel::Stage::ALL.len() - 1] {
            resumed.stage(stage.name(), &[]).succeeds();
        }
    }
    let written = || std::fs::metadata(resumed.out.join("passes/00/field.h5")).unwrap().modified().unwrap();
    let before = written();
    resumed.run(&[]).succeeds();
    assert_eq!(written(), before);
    assert_eq!(history(&resumed, "step").len(), history(&whole, "step").len());
    assert!(distance(&resumed.u(), &whole.u()) < 1e-11);
}
