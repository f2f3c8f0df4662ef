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

#[test]
fn a_periodic_cell_answers_sources_that_balance() {
    let text = "equation = 'lap(u) = sin(2*pi*x)'\ntolerance = 1e-9\nmean = 3\ndomain.rectangle = [0, 0, 1, 1]\n\
                boundary = { right = { periodic = 'left' }, default = 'u_n = 0' }";
    let operator = Operator::new(&problem(text)).unwrap();
    let u = operator.solve(Source::Function(&|[x, y]| (2.0 * PI * x).cos() * (PI * y).cos())).unwrap();
    assert_within_estimate(&u, [0.0, 0.0], 0.2 / (PI * PI));
    assert!(u.error_estimate() < 1e-9, "{u:?}");
    assert!(matches!(operator.solve(Source::Function(&|_| 1.0)), Err(Error::Input(text)) if text.contains("balance")));
}

#[test]
fn a_floating_wall_floats_for_every_source() {
    let text = "equation = 'lap(u) = 0'\ntolerance = 1e-9\ndomain.rectangle = [0, 0, 1, 1]\n\
                solve_for.V = { of = 'u_n', along = 'right', equals = 2 }\n\
                boundary = { left = 'u = 0', right = 'u = V', default = 'u_n = 0' }";
    let operator = Operator::new(&problem(text)).unwrap();
    let own = operator.solution().solved("V").unwrap();
    assert!((own.value - 2.0).abs() <= own.error && own.error < 1e-8, "{own:?}");
    let u = operator.solve(Source::Function(&|_| 1.0)).unwrap();
    let level = u.solved("V").unwrap();
    assert!((level.value - 0.5).abs() <= level.error && level.error < 1e-8, "{level:?}");
    assert_eq!(u.solved("W"), None);
}

#[test]
fn open_space_has_a_solution_but_no_operator() {
    let text = "equation = 'lap(u) - u + delta(x, y) = 0'\ndomain.unbounded = true";
    assert_eq!(solved(text).at([0.0, 0.0]), None);
    assert!(matches!(Operator::new(&problem(text)), Err(Error::Input(text)) if text.contains("unbounded")));
}
