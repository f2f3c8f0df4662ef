//! Point sources. Values are exact.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    a_well_at_the_centre: r#"
        # expect: field_error.max <= error_estimate
        # expect: probes.0.u = null
        # expect: warns source
        # expect: integrals.volume = 0.25 +- 1e-8
        # expect: integrals.energy = null
        equation = "lap(u) + delta(x, y) = 0"
        tolerance = 1e-9
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0"
        report.exact = "-ln(hypot(x, y))/(2*pi)"
        report.probes = [[0, 0]]
        report.integrals = { volume = { of = "u" }, energy = { of = "u_x^2 + u_y^2" } }"#,

    a_well_close_to_a_wall: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) + 2*pi*delta(x - 0.999, y) = 0"
        tolerance = 1e-9
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0"
        report.exact = "ln(0.999*hypot(x - 1/0.999, y)/hypot(x - 0.999, y))""#,

    an_anisotropic_well: r#"
        # expect: field_error.max <= error_estimate
        equation = "5*u_xx + 4*u_xy + u_yy = 4*pi*delta(x - 0.3, y - 0.6)"
        tolerance = 1e-9
        define.w = "ln((x - 0.3)^2 - 4*(x - 0.3)*(y - 0.6) + 5*(y - 0.6)^2)"
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_well_under_a_variable_coefficient: r#"
        # With k = s^2 and s harmonic, s u is harmonic.
        # expect: field_error.max <= error_estimate
        equation = "div(s^2*grad(u)) = 2*pi*s*delta(x - 0.3, y - 0.6)"
        tolerance = 1e-9
        define = { s = "exp(x)*cos(y) + 1", w = "ln(hypot(x - 0.3, y - 0.6))/s" }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_ring_source_about_an_axis: r#"
        # expect: integrals.outflow = -0.5 +- 1e-8
        equation = "div(x*grad(u)) + x*delta(x - 0.5, y - 0.5) = 0"
        tolerance = 1e-9
        domain.rectangle = [0, 0, 1, 1]
        boundary = { left = "u_n = 0", default = "u = 0" }
        report.integrals.outflow = { of = "x*u_n", along = "all" }"#,

    a_leaky_aquifer: r#"
        # K0(1) and K0(10).
        # expect: probes.0.u = 0.42102443824071 +- 1e-8
        # expect: probes.1.u = 1.7780062316e-5 +- 1e-9
        equation = "lap(u) - u + 2*pi*delta(x - 1, y - 2) = 0"
        tolerance = 1e-9
        domain.unbounded = true
        report.probes = [[1.6, 2.8], [7, 10]]"#,

    a_doublet_in_open_space: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 2*pi*(delta(x - 1, y) - delta(x + 1, y))"
        tolerance = 1e-9
        domain.unbounded = true
        report.exact = "ln(hypot(x - 1, y)/hypot(x + 1, y))""#,

    a_well_beside_another_material: r#"
        # expect: field_error.max <= error_estimate
        equation = "div(k*grad(u)) = 2*pi*delta(x + 0.1, y)"
        tolerance = 1e-9
        define.k = "if(x < 0, 1, 3)"
        define.w = "if(x < 0, ln(hypot(x + 0.1, y)) - ln(hypot(x - 0.1, y))/2, ln(hypot(x + 0.1, y))/2)"
        domain.rectangle = [-1, -1, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_well_on_an_interface: r#"
        # expect: field_error.max <= error_estimate
        equation = "div(if(x < 0, 1, 3)*grad(u)) = 4*pi*delta(x, y - 0.2)"
        tolerance = 1e-9
        domain.rectangle = [-1, -1, 1, 1]
        boundary.default = "u = ln(hypot(x, y - 0.2))"
        report.exact = "ln(hypot(x, y - 0.2))""#,

    a_rate_for_a_given_drawdown: r#"
        # expect: solved.Q = 2.7287527076836824 +- solved_errors.Q
        # expect: solved_errors.Q <= 1e-6
        equation = "lap(u) = Q*delta(x, y)"
        tolerance = 1e-9
        solve_for.Q = { of = "u", at = [0.1, 0], equals = -1 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    a_five_spot_pattern: r#"
        # expect: integrals.through = -0.5 +- 1e-7
        # expect: probes.0.u = 0 +- 1e-8
        equation = "lap(u) + delta(x - 0.25, y - 0.25) - delta(x - 0.75, y - 0.75) = 0"
        tolerance = 1e-9
        mean = 0
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }
        report = { probes = [[0.5, 0.5]], integrals.through = { of = "u_n", along = "left" } }"#,

    a_well_in_a_nonlinear_equation: r#"
        # Liouville's equation has u = ln(8 a^2 r^(2a - 2)/(1 + r^(2a))^2), here with a = 2.
        # expect: field_error.max <= error_estimate
        equation = "lap(u) + exp(u) = 4*pi*delta(x, y)"
        tolerance = 1e-8
        define.w = "ln(32*(x^2 + y^2)/(1 + (x^2 + y^2)^2)^2)"
        domain.disc = { center = [0.1, 0], radius = 0.5 }
        boundary.default = "u = w"
        report.exact = "w""#,

    a_source_on_a_wall: r#"
        # expect: exit 2 saying on a wall
        equation = "lap(u) + delta(x - 1, y) = 0"
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    a_reading_at_the_source: r#"
        # expect: exit 2 saying finite
        equation = "lap(u) = Q*delta(x, y)"
        solve_for.Q = { of = "u", at = [0, 0], equals = -1 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    a_well_above_an_ambient_level: r#"
        # expect: integrals.lost = 1 +- 1e-8
        equation = "lap(u) - 2*(u - 20) + delta(x, y) = 0"
        domain.unbounded = true
        boundary.infinity = "u = 20"
        report.integrals.lost = { of = "2*(u - 20)" }"#,
}
