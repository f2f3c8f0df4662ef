//! Tables against polynomials, their own data, and differences.

use std::sync::Arc;

use proptest::prelude::*;
use roundel_formula::Variable::{X, Y};
use roundel_formula::{Formula, Interpolation, Program, Scope, Table};

fn parse(text: &str, axes: &[Vec<f64>], values: Vec<f64>, interpolation: Interpolation) -> Formula {
    let table = Arc::new(Table::new("f", axes, values, interpolation));
    Scope::with_tables(&[], &[table]).unwrap().parse(text, &[X, Y]).unwrap()
}

fn sampled(text: &str, axes: &[Vec<f64>; 2], function: impl Fn(f64, f64) -> f64, how: Interpolation) -> Formula {
    let values = axes[1].iter().flat_map(|&y| axes[0].iter().map(move |&x| (x, y))).map(|(x, y)| function(x, y));
    parse(text, axes, values.collect(), how)
}

fn at(formula: &Formula, x: f64, y: f64) -> f64 {
    let mut value = [0.0];
    Program::new(std::slice::from_ref(formula)).evaluate(&[(X, &[x]), (Y, &[y])], &mut [&mut value]);
    assert_eq!(value[0], formula.value_at(&[(X, x), (Y, y)]));
    value[0]
}

#[test]
fn bilinear_data_are_reproduced_with_their_derivatives_and_held_beyond_the_ends() {
    let axes = [vec![0.0, 0.1, 0.5, 0.6, 1.0], vec![0.0, 0.3, 1.0]];
    for how in [Interpolation::Cubic, Interpolation::Linear] {
        let value = |text, x, y| at(&sampled(text, &axes, |x, y| 1.0 + 2.0 * x + y + x * y, how), x, y);
        assert!((value("f(x, y)", 0.37, 0.81) - (2.55 + 0.37 * 0.81)).abs() < 1e-14);
        assert!((value("dx(f(x^2, y))", 0.37, 0.81) - 2.0 * 0.37 * 2.81).abs() < 1e-13);
        assert!((value("dx(dy(f(x, y)))", 0.37, 0.81) - 1.0).abs() < 1e-13);
        assert!((value("f(x, y)", 7.0, 0.5) - 4.0).abs() < 1e-14 && value("dx(f(x, y))", 7.0, 0.5) == 0.0);
    }
}

#[test]
fn smooth_data_converge_at_third_order_or_better() {
    let error = |count: u8| {
        let nodes: Vec<f64> = (0..=count).map(|k| f64::from(k) / f64::from(count)).collect();
        let exact = |x: f64, y: f64| (x + 2.0 * y).exp();
        let table = sampled("f(x, y)", &[nodes.clone(), nodes], exact, Interpolation::Cubic);
        let points = (0..400).map(|k| (f64::from(k) / 399.0, (0.618 * f64::from(k)).fract()));
        points.map(|(x, y)| (at(&table, x, y) - exact(x, y)).abs()).fold(0.0, f64::max)
    };
    assert!(error(10) / error(40) > 50.0, "{} and {}", error(10), error(40));
}

#[test]
fn a_spike_in_a_large_grid_is_found() {
    let nodes: Vec<f64> = (0..1000).map(f64::from).collect();
    let spiked = |x: f64, y: f64| 5.0 + 0.01 * x + if (x, y) == (317.0, 640.0) { 1e-3 } else { 0.0 };
    let table = sampled("f(x, y)", &[nodes.clone(), nodes], spiked, Interpolation::Cubic);
    let program = Program::new(&[table]);
    let [x, y] = program.hidden_point([0.0; 2], [999.0; 2], &|_| true).unwrap();
    assert!((x - 317.0).abs() < 3.0 && (y - 640.0).abs() < 3.0, "({x}, {y})");
    assert_eq!(program.hidden_point([400.0; 2], [900.0; 2], &|_| true), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(64) })]

    #[test]
    fn rising_data_rise_throughout(steps in prop::collection::vec((0.01..1.0_f64, 0.0..1.0_f64), 2..12)) {
        let sums = steps.iter().scan([0.0; 2], |sum, (dx, dy)| { *sum = [sum[0] + dx, sum[1] + dy.powi(6)]; Some(*sum) });
        let (nodes, values): (Vec<f64>, Vec<f64>) = sums.map(|[x, y]| (x, y)).unzip();
        let slope = parse("dx(f(x))", std::slice::from_ref(&nodes), values, Interpolation::Cubic);
        for k in 0..200 {
            prop_assert!(slope.value_at(&[(X, nodes[nodes.len() - 1] * f64::from(k) / 199.0)]) >= -1e-12);
        }
    }

    #[test]
    fn a_surface_stays_within_each_cell_and_its_bounds(values in prop::collection::vec(-1.0..1.0_f64, 16), x in 0.0..3.0, y in 0.0..3.0) {
        let nodes = vec![0.0, 1.0, 2.0, 3.0];
        let table = parse("f(x, y)", &[nodes.clone(), nodes], values.clone(), Interpolation::Cubic);
        let (value, first) = (at(&table, x, y), 4 * y as usize + x as usize);
        let corners = [0, 1, 4, 5].map(|offset| values[first + offset]);
        prop_assert!(corners.iter().any(|&c| c <= value + 1e-14) && corners.iter().any(|&c| c >= value - 1e-14));
        let [low, high] = Program::new(&[table]).enclose(&[(X, [x - 0.05, x]), (Y, [y, y + 0.02])])[0];
        prop_assert!(low - 1e-14 <= value && value <= high + 1e-14);
    }
}
