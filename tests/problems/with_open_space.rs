//! Unbounded domains, and slits. Values are exact.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    flow_past_a_cylinder: r#"
        # expect: field_error.max <= error_estimate
        # expect: far_constant = 0 +- 1e-8
        # expect: probes.0.u = 1000.001 +- 1e-6
        equation = "lap(u) = 0"
        tolerance = 1e-9
        domain = { unbounded = true, holes = [{ disc = { center = [0, 0], radius = 1 } }] }
        boundary = { infinity = "u = x", default = "u_n = 0" }
        report = { exact = "x + x/(x^2 + y^2)", probes = [[1000, 0]] }"#,

    a_dielectric_rod_in_a_field: r#"
        # expect: field_error.max <= error_estimate
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define.k = 1
        domain.unbounded = true
        regions = [{ disc = { center = [0, 0], radius = 1 }, define = { k = 4 } }]
        boundary.infinity = "u = x"
        report.exact = "x - 0.6*x/max(1, x^2 + y^2)""#,

    a_screened_rod: r#"
        # K0(2)/K0(1), and 2 pi K1(1)/K0(1).
        # expect: probes.0.u = 0.27051606131333 +- 2e-9
        # expect: integrals.all = 8.98260071569 +- 1e-6
        # expect: far_constant = 0 +- 1e-12
        equation = "lap(u) = u"
        tolerance = 1e-9
        domain = { unbounded = true, holes = [{ disc = { center = [5, 3], radius = 1 } }] }
        boundary.default = "u = 1"
        report = { probes = [[5, 5]], integrals.all = { of = "u_n", along = "all" } }"#,

    the_energy_of_two_wires: r#"
        # expect: integrals.energy = 13.057005210546 +- 1e-6
        equation = "lap(u) = 0"
        tolerance = 1e-9
        domain.unbounded = true
        domain.holes = [{ disc = { center = [1.5, 0], radius = 1 } }, { disc = { center = [-1.5, 0], radius = 1 } }]
        boundary.default = "u = if(x > 0, 1, -1)"
        report.integrals.energy = { of = "u_x^2 + u_y^2" }"#,

    a_floating_cylinder_in_a_field: r#"
        # expect: solved.V = 2 +- solved_errors.V
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 0"
        tolerance = 1e-9
        solve_for.V = { of = "u_n", along = "all", equals = 0 }
        domain = { unbounded = true, holes = [{ disc = { center = [2, 0], radius = 1 } }] }
        boundary = { infinity = "u = x", default = "u = V" }
        report.exact = "x - (x - 2)/((x - 2)^2 + y^2)""#,

    a_wire_that_carries_a_current: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) + J = 0"
        tolerance = 1e-9
        define.J = 0
        domain.unbounded = true
        regions = [{ disc = { center = [0, 0], radius = 1 }, define = { J = 2 } }]
        boundary.infinity = "u = -ln(hypot(x, y))"
        report.exact = "if(hypot(x, y) < 1, (1 - x^2 - y^2)/2, -ln(hypot(x, y)))""#,

    a_saturable_rod_in_a_field: r#"
        # Inside the slope s is uniform, with (2 + s^2) s = 3.
        # expect: probes.0.u_x = 1 +- 1e-7
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-9
        define.k = 1
        domain.unbounded = true
        regions = [{ disc = { center = [0, 0], radius = 1 }, define = { k = "1 + u_x^2 + u_y^2" } }]
        boundary.infinity = "u = 1.5*x"
        report.probes = [[0.2, 0.1]]"#,

    a_net_flux_into_open_space: r#"
        # expect: exit 2 saying ln(hypot
        equation = "lap(u) = 0"
        domain = { unbounded = true, holes = [{ disc = { center = [0, 0], radius = 1 } }] }
        boundary.default = "u_n = 1""#,

    an_equation_that_does_not_settle: r#"
        # expect: exit 2 saying settle
        equation = "lap(u) + u_x = 0"
        domain = { unbounded = true, holes = [{ disc = { center = [0, 0], radius = 1 } }] }
        boundary.default = "u = 1""#,

    the_capacity_of_a_segment: r#"
        # A quarter of its length.
        # expect: far_constant = 0.287682072451781 +- 2e-9
        # expect: integrals.charge = -6.283185307180 +- 1e-7
        equation = "lap(u) = 0"
        tolerance = 1e-9
        domain = { unbounded = true, slits = [{ line = [[1, 1], [2.8, 3.4]], name = "strip" }] }
        boundary = { infinity = "u = ln(hypot(x, y))", strip = "u = 0" }
        report.integrals.charge = { of = "u_n", along = "strip" }"#,

    flow_across_a_plate: r#"
        # The added mass of a plate is that of the disc on it.
        # expect: integrals.mass = -3.141592653590 +- 1e-7
        # expect: probes.0.u = 1.414213562373 +- 1e-8
        equation = "lap(u) = 0"
        tolerance = 1e-9
        domain = { unbounded = true, slits = [{ line = [[-1, 0], [1, 0]], name = "plate" }] }
        boundary = { infinity = "u = y", plate = "u_n = 0" }
        report = { probes = [[0, 1]], integrals.mass = { of = "u*ny", along = "plate" } }"#,

    coplanar_strips: r#"
        # K(k')/K(k) for k = 1/sqrt(2) is 1.
        # expect: integrals.C = 1 +- 1e-7
        equation = "lap(u) = 0"
        tolerance = 1e-9
        define.a = "sqrt(0.5)"
        domain.unbounded = true
        domain.slits = [{ line = [["a", 0], [1, 0]], name = "plus" }, { line = [[-1, 0], ["-a", 0]], name = "minus" }]
        boundary = { plus = "u = 1", minus = "u = 0" }
        report.integrals.C = { of = "u_n", along = "plus" }"#,

    coplanar_strips_on_a_substrate: r#"
        # By symmetry the capacitance is that in the mean of the two materials, here 2.5 times Cohn's.
        # expect: integrals.C = 14.4112248107 +- 2e-6
        equation = "div(k*grad(u)) = 0"
        tolerance = 1e-8
        define.k = "if(y < 0, 4, 1)"
        domain = { rectangle = [-6, -0.5, 6, 0.5], slits = [{ line = [[-0.5, 0], [0.5, 0]], name = "strip" }] }
        boundary = { strip = "u = 1", default = "u = 0" }
        report.integrals.C = { of = "k*u_n", along = "strip" }"#,

    a_crack_from_the_wall_of_a_shaft: r#"
        # The torsion constant is pi - 64/(9 pi), by Saint-Venant.
        # expect: integrals.J = 0.878055685172 +- 1e-8
        equation = "lap(u) = -2"
        tolerance = 1e-9
        domain = { disc = { center = [0, 0], radius = 1 }, slits = [{ line = [[0, 0], [1, 0]] }] }
        boundary.default = "u = 0"
        report.integrals.J = { of = "2*u" }"#,

    a_cross_of_slits: r#"
        # Four arms of length 1 have the capacity 4^(-1/4).
        # expect: far_constant = 0.346573590279973 +- 2e-8
        equation = "lap(u) = 0"
        tolerance = 1e-8
        domain = { unbounded = true, slits = [{ line = [[-1, 0], [1, 0]] }, { line = [[0, -1], [0, 1]] }] }
        boundary = { infinity = "u = ln(hypot(x, y))", default = "u = 0" }"#,

    a_floating_slit: r#"
        # expect: solved.V = 1 +- solved_errors.V
        # expect: solved_errors.V <= 1e-6
        equation = "lap(u) = 0"
        tolerance = 1e-8
        solve_for.V = { of = "u_n", along = "strip", equals = 0 }
        domain = { unbounded = true, slits = [{ line = [[0, 0], [2, 1]], name = "strip" }] }
        boundary = { infinity = "u = x", strip = "u = V" }"#,

    a_periodic_grating: r#"
        # Far from it u is |y| + ln(2)/(2 pi).
        # expect: integrals.charge = -2 +- 1e-6
        equation = "lap(u) = 0"
        tolerance = 1e-8
        domain = { rectangle = [0, -3, 1, 3], slits = [{ line = [[0.1, 0], [0.6, 0]], name = "strip" }] }
        boundary = { right = { periodic = "left" }, strip = "u = 0", default = "u = 3 + ln(2)/(2*pi)" }
        report.integrals.charge = { of = "u_n", along = "strip" }"#,

    a_long_screening_length: r#"
        # The integral of the equation: what is screened is what enters.
        # expect: integrals.screened = integrals.entering +- 1e-7
        equation = "lap(u) = 1e-8*u"
        tolerance = 1e-9
        domain = { unbounded = true, holes = [{ disc = { center = [0, 0], radius = 1 } }] }
        boundary.default = "u = 1"
        report.integrals = { screened = { of = "1e-8*u" }, entering = { of = "u_n", along = "all" } }"#,

    two_thin_wires_far_apart: r#"
        # expect: probes.0.u = 0.854754767173 +- 1e-8
        equation = "lap(u) + q = 0"
        tolerance = 1e-8
        define.q = 0
        domain.unbounded = true
        regions = [
          { disc = { center = [200, 200], radius = 0.5 }, define = { q = 1 } },
          { disc = { center = [0, 0], radius = 0.5 }, define = { q = -1 } },
        ]
        report.probes = [[200, 200]]"#,

    a_closed_slit: r#"
        # The capacity of the square.
        # expect: far_constant = 0.5273441404978 +- 2e-8
        equation = "lap(u) = 0"
        tolerance = 1e-8
        domain = { unbounded = true, slits = [{ line = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]] }] }
        boundary = { infinity = "u = ln(hypot(x, y))", default = "u = 0" }"#,

    a_tiny_slit: r#"
        # ln(2e5).
        # expect: solved.V = 12.2060726455 +- 2e-7
        equation = "lap(u) = 0"
        tolerance = 1e-8
        solve_for.V = { of = "u_n", along = "strip", equals = "2*pi" }
        domain = { disc = { center = [0, 0], radius = 1 }, slits = [{ line = [[-1e-5, 0], [1e-5, 0]], name = "strip" }] }
        boundary = { strip = "u = V", default = "u = 0" }"#,

    slits_that_overlap: r#"
        # expect: exit 2 saying along another
        equation = "lap(u) = 1"
        domain.disc = { center = [0, 0], radius = 1 }
        domain.slits = [{ line = [[0, 0], [0.2, 0]] }, { line = [[-0.5, 0], [0.5, 0]] }]
        boundary.default = "u = 0""#,

    the_energy_of_slanted_strips: r#"
        # K(k')/K(k), with k the ratio of the distances of a strip's ends.
        # expect: integrals.energy = 2.2234782858 +- integral_errors.energy
        # expect: integral_errors.energy <= 1e-5
        equation = "lap(u) = 0"
        tolerance = 1e-5
        define = { a = 0.034290289079742006, b = 0.11628340245957056, c = 0.28284411201467907, d = 0.9591658919595857 }
        domain.unbounded = true
        domain.slits = [{ line = [["-a", "-b"], ["-c", "-d"]] }, { line = [["a", "b"], ["c", "d"]] }]
        boundary = { slit1 = "u = 1", slit2 = "u = 0" }
        report.integrals.energy = { of = "u_x^2 + u_y^2" }"#,

    slits_that_cross_at_a_slight_angle: r#"
        # expect: integrals.area = 4 +- 1e-9
        # expect: integrals.energy = integrals.charge +- 1e-4
        equation = "lap(u) = 0"
        tolerance = 1e-5
        domain.rectangle = [-1, -1, 1, 1]
        domain.slits = [{ line = [[-0.4129, 0], [0.4871, 0]], name = "s" }, { line = [[-0.3129, -0.00386], [0.3871, 0.00514]], name = "s" }]
        boundary = { s = "u = 1", default = "u = 0" }
        report.integrals = { area = { of = "1" }, energy = { of = "u_x^2 + u_y^2" }, charge = { of = "u_n", along = "s" } }"#,

    a_slit_that_is_tangent_to_a_hole: r#"
        # expect: integrals.energy = integrals.charge +- 1e-3
        equation = "lap(u) = 0"
        tolerance = 1e-3
        boundary = { outer = "u = 0", default = "u = 1" }
        report.integrals = { energy = { of = "u_x^2 + u_y^2" }, charge = { of = "-u_n", along = "outer" } }
        [domain]
        polygon = [
          [-2.4312387149941013, -3.842988770250513], [-2.380439832435272, -3.9178733665488203],
          [-2.3055552361369647, -3.867074483989991], [-2.356354118695794, -3.7921898876916837],
        ]
        holes = [{ disc = { center = [-2.368396975565533, -3.855031627120252], radius = 0.013573325227065341 } }]
        slits = [{ line = [[-2.357164286120787, -3.8474117947364275], [-2.3444645654810796, -3.8661329438110044]] }]"#,
}
