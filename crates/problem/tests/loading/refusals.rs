//! Each kind of ill-posed problem is refused, and its harmless neighbours are not.

use crate::{DISC, SQUARE, accepted, assert_refused, text};

const TINY: &str = "rectangle = [0, 0, 2e-5, 1e-5]";

#[test]
fn equations_must_be_elliptic() {
    for equation in [
        "u_xx - u_yy = 0",
        "u_xx = u_y",
        "u_x + u = 1",
        "u_xx + 2*u_xy + u_yy = 0",
        "cos(x)^2*u_xx + 2*sin(x)*cos(x)*u_xy + sin(x)^2*u_yy = 0",
        "(y - 0.3)*u_xx + u_yy = 0",
        "(x - 0.31)*lap(u) = 1",
        "(x - 1e-4)*u_xx + u_yy = 0",
        "(1 - 2*exp(-1e6*((x - 0.31)^2 + (y - 0.72)^2)))*u_xx + u_yy = 0",
        "u_xx + 2.1*exp(-1e4*(x - 0.31)^2)*u_xy + u_yy = 0",
        "u_xx - (1 + u^2)*u_yy = 0",
    ] {
        assert_refused(&text(equation, SQUARE, "u = 0"), "not elliptic");
    }
    for (equation, shape) in [
        ("-lap(u) = 1", SQUARE),
        ("1e-200*(lap(u) + u_xy) = 1", SQUARE),
        ("x*u_xx + u_yy = 1", SQUARE),
        ("(1 - x^2 - y^2)*lap(u) = 1", DISC),
        ("(1.1 - x^2 - y^2)*u_xx + u_yy = 1", DISC),
        ("u_xx*u_yy - u_xy^2 = 1", DISC),
    ] {
        accepted(&text(equation, shape, "u = 0"));
    }
}

#[test]
fn terms_must_be_finite() {
    for equation in [
        "lap(u) = 1/0",
        "lap(u) = log(x - 0.5)",
        "lap(u) = 1/(x - 0.5)",
        "lap(u) + u/(x - 0.3137) = 0",
        "lap(u) = 1/(y - 0.3137)^2",
        "lap(u) = 1/((x - 0.3)^2 + (y - 0.6)^2)",
        "lap(u) = sqrt((x - 0.3)^2 + (y - 0.6)^2 - 1e-8)",
        "lap(u) = u^2 + sqrt(x - 0.2)",
        "lap(u) = exp(1000*x)",
    ] {
        assert_refused(&text(equation, SQUARE, "u = 0"), "not finite");
    }
    for condition in ["u = sqrt(x - 0.5)", "u = 1/(x - 0.3137)", "u = log(x + y)", "u = 1/x", "u_n + u = 1/(x + y)"] {
        assert_refused(&text("lap(u) = 0", SQUARE, condition), "not finite");
    }
    for (equation, shape, condition) in [
        ("lap(u) + u_x/x = 1", SQUARE, "u = 0"),
        ("lap(u) = lap((1 - x^2 - y^2)^4.5)", DISC, "u = (1 - x^2 - y^2)^4.5"),
        ("lap(u) = if(hypot(x, y) > 0, x/hypot(x, y), 1)", DISC, "u = 0"),
        ("lap(u) = lap(sin(hypot(x, y))/hypot(x, y))", DISC, "u = 0"),
        ("lap(u) = lap(if(x^2 + y^2 < 0.25, exp(-1/(0.25 - x^2 - y^2)), 0))", DISC, "u = 0"),
        ("lap(u) = 1/(x - 1.001)", SQUARE, "u = x*log(x + y)"),
        ("lap(u) = 0", SQUARE, "u = atan2(y + 1e-9, x)"),
        ("lap(u) = log(u)", SQUARE, "u_n + u = 1/sqrt(x + y)"),
    ] {
        accepted(&text(equation, shape, condition));
    }
}

#[test]
fn something_must_fix_the_constant() {
    for (equation, condition) in [
        ("lap(u) = 0", "u_n = x"),
        ("div((1 + x)*grad(u)) + u_y = 1", "u_n = 0"),
        ("lap(u) - if(x > 2, u, 0) = 1", "u_n + if(y > 3, u, 0) = 0"),
        ("lap(u) + u_x^2 = 1", "u_n = 0"),
    ] {
        assert_refused(&text(equation, DISC, condition), "no unique solution");
    }
    for (equation, condition) in [
        ("lap(u) - 1e-9*u = 1", "u_n = 0"),
        ("lap(u) - if(hypot(x - 0.3, y - 0.1) < 1e-3, u, 0) = 1", "u_n = 0"),
        ("lap(u) - u*exp(-1e7*((x - 0.3)^2 + (y - 0.1)^2)) = 1", "u_n = 0"),
        ("lap(u) = 1", "u_n + if(abs(x - 0.3) < 1e-4, u, 0) = 0"),
    ] {
        accepted(&text(equation, DISC, condition));
    }
    // Radiation anchors u from the level at which it balances the source, but not from a guess that vanishes on the wall.
    let radiating = text("lap(u) + 30 = 0", DISC, "u_n + u^4 = 1");
    let from_data = accepted(&radiating);
    assert!(from_data.warnings().is_empty() && from_data.guess(&[[0.0, 0.0]])[0].u >= 1.99);
    assert!(accepted(&format!("guess = 'max(0, 0.5 - x^2 - y^2)^3'\n{radiating}")).warnings()[0].contains("guess"));
}

#[test]
fn a_jump_in_the_flux_is_an_interface_and_other_jumps_under_a_derivative_are_refused() {
    for (equation, shape) in [
        ("div(if(x < 0.5, 1, 10)*grad(u)) = 0", SQUARE),
        ("div(if(x < 0.5e-5, 1e-12, 1.0001e-12)*grad(u)) = 0", TINY),
        ("div(if(hypot(x - 0.3, y + 0.2) < 1e-5, 5, 1)*grad(u)) = 0", DISC),
        ("div(if(abs(x + y - 0.3) < 1e-6, 5, 1)*grad(u)) = 0", DISC),
        ("div(if(x > 0.2 and x < 0.21 and y > 0.6 and y < 0.61, 5, 1)*grad(u)) = 0", SQUARE),
        ("div(if(x < 0.5, 1, 1 + y)*grad(u)) = 0", SQUARE),
        ("div((2 + abs(x)/x)*grad(u)) = 0", DISC),
        ("dx(if(x < 0, 1, 2)*u_x) + u_yy = 0", DISC),
    ] {
        assert!(accepted(&text(equation, shape, "u = 0")).arrangement().faces().len() > 1, "{equation}");
    }
    for equation in ["div(if(u < 273, 2, 0.6)*grad(u)) = 0", "lap(u) + dx(if(x < 0, 1, 2))*u_x = 0"] {
        assert_refused(&text(equation, DISC, "u = 0"), "discontinuous");
    }
    let annulus = format!("{DISC}\nholes = [{{ disc = {{ center = [0, 0], radius = 0.5 }} }}]");
    for (equation, shape) in [
        ("div(if(x < 2, 1, 10)*grad(u)) = 0", SQUARE),
        ("div(if(x < 1, 1, 10)*grad(u)) = 0", SQUARE),
        ("div(if(x + y < 1.5, 1, 10)*grad(u)) = 0", DISC),
        ("div(if(hypot(x, y) < 0.5, 1, 10)*grad(u)) = 0", &annulus),
        ("div(if(x < 0.3, 0.9, 3*x)*grad(u)) = 0", SQUARE),
        ("div((1 + abs(x))*grad(u)) = 0", DISC),
        ("dx(if(y < 0, 1, 2)*u_x) + u_yy = 0", DISC),
        ("if(x < 0, 1, 10)*lap(u) = if(y < 0, 1, 2)", DISC),
        ("lap(u) = lap(max(0, 0.3 - x^2 - y^2)^3)", DISC),
        ("div(if(u < 1, 1, u)*grad(u)) = 0", DISC),
    ] {
        accepted(&text(equation, shape, "u = 0"));
    }
}

#[test]
fn conditions_must_determine_u() {
    for (shape, condition, wanted) in [
        (SQUARE, "x = 0", "does not involve u"),
        (SQUARE, "u - u = 1", "does not involve u"),
        (SQUARE, "u_xx + u = 0", "second derivative"),
        (SQUARE, "u_x + u = 0", "along the boundary"),
        (DISC, "u_x + u = 0", "along the boundary"),
        (DISC, "nx*u_y - ny*u_x + u = 1", "along the boundary"),
        (SQUARE, "if(x < 0.5, u, 1) = 0", "neither u nor"),
        (SQUARE, "(x + y)*u = 1", "not finite"),
        (SQUARE, "x*u = x", "neither u nor"),
    ] {
        assert_refused(&text("lap(u) = 0", shape, condition), wanted);
    }
    accepted(&text("lap(u) = 0", DISC, "u_n + nx*u_y - ny*u_x + u = 1"));
    accepted(&(text("lap(u) = 0", SQUARE, "u = 0") + "left = \"u_x = 0\""));
}

#[test]
fn what_roundel_lacks_is_named() {
    for (equation, name) in [
        ("lap(u) + v = 0", "second unknown"),
        ("lap(u) = lap(psi)", "second unknown"),
        ("lap(u) + i*u = 0", "imaginary unit"),
        ("lap(u) + 2j*u = 0", "imaginary unit"),
        ("lap(u) = z", "third dimension"),
        ("lap(u) + u_zz = 0", "third dimension"),
        ("u_tt = lap(u)", "second derivative in time"),
        ("u_t = lap(u)", "the file has no [time]"),
        ("u_xt = lap(u)", "higher derivative in time"),
        ("dt(u) = lap(u)", "write u_t"),
        ("lap(u) = t", "if it is the time"),
        ("u_xxxx + u_yyyy = 1", "fourth"),
        ("lap(lap(u)) = 1", "higher than second order"),
    ] {
        assert_refused(&text(equation, SQUARE, "u = 0"), name);
    }
}
