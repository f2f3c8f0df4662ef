//! `report.json` and the summary on the terminal.

use std::f64::consts::PI;
use std::fs;

use super::{ANNULUS, annulus};
use crate::support::Case;

/// u = x, which every cover gets right.
const RAMP: &str = r#"
equation = "lap(u) = 0"
domain.rectangle = [0, 0, 1, 1]
boundary.default = "u = x"
cover.circles = [4, 4]
report.page = false
"#;

#[test]
fn the_report_holds_what_was_asked_for() {
    let case = Case::new(ANNULUS);
    case.run(&["--set", "report.matrix=true"]).succeeds().says("outside the domain").says("report.html");
    let report = case.report();
    assert!(report["converged"] == true && report["format_version"] == 1);
    assert_eq!(report["knots"], case.u().len());
    for (probe, [x, y]) in [(0, [0.6, 0.2]), (2, [0.0, -1.0])] {
        for ((name, exact), margin) in ["u", "u_x", "u_y"].iter().zip(annulus(x, y).unwrap()).zip([2e-8, 1e-5, 1e-5]) {
            assert!((case.number(&format!("probes.{probe}.{name}")) - exact).abs() < margin);
        }
    }
    assert_eq!(
        report["probes"][1],
        serde_json::json!({ "x": 0.1, "y": 0.0, "u": null, "u_x": null, "u_y": null, "gradient_error": null })
    );
    assert!((report["integrals"]["<i>area</i>"].as_f64().unwrap() - 0.91 * PI).abs() < 1e-9);
    assert!(case.number("field_error.max") <= case.number("error_estimate"));
    assert!(case.number("matrix.spectral_radius") < 1.0 && case.number("matrix.condition") > 1.0);
    assert_eq!(report["passes"].as_array().unwrap().last().unwrap()["error_estimate"], report["error_estimate"]);
    assert_eq!(report["seconds"].as_object().unwrap().len(), 9);

    case.run(&["--set", "report.page=false"]).succeeds();
    assert!(!case.out.join("report.html").exists() && !case.out.join("pictures/solution.svg").exists());
}

#[test]
fn the_summary_and_the_page_show_only_supported_digits() {
    let case = Case::new(
        "equation = 'lap(u) = 9*sin(3*x)'\ndomain.disc = { center = [0, 0], radius = 1 }\nboundary.default = 'u = 1/7 + sin(3*x)*(exp(3*y) - 1)'\n\
         report = { probes = [[0, 0]], integrals.mean = { of = 'u/pi' } }",
    );
    let mut lengths = Vec::new();
    for tolerance in ["tolerance=1e-3", "tolerance=1e-10"] {
        let summary = case.run(&["--set", tolerance]).succeeds().stdout;
        let page = fs::read_to_string(case.out.join("report.html")).unwrap();
        assert!((case.number("integrals.mean") - 1.0 / 7.0).abs() <= case.number("integral_errors.mean"));
        for label in ["u(0, 0)", "mean"] {
            let line = summary.lines().find_map(|line| line.strip_prefix(label)).unwrap();
            let shown = line.split_whitespace().next().unwrap();
            let last_place = 10_f64.powi(2 - shown.len() as i32);
            assert!((shown.parse::<f64>().unwrap() - 1.0 / 7.0).abs() <= last_place, "{shown}");
            assert!(page.contains(&format!(">{shown}<")), "{shown}");
            lengths.push(shown.len());
        }
    }
    assert!(lengths[0] + 3 < lengths[2] && lengths[1] + 3 < lengths[3], "{lengths:?}");
}

#[test]
fn errors_are_the_norms_of_the_difference() {
    let case = Case::new(RAMP);
    case.run(&["--set", "report.exact='x + y'"]).succeeds();
    assert!((case.number("field_error.rms") - (1.0_f64 / 3.0).sqrt()).abs() < 1e-3);
    assert!((0.999..1.0).contains(&case.number("field_error.max")));
    let y: Vec<f64> = case.dataset("solution.h5", "y");
    assert!(
        (case.number("knot_error.rms").powi(2) - y.iter().map(|y| y * y).sum::<f64>() / y.len() as f64).abs() < 1e-9
    );
    assert!((case.number("knot_error.max") - 1.0).abs() < 1e-9);
}

#[test]
fn an_exact_solution_that_is_not_finite_is_reported() {
    let case = Case::new(RAMP);
    case.run(&["--set", "report.exact='sqrt(x - 0.1)'"]).exits(2).says("report.exact").says("not finite at (0.0");
    assert!(case.out.join("field.h5").exists());
    case.run(&["--set", "report.exact='x*log(x)'"]).succeeds().says("knot_error leaves them out");
    assert!((case.number("knot_error.max") - 1.0).abs() < 1e-9);
}

#[test]
fn a_coarse_cover_warns_and_a_missed_tolerance_is_marked() {
    let case = Case::new(&RAMP.replace("u = x", "u = sin(6*x)*exp(6*y)").replace("page = false", "page = true"));
    case.run(&["--set", "knots.per_circle=12"]).succeeds().says("warning: the estimated error is");
    case.run(&["--set", "knots.per_circle=12", "--set", "tolerance=1e-9"]).exits(3).says("NOT CONVERGED");
    assert!(case.report()["converged"] == false && case.report()["message"].as_str().unwrap().contains("tolerance"));
    assert!(fs::read_to_string(case.out.join("report.html")).unwrap().contains(">not converged<"));
}

#[test]
fn newton_steps_are_shown_everywhere() {
    let case = Case::new(&RAMP.replace("lap(u) = 0", "lap(u) + exp(u) = 0").replace("page = false", "page = true"));
    case.run(&["--set", "boundary.default='u = 0'"]).succeeds().says("Newton steps");
    assert!(case.number("newton.1.step") < 0.01 * case.number("newton.0.step"));
    assert!(case.out.join("pictures/newton.svg").exists());
}
