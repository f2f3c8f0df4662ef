//! Many holes, inclusions and corners, where harmonic functions and free circles do the work.

use super::{Case, meets_expectations};

variants! {
    // In bipolar coordinates about the limit points x = ±0.01, u is the logarithm of the ratio of their distances.
    two_holes_that_all_but_touch: r#"
        # expect: field_error.max <= error_estimate
        # expect: circles <= 400
        equation = "lap(u) = 0"
        tolerance = 1e-8
        define = { w = "log(hypot(x - 0.01, y)/hypot(x + 0.01, y))", c = "hypot(0.3, 0.01)" }
        domain.rectangle = [-1, -0.5, 1, 0.5]
        domain.holes = [{ disc = { center = ["c", 0], radius = 0.3 } }, { disc = { center = ["-c", 0], radius = 0.3 } }]
        boundary.default = "u = w"
        report.exact = "w""#,

    holes_of_all_sizes_with_a_source: r#"
        # expect: field_error.max <= error_estimate
        # expect: circles <= 150
        equation = "3*lap(u) + 6 = 0"
        tolerance = 1e-9
        define.w = "log(hypot(x - 0.3, y - 0.3))/9 + log(hypot(x - 0.7, y - 0.6)) + (x - 0.3)/((x - 0.3)^2 + (y - 0.8)^2)/50 - x^2"
        domain.rectangle = [0, 0, 1, 1]
        domain.holes = [
            { disc = { center = [0.3, 0.3], radius = 1e-4 } },
            { disc = { center = [0.7, 0.6], radius = 0.2 }, name = "cooled" },
            { disc = { center = [0.3, 0.8], radius = 0.02 }, name = "closed" },
        ]
        boundary = { cooled = "u_n + u = dn(w) + w", closed = "u_n = dn(w)", default = "u = w" }
        report.exact = "w""#,

    // A dipole outside, and a uniform field inside.
    an_inclusion_beside_a_wall: r#"
        # expect: field_error.max <= error_estimate
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define = { k = 1, w = "x*(1 - 999/1001*0.16/max(x^2 + y^2, 0.16))" }
        regions = [{ disc = { center = [0, 0], radius = 0.4 }, define = { k = 1000 } }]
        domain.rectangle = [-1, -0.401, 2, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    // The corners on either side of the strait are nearer than any of their own part.
    corners_across_a_strait: r#"
        # expect: passes.0.error_estimate <= 1e-7
        # expect: probes.0.u = 0.0736713532815 +- 1e-8
        equation = "lap(u) + 1 = 0"
        tolerance = 1e-7
        domain.rectangle = [0, 0, 1, 1]
        domain.parts = [{ polygon = [[1.05, 1.02], [2, 1.3], [1.4, 2]] }]
        boundary.default = "u = 0"
        report.probes = [[0.5, 0.5]]"#,

    // Such data are steep where the wall begins, but smooth, so that no corner's logarithms spoil the gradient there.
    steep_data_make_no_corner: r#"
        # expect: probes.0.u_x = -20 +- 1e-4
        equation = "lap(u) = 0"
        tolerance = 1e-8
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = log(hypot(x - 1.05, y))"
        report.probes = [[1, 0]]"#,
}
