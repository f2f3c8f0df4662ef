//! The kinds of problem in `data/materials/`, with other shapes, contrasts and equations. Values are exact.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    a_small_inclusion_in_a_large_domain: r#"
        # In a uniform field the slope inside is 2/(1 + contrast). The walls change that by about 1e-6 of itself.
        # expect: probes.0.u_x = 0.2 +- 1e-6
        equation = "div(if(hypot(x - 3, y - 1) < 0.01, 1.8, 0.2)*grad(u)) = 0"
        tolerance = 1e-10
        domain.curve = { x = "20*cos(s)", y = "10*sin(s)", s = [0, "2*pi"] }
        boundary.default = "u = x"
        report.probes = [[3.002, 1.003]]"#,

    a_checkerboard_conducts_as_the_geometric_mean: r#"
        # Keller (1964).
        # expect: integrals.flow = 1000 +- 1e-4
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-8
        define.k = "if((x - 0.5)*(y - 0.5) > 0, 1e6, 1)"
        domain.rectangle = [0, 0, 1, 1]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.integrals.flow = { of = "k*u_n", along = "right" }"#,

    four_conductors_conduct_as_mortola_and_steffe_say: r#"
        # Proved by Craster and Obnosov (2001): the formula is that of `wanted`.
        # expect: integrals.flow = integrals.wanted +- 1e-7
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define = { a = 2, b = 7, c = 0.5, d = 30, k = "a" }
        domain.rectangle = [0, 0, 1, 1]
        regions = [
          { rectangle = [0.5, 0, 1, 1], define = { k = "b" } },
          { rectangle = [0, 0.5, 1, 1], define = { k = "d" } },
          { rectangle = [0.5, 0.5, 1, 1], define = { k = "c" } },
        ]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.integrals.flow = { of = "k*u_n", along = "right" }
        report.integrals.wanted = { of = "sqrt((a + d)*(b + c)*a*b*c*d*(1/a + 1/b + 1/c + 1/d)/((a + b)*(c + d)*(a + b + c + d)))" }"#,

    a_soft_square_inclusion: r#"
        # Obnosov (1999), as in the file for a stiff one.
        # expect: integrals.flow = 0.5773510390 +- 1e-7
        equation = "div(if(max(abs(x), abs(y)) < 0.25, 1e-6, 1)*grad(u)) = 0"
        tolerance = 1e-8
        domain.rectangle = [-0.5, -0.5, 0.5, 0.5]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.integrals.flow = { of = "u_n", along = "right" }"#,

    stiff_inclusions_keep_their_levels: r#"
        # The middle one lies on the line of symmetry.
        # expect: probes.0.u = 0.5 +- 1e-8
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-8
        define.k = 1
        domain.rectangle = [0, 0, 1, 0.4]
        regions = [
          { rectangle = [0.1, 0.1, 0.25, 0.3], define = { k = 1e6 } },
          { disc = { center = [0.5, 0.17], radius = 0.1 }, define = { k = 1e6 } },
          { rectangle = [0.75, 0.1, 0.9, 0.3], define = { k = 1e6 } },
        ]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.probes = [[0.5, 0.2]]"#,

    an_elliptic_inclusion_has_a_uniform_field: r#"
        # The domain is the confocal ellipse of twice the elliptic radius, on which the outer field is a multiple of x.
        # expect: field_error.max <= 1e-8
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define.k = 1
        define.m = "acosh((hypot(x - 1, y) + hypot(x + 1, y))/2) - 0.5"
        define.w = "x/cosh(m + 0.5)*(cosh(0.5)*cosh(m) + 8*sinh(0.5)*sinh(m))"
        domain.curve = { x = "cosh(1)*cos(s)", y = "sinh(1)*sin(s)", s = [0, "2*pi"] }
        regions = [{ curve = { x = "cosh(0.5)*cos(s)", y = "sinh(0.5)*sin(s)", s = [0, "2*pi"] }, define = { k = 8, w = "x" } }]
        boundary.default = "u = w"
        report.exact = "w""#,

    anisotropic_layers_pass_on_the_conormal_flux: r#"
        # expect: field_error.max <= 1e-9
        equation = "dx(a*u_x + c*u_y) + dy(c*u_x + b*u_y) = 0"
        tolerance = 1e-10
        define = { a = 2, b = 1, c = 0.5, w = "x + y" }
        domain.disc = { center = [0.1, 0], radius = 1 }
        regions = [{ rectangle = [0, -2, 2, 2], define = { a = 5, b = 3, c = -2, w = "0.9*x + y" } }]
        boundary.default = "u = w"
        report.exact = "w""#,

    nonlinear_materials_meet_at_a_corner: r#"
        # u + u^2/2 solves the linear problem, whose flow Obnosov's formula gives.
        # expect: integrals.flow = 2.3163299884 +- 2e-7
        equation = "div(k*(1 + u)*grad(u)) = 0"
        tolerance = 1e-8
        define.k = 1
        domain.rectangle = [0, 0, 0.5, 0.5]
        regions = [{ rectangle = [0, 0, 0.25, 0.25], define = { k = 10 } }]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.integrals.flow = { of = "2*u_n", along = "right" }"#,

    a_reaction_beside_an_inert_material: r#"
        # expect: field_error.max <= 1e-8
        equation = "lap(u) - c*u = 0"
        tolerance = 1e-9
        define = { c = 0, w = "1 + 20*x" }
        domain.polygon = [[-0.3, 0], [0.4, 0], [0.2, 0.6]]
        regions = [{ rectangle = [-1, -1, 0, 1], define = { c = 400, w = "exp(20*x)" } }]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_heated_wire_behind_a_resistance: r#"
        # All of the heat, pi/4, crosses the contact, where u drops by 0.3/4.
        # expect: integrals.heat = 0.7853981634 +- 1e-9
        # expect: integrals.out = 0.7853981634 +- 1e-8
        # expect: probes.0.u = 0.1678933976 +- 1e-9
        equation = "-div(k*grad(u)) = q"
        tolerance = 1e-9
        define = { k = 1, q = 0 }
        domain.disc = { center = [0, 0], radius = 1 }
        regions = [{ name = "wire", disc = { center = [0, 0], radius = 0.5 }, define = { k = 10, q = 1 }, resistance = 0.3 }]
        boundary.default = "u = 0"
        report.probes = [[0, 0]]
        report.integrals = { heat = { of = "q", over = "wire" }, out = { of = "-k*u_n", along = "wire" } }"#,

    a_straight_film_takes_few_circles: r#"
        # expect: integrals.flow = 0.0909091736 +- 1e-8
        # expect: circles <= 100
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define.k = 1
        domain.rectangle = [0, 0, 1, 1]
        regions = [{ rectangle = ["0.1 + 0.2", 0, 0.30001, 1], define = { k = 1e-6 } }]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.integrals.flow = { of = "u_n", along = "right" }"#,

    a_source_that_is_switched_on_under_a_wave: r#"
        # expect: field_error.max <= 1e-9
        # expect: circles <= 1000
        equation = "lap(u) = lap(w)"
        tolerance = 1e-9
        define.w = "max(0, y - 0.5 - 0.1*sin(6*x))^2 + x/2"
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_sector_of_another_material: r#"
        # expect: field_error.max <= 1e-8
        equation = "div(if(a > 1, 4, 1)*grad(u)) = 0"
        tolerance = 1e-8
        define = { a = "atan2(y, x)", w = "if(a > 1, 0.75 + a/4, a)/2" }
        domain.rectangle = [-1, 0.2, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    a_conductivity_that_kinks_at_a_temperature: r#"
        # The integral of k du is 1.25 at u = 1, and half of that at the probe.
        # expect: probes.0.u = 0.6123724357 +- 1e-4
        equation = "div(k(u)*grad(u)) = 0"
        tolerance = 1e-4
        tables.k = { values = [[0, 1], [0.5, 1], [1, 2]], interpolation = "linear" }
        domain.rectangle = [0, 0, 1, 0.1]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.probes = [[0.5, 0.05]]"#,

    a_table_that_ends_too_soon: r#"
        # k is 1 + 2 x up to 0.5, and 2 beyond. The flow is 1/(ln(2)/2 + 1/4).
        # expect: integrals.flow = 1.6762391368 +- 1e-8
        # expect: warns beyond
        equation = "div(k(x)*grad(u)) = 0"
        tolerance = 1e-9
        tables.k.values = [[0, 1], [0.2, 1.4], [0.5, 2]]
        domain.rectangle = [0, 0, 1, 1]
        boundary = { left = "u = 0", right = "u = 1", default = "u_n = 0" }
        report.integrals.flow = { of = "k(x)*u_n", along = "right" }"#,

    a_kink_of_a_table_under_a_second_derivative: r#"
        # expect: field_error.max <= 1e-8
        equation = "lap(u) = lap(hat(x))"
        tables.hat = { values = [[0, 0], [0.4, 1], [1, 0]], interpolation = "linear" }
        domain.rectangle = [0, 0, 1, 1]
        boundary = { left = "u = 0", right = "u = 0", default = "u_n = 0" }
        report.exact = "hat(x)""#,

    a_narrow_peak_in_an_integrand_alone: r#"
        # expect: integrals.bump = 1 +- 1e-8
        # expect: integrals.peak = 1 +- 1e-6
        # expect: integrals.ridge = 1 +- 1e-9
        equation = "lap(u) = 0"
        tables.peak = { values = [[0, 0], [0.37, 0], [0.3701, 1e4], [0.3702, 0], [1, 0]], interpolation = "linear" }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 1"
        report.integrals.bump = { of = "1e8/pi*exp(-1e8*((x - 0.37)^2 + (y - 0.61)^2))" }
        report.integrals.ridge = { of = "u*peak(x)" }
        report.integrals.peak = { of = "u*peak(x)", along = "top" }"#,

    monte_carlo_cannot_cross_an_interface: r#"
        # expect: exit 2 saying interface
        equation = "div(if(x < 0.5, 1, 2)*grad(u)) = 0"
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = x"
        perimeter.method = "monte-carlo""#,
}
