//! The boundary is split where its data jump or kink, and nowhere else.

use roundel_geometry::Point;
use roundel_problem::Problem;

use crate::{DISC, SQUARE, accepted, assert_refused, text};

const TRIANGLE: &str = "polygon = [[0, 0], [0.7, 0.1], [0.1, 0.9]]";

fn laplace(shape: &str, condition: &str) -> Problem {
    accepted(&text("lap(u) = 0", shape, condition))
}

fn values(problem: &Problem, edge: usize, ts: &[f64]) -> Vec<f64> {
    problem.linearised(None).wall(edge, ts).unwrap().iter().map(|row| -row.source / row.u).collect()
}

#[track_caller]
fn assert_breaks(shape: &str, condition: &str, wanted: &[Point]) {
    let (plain, split) = (laplace(shape, "u = 0"), laplace(shape, condition));
    let points: Vec<Point> = split.domain().vertices().iter().map(|vertex| vertex.point).collect();
    assert_eq!(points.len(), plain.domain().vertices().len() + wanted.len(), "{condition}: {points:?}");
    for point in wanted {
        let found = points.iter().position(|p| (p[0] - point[0]).hypot(p[1] - point[1]) < 1e-11);
        assert!(found.is_some_and(|vertex| split.is_singular(vertex)), "{condition}: {point:?} in {points:?}");
    }
}

#[test]
fn jumps_and_kinks_become_vertices() {
    let window = |half: f64| [[0.3 - half, 0.0], [0.3 + half, 0.0]];
    assert_breaks(SQUARE, "u = if(x < 1/3, 1, 0)", &[[1.0 / 3.0, 0.0], [1.0 / 3.0, 1.0]]);
    assert_breaks(SQUARE, "u = if(x > 0.2 and y > 0.5, 1, 0)", &[[0.2, 1.0], [1.0, 0.5]]);
    assert_breaks(SQUARE, "u = max(y - 0.6, 0)", &[[0.0, 0.6], [1.0, 0.6]]);
    assert_breaks(SQUARE, "u = hypot(x - 0.3, y)", &[[0.3, 0.0]]);
    assert_breaks(SQUARE, "u = sqrt((x - 0.3)^2 + y^2)", &[[0.3, 0.0]]);
    assert_breaks(SQUARE, "u = if(abs(x - 0.3) < 1e-7 and y < 0.5, 1, 0)", &window(1e-7));
    assert_breaks(SQUARE, "u = if((x - 0.3)^2 + y^2 < 1e-12, 1, 0)", &window(1e-6));
    assert_breaks(SQUARE, "u = if(exp(-1e8*((x - 0.3)^2 + y^2)) > exp(-1), 1, 0)", &window(1e-4));
    assert_breaks(DISC, "u = if(y > 0, 1, 0)", &[[1.0, 0.0], [-1.0, 0.0]]);
    assert_breaks(DISC, "u = if(nx > 0.6, 1, 0)", &[[0.6, 0.8], [0.6, -0.8]]);
    assert_breaks(DISC, "u = atan2(y, x)", &[[-1.0, 0.0]]);
    assert_breaks(DISC, "u = atan2(-y, -x)", &[[1.0, 0.0]]);
    assert_breaks(DISC, "u = if(atan2(y, x) > 1, 1, 0)", &[[-1.0, 0.0], [1f64.cos(), 1f64.sin()]]);
    let ellipse = r#"curve = { x = "2*cos(s)", y = "sin(s)", s = [0, "2*pi"] }"#;
    assert_breaks(ellipse, "u = abs(y)", &[[2.0, 0.0], [-2.0, 0.0]]);
    let comb = laplace(SQUARE, "u = if(sin(200*pi*x) > 0, 1, 0)");
    assert_eq!(comb.domain().vertices().len(), 4 + 2 * 199);
}

#[test]
fn harmless_switches_add_no_vertex() {
    for (shape, condition) in [
        (SQUARE, "u = if(y > 0, 1, 0)"),
        (SQUARE, "u = if(x + y > 1, 1, 0)"),
        (SQUARE, "u = if((x - 0.3)^2 > 0, 1, 0)"),
        (SQUARE, "u = if(x > 3, 1, 0)"),
        (TRIANGLE, "u = if(4*x + 3*y < 3.1, 1, 0)"),
        (DISC, "u = if(y < 1, 1, 0)"),
        (DISC, "u = if(x < 1, 1, 0)"),
        (DISC, "u = if(x^2 + y^2 < 1, 1, 0)"),
        (DISC, "u = cos(3*atan2(y, x)) + hypot(x, y)"),
        (DISC, "u = abs(x)^2"),
    ] {
        assert_breaks(shape, condition, &[]);
    }
}

#[test]
fn each_edge_keeps_its_own_value_up_to_its_ends() {
    let ts: Vec<f64> = (0..=20).map(|k| f64::from(k) / 20.0).collect();
    for (shape, condition, wanted) in [
        (DISC, "u = if(y > 0, 1, 0)", &[1.0, 0.0][..]),
        (SQUARE, "u = if(y >= 1, 1, 0)", &[0.0, 0.0, 1.0, 0.0]),
        (TRIANGLE, "u = if(4*x + 3*y < 3.1, 1, 0)", &[1.0, 0.0, 1.0]),
    ] {
        let problem = laplace(shape, condition);
        for (edge, &value) in wanted.iter().enumerate() {
            assert_eq!(values(&problem, edge, &ts), [value; 21], "{condition} on edge {edge}");
        }
    }
}

#[test]
fn the_cut_of_atan2_is_seen_from_inside() {
    use std::f64::consts::PI;
    let ends = values(&laplace(DISC, "u = atan2(y, x)"), 0, &[0.0, 1.0]);
    assert!((ends[0] + PI).abs() < 1e-12 && (ends[1] - PI).abs() < 1e-12, "{ends:?}");
    let below = "rectangle = [-2, -1, -1, 0]";
    for (condition, wanted) in [("u = atan2(y, x)", -PI), ("u = atan2(y, x) + if(y < 0, 2*pi, 0)", PI)] {
        let top = values(&laplace(below, condition), 2, &[0.0, 0.4, 1.0]);
        assert!(top.iter().all(|value| (value - wanted).abs() < 1e-12), "{condition}: {top:?}");
    }
}

#[test]
fn the_kind_of_condition_may_change_along_a_piece() {
    let problem = laplace(DISC, "if(x < 0.5, u - 1, u_n) = 0");
    let edges = problem.domain().edges();
    assert_eq!(edges.len(), 2);
    for (index, edge) in edges.iter().enumerate() {
        assert_eq!(problem.is_dirichlet(index), edge.point(0.5)[0] < 0.5);
    }
}

#[test]
fn only_a_smooth_straight_joint_is_regular() {
    let shape = "polygon = [[0, 0], [0.5, 0], [1, 0], [0, 1]]";
    let is_singular = |condition| {
        let problem = laplace(shape, condition);
        problem.is_singular(problem.domain().vertices().iter().position(|v| v.point == [0.5, 0.0]).unwrap())
    };
    assert!(!is_singular("u = sin(x)") && !is_singular("u = if(y > 0, 1, x)"));
    assert!(is_singular("u = abs(x - 0.5)") && is_singular("u = hypot(x - 0.5, y)"));
}

#[test]
fn endless_jumps_are_refused() {
    assert_refused(&text("lap(u) = 0", SQUARE, "u = if(sin(1e6*x) > 0, 1, 0)"), "limit");
}

#[test]
fn narrow_data_are_found_on_straight_and_curved_walls() {
    for (shape, centre, edge) in [(TRIANGLE, [0.259, 0.037], 0), (DISC, [0.6, 0.8], 0)] {
        let problem = laplace(shape, &format!("u = exp(-1e7*((x - {})^2 + (y - {})^2))", centre[0], centre[1]));
        let t = problem.hidden_wall_point(edge, 0.0, 0.5).unwrap();
        assert!(values(&problem, edge, &[t])[0] > 1e-3);
        assert_eq!(problem.hidden_wall_point(edge, 0.6, 0.9), None);
    }
}
