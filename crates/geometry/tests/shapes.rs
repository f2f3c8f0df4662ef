//! Shapes that the tests share.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use roundel_geometry::{Bounds, Circle, Domain, Outline, Point, Side};

pub(crate) const SQUARE: [Point; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

pub(crate) fn seeded(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub(crate) fn random_point(rng: &mut StdRng, bounds: Bounds) -> Point {
    [0, 1].map(|k| rng.random_range(bounds.min[k]..bounds.max[k]))
}

pub(crate) fn simple(outline: Outline) -> Domain {
    Domain::new(outline, Vec::new()).unwrap()
}

pub(crate) fn disc(center: Point, radius: f64) -> Outline {
    Outline::disc(Circle { center, radius }, 0)
}

pub(crate) fn curve(point: impl Fn(f64) -> Point, range: [f64; 2]) -> Outline {
    Outline::curve(&|parameters| parameters.iter().map(|&s| point(s)).collect(), range, 0)
}

pub(crate) fn polar(radius: impl Fn(f64) -> f64) -> Outline {
    curve(|s| [radius(s) * s.cos(), radius(s) * s.sin()], [0.0, TAU])
}

pub(crate) fn star_radius(angle: f64) -> f64 {
    1.0 + 0.25 * (5.0 * angle).cos()
}

pub(crate) fn outline(sides: &[(Point, Option<Point>)]) -> Outline {
    let side = |(piece, &(from, through))| Side { from, through, piece };
    Outline::sides(&sides.iter().enumerate().map(side).collect::<Vec<_>>())
}

/// A jagged polygon, an outline of arcs or a wavy curve, with holes, at any scale, place and orientation.
pub(crate) fn random_domain(rng: &mut StdRng) -> Domain {
    let scale = [1.0, 1e-9, 1e9, 3.0][rng.random_range(0..4)];
    let offset = scale * [0.0, 0.0, 1e4][rng.random_range(0..3)];
    let (phase, sense) = (rng.random_range(0.0..TAU), if rng.random() { 1.0 } else { -1.0 });
    let place = |r: f64, a: f64| {
        [offset + scale * r * (phase + sense * a).cos(), -offset + scale * r * (phase + sense * a).sin()]
    };
    loop {
        let count = rng.random_range(5..24);
        let angle = |k: f64| TAU * k / f64::from(count);
        let kind = rng.random_range(0..3);
        let mut side = |k: u32| {
            let from = place(rng.random_range(0.4..1.2), angle(f64::from(k)));
            (from, (kind == 1 && rng.random_bool(0.4)).then(|| place(0.8, angle(f64::from(k) + 0.5))))
        };
        let outer = match kind {
            2 => curve(|s| place(0.8 + 0.3 * (f64::from(count / 2) * s).sin() + 0.05 * s.cos(), s), [0.0, TAU]),
            _ => outline(&(0..count).map(&mut side).collect::<Vec<_>>()),
        };
        let mut holes = vec![
            disc(place(0.15, 0.0), scale * rng.random_range(0.01..0.12)),
            Outline::polygon(&[place(0.05, 3.0), place(0.3, 2.5), place(0.25, 4.0)], 1),
        ];
        holes.truncate(rng.random_range(0..3));
        if let Ok(domain) = Domain::new(outer, holes) {
            return domain;
        }
        assert_ne!(kind, 2, "a wavy curve is always valid");
    }
}
