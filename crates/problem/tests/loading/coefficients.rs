//! The numbers that the solver reads.

use roundel_geometry::Point;
use roundel_problem::{Extent, Iterate, Jet, Operator, WallRow};

use crate::{DISC, SQUARE, accepted, text};

struct Uniform(Jet);

impl Iterate for Uniform {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        vec![self.0; points.len()]
    }
}

struct Forbidden;

impl Iterate for Forbidden {
    fn jets(&self, _: &[Point]) -> Vec<Jet> {
        panic!("a linear problem asked for the iterate")
    }
}

#[test]
fn a_linear_equation_keeps_its_scale_and_takes_a_positive_sign() {
    let problem = accepted(&text("x*y = div((2 + x)*grad(u)) + u_xy - 3*u", SQUARE, "52*u_n + 750*u = x"));
    let linear = problem.linearised(Some(&Forbidden));
    assert!(problem.is_linear() && linear.constant_operator().is_none());
    let points: Vec<Point> = (1..2000).map(|k| [f64::from(k) / 2048.0, 0.5]).collect();
    let (operators, sources) = linear.interior(&points).unwrap();
    for (i, [x, y]) in points.iter().enumerate() {
        assert_eq!(operators[i], Operator { xx: 2.0 + x, xy: 1.0, yy: 2.0 + x, x: 1.0, y: 0.0, u: -3.0 });
        assert_eq!(sources[i], -x * y);
    }
    assert_eq!(linear.sources(&points).unwrap(), sources);
    assert_eq!(linear.wall(0, &[0.25]).unwrap(), [WallRow { x: 0.0, y: -52.0, u: 750.0, source: -0.25 }]);
}

#[test]
fn newtons_equation_agrees_with_the_residual_to_second_order() {
    let equation = "(1 + u_y^2)*u_xx - 2*u_x*u_y*u_xy + (1 + u_x^2)*u_yy + x*exp(u) = 0";
    let problem = accepted(&text(equation, SQUARE, "(1 + u)*u_n + u^4 = y"));
    let about = Uniform(Jet { u: 0.3, x: -0.4, y: 0.5, xx: 0.6, xy: 0.7, yy: -0.8 });
    let linear = problem.linearised(Some(&about));
    let (operators, sources) = linear.interior(&[[0.2, 0.9]]).unwrap();
    let (a, b, j) = (operators[0], linear.wall(1, &[0.3]).unwrap()[0], about.0);
    let errors = [1e-2, 1e-3].map(|h| {
        let v = Jet { u: j.u + h, x: j.x + 2.0 * h, y: j.y - h, xx: j.xx + h, xy: j.xy - 3.0 * h, yy: j.yy + h };
        let inside = a.xx * v.xx + a.xy * v.xy + a.yy * v.yy + a.x * v.x + a.y * v.y + a.u * v.u + sources[0];
        let on_wall = b.x * v.x + b.y * v.y + b.u * v.u + b.source;
        [
            inside - problem.linearised(None).residual(&[[0.2, 0.9]], &[v])[0],
            on_wall - problem.linearised(None).wall_residual(1, &[0.3], &[v])[0],
        ]
    });
    for k in 0..2 {
        let order = (errors[0][k] / errors[1][k]).log10();
        assert!((order - 2.0).abs() < 0.05, "{order}");
    }
}

#[test]
fn a_step_in_u_is_nonlinear() {
    assert!(!accepted(&text("lap(u) + if(u > 1, 0, 1) = 0", SQUARE, "u = 0")).is_linear());
}

#[test]
fn a_fault_of_the_iterate_is_told_from_one_of_the_file() {
    let problem = accepted(&format!("guess = \"x^2\"\n{}", text("div((1 + u)*grad(u)) = 0", SQUARE, "u = x")));
    assert_eq!(problem.guess(&[[0.5, 0.5]]), [Jet { u: 0.25, x: 1.0, xx: 2.0, ..Jet::default() }]);
    assert_eq!(problem.linearised(None).interior(&[[0.5, 0.5]]).unwrap().0[0].xx, 1.25);
    let cold = Uniform(Jet { u: -2.0, ..Jet::default() });
    let fault = problem.linearised(Some(&cold)).interior(&[[0.5, 0.5]]).unwrap_err();
    assert!(fault.is_about_iterate() && fault.to_string().contains("not elliptic at (0.5, 0.5)"), "{fault}");
}

#[test]
fn a_removable_singularity_takes_its_limit() {
    let problem = accepted(&text("lap(u) = lap(cos(hypot(x, y)))", DISC, "u = 0"));
    let source = problem.linearised(None).sources(&[[0.0, 0.0]]).unwrap()[0];
    assert!((source - 2.0).abs() < 1e-12, "{source}");
}

#[test]
fn integrals_know_their_edges_and_order() {
    let problem = accepted(
        &(text("lap(u) = 0", SQUARE, "u = 0")
            + r#"left = "u = 1"
            [report.integrals]
            flux = { of = "2*u_n", along = ["top", "left"] }
            rest = { of = "u", along = "default" }
            bending = { of = "u_xx^2" }"#),
    );
    let integrals = &problem.report().integrals;
    let found: Vec<_> =
        integrals.iter().map(|i| (i.name.as_str(), i.parts[0].extent.clone(), i.parts[0].order())).collect();
    assert_eq!(
        found,
        [
            ("flux", Extent::Edges(vec![2, 3]), 1),
            ("rest", Extent::Edges(vec![0, 1, 2]), 0),
            ("bending", Extent::Face, 2)
        ]
    );
    assert_eq!(
        integrals[0].parts[0].evaluate(&[[0.0, 0.5]], &[[-1.0, 0.0]], (&[Jet { x: 3.0, ..Jet::default() }], &[])),
        [-6.0]
    );
}
