//! The report, its page, and exports of a finished run.

mod browser;
mod exports;
mod report;
mod series;

/// A disc of radius 1 with a hole, and u = exp(x) sin(y) + x².
const ANNULUS: &str = r#"
equation = "lap(u) = 2"
tolerance = 1e-8

[define]
w = "exp(x)*sin(y) + x^2"

[domain]
disc = { center = [0, 0], radius = 1 }

[[domain.holes]]
disc = { center = [0.1, 0], radius = 0.3 }

[boundary]
default = "u = w"

[report]
exact = "w"
probes = [[0.6, 0.2], [0.1, 0], [0, -1]]

[report.integrals]
"<i>area</i>" = { of = "1" }
"#;

/// u, u_x and u_y of [`ANNULUS`], where they exist.
fn annulus(x: f64, y: f64) -> Option<[f64; 3]> {
    let inside = x.hypot(y) <= 1.0 + 1e-15 && (x - 0.1).hypot(y) >= 0.3 - 1e-15;
    inside.then(|| [x.exp() * y.sin() + x * x, x.exp() * y.sin() + 2.0 * x, x.exp() * y.cos()])
}
