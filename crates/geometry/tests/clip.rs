//! Regions partition the intersection of a circle with the domain.

use std::f64::consts::TAU;

use rand::RngExt;
use rand::rngs::StdRng;
use roundel_geometry::{Circle, Domain, Outline, Region};

use crate::shapes::*;

/// The numbers of arcs and of walls in each region.
fn census(domain: &Domain, center: [f64; 2], radius: f64) -> Vec<(usize, usize)> {
    let circle = Circle { center, radius };
    let regions = domain.clip(circle).unwrap();
    check(domain, circle, &regions, &mut seeded(0));
    regions.iter().map(|region| (region.arcs.len(), region.walls.len())).collect()
}

fn check(domain: &Domain, circle: Circle, regions: &[Region], rng: &mut StdRng) {
    let holders = |point| regions.iter().filter(|region| region.contains(domain, point)).count();
    for _ in 0..100 {
        let point = random_point(rng, circle.bounds());
        let height = distance(point, circle.center) - circle.radius;
        if height.abs().min(domain.nearest(point).distance) > domain.tolerance() {
            assert_eq!(holders(point), usize::from(height < 0.0 && domain.contains(point)), "{point:?} {regions:?}");
        }
    }
    for region in regions {
        for arc in &region.arcs {
            assert!(arc.sweep > 0.0 && region.contains(domain, circle.point(arc.start + 0.5 * arc.sweep)));
            for (angle, (edge, t)) in [arc.start, arc.start + arc.sweep].into_iter().zip(arc.ends.into_iter().flatten())
            {
                assert!(distance(circle.point(angle), domain.edges()[edge].point(t)) <= domain.tolerance());
            }
        }
        for wall in &region.walls {
            let point = domain.edges()[wall.edge].point(rng.random_range(wall.from..wall.to));
            assert!(region.contains(domain, point));
            assert!(region.nearest_wall(domain, point).unwrap().distance <= domain.tolerance());
        }
    }
}

#[test]
fn circles_inside_outside_and_around() {
    let domain = Domain::new(Outline::polygon(&SQUARE, 0), vec![disc([0.5, 0.5], 0.1)]).unwrap();
    assert_eq!(census(&domain, [0.2, 0.2], 0.1), [(1, 0)]);
    assert_eq!(census(&domain, [2.0, 0.2], 0.1), []);
    assert_eq!(census(&domain, [0.5, 0.5], 0.05), []);
    assert_eq!(census(&domain, [0.5, 0.5], 0.3), [(1, 1)]);
    assert_eq!(census(&domain, [0.5, 0.5], 0.6), [(4, 5)]);
    assert_eq!(census(&domain, [0.5, 0.5], 0.8), [(0, 5)]);
    assert_eq!(census(&domain, [0.0, 0.0], 0.3), [(1, 2)]);
    assert_eq!(census(&domain, [0.5, -0.2], 0.2001), [(1, 1)]);
    let whole = domain.clip(Circle { center: [0.5, 0.5], radius: 0.3 }).unwrap()[0].arcs[0];
    assert_eq!((whole.start, whole.sweep, whole.ends), (0.0, TAU, None));
}

#[test]
fn a_notch_parts_a_circle_and_each_piece_keeps_its_hole() {
    let slotted =
        [[0.0, 0.0], [0.499, 0.0], [0.499, 0.9], [0.501, 0.9], [0.501, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let domain = Domain::new(Outline::polygon(&slotted, 0), vec![disc([0.45, 0.5], 0.02), disc([0.55, 0.5], 0.02)]);
    assert_eq!(census(&domain.unwrap(), [0.5, 0.5], 0.2), [(1, 2), (1, 2)]);
}

#[test]
fn one_curve_is_met_many_times_and_across_its_seam() {
    let star = simple(polar(star_radius));
    assert_eq!(census(&star, [0.0; 2], 1.0), [(5, 5)]);
    assert_eq!(census(&star, [1.25, 0.0], 0.2), [(1, 2)]);
    // The rim passes exactly through the seam.
    let round = simple(disc([0.0; 2], 1.0));
    for y in [0.5, -0.5] {
        assert_eq!(census(&round, [1.0, y], 0.5), [(1, 1)]);
    }
}

#[test]
fn vertices_and_tangents_graze() {
    let (square, round) = (simple(Outline::polygon(&SQUARE, 0)), simple(disc([0.0; 2], 1.0)));
    let cases = [
        (&square, [0.3, 0.4], 0.5),
        (&square, [0.5, 0.25], 0.25),
        (&square, [0.3, -0.25], 0.25),
        (&round, [0.0, 0.0], 1.0),
        (&round, [0.3, 0.4], 0.5),
        (&round, [0.5, 0.0], 0.5),
    ];
    for (domain, center, radius) in cases {
        for factor in [1.0, 1.0 + 1e-8, 1.0 - 1e-8] {
            assert!(domain.clip(Circle { center, radius: radius * factor }).is_err(), "{center:?} {factor}");
        }
        census(domain, center, radius * 1.0001);
    }
}

#[test]
fn regions_partition_random_circles_on_random_domains() {
    let mut rng = seeded(4);
    let (mut grazed, mut parted) = (0, 0);
    for _ in 0..200 {
        let domain = random_domain(&mut rng);
        for _ in 0..60 {
            let radius = domain.diameter() * 10f64.powf(rng.random_range(-1.7..0.0));
            let circle = Circle { center: random_point(&mut rng, domain.bounds()), radius };
            let Ok(regions) = domain.clip(circle) else {
                grazed += 1;
                continue;
            };
            parted += usize::from(regions.len() > 1);
            check(&domain, circle, &regions, &mut rng);
        }
    }
    assert!(grazed < 5 && parted > 100, "{grazed} grazed, {parted} parted");
}

#[test]
fn regions_partition_tiny_circles_beside_vertices() {
    let mut rng = seeded(5);
    let mut grazed = 0;
    for _ in 0..60 {
        let domain = random_domain(&mut rng);
        for edge in domain.edges() {
            let radius = (1e-10 * domain.diameter()).max(1e4 * domain.tolerance());
            let near = Circle { center: edge.point(0.0), radius }.bounds();
            let circle = Circle { center: random_point(&mut rng, near), radius };
            match domain.clip(circle) {
                Ok(regions) => check(&domain, circle, &regions, &mut rng),
                Err(_) => grazed += 1,
            }
        }
    }
    assert!(grazed < 5, "{grazed} grazed");
}
