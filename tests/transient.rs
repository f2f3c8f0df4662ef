//! Small problems in time and with modes, and their exact solutions, for the tests of stages and results.

use std::f64::consts::PI;

/// Its data are constant, so it takes no steps.
pub(crate) const COOLING: &str = r#"
equation = "u_t = lap(u)"
initial = "height*sin(pi*x)*sin(pi*y)"
define.height = 1
time.at = [0.01, 0.02, 0.05]
domain.rectangle = [0, 0, 1, 1]
boundary.default = "u = 0"
report = { page = false, probes = [[0.3, 0.4]], integrals."<i>heat</i> & co" = { of = "u" } }
"#;

pub(crate) fn cooling([x, y]: [f64; 2], time: f64) -> f64 {
    (PI * x).sin() * (PI * y).sin() * (-2.0 * PI * PI * time).exp()
}

/// Its data change, so it marches.
pub(crate) const DRIVEN: &str = r#"
equation = "u_t = lap(u)"
initial = "wave"
define.wave = "exp(-2*x)*cos(8*t - 2*x) + y"
time.at = { end = 2, count = 8 }
domain.rectangle = [0, 0, 1, 1]
boundary.default = "u = wave"
report = { page = false, probes = [[0.3, 0.4]] }
"#;

pub(crate) fn driven([x, y]: [f64; 2], time: f64) -> f64 {
    (-2.0 * x).exp() * (8.0 * time - 2.0 * x).cos() + y
}

/// Its lowest modes are simple, and the first has one peak.
pub(crate) const DRUM: &str = r#"
equation = "lap(u) + lambda*u = 0"
modes = { eigenvalue = "lambda", count = 3 }
domain.rectangle = [0, 0, 2, 1]
boundary.default = "u = 0"
report = { page = false, probes = [[0.3, 0.4]], integrals."<i>mass</i>" = { of = "u^2" } }
"#;

/// The eigenvalue of a mode, and |u| at a point.
pub(crate) fn drum([x, y]: [f64; 2], mode: usize) -> [f64; 2] {
    let across = 0.5 * PI * (mode + 1) as f64;
    [across * across + PI * PI, ((across * x).sin() * (PI * y).sin()).abs()]
}
