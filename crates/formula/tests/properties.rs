use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use roundel_formula::Variable::{X, Y};
use roundel_formula::{Program, Scope, Variable};

use crate::{parse, scope, value};

/// Random smooth formulas, with every argument kept well inside its function's domain.
fn smooth_formula() -> impl Strategy<Value = String> {
    const FORMS: &[&str] = &[
        "(A + B)",
        "(A - B)",
        "A*B",
        "A/(2 + sin(B))",
        "A/3",
        "(-A)",
        "(A)^2",
        "sin(A)^3",
        "(2 + cos(A))^-1.5",
        "(2 + sin(A))^cos(B)",
        "sin(A)",
        "cos(A)",
        "tan(sin(A))",
        "asin(sin(A)/2)",
        "acos(cos(A)/2)",
        "atan(A)",
        "atan2(A, 2 + sin(B))",
        "sinh(sin(A))",
        "cosh(sin(A))",
        "tanh(A)",
        "asinh(A)",
        "acosh(2 + (A)^2)",
        "exp(sin(A))",
        "log(1 + (A)^2)",
        "log10(2 + sin(A))",
        "sqrt(1 + (A)^2)",
        "abs(sin(A) - 2)",
        "erf(A)",
        "hypot(A, 2 + sin(B))",
        "hypot(A, B)^2",
        "min(sin(A), 2 + cos(B))",
        "max(sin(A), 2 + cos(B))",
        "if(x < 5, A, sqrt(-1 - (B)^2))",
    ];
    let leaf = select(&["x", "y", "0.7", "1", "2"][..]).prop_map(String::from);
    leaf.prop_recursive(4, 24, 2, |inner| {
        (select(FORMS), inner.clone(), inner).prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

fn token_soup() -> impl Strategy<Value = String> {
    let pieces = "x y u u_n u_xx w 0 1 2.5 1e308 . e ( ( ) ) , + - * / ^ ² − = == < >= and or if( min( dx( lap( div( grad( dn( sqrt(";
    prop::collection::vec(select(pieces.split(' ').chain([" "]).collect::<Vec<_>>()), 0..12).prop_map(|p| p.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_text_panics(text in prop_oneof![token_soup(), any::<String>()]) {
        let results = [Scope::default().parse(&text, &[X, Y]), Scope::default().parse_equation(&text, &[X, Y])];
        let defined = scope(&[("w", &text)]).err();
        for result in results.into_iter().chain(defined.map(Err)) {
            match result {
                Ok(formula) => _ = value(&formula.partial(X), 0.5, 0.5),
                Err(error) => prop_assert!(text.get(error.span).is_some()),
            }
        }
    }

    #[test]
    fn derivatives_agree_with_finite_differences(text in smooth_formula(), x in -1.0..1.0, y in -1.0..1.0) {
        let h = 1e-4;
        for (of, derivative, [dx, dy]) in [("F", "dx(F)", [h, 0.0]), ("dx(F)", "dy(dx(F))", [0.0, h])] {
            let [of, derivative] = [of, derivative].map(|form| parse(&form.replace('F', &text)));
            let at = |k: f64| value(&of, x + k * dx, y + k * dy);
            let difference = (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * h);
            let exact = value(&derivative, x, y);
            prop_assert!((exact - difference).abs() < 1e-7 * (1.0 + exact.abs() + at(0.0).abs()), "{exact} and {difference}");
        }
    }

    #[test]
    fn tape_graph_and_intervals_agree(text in smooth_formula(), x in -1.0..1.0, y in -1.0..1.0, width in 0.0..1.0) {
        let formula = parse(&format!("{text} + dx({text})"));
        let (fast, slow) = (value(&formula, x, y), formula.value_at(&[(X, x), (Y, y)]));
        let slack = 1e-12 * (1.0 + slow.abs());
        prop_assert!((fast - slow).abs() <= slack, "{fast} and {slow}");
        let ranges: [(Variable, [f64; 2]); 2] = [(X, [x - width, x + 0.1]), (Y, [y - 0.1, y + width])];
        let [low, high] = Program::new(&[formula]).enclose(&ranges)[0];
        prop_assert!(low - slack <= slow && slow <= high + slack, "{slow} is not in [{low}, {high}]");
    }
}
