//! `mean` and `[solve_for]`. Values are exact.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    a_mean_with_a_source_that_balances: r#"
        # expect: field_error.max <= error_estimate
        equation = "div((2 + x)*grad(u)) = div((2 + x)*grad(w))"
        tolerance = 1e-9
        mean = 3
        define.w = "3 + sin(2*x)*cos(y) + x*y"
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n = (2*cos(2*x)*cos(y) + y)*nx + (x - sin(2*x)*sin(y))*ny"
        report.exact = "w""#,

    a_mean_on_each_separate_part: r#"
        # expect: probes.0.u = 0.75 +- 1e-8
        # expect: probes.1.u = 1.25 +- 1e-8
        equation = "lap(u) = 0"
        tolerance = 1e-9
        mean = 1
        domain.rectangle = [0, 0, 3, 1]
        domain.holes = [{ rectangle = [1, -1, 2, 2] }]
        boundary.default = "u_n = nx"
        report.probes = [[0.25, 0.5], [2.75, 0.5]]"#,

    a_mean_in_a_nonlinear_equation: r#"
        # expect: integrals.mean = 0.5 +- 1e-7
        # expect: integrals.rise = 1 +- 1e-7
        equation = "div((1 + u^2)*grad(u)) = 0"
        tolerance = 1e-8
        mean = 0.5
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "(1 + u^2)*u_n = nx"
        report.integrals.mean = { of = "u" }
        report.integrals.rise = { of = "(u + u^3/3)*nx", along = "all" }"#,

    a_mean_with_a_poor_and_a_stiff_layer: r#"
        # expect: integrals.rise = 3000.403 +- 1e-4
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-8
        mean = 0
        define.k = "if(x < 0.3, 1e-4, if(x < 0.7, 1, 100))"
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "k*u_n = nx"
        report.integrals.rise = { of = "u*nx", along = "all" }"#,

    a_slight_imbalance: r#"
        # expect: exit 2 saying 0.0001
        equation = "lap(u) + 1.0001 = 0"
        mean = 0
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = -0.25""#,

    flux_conditions_alone_name_the_key: r#"
        # expect: exit 2 saying `mean = 0`
        equation = "lap(u) = 0"
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = nx""#,

    a_floating_shield_in_a_quarter_of_a_coaxial_line: r#"
        # expect: solved.V = 0.5 +- solved_errors.V
        # expect: solved_errors.V <= 1e-7
        equation = "lap(u) = 0"
        tolerance = 1e-9
        solve_for.V = { of = "u_n", along = "shield", equals = 0 }
        domain.outline = [
          { from = [1, 0] },
          { from = [6, 0], through = ["sqrt(18)", "sqrt(18)"], name = "jacket" },
          { from = [0, 6] },
          { from = [0, 1], through = ["sqrt(0.5)", "sqrt(0.5)"], name = "core" },
        ]
        [[domain.holes]]
        name = "shield"
        outline = [{ from = [0, -2], through = [2, 0] }, { from = [-2, 0] }, { from = [-3, 0], through = [3, 0] }, { from = [0, -3] }]
        [boundary]
        core = "u = 1"
        shield = "u = V"
        jacket = "u = 0"
        default = "u_n = 0""#,

    two_floating_bars: r#"
        # expect: solved.A = 0.25 +- solved_errors.A
        # expect: solved.B = 0.75 +- solved_errors.B
        # expect: solved_errors.A <= 1e-6
        equation = "lap(u) = 0"
        tolerance = 1e-8
        solve_for.A = { of = "u_n", along = "a", equals = 0 }
        solve_for.B = { of = "u_n", along = "b", equals = 0 }
        domain.rectangle = [0, 0, 5, 1]
        domain.holes = [{ rectangle = [1, -1, 1.5, 2], name = "a" }, { rectangle = [3.5, -1, 4, 2], name = "b" }]
        boundary = { left = "u = 0", right = "u = 1", a = "u = A", b = "u = B", default = "u_n = 0" }"#,

    a_conductivity_fitted_to_a_reading: r#"
        # expect: solved.c = 3 +- solved_errors.c
        # expect: solved_errors.c <= 1e-6
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define = { k = 1, c = 1 }
        solve_for.c = { of = "u", at = [0.5, 0.3], equals = 0.75 }
        domain.rectangle = [0, 0, 1, 0.6]
        regions = [{ rectangle = [0.5, 0, 1, 0.6], define = { k = "c" } }]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }"#,

    a_coefficient_of_the_whole_equation: r#"
        # expect: solved.k = 2.5 +- solved_errors.k
        equation = "k*lap(u) + 1 = 0"
        tolerance = 1e-9
        define.k = 1
        solve_for.k = { of = "u", at = [0, 0], equals = 0.1 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    a_transfer_coefficient_fitted_to_a_reading: r#"
        # expect: solved.h = 4 +- solved_errors.h
        equation = "lap(u) + 1 = 0"
        tolerance = 1e-9
        define.h = 1
        solve_for.h = { of = "u", at = [1, 0], equals = 0.125 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n + h*u = 0""#,

    a_voltage_for_a_given_power: r#"
        # expect: solved.V = 4 +- solved_errors.V
        equation = "lap(u) = 0"
        tolerance = 1e-9
        define.V = 1
        solve_for.V = { of = "u_x^2 + u_y^2", equals = 8 }
        domain.rectangle = [0, 0, 2, 1]
        boundary = { left = "u = 0", right = "u = V", default = "u_n = 0" }"#,

    an_unknown_flux_makes_the_balance: r#"
        # expect: solved.q = -0.5 +- solved_errors.q
        # expect: probes.0.u = 2.25 +- 1e-8
        equation = "lap(u) + 1 = 0"
        tolerance = 1e-9
        solve_for.q = { of = "u", at = [1, 0], equals = 2 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n = q"
        report.probes = [[0, 0]]"#,

    a_constant_that_enters_nonlinearly: r#"
        # expect: solved.a = 1.386294361119891 +- solved_errors.a
        equation = "lap(u) + exp(a) = 0"
        tolerance = 1e-9
        solve_for.a = { of = "u", at = [0, 0], equals = 1 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    the_fold_itself: r#"
        # expect: solved.lambda = 2 +- 1e-7
        equation = "lap(u) + lambda*exp(u) = 0"
        tolerance = 1e-8
        define.lambda = 1
        solve_for.lambda = { of = "u", at = [0, 0], equals = "2*ln(2)" }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    a_quantity_that_ignores_its_unknown: r#"
        # expect: exit 2 saying does not depend
        equation = "lap(u) + 1 = 0"
        solve_for.V = { of = "u_n", along = "all", equals = 1 }
        domain.disc = { center = [0, 0], radius = 1 }
        domain.holes = [{ disc = { center = [0.2, 0], radius = 0.3 }, name = "bore" }]
        boundary = { bore = "u = V", default = "u = 0" }"#,

    a_quantity_that_symmetry_holds_still: r#"
        # expect: exit 2 saying does not depend
        equation = "lap(u) = 0"
        solve_for.E = { of = "u", at = [0, 0.3], equals = 1 }
        domain.rectangle = [-1, -1, 1, 1]
        boundary.default = "u = E*x^3 + y""#,

    a_value_that_is_never_taken: r#"
        # expect: exit 3 saying never
        equation = "lap(u) = 0"
        define.V = 1.3
        solve_for.V = { of = "u^2", equals = -1 }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = V""#,

    paths_cannot_carry_unknowns: r#"
        # expect: exit 2 saying perimeter.method
        equation = "lap(u) + G = 0"
        solve_for.G = { of = "u", equals = 1 }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0"
        perimeter.method = "monte-carlo""#,

    a_mean_under_a_drift_that_conserves_u: r#"
        # expect: field_error.max <= error_estimate
        equation = "dx(u_x + 3*u) + u_yy = 0"
        tolerance = 1e-9
        mean = 1
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n + 3*u*nx = 0"
        report.exact = "3*exp(-3*x)/(1 - exp(-3))""#,

    a_mean_under_a_drift_and_a_fixed_level: r#"
        # expect: exit 2 saying remove `mean`
        equation = "lap(u) + u_x - u = 0"
        mean = 1
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = 0""#,

    the_upper_branch_from_no_guess: r#"
        # The integral of 2 ln(5/(1 + 4 r^2)) is 2 pi (1 - ln(5)/4).
        # expect: solved.lambda = 1.28 +- solved_errors.lambda
        # expect: solved_errors.lambda <= 1e-5
        equation = "lap(u) + lambda*exp(u) = 0"
        tolerance = 1e-8
        solve_for.lambda = { of = "u", equals = "2*pi*(1 - ln(5)/4)" }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,
}
