//! One operator, many sources.

use std::f64::consts::PI;

use roundel_engine::{Error, Operator, Source};

use crate::{TORSION, assert_within_estimate, problem, solved};

#[test]
fn a_variable_operator_answers_a_source_without_its_own_data() {
    let text = "equation = 'div((2 + x)*grad(u)) = exp(3*x)*sin(4*y)'\ntolerance = 1e-9\ndomain.rectangle = [0, 0, 1, 1]\n\
                boundary = { top = 'u_n = 5', default = 'u = x' }";
    let operator = Operator::new(&problem(text)).unwrap();
    for waves in [1.0, 2.0] {
        let (a, b) = (waves * PI, (waves - 0.5) * PI);
        let source =
            |[x, y]: [f64; 2]| ((2.0 + x) * (a * a + b * b) * (a * x).sin() - a * (a * x).cos()) * (b * y).sin();
        let u = operator.solve(Source::Function(&source)).unwrap();
        for [x, y] in [[0.3, 0.4], [0.81, 1.0], [0.02, 0.97]] {
            assert_within_estimate(&u, [x, y], (a * x).sin() * (b * y).sin());
        }
        assert!(u.error_estimate() < 1e-7, "{u:?}");
    }
}

#[test]
fn a_field_is_a_source_whether_or_not_it_has_the_same_circles() {
    let text = format!("tolerance = 1e-10\n{TORSION}");
    let operator = Operator::new(&problem(&text)).unwrap();
    for field in [operator.solution(), &solved(&format!("{text}\ncover.spacing = 0.3"))] {
        // lap(u) + (1 - r²)/4 = 0.
        let u = operator.solve(Source::Field(field)).unwrap();
        for r in [0.0_f64, 0.5, 0.99] {
            assert!((u.at([0.6 * r, 0.8 * r]).unwrap() - (3.0 - 4.0 * r * r + r.powi(4)) / 64.0).abs() < 1e-12);
        }
    }
}

#[test]
fn a_source_too_fine_for_the_circles_shows_in_the_estimate() {
    let operator = Operator::new(&problem(TORSION)).unwrap();
    let source = |[x, y]: [f64; 2]| {
        let s = 40.0 * (x * x + y * y);
        160.0 * (1.0 - s) * (-s).exp()
    };
    let u = operator.solve(Source::Function(&source)).unwrap();
    assert_within_estimate(&u, [0.0, 0.0], 1.0);
    assert!(u.error_estimate() > 1e-5);
    assert!(matches!(
        operator.solve(Source::Function(&|_| f64::NAN)),
        Err(Error::NotConverged { .. } | Error::Input(_))
    ));
}
