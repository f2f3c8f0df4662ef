//! Edges, vertices, inside and nearest.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, SQRT_2, TAU};

use rand::RngExt;
use roundel_geometry::{Domain, Outline, Point};

use crate::shapes::*;

#[test]
fn a_clockwise_polygon_with_repeated_vertices_keeps_its_names() {
    let points = [[0.0, 0.0], [0.0, 1.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [1e-17, 0.0]];
    let domain = simple(outline(&points.map(|point| (point, None))));
    assert_eq!((domain.edges().len(), domain.area()), (4, 1.0));
    for (piece, normal) in [(0, [-1.0, 0.0]), (2, [0.0, 1.0]), (3, [1.0, 0.0]), (4, [0.0, -1.0])] {
        assert_eq!(domain.edges().iter().find(|edge| edge.piece() == piece).unwrap().normal(0.3), normal);
    }
    assert!(domain.vertices().iter().all(|vertex| vertex.angle == FRAC_PI_2));
    assert_eq!((domain.diameter(), domain.clearance(&[0])), (SQRT_2, 1.0));
}

#[test]
fn arcs_have_their_radius_and_curvature() {
    let domain = simple(outline(&[
        ([1.0, 0.0], None),
        ([2.0, 0.0], Some([SQRT_2; 2])),
        ([0.0, 2.0], None),
        ([0.0, 1.0], Some([FRAC_1_SQRT_2; 2])),
    ]));
    assert!((domain.area() - 0.75 * PI).abs() < 1e-14);
    for (edge, radius, curvature) in [(1, 2.0, 0.5), (3, 1.0, -1.0)] {
        let edge = &domain.edges()[edge];
        assert!((edge.length() - FRAC_PI_2 * radius).abs() < 1e-14);
        for t in [0.0, 0.3, 0.5, 0.9] {
            assert!((distance(edge.point(t), [0.0; 2]) - radius).abs() < 1e-15);
            assert!((edge.curvature(t) - curvature).abs() < 1e-14);
        }
    }
}

#[test]
fn a_shallow_arc_passes_through_its_point() {
    let domain = simple(outline(&[([0.0, 0.0], Some([0.5, -1e-11])), ([1.0, 0.0], None), ([0.0, 1.0], None)]));
    assert!((domain.edges()[0].point(0.5)[1] + 1e-11).abs() < 1e-20);
    assert!(domain.contains([0.5, -0.9e-11]) && !domain.contains([0.5, -1.1e-11]));
}

#[test]
fn two_sides_make_a_half_disc_and_tangent_sides_make_cusps() {
    let half = simple(outline(&[([1.0, 0.0], Some([0.0, 1.0])), ([-1.0, 0.0], None)]));
    assert!((half.area() - FRAC_PI_2).abs() < 1e-14);
    let inner = [1.0 - FRAC_1_SQRT_2; 2];
    let spandrel = simple(outline(&[([0.0, 0.0], None), ([1.0, 0.0], Some(inner)), ([0.0, 1.0], None)]));
    assert!((spandrel.area() - (1.0 - PI / 4.0)).abs() < 1e-14);
    assert!(spandrel.vertices()[1..].iter().all(|vertex| vertex.angle > 0.0 && vertex.angle < 1e-8));
}

#[test]
fn the_area_agrees_with_a_count_of_points_inside() {
    let mut rng = seeded(1);
    for _ in 0..30 {
        let domain = random_domain(&mut rng);
        let (bounds, samples) = (domain.bounds(), 40_000);
        let inside = (0..samples).filter(|_| domain.contains(random_point(&mut rng, bounds))).count();
        let share = domain.area() / (bounds.size()[0] * bounds.size()[1]);
        // Four standard deviations.
        assert!((inside as f64 / f64::from(samples) - share).abs() < 0.01);
    }
}

#[test]
fn normals_point_out_and_nearest_beats_brute_force() {
    let mut rng = seeded(2);
    for _ in 0..40 {
        let domain = random_domain(&mut rng);
        let dense: Vec<Point> = domain.polylines(1e-6 * domain.diameter()).concat();
        for _ in 0..200 {
            let point = random_point(&mut rng, domain.bounds().grown(0.2 * domain.diameter()));
            let nearest = domain.nearest(point);
            let brute = dense.iter().map(|&other| distance(point, other)).fold(f64::INFINITY, f64::min);
            assert!(nearest.distance <= brute + domain.tolerance(), "{nearest:?} {brute}");
            assert!(distance(domain.edges()[nearest.edge].point(nearest.t), nearest.point) <= domain.tolerance());

            let edge = &domain.edges()[rng.random_range(0..domain.edges().len())];
            let t = rng.random_range(0.01..0.99);
            let beside = |offset: f64| [0, 1].map(|k| edge.point(t)[k] + offset * edge.normal(t)[k]);
            let offset = 4.0 * domain.tolerance();
            assert!(domain.contains(beside(-offset)) && !domain.contains(beside(offset)));
            assert!((domain.nearest(beside(offset)).distance / offset - 1.0).abs() < 0.1);
        }
    }
}

#[test]
fn a_ray_through_vertices_is_counted_once() {
    let diamond = simple(Outline::polygon(&[[0.0, -1.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0]], 0));
    for domain in [diamond, simple(disc([0.0; 2], 1.0))] {
        assert!(domain.contains([0.0, 0.0]) && domain.contains([-0.9, 0.0]));
        assert!([[-2.0, 0.0], [-0.5, 1.0], [-0.5, -1.0], [f64::NAN, 0.0]].iter().all(|&point| !domain.contains(point)));
    }
}

#[test]
fn a_hole_has_its_center_inside_it() {
    let horseshoe = [[2, 2], [8, 2], [8, 3], [3, 3], [3, 7], [8, 7], [8, 8], [2, 8]];
    let horseshoe = horseshoe.map(|point| point.map(|v| f64::from(v) / 10.0));
    let holes = vec![Outline::polygon(&horseshoe, 1), disc([0.5, 0.5], 0.1)];
    let domain = Domain::new(Outline::polygon(&SQUARE, 0), holes).unwrap();
    let [bent, round] = domain.holes() else { panic!("two holes") };
    assert!(!domain.contains(bent.center) && domain.nearest(bent.center).distance > 0.045);
    assert!(horseshoe.iter().all(|&point| distance(point, bent.center) <= bent.radius + 1e-15));
    assert!(distance(round.center, [0.5, 0.5]) < 1e-15 && (0.1..0.102).contains(&round.radius));
}

#[test]
fn splitting_adds_only_the_vertices_asked_for() {
    let domain = Domain::new(
        polar(star_radius),
        vec![disc([0.1, 0.0], 0.3), Outline::polygon(&SQUARE.map(|p| [p[0] * 0.1 - 0.5, p[1] * 0.1]), 2)],
    )
    .unwrap();
    let split = domain.split(&[(0, 0.7), (0, 0.2), (1, 0.25), (2, 0.5), (2, 0.5), (2, 1.0), (3, 0.0)]);
    assert_eq!((split.edges().len(), split.vertices().len()), (8, 8));
    assert!((split.area() - domain.area()).abs() < 1e-13);
    for (edge, t) in [(0, 0.7), (0, 0.2), (1, 0.25), (2, 0.5)] {
        let point = domain.edges()[edge].point(t);
        let vertex = split.vertices().iter().find(|vertex| vertex.point == point).unwrap();
        assert!((vertex.angle - PI).abs() < 1e-11);
    }
    for seam in [0.0, 1.0] {
        assert_eq!(domain.split(&[(1, seam)]).vertices().len(), 5);
    }
}

#[test]
fn ten_thousand_vertices_and_many_holes_are_accepted() {
    let mut rng = seeded(3);
    let spike = |k: u32| {
        let (radius, angle) = (rng.random_range(0.5..1.0), TAU * f64::from(k) / 1e4);
        [radius * angle.cos(), radius * angle.sin()]
    };
    let spikes: Vec<Point> = (0..10_000).map(spike).collect();
    let holes = (0..900).map(|k| disc([k % 30, k / 30].map(|i| 0.02 * f64::from(i) - 0.3), 0.008)).collect();
    let domain = Domain::new(Outline::polygon(&spikes, 0), holes).unwrap();
    assert_eq!(domain.vertices().len(), 10_000);
    assert!(domain.contains([0.01, 0.01]) && !domain.contains([0.02, 0.02]));
}
