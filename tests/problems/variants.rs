//! The kinds of problem in `data/edge-cases/`, with other shapes, scales and coefficients. Values are exact.

use super::expect::meets_expectations;
use crate::support::Case;

macro_rules! variants {
    ($($test:ident: $text:literal,)*) => {
        $(#[test]
        fn $test() {
            meets_expectations(&Case::new($text));
        })*
    };
}

variants! {
    a_jump_in_a_straight_edge: r#"
        # expect: probes.0.u = 0.25 +- 1e-6
        # expect: probes.1.u = 0.75 +- 1e-6
        equation = "lap(u) = 0"
        domain.rectangle = [0, 0, 1, 0.6]
        boundary = { bottom = "u = if(x < 0.3, 1, 0)", default = "u = atan2(y, x - 0.3)/pi" }
        report.probes = [[0.5, 0.2], [0.299, 0.001]]"#,

    a_narrow_window_across_the_seam_of_a_distant_disc: r#"
        # The centre has the mean of the data, acos(0.9995)/pi.
        # expect: probes.0.u = 0.0100662618 +- 1e-6
        equation = "lap(u) = 0"
        domain.disc = { center = [100, -50], radius = 20 }
        boundary.default = "u = if(x > 119.99, 1, 0)"
        report.probes = [[100, -50]]"#,

    a_kink_in_the_data: r#"
        # expect: probes.0.u = 0.6366197724 +- 1e-6
        equation = "lap(u) = 0"
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = abs(0.6*x + 0.8*y)"
        report.probes = [[0, 0]]"#,

    a_jump_in_the_flux: r#"
        # On the disc, u_n + u = g has the mean of g at the centre.
        # expect: probes.0.u = 0.3333333333 +- 1e-6
        equation = "lap(u) = 0"
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n + u = if(y > 0.5, 1, 0)"
        report.probes = [[0, 0]]"#,

    the_kind_of_condition_changes_within_a_piece: r#"
        # Motz's problem.
        # expect: probes.0.u = 330.755283946 +- 5e-4
        equation = "lap(u) = 0"
        domain.rectangle = [-1, 0, 1, 1]
        boundary = { bottom = "if(x < 0, u, u_n) = 0", right = "u = 500", default = "u_n = 0" }
        report.probes = [[0.5, 0.5]]"#,

    one_hot_side_of_a_clockwise_triangle: r#"
        # expect: probes.0.u = 0.3333333333 +- 1e-6
        equation = "lap(u) = 0"
        domain.polygon = [[0, 0], [1, "sqrt(3)"], [1, "sqrt(3)"], [2, 0], [0, 0]]
        domain.names = ["", "", "hot", ""]
        boundary = { hot = "u = 1", default = "u = 0" }
        report.probes = [[1, "1/sqrt(3)"]]"#,

    map_coordinates_in_metres: r#"
        # expect: probes.0.u = 0.0736713533 +- 1e-7
        equation = "1e6*lap(u) + 1 = 0"
        domain.rectangle = [500000, 4649000, 501000, 4650000]
        boundary.default = "u = 0"
        report.probes = [[500500, 4649500]]"#,

    nanometres_and_si_coefficients: r#"
        # u = (R^2 - r^2)/R^2 + 2.
        # expect: probes.0.u = 3 +- 3e-6
        equation = "-div(8.85e-12*grad(u)) = 4*8.85e-12/R^2"
        define.R = 5e-9
        domain.disc = { center = [0, 0], radius = "R" }
        boundary.default = "R*u_n + u = 0"
        report.probes = [[0, 0]]"#,

    negated_convection_across_a_turned_square: r#"
        # expect: field_error.max <= 1e-6
        equation = "0 = 18*u_x + 24*u_y - lap(u)"
        domain.polygon = [[0, 0], [0.6, 0.8], [-0.2, 1.4], [-0.8, 0.6]]
        domain.names = ["side", "out", "side", "in"]
        boundary = { in = "0 = u", out = "1 = u", side = "0 = -u_n" }
        report.exact = "(exp(18*x + 24*y) - 1)/(exp(30) - 1)""#,

    a_removable_singularity_at_the_centre: r#"
        # expect: field_error.max <= 1e-6
        equation = "lap(u) = lap(w)"
        define.w = "cos(2*hypot(x, y))"
        domain.rectangle = [-1, -1, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_source_that_is_undefined_in_a_hole: r#"
        # expect: field_error.max <= 3e-6
        equation = "lap(u) = lap(w)"
        tolerance = 1e-5
        define.w = "(x^2 + y^2 - 0.25)^4.5"
        domain.disc = { center = [0, 0], radius = 1 }
        domain.holes = [{ disc = { center = [0, 0], radius = 0.5 } }]
        boundary.default = "u = w"
        report.exact = "w""#,

    an_operator_that_degenerates_on_the_axis: r#"
        # expect: field_error.max <= 3e-6
        equation = "u_xx + u_x/x + u_yy = 0"
        define.w = "2/hypot(x, y + 1)"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { left = "u_n = 0", default = "u = w" }
        report.exact = "w""#,

    probes_on_a_curved_wall_and_in_a_hole: r#"
        # expect: probes.0.u = 1.4 +- 2e-6
        # expect: probes.1.u = null
        # expect: probes.2.u = 0.1 +- 2e-6
        equation = "lap(u) = 0"
        domain.disc = { center = [0, 0], radius = 1 }
        domain.holes = [{ rectangle = [-0.3, -0.2, 0.3, 0.2] }]
        boundary.default = "u = x + y"
        report.probes = [[0.6, 0.8], [0, 0], [0.3, -0.2]]"#,

    a_source_that_is_switched_on_in_a_strip: r#"
        # expect: probes.0.u = 0.0225 +- 1e-11
        equation = "lap(u) + if(x < 0.3, 1, 0) = 0"
        tolerance = 1e-10
        domain.rectangle = [0, 0, 1, 0.4]
        boundary = { left = "u = 0", right = "u = 0", default = "u_n = 0" }
        report.probes = [[0.5, 0.2]]"#,

    a_continuous_piecewise_coefficient: r#"
        # The value is 1/(1 + ln 2).
        # expect: probes.0.u = 0.5906161091 +- 1e-9
        equation = "div(if(x < 0.5, 1, 2*x)*grad(u)) = 0"
        tolerance = 1e-9
        domain.rectangle = [0, 0, 1, 0.4]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.probes = [[0.5, 0.2]]"#,

    an_equation_of_mixed_type: r#"
        # expect: exit 2 saying elliptic
        equation = "y*u_xx + u_yy = 0"
        domain.rectangle = [0, -0.01, 1, 1]
        boundary.default = "u = x""#,
}
