//! Modes. Values are exact, or roots of Bessel functions.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    a_square_has_a_fourfold_eigenvalue: r#"
        # 65 = 1 + 64 = 16 + 49, and the search starts exactly on it.
        # expect: modes.0.value = 65 +- modes.0.error_estimate
        # expect: modes.3.value = 65 +- modes.3.error_estimate
        # expect: modes.4.value = 68 +- modes.4.error_estimate
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 5, near = 65 }
        domain.rectangle = [0, 0, "pi", "pi"]
        boundary.default = "u = 0""#,

    a_torus_has_them_in_fours: r#"
        # expect: modes.0.value = 0 +- 1e-8
        # expect: modes.4.value = 1 +- 1e-8
        # expect: modes.5.value = 2 +- 2e-8
        # expect: modes.12.value = 4 +- 4e-8
        # expect: modes.20.value = 5 +- 5e-8
        # expect: modes.21.value = 8 +- 8e-8
        equation = "-lap(u) = E*u"
        tolerance = 1e-8
        modes = { eigenvalue = "E", count = 22 }
        domain.rectangle = [0, 0, "2*pi", "2*pi"]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }"#,

    a_twisted_strip: r#"
        # expect: modes.1.value = 1 +- 1e-6
        # expect: modes.2.value = 9 +- 9e-6
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 3 }
        domain.rectangle = [0, 0, "pi", 0.5]
        boundary = { right = { periodic = "left", sign = -1 }, default = "u_n = 0" }"#,

    three_separate_drums: r#"
        # expect: modes.2.value = 5.783185962947 +- 6e-6
        # expect: modes.3.value = 14.68197064212 +- 1.5e-5
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 4 }
        domain.disc = { center = [0, 0], radius = 1 }
        domain.parts = [{ disc = { center = [3, 0], radius = 1 } }, { disc = { center = [0, 3], radius = 1 } }]
        boundary.default = "u = 0""#,

    a_slit_disc: r#"
        # expect: modes.0.value = 9.869604401089354 +- modes.0.error_estimate
        # expect: modes.2.value = 20.19072855642663 +- modes.2.error_estimate
        # expect: modes.4.value = 33.21746191426837 +- modes.4.error_estimate
        # expect: modes.5.value = 39.47841760435743 +- modes.5.error_estimate
        equation = "lap(u) + lambda*u = 0"
        tolerance = 1e-8
        modes = { eigenvalue = "lambda", count = 6 }
        domain.disc = { center = [0, 0], radius = 1 }
        domain.slits = [{ line = [[0, 0], [1, 0]] }]
        boundary.default = "u = 0""#,

    an_annulus_has_a_cluster: r#"
        # expect: modes.0.value = 39.01328849900287 +- modes.0.error_estimate
        # expect: modes.2.value = 40.87245337866376 +- modes.2.error_estimate
        # expect: modes.5.value = 55.61788793686733 +- modes.5.error_estimate
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 6 }
        domain = { disc = { center = [0, 0], radius = 1 }, holes = [{ disc = { center = [0, 0], radius = 0.5 } }] }
        boundary.default = "u = 0""#,

    a_long_strip_has_a_tighter_one: r#"
        # expect: modes.0.value = 2501 +- 2.6e-5
        # expect: modes.3.value = 2516 +- 2.6e-5
        equation = "lap(u) + lambda*u = 0"
        tolerance = 1e-8
        modes = { eigenvalue = "lambda", count = 4 }
        domain.rectangle = [0, 0, "pi", "pi/50"]
        boundary.default = "u = 0""#,

    a_drift_shifts_them: r#"
        # expect: modes.0.value = 11 +- modes.0.error_estimate
        # expect: modes.2.value = 14 +- modes.2.error_estimate
        # expect: modes.3.value = 17 +- modes.3.error_estimate
        # expect: modes.3.imaginary = 0
        equation = "lap(u) - 6*u_x + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 4 }
        domain.rectangle = [0, 0, "pi", "pi"]
        boundary.default = "u = 0""#,

    a_swirl_makes_them_complex: r#"
        # Those of the disc, plus 40 i times the number of waves. The second real one is nearer the first than they are.
        # expect: modes.0.value = 5.783185962947 +- 6e-6
        # expect: modes.1.value = 14.68197064212 +- 4e-5
        # expect: modes.1.imaginary = -40 +- 4e-5
        # expect: modes.2.imaginary = 40 +- 4e-5
        # expect: modes.3.value = 26.37461642716 +- 8e-5
        equation = "lap(u) + 40*(y*u_x - x*u_y) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 4 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = 0""#,

    a_harmonic_well_below_zero: r#"
        # expect: modes.0.value = -8 +- 8e-6
        # expect: modes.2.value = -6 +- 6e-6
        # expect: modes.5.value = -4 +- 4e-6
        # expect: modes.0.probes.0.u = 0.6065306597126 +- 1e-6
        equation = "-lap(u) + (x^2 + y^2 - 10)*u = E*u"
        modes = { eigenvalue = "E", count = 6 }
        domain.rectangle = [-7, -7, 7, 7]
        boundary.default = "u = 0"
        report.probes = [[1, 0]]"#,

    the_guided_modes_of_a_fibre_are_the_highest: r#"
        # expect: modes.2.value = 25.8969931932394 +- 3e-5
        # expect: modes.0.value = 19.706556869740457 +- 2e-5
        equation = "lap(u) + v*u = beta2*u"
        define.v = 0
        regions = [{ disc = { center = [0, 0], radius = 1 }, define = { v = 30 } }]
        modes = { eigenvalue = "beta2", count = 3 }
        domain.disc = { center = [0, 0], radius = 4 }
        boundary.default = "u = 0""#,

    a_wall_that_feeds_them: r#"
        # expect: modes.0.value = -12.636943512619982 +- modes.0.error_estimate
        # expect: modes.2.value = -11.06126557773518 +- modes.2.error_estimate
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 3 }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n = 3*u""#,

    steklov_on_a_disc: r#"
        # expect: modes.0.value = 0 +- 1e-9
        # expect: modes.2.value = 0.5 +- 5e-10
        # expect: modes.20.value = 5 +- 5e-9
        equation = "lap(u) = 0"
        tolerance = 1e-9
        modes = { eigenvalue = "lambda", count = 21 }
        domain.disc = { center = [0, 0], radius = 2 }
        boundary.default = "u_n = lambda*u""#,

    two_layers: r#"
        # expect: modes.0.value = 38.675128881647076 +- modes.0.error_estimate
        # expect: modes.1.value = 154.34279852924504 +- modes.1.error_estimate
        equation = "div(k*grad(u)) + lambda*u = 0"
        tolerance = 1e-8
        define.k = "if(x < 0.5, 1, 100)"
        modes = { eigenvalue = "lambda", count = 2 }
        domain.rectangle = [0, 0, 1, 0.2]
        boundary = { left = "u = 0", right = "u = 0", default = "u_n = 0" }"#,

    a_ball_by_its_meridian: r#"
        # expect: modes.0.value = 9.869604401089358 +- 1e-5
        # expect: modes.1.value = 20.19072855642663 +- 2e-5
        equation = "div(x*grad(u)) + lambda*x*u = 0"
        modes = { eigenvalue = "lambda", count = 2 }
        domain.outline = [{ from = [0, -1], through = [1, 0], name = "skin" }, { from = [0, 1] }]
        boundary = { skin = "u = 0", default = "u_n = 0" }"#,

    a_guide_in_metres: r#"
        # expect: modes.1.value = 18886.31779941153 +- 0.02
        # expect: modes.1.integrals.power = 1.161288e-4 +- 1e-9
        equation = "lap(u) + kc2*u = 0"
        modes = { eigenvalue = "kc2", count = 2 }
        domain.rectangle = [0, 0, 0.02286, 0.01016]
        boundary.default = "u_n = 0"
        report.integrals.power = { of = "u^2" }"#,

    the_one_at_zero_alone: r#"
        # expect: modes.0.value = 0 +- 1e-6
        # expect: probes.0.u = 1 +- 1e-6
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 1, near = 0 }
        domain.polygon = [[0, 0], [2, 0], [0.5, 1]]
        boundary.default = "u_n = 0"
        report.probes = [[0.5, 0.5]]"#,

    sixty_of_a_rectangle: r#"
        # The sixtieth of m^2 + 4 n^2.
        # expect: modes.59.value = 180 +- 2e-4
        equation = "lap(u) + lambda*u = 0"
        modes = { eigenvalue = "lambda", count = 60 }
        domain.rectangle = [0, 0, "pi", "pi/2"]
        boundary.default = "u = 0""#,
}

#[test]
fn what_is_no_eigenvalue_problem_is_refused() {
    for (equation, wall, words) in [
        ("lap(u) + lambda*u = 1", "u = 0", "source"),
        ("lap(u) + lambda*u = 0", "u = x", "source"),
        ("lap(u) + lambda*(u + 1) = 0", "u = 0", "source"),
        ("lap(u) + lambda*u = delta(x - 0.5, y - 0.5)", "u = 0", "source"),
        ("lap(u) + lambda^2*u = 0", "u = 0", "linearly"),
        ("lap(u) + lambda*u^2 = 0", "u = 0", "linear in u"),
        ("lambda*lap(u) + u = 0", "u = 0", "derivatives"),
        ("lap(u) = 0", "u = 0", "uses"),
        ("lap(u) + lambda*(x - 0.5)*u = 0", "u = 0", "near"),
    ] {
        let rest = "modes.eigenvalue = 'lambda'\ndomain.rectangle = [0, 0, 1, 1]";
        let text =
            format!("# expect: exit 2 saying {words}\nequation = '{equation}'\nboundary.default = '{wall}'\n{rest}");
        meets_expectations(&Case::new(&text));
    }
}
