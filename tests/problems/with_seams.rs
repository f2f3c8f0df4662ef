//! Periodic pieces. Values are exact.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    a_periodic_channel_with_a_flow: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) - 3*u_x = lap(w) - 3*2*pi*cos(2*pi*x + 1)*exp(y)"
        tolerance = 1e-9
        define.w = "sin(2*pi*x + 1)*exp(y)"
        domain.rectangle = [0, 0, 1, 0.7]
        boundary = { right = { periodic = "left" }, default = "u = w" }
        report.exact = "w""#,

    a_torus_with_screening: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) - u = lap(w) - w"
        tolerance = 1e-10
        define.w = "exp(sin(2*pi*x + 1)*cos(pi*y + 0.3))"
        domain.rectangle = [0, 0, 1, 2]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }
        report.exact = "w""#,

    a_hexagonal_cell_with_jumps: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = lap(w)"
        tolerance = 1e-9
        mean = 0
        define = { h = "sqrt(3)/2", w = "y + sin(2*pi*y/h/2 + 2*pi*x/3 + 0) + 0*x" }
        domain.polygon = [[1, 0], [0.5, "h"], [-0.5, "h"], [-1, 0], [-0.5, "-h"], [0.5, "-h"]]
        domain.names = ["a", "b", "c", "d", "e", "f"]
        boundary.a = { periodic = "d", jump = "h" }
        boundary.b = { periodic = "e", jump = "2*h" }
        boundary.c = { periodic = "f", jump = "h" }
        report.exact = "w""#,

    a_sector_up_to_its_apex: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 0"
        tolerance = 1e-9
        define.w = "1 + x^3 - 3*x*y^2 + 2*(3*x^2*y - y^3)"
        domain.outline = [
          { from = [0, 0], name = "start" },
          { from = [1, 0], through = [0.5, "sqrt(3)/2"] },
          { from = [-0.5, "sqrt(3)/2"], name = "end" },
        ]
        boundary = { end = { periodic = "start" }, default = "u = w" }
        report.exact = "w""#,

    a_narrow_sector_with_a_sign: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 0"
        tolerance = 1e-8
        define.w = "hypot(x, y)^6*cos(6*atan2(y, x) + 0.4)"
        domain.outline = [
          { from = [0, 0], name = "start" },
          { from = [1, 0], through = ["cos(pi/12)", "sin(pi/12)"] },
          { from = ["cos(pi/6)", 0.5], name = "end" },
        ]
        boundary = { end = { periodic = "start", sign = -1 }, default = "u = w" }
        report.exact = "w""#,

    curved_seams: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 0"
        tolerance = 1e-8
        define.w = "x + sin(pi*x)*exp(-pi*y)"
        domain.outline = [
          { from = [0, 0] },
          { from = [2, 0], through = [2.2, 0.5], name = "east" },
          { from = [2, 1] },
          { from = [0, 1], through = [0.2, 0.5], name = "west" },
        ]
        boundary = { east = { periodic = "west", jump = 2 }, default = "u = w" }
        report.exact = "w""#,

    fibres_that_the_cell_cuts: r#"
        # Rayleigh's value, as in `periodic-fibres`.
        # expect: integrals.k_eff = 2.415467380187 +- 3e-08
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        mean = 0
        define = { k = 1, r = "sqrt(0.5/pi)" }
        domain.rectangle = [0, 0, 1, 1]
        regions = [
          { disc = { center = [0.1, 0.2], radius = "r" }, define = { k = 10 } },
          { disc = { center = [1.1, 0.2], radius = "r" }, define = { k = 10 } },
          { disc = { center = [0.1, 1.2], radius = "r" }, define = { k = 10 } },
          { disc = { center = [1.1, 1.2], radius = "r" }, define = { k = 10 } },
        ]
        boundary = { right = { periodic = "left", jump = 1 }, top = { periodic = "bottom" } }
        report.integrals.k_eff = { of = "k*u_x" }"#,

    a_laminate_that_changes_at_the_seam: r#"
        # expect: integrals.k_eff = 1.6 +- 1e-8
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        mean = 0
        define.k = "if(x < 0.5, 1, 4)"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left", jump = 1 }, top = { periodic = "bottom" } }
        report.integrals.k_eff = { of = "k*u_x" }"#,

    a_periodic_checkerboard: r#"
        # Keller (1964).
        # expect: integrals.k_eff = 3 +- 1e-5
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-7
        mean = 0
        define.k = "if((x - 0.5)*(y - 0.5) > 0, 9, 1)"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left", jump = 1 }, top = { periodic = "bottom" } }
        report.integrals.k_eff = { of = "k*u_x" }"#,

    a_jump_for_a_given_current: r#"
        # expect: solved.J = 1.25 +- solved_errors.J
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        mean = 0
        define.k = "if(abs(x - 0.4) < 0.25, 1, 4)"
        solve_for.J = { of = "k*u_n", along = "right", equals = 2 }
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left", jump = "J" }, default = "u_n = 0" }"#,

    a_nonlinear_cell: r#"
        # expect: field_error.max <= error_estimate
        equation = "div((1 + u^2)*grad(u)) - u^3 - u = div((1 + w^2)*grad(w)) - w^3 - w"
        tolerance = 1e-8
        define.w = "sin(2*pi*x + 1)*cos(2*pi*y) + 0.3"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }
        report.exact = "w""#,

    a_thin_periodic_strip: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 2"
        tolerance = 1e-9
        domain.rectangle = [0, 0, 0.05, 1]
        boundary = { right = { periodic = "left" }, default = "u = y^2" }
        report.exact = "y^2""#,

    a_torus_on_a_lattice: r#"
        # expect: field_error.max <= 1e-7
        # expect: iterations <= 20
        equation = "lap(u) = lap(w)"
        mean = 0
        define.w = "sin(2*pi*x + 1)*cos(2*pi*y)"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }
        cover.circles = [30, 30]
        report.exact = "w""#,

    pieces_that_do_not_match: r#"
        # expect: exit 2 saying do not match
        equation = "lap(u) = 1"
        domain.polygon = [[0, 0], [1, 0], [1, 1.1], [0, 1]]
        domain.names = ["", "east", "", "west"]
        boundary = { east = { periodic = "west" }, default = "u = 0" }"#,

    a_resistance_on_the_seam: r#"
        # expect: integrals.flux = 0.333333333333 +- 1e-8
        equation = "lap(u) = 0"
        tolerance = 1e-8
        mean = 0
        domain.rectangle = [0, 0, 1, 1]
        regions = [{ rectangle = [0, 0, 0.5, 1], resistance = 1 }]
        boundary = { right = { periodic = "left", jump = 1 }, top = { periodic = "bottom" } }
        report.integrals.flux = { of = "u_x" }"#,

    a_resisting_layer_that_the_cell_cuts: r#"
        # expect: integrals.flux = 0.333333333333 +- 1e-8
        equation = "lap(u) = 0"
        tolerance = 1e-8
        mean = 0
        domain.rectangle = [0, 0, 1, 1]
        regions = [{ rectangle = [-0.2, 0, 0.3, 1], resistance = 1 }, { rectangle = [0.8, 0, 1.3, 1], resistance = 1 }]
        boundary = { right = { periodic = "left", jump = 1 }, default = "u_n = 0" }
        report.integrals.flux = { of = "u_x" }"#,

    an_inclusion_flush_with_the_seam: r#"
        # Obnosov (1999): the root of (1 + 3 k)/(3 + k).
        # expect: integrals.k_eff = 1.5 +- 1e-7
        # expect: circles <= 1000
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-8
        mean = 0
        define.k = 1
        domain.rectangle = [0, 0, 1, 1]
        regions = [{ rectangle = [0, 0.3, 0.5, 0.8], define = { k = "23/3" } }]
        boundary = { right = { periodic = "left", jump = 1 }, top = { periodic = "bottom" } }
        report.integrals.k_eff = { of = "k*u_x" }"#,

    a_tip_on_the_seam: r#"
        # expect: integrals.charge = -2 +- 1e-6
        equation = "lap(u) = 0"
        tolerance = 1e-8
        domain = { rectangle = [0, -3, 1, 3], slits = [{ line = [[0.5, 0], [1, 0]], name = "strip" }] }
        boundary = { right = { periodic = "left" }, strip = "u = 0", default = "u = 3 + ln(2)/(2*pi)" }
        report.integrals.charge = { of = "u_n", along = "strip" }"#,

    a_slit_that_leaves_the_cell: r#"
        # expect: warns periodic
        equation = "lap(u) = 1"
        domain = { rectangle = [0, 0, 1, 1], slits = [{ line = [[0.8, 0.5], [1.3, 0.5]] }] }
        boundary = { right = { periodic = "left" }, default = "u = 0" }"#,

    a_region_that_leaves_the_cell: r#"
        # expect: warns periodic
        equation = "lap(u) = q"
        define.q = 0
        domain.rectangle = [0, 0, 1, 1]
        regions = [{ disc = { center = [0.1, 0.5], radius = 0.3 }, define = { q = 1 } }]
        boundary = { right = { periodic = "left" }, default = "u = 0" }"#,

    a_seam_without_its_partner: r#"
        # expect: exit 2 saying partner
        equation = "lap(u) = 1"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = "periodic", default = "u = 0" }"#,
}
