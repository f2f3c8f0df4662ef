//! Time. Values are exact, or sums of the Fourier and Bessel series.

use super::expect::meets_expectations;
use crate::support::Case;

variants! {
    a_cooled_square_over_five_decades: r#"
        # expect: times.0.probes.0.u = 0.8141375730075451 +- times.0.error_estimate
        # expect: times.1.probes.0.u = 0.0019077919371311633 +- times.1.error_estimate
        # expect: probes.1.u = 0.22513835005762403 +- error_estimate
        equation = "u_t = lap(u)"
        initial = 1
        time.at = [1e-6, 1e-3, 0.1]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0"
        report.probes = [[0.002, 0.003], [0.5, 0.5]]"#,

    fifty_times_take_few_solves: r#"
        # expect: times.0.field_error.max <= times.0.error_estimate
        # expect: times.49.t = 1
        # expect: solves <= 99
        equation = "u_t = lap(u)"
        initial = "w"
        define.w = "exp(-2*t)*sin(x)*sin(y) + exp(-25*t)*sin(3*x)*sin(4*y)"
        time.at = { end = 1, count = 50 }
        domain.rectangle = [0, 0, "pi", "pi"]
        boundary.default = "u = 0"
        report.exact = "w""#,

    an_insulated_body_warms_without_end: r#"
        # expect: times.1.field_error.max <= times.1.error_estimate
        # expect: integrals.heat = 2000 +- integral_errors.heat
        equation = "u_t = lap(u) + 2"
        tolerance = 1e-9
        initial = "cos(pi*x)"
        time.at = [0.1, 1, 1000]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = 0"
        report.exact = "2*t + exp(-pi^2*t)*cos(pi*x)"
        report.integrals.heat = { of = "u" }"#,

    a_mode_that_grows: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t = lap(u) + 50*u"
        initial = "sin(pi*x)*sin(pi*y) + sin(2*pi*x)*sin(pi*y)"
        time.at = [0.5]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0"
        report.exact = "(exp((50 - 2*pi^2)*t)*sin(pi*x) + exp((50 - 5*pi^2)*t)*sin(2*pi*x))*sin(pi*y)""#,

    a_hot_block_in_a_cold_plane: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t = lap(u)"
        initial = "if(abs(x) < 0.2 and abs(y) < 0.1, 1, 0)"
        define.s = "2*sqrt(t)"
        time.at = [0.003]
        domain.rectangle = [-1, -1, 1, 1]
        boundary.default = "u_n = 0"
        report.exact = "(erf((x + 0.2)/s) - erf((x - 0.2)/s))*(erf((y + 0.1)/s) - erf((y - 0.1)/s))/4""#,

    a_narrow_spot_is_found: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t = lap(u)"
        initial = "w"
        define.w = "exp(-((x - 0.313)^2 + (y - 0.577)^2)/(1e-6 + 4*t))/(1 + 4e6*t)"
        time.at = [1e-5, 1e-3]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0"
        report.exact = "w""#,

    a_blob_is_carried_past_in_constant_data: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t + u_x = 0.005*lap(u)"
        initial = "w"
        define = { s = "0.01 + 0.02*t", w = "0.01/s*exp(-((x - t)^2 + y^2)/s)" }
        time.at = [1.5]
        domain.rectangle = [-1, -1.2, 3, 1.2]
        boundary.default = "u = 0"
        report.exact = "w""#,

    a_square_wave_on_a_wall: r#"
        # expect: times.0.probes.0.u = 0.5021912949524836 +- 1e-7
        # expect: times.1.probes.0.u = 0.41708991386459526 +- 1e-7
        # expect: times.2.probes.0.u = 0.42730189665860074 +- 1e-7
        equation = "u_t = lap(u)"
        tolerance = 1e-7
        initial = 0
        time.at = [0.1, 0.25, 0.45]
        domain.rectangle = [0, 0, 1, 0.5]
        boundary = { left = "u = if(sin(10*pi*t) > 0, 1, 0)", right = "u = 0", default = "u_n = 0" }
        report.probes = [[0.3, 0.2]]"#,

    a_wall_that_follows_a_table: r#"
        # expect: times.0.probes.0.u = 0.4260557479967901 +- 1e-6
        # expect: times.1.probes.0.u = 0.02490762944720687 +- 1e-6
        equation = "u_t = lap(u)"
        initial = 0
        tables.g = { values = [[0, 0], [0.1, 1], [0.3, 0], [1, 0]], interpolation = "linear" }
        time.at = [0.2, 0.5]
        domain.rectangle = [0, 0, 1, 0.5]
        boundary = { left = "u = g(t)", right = "u = 0", default = "u_n = 0" }
        report.probes = [[0.3, 0.2]]"#,

    a_rod_meets_a_swinging_wall: r#"
        # expect: times.0.probes.0.u = 0.37808400149846044 +- 1e-7
        # expect: times.1.probes.0.u = -0.36713787915753593 +- 1e-7
        equation = "u_t = lap(u)"
        tolerance = 1e-7
        initial = 0
        time.at = [0.1, 1]
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = cos(5*t)"
        report.probes = [[0.5, 0]]"#,

    a_smooth_pulse_is_not_stepped_over: r#"
        # expect: probes.0.u = 0.6606717965433209 +- 2e-6
        equation = "u_t = lap(u) + 1000*exp(-((t - 0.95)/1e-3)^2)*sin(pi*x)*sin(pi*y)"
        initial = 0
        time.at = [1]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0"
        report.probes = [[0.5, 0.5]]"#,

    a_conductivity_that_changes_with_time: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t = if(t < 0.5, 1 + t, 0.1)*lap(u)"
        tolerance = 1e-8
        initial = "sin(x)*sin(y)"
        time.at = [1]
        domain.rectangle = [0, 0, "pi", "pi"]
        boundary.default = "u = 0"
        report.exact = "exp(-2*(0.625 + 0.05))*sin(x)*sin(y)""#,

    a_wall_is_insulated_half_way: r#"
        # The mean stays at 2/pi times the decay until then.
        # expect: integrals.heat = 0.3861294105202156 +- 1e-6
        equation = "u_t = lap(u)"
        initial = "sin(x)"
        time.at = [1]
        domain.rectangle = [0, 0, "pi", 1]
        boundary = { top = "u_n = 0", bottom = "u_n = 0", default = "if(t < 0.5, u, u_n) = 0" }
        report.integrals.heat = { of = "u/pi" }"#,

    a_pumped_well: r#"
        # Theis's solution, E1(r^2/(4t))/(4 pi), while the drawdown has not reached the wall.
        # expect: probes.0.u = 0.08310137162837385 +- 1e-6
        equation = "u_t = lap(u) + delta(x, y)"
        initial = 0
        time.at = [0.01]
        domain.disc = { center = [0.05, 0], radius = 1 }
        boundary.default = "u = 0"
        report.probes = [[0.1, 0]]"#,

    a_wave_crosses_a_periodic_cell: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t + u_x + 0.5*u_y = 0.05*lap(u)"
        initial = "w"
        define.w = "exp(-0.25*t)*sin(x + 2*y - 2*t)"
        time.at = [3]
        domain.rectangle = [0, 0, "2*pi", "pi"]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }
        report.exact = "w""#,

    two_materials_with_a_resistance_and_rising_data: r#"
        # expect: field_error.max <= error_estimate
        equation = "c*u_t = div(k*grad(u))"
        tolerance = 1e-8
        initial = "w"
        define = { k = 1, c = 1, w = "exp(t + x)" }
        regions = [{ rectangle = [0, 0, 1, 1], resistance = 0.5, define = { k = 4, c = 16, w = "exp(t)*(1.5*cosh(2*x) + sinh(2*x)/8)" } }]
        time.at = [1]
        domain.rectangle = [-1, 0, 1, 1]
        boundary = { left = "u = w", right = "u = w", default = "u_n = 0" }
        report.exact = "w""#,

    a_wall_with_a_capacity_of_its_own: r#"
        # expect: field_error.max <= error_estimate
        equation = "lap(u) = 0"
        tolerance = 1e-8
        initial = "x + x*y"
        time.at = [0.7]
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_t + u_n = 0"
        report.exact = "x*exp(-t) + x*y*exp(-2*t)""#,

    a_conductivity_of_u_and_a_sudden_wall: r#"
        # The similarity solution, by shooting.
        # expect: probes.0.u = 0.46367479059076644 +- 1e-5
        equation = "u_t = div((1 + u)*grad(u))"
        tolerance = 1e-5
        initial = 0
        time.at = [0.005]
        domain.rectangle = [0, 0, 1, 0.5]
        boundary = { left = "u = 1", default = "u_n = 0" }
        report.probes = [[0.1, 0.2]]"#,

    a_front_of_burgers: r#"
        # expect: field_error.max <= error_estimate
        equation = "u_t + u*(u_x + u_y) = 0.05*lap(u)"
        tolerance = 1e-5
        initial = "w"
        define.w = "1/(1 + exp((x + y - t - 0.3)/0.1))"
        time.at = [1]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = w"
        report.exact = "w""#,

    errors_that_grow_are_estimated: r#"
        # expect: times.0.field_error.max <= times.0.error_estimate
        # expect: field_error.max <= error_estimate
        equation = "u_t = lap(u) + u^2"
        initial = 2
        time.at = [0.25, 0.45]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = 0"
        report.exact = "1/(0.5 - t)""#,

    a_peak_blows_up: r#"
        # expect: exit 3 saying blows up at about t = 0.046
        equation = "u_t = lap(u) + u^2"
        tolerance = 1e-4
        initial = "40*sin(pi*x)*sin(pi*y)"
        time.at = [0.01, 1]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0""#,

    an_ignition_that_levels_off_is_no_blow_up: r#"
        # expect: probes.0.u = 1000 +- 0.1
        equation = "u_t = lap(u) + u^2*(1 - u/1000)"
        tolerance = 1e-4
        initial = 0.1
        time.at = [10.5]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = 0"
        report.probes = [[0.5, 0.5]]"#,

    a_capacity_of_u_and_a_radiating_wall: r#"
        # expect: field_error.max <= error_estimate
        equation = "(1 + u^2)*u_t = lap(u) + (1 + w^2)*w_t - lap(w)"
        initial = "w"
        define = { w = "1 + sin(t)*cos(x + y)/2", w_t = "cos(t)*cos(x + y)/2" }
        time.at = [2]
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n + u^4 = dn(w) + w^4"
        report.exact = "w""#,

    the_centre_of_a_rod_cools_to_a_quarter: r#"
        # expect: stopped_at = 0.45298563113164475 +- stopped_at_error
        # expect: stopped_at_error <= 4.6e-9
        # expect: times.1.t = stopped_at
        # expect: probes.0.u = 0.25 +- 1e-8
        equation = "u_t = lap(u)"
        tolerance = 1e-8
        initial = 1
        time = { at = [0.2, 1e6], stop = { of = "u", at = [0, 0], equals = 0.25 } }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n + 5*u = 0"
        report.probes = [[0, 0]]"#,

    half_of_its_heat_is_gone: r#"
        # expect: stopped_at = 0.142553443721277 +- 1.5e-7
        equation = "u_t = lap(u)"
        initial = 1
        time = { at = [1000], stop = { of = "u", equals = "pi/2" } }
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n + 5*u = 0""#,

    a_flux_falls_from_infinity: r#"
        # expect: stopped_at = 0.2106914843572586 +- 2.2e-7
        equation = "u_t = lap(u)"
        initial = 1
        time = { at = [5], stop = { of = "-u_n", along = "all", equals = 1 } }
        domain.rectangle = [0, 0, 1, 1]
        boundary = { left = "u = 0", right = "u = 0", default = "u_n = 0" }"#,

    logistic_growth_stops_half_way: r#"
        # expect: stopped_at = 4.59511985013459 +- 4.6e-7
        equation = "u_t = lap(u) + u*(1 - u)"
        tolerance = 1e-7
        initial = 0.01
        time = { at = [100], stop = { of = "u", at = [0.5, 0.5], equals = 0.5 } }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = 0""#,

    a_stop_that_is_never_reached: r#"
        # expect: stopped_at = null
        # expect: warns reached
        equation = "u_t = lap(u)"
        initial = "sin(pi*x)*sin(pi*y)"
        time = { at = [1], stop = { of = "u", at = [0.5, 0.5], equals = 2 } }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = 0""#,

    steel_in_its_own_units: r#"
        # expect: field_error.max <= error_estimate
        equation = "7800*460*u_t = div(45*grad(u))"
        initial = "293 + 500*cos(pi*x/0.002)"
        time.at = [0.05]
        domain.rectangle = [0, 0, 0.002, 0.001]
        boundary.default = "u_n = 0"
        report.exact = "293 + 500*cos(pi*x/0.002)*exp(-45/(7800*460)*(pi/0.002)^2*t)""#,

    a_defined_t_keeps_its_meaning: r#"
        # expect: probes.0.u = 6 +- 1e-6
        # expect: warns defined
        equation = "u_t = lap(u) + t"
        initial = 0
        define.t = 3
        time.at = [2]
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u_n = 0"
        report.probes = [[0.5, 0.5]]"#,
}

const SQUARE: &str = "domain.rectangle = [0, 0, 1, 1]\nboundary.default = 'u_n = 0'\n";

#[test]
fn what_is_ill_posed_is_refused() {
    for (text, words) in [
        ("equation = 'u_t = lap(u)'\ntime.at = [1]", "initial"),
        ("equation = 'u_t = lap(u)'\ninitial = 0", "[time]"),
        ("equation = 'u_t = lap(u)'", "[time]"),
        ("equation = 'lap(u) = u'\ninitial = 0\ntime.at = [1]", "no u_t"),
        ("equation = 'u_t = -lap(u)'\ninitial = 0\ntime.at = [1]", "backward"),
        ("equation = '(0.5 - t)*u_t = lap(u)'\ninitial = 0\ntime.at = [1]", "backward"),
        ("equation = 'u_t^2 = lap(u)'\ninitial = 0\ntime.at = [1]", "solve this for u_t"),
        ("equation = 'u_tt = lap(u)'\ninitial = 0\ntime.at = [1]", "wave"),
        ("equation = 'u_t = lap(u)'\ninitial = 0\ntime.at = [2, 1]", "order"),
        ("equation = 'u_t = lap(u)'\ninitial = 0\ntime.at = [-1]", "positive"),
        ("equation = 'u_t = lap(u)'\ninitial = 0\ntime.at = []", "times"),
        ("equation = 'u_t = lap(u)'\ninitial = 'ln(x - 0.5)'\ntime.at = [1]", "not finite"),
        ("equation = 'u_t = div(u*grad(u))'\ninitial = 0\ntime.at = [1]", "degenerate"),
        ("equation = 'u_t = div(if(x < t, 1, 2)*grad(u))'\ninitial = 0\ntime.at = [1]", "moves"),
        ("equation = 'u_t = lap(u)'\ninitial = 0\ntime.at = [1]\nmean = 0", "`mean`"),
        ("equation = 'u_t = lap(u)'\ninitial = 0\ntime.at = [1]\nboundary.top = 'u_t = 1'", "flux"),
        ("equation = 'u_t = lap(u)'\ninitial = 0\ntime.at = [1]\nboundary.top = 'u = if(x < t, 1, 0)'", "moves"),
    ] {
        meets_expectations(&Case::new(&format!("# expect: exit 2 saying {words}\n{text}\n{SQUARE}")));
    }
}

#[test]
fn a_blow_up_names_its_time_and_keeps_those_before() {
    // u = 1/(0.5 - t).
    let case = Case::new(&format!(
        "equation = 'u_t = lap(u) + u^2'\ninitial = 2\ntime.at = [0.25, 0.45, 1]\nreport.probes = [[0.5, 0.5]]\n{SQUARE}"
    ));
    let run = case.run(&[]).exits(3);
    let named = run.stderr.split("blows up at about t = ").nth(1).and_then(|rest| rest.split(',').next()).unwrap();
    assert!((named.parse::<f64>().unwrap() - 0.5).abs() < 1e-3, "{}", run.stderr);
    assert_eq!((case.report()["times"].as_array().unwrap().len(), &case.report()["converged"]), (2, &false.into()));
    assert!((case.number("times.0.probes.0.u") - 4.0).abs() < 2e-5 && (case.number("probes.0.u") - 20.0).abs() < 2e-5);
}
