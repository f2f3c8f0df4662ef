use roundel_formula::Variable::*;

use crate::{parse, scope, value};

#[test]
fn errors_name_the_place_and_the_remedy() {
    let scope = scope(&[("kappa", "2"), ("flux", "u_n")]).unwrap();
    for (text, place, advice) in [
        ("2x = u", "x", "2*x"),
        ("u = 0,5", ",", "0.5"),
        ("u = sin(0,5*x)", "sin(0,5*x)", "0.5"),
        ("u = max(x, 0,5)", "max(x, 0,5)", "0.5"),
        ("u == 0", "==", "single"),
        ("u = if(x == 0, 1, 2)", "==", "<="),
        ("u = 1 = 2", "=", "too many"),
        ("lap(u) + 1", "lap(u) + 1", "no `=`"),
        ("−kapa*u = 0", "kapa", "`kappa`"),
        ("uxx = 0", "uxx", "`u_xx`"),
        ("u = arctan(x)", "arctan", "`atan`"),
        ("u = Sin(x)", "Sin", "`sin`"),
        ("u = sin x", "sin", "sin(...)"),
        ("u = kappa(1 + x)", "kappa", "kappa*("),
        ("u = e^x", "e", "exp"),
        ("u = (1 + x", "(", "never closed"),
        ("lap(u = 1", "(", "not closed"),
        ("u = 1 +", "", "missing"),
        ("u = [x]", "[", "round"),
        ("u = 1e999", "1e999", "too large"),
        ("u = 1.2.3", "1.2.3", "not a number"),
        ("u = 2*(x < 1)", "(x < 1)", "if("),
        ("u = if(x, 1, 2)", "x", "compare"),
        ("grad(u) = 0", "grad(u)", "div"),
        ("div(u) = 0", "u", "grad"),
        ("dx(lap(u)) = 0", "dx(lap(u))", "third"),
        ("u = flux", "flux", "boundary"),
    ] {
        let error = scope.parse_equation(text, &[X, Y, U, Ux, Uy, Uxx, Uxy, Uyy]).unwrap_err();
        assert_eq!(&text[error.span.clone()], place, "{text}: {error}");
        assert!(error.to_string().contains(advice), "{text}: {error}");
    }
}

#[test]
fn bad_definitions_are_refused_by_name() {
    for (definitions, culprit, cause) in [
        (&[("c", "a"), ("a", "1 + b"), ("b", "2*a")][..], "b", "cycle: a -> b -> a"),
        (&[("a", "a")], "a", "cycle: a -> a"),
        (&[("a", "widht"), ("width", "1")], "a", "`width`"),
        (&[("x", "1")], "x", "already"),
        (&[("heat-flux", "1")], "heat-flux", "cannot be the name"),
    ] {
        let error = scope(definitions).unwrap_err();
        assert_eq!(error.definition.as_deref(), Some(culprit));
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn long_formulas_need_no_deep_stack() {
    let terms: String = (1..=20_000).map(|k| format!("+x*{k}")).collect();
    assert_eq!(value(&parse(&format!("dx({terms})*y + {terms}")), 1.0, 1.0), 20_000.0 * 20_001.0);
    assert_eq!(value(&parse(&format!("{}x", "-".repeat(100_001))), 1.0, 0.0), -1.0);
    assert_eq!(value(&parse(&format!("{}x{}", "abs(".repeat(190), ")".repeat(190))), -1.0, 0.0), 1.0);

    // Written out, the last of these would have 2^20000 terms.
    let mut chain: Vec<(String, String)> =
        (1..20_000).map(|k| (format!("a{k}"), format!("(a{0} + a{0})/2", k - 1))).collect();
    chain.push(("a0".into(), "x".into()));
    chain.reverse();
    let last = roundel_formula::Scope::new(&chain).unwrap().parse("a19999", &[X]).unwrap();
    assert_eq!(value(&last, 3.0, 0.0), 3.0);
}

#[test]
fn limits_are_stated() {
    for (text, cause) in [
        ("(".repeat(100_000), "200 levels"),
        ("x^".repeat(100_000), "200 levels"),
        ("x+".repeat(1 << 20), "limit"),
        (format!("{}exp(sin(x*y)/cosh(x + y)){}", "lap(".repeat(30), ")".repeat(30)), "operations"),
    ] {
        let error = scope(&[]).unwrap().parse(&text, &[X, Y]).unwrap_err();
        assert!(error.message.contains(cause), "{error}");
    }
}
