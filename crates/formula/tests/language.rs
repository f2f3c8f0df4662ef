use std::cmp::Ordering;
use std::f64::consts::PI;

use roundel_formula::Variable::*;
use roundel_formula::{Formula, Program, Scope, Variable};

use crate::{parse, scope, value};

fn assert_values(cases: &[(&str, [f64; 2], f64)]) {
    for &(text, [x, y], want) in cases {
        let got = value(&parse(text), x, y);
        let agree = (got - want).abs() <= 1e-14 * want.abs() || got.is_nan() && want.is_nan();
        assert!(agree, "{text} at ({x}, {y}) is {got}, not {want}");
    }
}

#[test]
fn arithmetic_is_as_on_paper() {
    let at = [2.0, 3.0];
    assert_values(&[
        ("2/3", at, 2.0 / 3.0),
        ("-x^2", at, -4.0),
        ("x**y**x", at, 512.0),
        ("x^-1*y", at, 1.5),
        ("x - y - 1 - -x", at, 0.0),
        ("12/x/y", at, 2.0),
        ("(-x)^3 + (-x)^y + (-x)^-2 + (-1)^41", at, -16.75),
        (".5e1 + 1.E-1 + pi", at, 5.1 + PI),
        ("min(x, y, 1) + max(0,5*x)", at, 11.0),
        ("if(1 < x <= 2 and (y < 0 or y >= 3), 1, 0)", at, 1.0),
        ("if(x > 1 or y < 0 and x < 0, 1, 0)", at, 1.0),
        ("atan2(-y, x)", [-1.0, 0.0], PI),
        ("sqrt(x^2 - 0.3^2) + sqrt(y/49 - 1)", [0.3, 49.0], 0.0),
        ("sin(x) + 2*cos(x) + sin(y)", [1e22, 1e15], 1e22f64.sin() + 2.0 * 1e22f64.cos() + 1e15f64.sin()),
    ]);
}

#[test]
fn typeset_characters_mean_what_they_look_like() {
    assert_eq!(parse("−2×x² ＋ 1e−3·π\u{a0}– y⁻¹÷3\u{200b}"), parse("-2*x^2 + 1e-3*pi - y^-1/3"));
    assert_eq!(parse("if(x ≤ 1 and y ≥ 2, 1, 0)"), parse("if(x <= 1 and y >= 2, 1, 0)"));
    assert_eq!(scope(&[("µ", "2")]).unwrap().parse("μ", &[]).unwrap().constant(), Some(2.0));
}

#[test]
fn nan_spreads_except_from_a_branch_not_taken() {
    let at = [-1.0, 0.0];
    assert_values(&[
        ("if(x > 0, sqrt(x), 2)", at, 2.0),
        ("lap(if(x > 0, sqrt(x), x^2))", at, 2.0),
        ("if(y > 0, y/y, 1)", at, 1.0),
        ("if(x > 0 and log(x) < 1, 1, 2)", at, 2.0),
        ("if(log(x) < 1, 1, 2)", at, f64::NAN),
        ("min(sqrt(x), 1)", at, f64::NAN),
        ("max(1, log(x))", at, f64::NAN),
        ("1^sqrt(x)", at, f64::NAN),
        ("tanh(exp(sin(sqrt(x))))", at, f64::NAN),
    ]);
}

#[test]
fn derivatives_have_no_needless_nan() {
    let origin = [0.0, 0.0];
    assert_values(&[
        ("dx(x^0) + dx(abs(x)) + dx(hypot(x, y)) + dy(sqrt(x^2 + y^2))", origin, 0.0),
        ("lap(x^1 + x^2)", origin, 2.0),
        ("lap(exp(-hypot(x, y)^2))", origin, -4.0),
        ("lap(exp(-(sqrt(x*x + y*y)/0.1)^2))", origin, -400.0),
        ("lap(hypot(x, y)^3) + lap(abs(x)^3)", origin, 0.0),
        ("lap(sqrt(max(0, x))) + lap(max(0, x)^1.5)", [-1.0, 0.0], 0.0),
        ("dy(x^y)", [0.0, 2.0], 0.0),
        ("dx(x^y)", [-2.0, 3.0], 12.0),
    ]);
}

#[test]
fn an_equation_falls_apart_into_coefficients_and_source() {
    let scope = scope(&[("w", "sin(a*y)"), ("a", "x/3")]).unwrap();
    let equation = scope.parse_equation("div(52*grad(u)) - 2*u_x = lap(w)", &Variable::ALL).unwrap();
    let unknowns = [Uxx, Uxy, Uyy, Ux, Uy, U];
    assert_eq!(unknowns.map(|v| equation.partial(v).constant()), [52.0, 0.0, 52.0, -2.0, 0.0, 0.0].map(Some));
    let source = equation.substitute_all(&unknowns.map(|v| (v, Formula::number(0.0))));
    assert_eq!(source, scope.parse("-lap(w)", &[X, Y]).unwrap());
}

#[test]
fn divergences_take_natural_forms() {
    let jet = Variable::ALL.map(|variable| (variable, 0.3 + 0.17 * f64::from(variable as u8)));
    for (short, long) in [
        ("div(grad(u))", "u_xx + u_yy"),
        ("div(-x*grad(u) + grad(u)*2 - grad(y^2))", "(2 - x)*lap(u) - u_x - 2"),
        ("div((1 + u)*grad(u))", "(1 + u)*lap(u) + u_x^2 + u_y^2"),
        (
            "div(grad(u)/sqrt(1 + u_x^2 + u_y^2))",
            "((1 + u_y^2)*u_xx - 2*u_x*u_y*u_xy + (1 + u_x^2)*u_yy)/(1 + u_x^2 + u_y^2)^1.5",
        ),
        ("dn(x*u)", "x*u_n + nx*u"),
    ] {
        assert!((parse(short).value_at(&jet) - parse(long).value_at(&jet)).abs() < 1e-13, "{short}");
    }
}

#[test]
fn definitions_may_borrow_harmless_names() {
    let scope = scope(&[("s", "2"), ("dx", "0.5"), ("k", "dx(dx*x)*s"), ("spare", "k")]).unwrap();
    assert_eq!(scope.parse("k", &[]).unwrap().constant(), Some(1.0));
    assert_eq!(scope.parse("s", &[S]).unwrap(), Formula::variable(S));
    assert_eq!(scope.unused(&["k + 1"]), ["spare"]);
}

#[test]
fn a_jump_under_a_derivative_is_recorded() {
    let jumps_at_one = |text: &str| -> Vec<f64> {
        let point = [(X, 1.0), (Y, 0.25), (Ux, 1.0), (Uy, 0.0)];
        let sizes =
            parse(text).differentiated_jumps().iter().map(|j| j.jump.value_at(&point).abs()).collect::<Vec<_>>();
        sizes.into_iter().filter(|&size| size != 0.0).collect()
    };
    assert_eq!(jumps_at_one("div(if(x < 1, 1, 10)*grad(u))"), [9.0]);
    assert_eq!(jumps_at_one("lap(abs(x - 1))"), [2.0]);
    for text in ["dx(2*abs(x - 0.5)/(x - 0.5))", "dx(2*x/abs(x))"] {
        assert_eq!(jumps_at_one(text), [4.0], "{text}");
    }
    for smooth in [
        "dx(abs(x - 1))",
        "lap(abs(x - 1)^3)",
        "dy(if(x < 1, y, 2))",
        "dx(if(x < 1, 1, 0) + if(1 <= x, 1, 0))",
        "div(max(1, x)*grad(u))",
        "if(x < 1, 1, 10)*lap(u)",
    ] {
        assert_eq!(jumps_at_one(smooth), [], "{smooth}");
    }
    let formula = scope(&[("f", "1 + dx(if(x < 1, 0, 1))"), ("g", "f")]).unwrap().parse("g", &[X]).unwrap();
    let jump = &formula.differentiated_jumps()[0];
    assert_eq!((jump.definition.as_deref(), jump.span.start), (Some("f"), 4));
}

#[test]
fn switches_can_be_decided() {
    let formula = parse("if(x < 1, 5, 7) + abs(x - 1)");
    assert_eq!(formula.switches(), [parse("x - 1")]);
    let resolved = |sign| formula.resolve(&parse("x - 1"), sign).value_at(&[(X, 3.0)]);
    assert_eq!([Ordering::Less, Ordering::Equal, Ordering::Greater].map(resolved), [3.0, 7.0, 9.0]);
}

#[test]
fn the_digest_is_pinned() {
    // Artifacts store it: a change makes every finished run stale.
    let formula = Scope::default().parse_equation("lap(u) = lap(sin(x*y/3))", &Variable::ALL).unwrap();
    assert_eq!(formula.hash(), 0xfdc09d79c037d8853234b1264970a820);
    assert_eq!(parse("x*y + 1").hash(), parse("1+(y * x)").hash());
    assert_ne!(parse("x/y").hash(), parse("y/x").hash());
}

#[test]
fn every_length_of_call_gives_the_same_values() {
    let formulas = ["sin(x)*cos(x)", "x", "4", "sin(x)*cos(x)", "erf(x)/y"].map(parse);
    let program = Program::new(&formulas);
    for length in [0, 1, 31, 160, 161, 500] {
        let x: Vec<f64> = (0..length).map(|k| f64::from(k) / 7.0).collect();
        let y = vec![2.0; x.len()];
        let mut outputs = vec![vec![f64::NAN; x.len()]; formulas.len()];
        program.evaluate(&[(X, &x), (Y, &y)], &mut outputs.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
        for (formula, output) in formulas.iter().zip(&outputs) {
            assert!(x.iter().zip(output).all(|(&x, &got)| got == value(formula, x, 2.0)));
        }
    }
}
