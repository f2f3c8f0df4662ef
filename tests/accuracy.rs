//! Asking for a tolerance: it is met and the estimate is honest, or the run says that it was missed.

use crate::support::Case;

const SQUARE: &str = "rectangle = [0, 0, 1, 1]";
pub(crate) const L_SHAPE: &str = "polygon = [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]\n\
                       names = ['first', 'far', 'far', 'far', 'far', 'last']";
/// The polar angle about the L-shape's re-entrant corner.
pub(crate) const ANGLE: &str = "(3*pi/4 + atan2(-x - y, y - x))";
const SMOOTH: &str = "exp(x/2)*cos(y) + sin(x*y/2)";

/// A problem whose solution is `w`. Pieces that `conditions` does not name have `u = w`.
pub(crate) fn manufactured(equation: &str, w: &str, domain: &str, conditions: &str) -> Case {
    Case::new(&format!(
        "equation = '{equation}'\ndefine.w = '{w}'\nreport = {{ exact = 'w', page = false }}\n\
         [domain]\n{domain}\n[boundary]\ndefault = 'u = w'\n{conditions}"
    ))
}

/// The largest true error, after checking that the estimate is not below it.
#[track_caller]
pub(crate) fn honest_error(case: &Case) -> f64 {
    let error = case.number("field_error.max").max(case.number("knot_error.max"));
    assert!(error <= case.number("error_estimate"), "error {error:e}, estimate {:e}", case.number("error_estimate"));
    error
}

/// Runs a case to a tolerance, and returns the estimate over the true error.
#[track_caller]
pub(crate) fn meets(case: &Case, tolerance: f64) -> f64 {
    case.run(&["--set", &format!("tolerance={tolerance:e}")]).succeeds();
    assert!(case.number("error_estimate") <= tolerance * case.attribute("field.h5", "max_abs"));
    case.number("error_estimate") / honest_error(case)
}

#[test]
fn estimates_are_honest_and_typically_within_fourfold() {
    let star = "curve = { x = '(1 + 0.25*cos(5*s))*cos(s)', y = '(1 + 0.25*cos(5*s))*sin(s)', s = [0, '2*pi'] }";
    let pinhole = "disc = { center = [0, 0], radius = 1 }\nholes = [{ disc = { center = [0.2, 0.1], radius = 1e-4 } }]";
    let corner = |power: &str| format!("hypot(x, y)^({power})*sin({power}*{ANGLE})");
    let sector =
        "outline = [{ from = [0, 0] }, { from = [1, 0], through = [-1, 0] }, { from = ['0.5^0.5', '-0.5^0.5'] }]";
    let fin = "top = 'u_n = dn(w)'\nbottom = 'u_n = dn(w)'";
    let poisson = "lap(u) = lap(w)";
    let cases = [
        (manufactured(poisson, "sin(7*x)*cos(5*y) + x", SQUARE, ""), 1e-3),
        (manufactured(poisson, "sin(7*x)*cos(5*y) + x", SQUARE, ""), 1e-11),
        (manufactured("lap(u) = 0", &corner("2/3"), L_SHAPE, ""), 1e-10),
        (manufactured("lap(u) = 0", &corner("1/3"), L_SHAPE, "last = 'u_n = 0'"), 1e-8),
        (manufactured("lap(u) - 6*u_x + 9*u = 0", &format!("exp(3*x)*{}", corner("2/3")), L_SHAPE, ""), 1e-8),
        (manufactured("lap(u) = 0", "log(hypot(x - 0.2, y - 0.1))", pinhole, ""), 1e-8),
        (manufactured(poisson, "hypot(x - 0.3, y - 0.4)^1.5", SQUARE, ""), 1e-6),
        (manufactured("div(exp(8*x*y)*grad(u)) = div(exp(8*x*y)*grad(w))", SMOOTH, star, ""), 1e-7),
        (manufactured("u_xx + u_yy/1000 = dx(dx(w)) + dy(dy(w))/1000", "sin(3*x)*cos(4*y)", SQUARE, ""), 1e-7),
        (manufactured("lap(u) + 400*u = 0", "sin(12*x + 16*y)", SQUARE, ""), 1e-8),
        // The square's first eigenvalue is 19.739.
        (manufactured("lap(u) + 19.73*u = lap(w) + 19.73*w", "sin(3*x)*exp(y)", SQUARE, ""), 1e-7),
        (manufactured("lap(u)/100 = u_x", "exp(100*(x - 1))", SQUARE, "top = 'u_n = 0'"), 1e-6),
        (manufactured("lap(u)/1000 = u_x", "exp(1000*(x - 1))", SQUARE, ""), 1e-6),
        (manufactured("lap(u)/1e6 = u", "exp(-1000*x) + exp(-1000*y)", SQUARE, ""), 1e-6),
        (manufactured(poisson, "if(x < 0.37, 0, (x - 0.37)^2) + y", SQUARE, ""), 1e-5),
        // An axis of symmetry, an equation that degenerates on a wall, and a thin fin.
        (manufactured("lap(u) + u_x/x = lap(w) + dx(w)/x", "cos(x)*exp(y)", SQUARE, "left = 'u_n = 0'"), 1e-8),
        (manufactured("y*u_xx + u_yy = y*dx(dx(w)) + dy(dy(w))", SMOOTH, SQUARE, ""), 1e-8),
        (manufactured(poisson, "sin(x)*exp(y)", "rectangle = [0, 0, 10, 0.01]", fin), 1e-8),
        // The cut of atan2 runs along one wall, and the data on the other are rounding errors.
        (manufactured("lap(u) = 0", "hypot(x, y)^(4/7)*sin(4/7*(pi + atan2(-y, -x)))", sector, ""), 1e-8),
    ];
    let mut ratios: Vec<f64> = cases.iter().map(|(case, tolerance)| meets(case, *tolerance)).collect();
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[ratios.len() / 2] < 4.0, "{ratios:?}");
}

#[test]
fn estimates_are_honest_when_the_conditions_barely_fix_the_level() {
    let strip =
        "top = 'u_n + u/20000 = if(abs(x - 1) < 0.2, 1, 0)'\nbottom = 'u_n + u/20000 = -0.4/3'\ndefault = 'u_n = 0'";
    let wedge = "polygon = [[0, 0], [4, 0], [1, 1], [0, 3]]";
    // What goes in must come out, which gives the mean of u on the cooled walls.
    for (source, domain, conditions, cooled, mean) in [
        (0, "rectangle = [0, 0, 3, 1]", strip, "['top', 'bottom']", 0.0),
        (0, "disc = { center = [0, 0], radius = 1 }", "default = 'u_n + u/5000 = if(x > 0.5, 2, -1)'", "'all'", 0.0),
        (1, wedge, "default = 'u_n + u/500 = 0'", "'all'", 500.0 * 3.5 / (7.0 + 10_f64.sqrt() + 5_f64.sqrt())),
    ] {
        let case = Case::new(&format!(
            "equation = 'lap(u) + {source} = 0'\n[report]\npage = false\n[domain]\n{domain}\n[boundary]\n{conditions}\n\
             [report.integrals]\nu = {{ of = 'u', along = {cooled} }}\nlength = {{ of = '1', along = {cooled} }}"
        ));
        for tolerance in [1e-3, 1e-5, 1e-6] {
            case.run(&["--set", &format!("tolerance={tolerance:e}")]).succeeds();
            let error = (case.number("integrals.u") / case.number("integrals.length") - mean).abs();
            assert!(error <= case.number("error_estimate"), "{domain} at {tolerance:e}: {error:e}");
        }
    }
}

#[test]
fn estimates_are_honest_when_a_few_circles_sway_the_rest() {
    // A good conductor, and a flow that converges on the centre. The references are runs to a hundredth of the tolerance.
    for (equation, tolerance) in [
        ("div((1 + 999*exp(-60*((x - 0.5)^2 + (y - 0.5)^2)))*grad(u)) = -1", 1e-6),
        ("lap(u)/64 = (x - 0.5)*u_x + (y - 0.5)*u_y - 1", 1e-7),
    ] {
        let case = Case::new(&format!(
            "equation = '{equation}'\ndomain.{SQUARE}\nboundary.default = 'u = 0'\nreport.probes = [[0.5, 0.5]]"
        ));
        let [fine, coarse] = [0.01 * tolerance, tolerance].map(|tolerance| {
            case.run(&["--set", &format!("tolerance={tolerance:e}"), "--set", "report.page=false"]).succeeds();
            case.number("probes.0.u")
        });
        assert!((fine - coarse).abs() <= case.number("error_estimate"), "{equation}");
    }
}

#[test]
fn estimates_are_honest_when_a_flow_runs_into_a_corner() {
    let case = Case::new(
        "equation = 'div((2 + sin(4*x*y))*grad(u)) + 10*u_x - 5*u_y + 1 = 0'\nreport.probes = [[1, -0.5]]\n\
         domain.polygon = [[1.136, -0.547], [-0.515, 1.015], [-1.296, 0.398], [-0.382, -1.024]]\n\
         domain.names = ['a', 'b', 'c', 'd']\nboundary = { a = 'u_n = 0', b = 'u_n + 30*u = 0', c = 'u = 0', d = 'u_n = 1' }",
    );
    let mut reference = None;
    for tolerance in ["1e-8", "1e-4", "1e-3"] {
        case.run(&["--set", &format!("tolerance={tolerance}"), "--set", "report.page=false"]).succeeds();
        let u = case.number("probes.0.u");
        assert!((u - *reference.get_or_insert(u)).abs() <= case.number("error_estimate"), "{tolerance}");
    }
}

#[test]
fn the_tolerance_holds_beside_a_singularity_of_the_boundary_data() {
    let case = manufactured("lap(u) = 0", "sqrt(hypot(x - 0.3, y))*cos(atan2(y, x - 0.3)/2)", SQUARE, "");
    case.run(&["--set", "report.probes=[[0.3, 1.5e-4]]"]).succeeds();
    let error = (case.number("probes.0.u") - 0.75e-4_f64.sqrt()).abs().max(case.number("field_error.max"));
    assert!(error <= case.number("error_estimate") && case.number("error_estimate") < 1e-6);
}

#[test]
fn a_source_that_jumps_along_a_curve_needs_few_circles() {
    let case = Case::from_file("data/edge-cases/patch-source.toml");
    case.run(&[]).succeeds();
    let error = (case.number("probes.0.u") - (0.25 + 0.5 * 2_f64.ln()) / 4.0).abs();
    assert!(error <= case.number("error_estimate") && case.number("circles") < 2000.0);
}

#[test]
fn the_solution_may_be_zero() {
    for equation in ["lap(u) = 0", "lap(u) = u^3"] {
        let case = manufactured(equation, "0", "disc = { center = [0, 0], radius = 1 }", "");
        case.run(&["--set", "report.page=true"]).succeeds();
        assert_eq!([case.number("error_estimate"), case.number("field_error.max")], [0.0; 2]);
    }
}

#[test]
fn a_narrow_source_does_not_slip_between_samples() {
    let case = manufactured("lap(u) = lap(w)", "x + exp(-1e7*((x - 0.3137)^2 + (y - 0.719)^2))", SQUARE, "");
    case.run(&["--set", "report.probes=[[0.3137, 0.719]]"]).succeeds();
    assert!((case.number("probes.0.u") - 1.3137).abs() < 2e-6);

    // A fixed cover cannot follow it, but must not claim to.
    case.run(&["--set", "cover.circles=[6, 6]", "--set", "tolerance=1e-3"]).exits(3).says("not met");
}

#[test]
fn a_narrow_spike_in_the_boundary_data_is_found() {
    let case = Case::new(
        "equation = 'lap(u) = 0'\ndomain.disc = { center = [0, 0], radius = 1 }\nreport.probes = [[0, 0]]\n\
         boundary.default = 'u = exp(-1e8*(atan2(y, x) - 1)^2)'\ntolerance = 1e-8",
    );
    case.run(&[]).succeeds();
    // The mean value on the rim.
    assert!((case.number("probes.0.u") - 0.5e-4 / std::f64::consts::PI.sqrt()).abs() < 1e-8);
}

#[test]
fn later_passes_reuse_the_rows_of_unchanged_circles() {
    let layer = manufactured("lap(u)/200 = u_x", "exp(200*(x - 1))", "rectangle = [0, 0, 1, 0.2]", "");
    meets(&layer, 1e-7);
    assert!(layer.out.join("passes/00/field.h5").exists());
    assert!(layer.attribute("rows/lsq-0000-of-0001.h5", "patches_reused") > 0.0);
}

#[test]
fn a_tolerance_out_of_reach_keeps_the_result_and_exits_3() {
    let smooth = manufactured("lap(u) = lap(w)", "sin(7*x)*cos(5*y)", SQUARE, "");
    smooth.run(&["--set", "tolerance=1e-15"]).exits(3).says("rounding");
    assert_eq!(smooth.report()["converged"], false);
    assert!(honest_error(&smooth) < 1e-11);

    let rough = manufactured("lap(u) = lap(w)", "hypot(x - 0.3, y - 0.4)^1.5", SQUARE, "");
    rough.run(&["--set", "cover.max_passes=1"]).exits(3).says("cover.max_passes").says("near (0.");
    honest_error(&rough);
    rough.run(&["--set", "cover.max_circles=150"]).exits(3).says("cover.max_circles");
}

#[test]
fn a_loose_linear_solve_shows_in_the_estimate() {
    let case = manufactured("lap(u) = lap(w)", SMOOTH, SQUARE, "");
    case.run(&["--set", "solver.tolerance=1e-3"]).exits(3).says("solver.tolerance");
    assert!(honest_error(&case) > 1e-6);
}
