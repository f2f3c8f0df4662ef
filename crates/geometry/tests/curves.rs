//! Curves are resolved to rounding error, with vertices at their kinks.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::shapes::*;

#[test]
fn an_ellipse_has_its_length_area_and_curvature() {
    for range in [[0.0, TAU], [TAU, 0.0], [-PI, PI]] {
        let domain = simple(curve(|s| [2.0 * s.cos(), s.sin()], range));
        let [edge] = domain.edges() else { panic!("one edge") };
        assert!(domain.vertices().is_empty());
        // 8 E(3/4), with E the complete elliptic integral.
        assert!((edge.length() - 9.688_448_220_547_676).abs() < 1e-13);
        assert!((domain.area() - TAU).abs() < 1e-13);
        assert!(distance(domain.bounds().min, [-2.0, -1.0]) < 1e-14);
        for k in 0..=100 {
            let t = f64::from(k) / 100.0;
            let [x, y] = edge.point(t);
            let gradient = (x / 4.0).hypot(y);
            assert!((x * x / 4.0 + y * y - 1.0).abs() < 1e-14);
            assert!(distance(edge.normal(t), [x / 4.0 / gradient, y / gradient]) < 1e-12);
            assert!((edge.curvature(t) - 0.25 / gradient.powi(3)).abs() < 1e-9);
        }
    }
}

#[test]
fn wiggles_and_narrow_bumps_are_resolved() {
    let radii: [fn(f64) -> f64; 3] =
        [star_radius, |s| 1.0 + 0.02 * (200.0 * s).sin(), |s| 1.0 + 0.1 * (-((s - 1.2345) / 2e-3).powi(2)).exp()];
    for radius in radii {
        let domain = simple(polar(radius));
        assert!(domain.vertices().is_empty());
        for k in 0..5000 {
            let s = TAU * f64::from(k) / 5000.0;
            assert!(domain.nearest([radius(s) * s.cos(), radius(s) * s.sin()]).distance < 1e-13);
        }
    }
}

#[test]
fn kinks_become_vertices() {
    for start in [0.0, 0.3] {
        let point = |s: f64| [s.cos(), s.sin()].map(|v| v / (s.cos().abs() + s.sin().abs()));
        let diamond = simple(curve(point, [start, start + TAU]));
        assert_eq!((diamond.edges().len(), diamond.vertices().len()), (4, 4));
        assert!((diamond.area() - 2.0).abs() < 1e-12);
        for vertex in diamond.vertices() {
            assert!((vertex.angle - FRAC_PI_2).abs() < 1e-9, "{vertex:?}");
            assert!((distance(vertex.point, [0.0; 2]) - 1.0).abs() < 1e-13, "{vertex:?}");
        }
    }
    let petal = |s: f64| 1.0 + 0.3 * (3.5 * s).cos().abs();
    let far_flower = simple(curve(|s| [5e5 + petal(s) * s.cos(), 4e6 + petal(s) * s.sin()], [0.0, TAU]));
    assert_eq!(far_flower.vertices().len(), 7);
    let teardrop = simple(curve(|s| [2.0 * (s / 2.0).sin(), -s.sin()], [0.0, TAU]));
    assert!(matches!(teardrop.vertices(), [tip] if (tip.angle - FRAC_PI_2).abs() < 1e-10));
}

#[test]
fn a_jump_in_curvature_is_no_vertex() {
    let egg = simple(curve(|s| [s.cos() * if s.cos() > 0.0 { 2.0 } else { 1.0 }, s.sin()], [0.3, 0.3 + TAU]));
    assert!(egg.vertices().is_empty(), "{:?}", egg.vertices());
    assert!((egg.area() - 1.5 * PI).abs() < 1e-12);
}

#[test]
fn cusps_become_vertices() {
    for start in [0.0, 0.3] {
        let cardioid = simple(curve(|s| [s.cos(), s.sin()].map(|v| v * (1.0 + s.cos())), [start, start + TAU]));
        assert!(matches!(cardioid.vertices(), [cusp] if cusp.angle > TAU - 1e-4), "{:?}", cardioid.vertices());
        assert!((cardioid.area() - 1.5 * PI).abs() < 1e-12);
        let astroid = simple(curve(|s| [s.cos().powi(3), s.sin().powi(3)], [start, start + TAU]));
        assert_eq!(astroid.vertices().iter().map(|cusp| cusp.angle < 1e-4).collect::<Vec<_>>(), [true; 4]);
        assert!((astroid.area() - 0.375 * PI).abs() < 1e-12);
    }
}

#[test]
fn a_period_typed_to_ten_digits_closes_a_curve() {
    let domain = simple(curve(|s| [s.cos(), s.sin()], [0.0, (TAU * 1e9).round() / 1e9]));
    assert!(domain.vertices().is_empty() && (domain.area() - PI).abs() < 1e-8);
}
