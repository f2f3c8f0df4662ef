use roundel_formula::Program;

use crate::{parse, value};

fn hidden_in(text: &str, inside: &dyn Fn([f64; 2]) -> bool) -> Option<[f64; 2]> {
    Program::new(&[parse(text)]).hidden_point([0.0, 0.0], [1.0, 1.0], inside)
}

#[test]
fn narrow_features_are_found() {
    for (text, least) in [
        ("exp(-1e10*((x - 0.31)^2 + (y - 0.77)^2))", 0.5),
        ("lap(exp(-1e6*((x - 0.31)^2 + (y - 0.77)^2)))", 1e5),
        ("1/(1 + 1e5*((x - 0.3)^2 + (y - 0.6)^2))", 0.5),
        ("dx(tanh((x + y - 0.8)*1e6))", 1e5),
        ("dx(1/(1 + exp((x - 0.4)*500)))", 50.0),
        ("exp(-(1 - x)/1e-7)", 0.5),
        ("x^5000", 0.5),
        ("if(hypot(x - 0.5, y - 0.25) < 1e-6, 1, 0)", 1.0),
        ("if(0.3 < x < 0.3001 and abs(y - 0.4) < 1e-4, 1, 0)", 1.0),
        ("if(x > 0.3, 1, 0) - if(x > 0.3001, 1, 0)", 1.0),
        ("1e6*max(0, 1e-8 - (x - 0.7)^2 - (y - 0.1)^2)", 1e-12),
    ] {
        let [x, y] = hidden_in(text, &|_| true).unwrap_or_else(|| panic!("nothing found in {text}"));
        assert!(value(&parse(text), x, y).abs() >= least, "{text} at ({x}, {y})");
    }
}

#[test]
fn what_the_samples_show_is_not_reported() {
    for text in [
        "lap(sin(sqrt(1 + x^2 + y^2)) + tanh(sin(x) + sin(y)))",
        "exp(-20*((x - 0.5)^2 + (y - 0.5)^2))",
        "exp(-1e4*((x - 2)^2 + y^2))",
        "if(x < 0.5, 1, 2) + abs(y - 0.3)",
        "exp(1000*u)",
    ] {
        assert_eq!(hidden_in(text, &|_| true), None, "{text}");
    }
}

#[test]
fn the_search_keeps_to_the_domain() {
    let inside = |[x, y]: [f64; 2]| x.hypot(y) < 0.9;
    assert_eq!(hidden_in("exp(-1e6*((x - 0.8)^2 + (y - 0.8)^2))", &inside), None);
    let [x, y] = hidden_in("exp((hypot(x, y) - 0.9)*1e5)", &inside).unwrap();
    assert!((0.8999..0.9).contains(&x.hypot(y)), "({x}, {y})");
}

#[test]
fn a_segment_can_be_searched() {
    let program = Program::new(&[parse("exp(-1e12*(x - 0.123)^2)")]);
    let [x, _] = program.hidden_point([0.0, 0.0], [1.0, 0.0], &|_| true).unwrap();
    assert!((x - 0.123).abs() < 1e-6);
}
