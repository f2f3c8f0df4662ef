//! Arrangements against known areas, and against the shapes that made them.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use roundel_geometry::vector::distance;
use roundel_geometry::{Arrangement, Border, Circle, Domain, Outline, Overlay};

fn shape(outline: Outline) -> Domain {
    Domain::new(outline, Vec::new()).unwrap()
}

fn rectangle([x0, y0, x1, y1]: [f64; 4]) -> Domain {
    shape(Outline::polygon(&[[x0, y0], [x1, y0], [x1, y1], [x0, y1]], 0))
}

fn disc(x: f64, y: f64, radius: f64) -> Domain {
    shape(Outline::disc(Circle { center: [x, y], radius }, 0))
}

fn ellipse(x: f64, y: f64, a: f64, b: f64) -> Domain {
    let sample = |s: &[f64]| s.iter().map(|s| [x + a * s.cos(), y + b * s.sin()]).collect();
    shape(Outline::curve(&sample, [0.0, TAU], 0))
}

fn cut(domain: &Domain, shapes: &[Domain]) -> Arrangement {
    let curves = shapes.iter().flat_map(|shape| shape.edges().to_vec()).collect();
    Arrangement::new(Arc::new(domain.clone()), curves).unwrap()
}

fn assert_areas(arrangement: &Arrangement, expected: &[f64]) {
    let mut areas: Vec<f64> = arrangement.faces().iter().map(|face| face.domain.area()).collect();
    areas.sort_by(f64::total_cmp);
    assert_eq!(areas.len(), expected.len(), "{areas:?}");
    assert!(areas.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-13), "{areas:?} are not {expected:?}");
}

#[test]
fn overlapping_discs_give_their_lens_exactly() {
    let arrangement = cut(&rectangle([-3.0, -3.0, 3.0, 3.0]), &[disc(0.0, 0.0, 1.0), disc(1.0, 0.0, 1.0)]);
    let lens = 2.0 * PI / 3.0 - 0.75_f64.sqrt();
    assert_areas(&arrangement, &[lens, PI - lens, PI - lens, 36.0 - 2.0 * PI + lens]);
}

#[test]
fn shapes_may_touch_coincide_and_overhang() {
    let square = rectangle([-1.0, -1.0, 1.0, 1.0]);
    let corner = 1.0 - PI / 4.0;
    assert_areas(&cut(&square, &[disc(0.0, 0.0, 1.0)]), &[corner, corner, corner, corner, PI]);
    assert_areas(&cut(&square, &[ellipse(0.0, 0.0, 1.0, 0.5)]), &[2.0 - PI / 4.0, 2.0 - PI / 4.0, PI / 2.0]);
    assert_areas(&cut(&square, &[disc(1.0, 1.0, 1.0), disc(5.0, 0.0, 1.0)]), &[PI / 4.0, 4.0 - PI / 4.0]);
    assert_areas(&cut(&square, &[square.clone(), rectangle([-9.0, -9.0, 9.0, 9.0])]), &[4.0]);
    let twice = [disc(0.0, 0.0, 0.5), ellipse(0.0, 0.0, 0.5, 0.5)];
    assert_areas(&cut(&square, &twice), &[PI / 4.0, 4.0 - PI / 4.0]);
    assert_areas(&cut(&disc(0.0, 0.0, 1.0), &[disc(0.3, 0.4, 0.5)]), &[PI / 4.0, 0.75 * PI]);
}

#[test]
fn coordinates_that_differ_by_rounding_are_one_point() {
    let shapes = [rectangle([0.0, 0.0, 0.1 + 0.2, 1.0]), rectangle([0.3, 1e-11, 0.7, 0.999_999_999_9])];
    let arrangement = cut(&rectangle([0.0, 0.0, 1.0, 1.0]), &shapes);
    assert_areas(&arrangement, &[0.3, 0.3, 0.4]);
    assert_eq!(arrangement.junctions().len(), 8);
}

/// Shapes on a coarse grid, so that most of them touch, share edges or meet at one point.
fn random_shape(dice: &mut StdRng) -> Domain {
    let [x, y] = [(); 2].map(|()| 0.1 * f64::from(dice.random_range(-1..9)));
    let [a, b] = [(); 2].map(|()| 0.1 * f64::from(dice.random_range(1..6)));
    match dice.random_range(0..8) {
        0..3 => rectangle([x, y, x + a, y + b]),
        3..6 => disc(x, y, a),
        6 => ellipse(x, y, a, b),
        _ => shape(Outline::polygon(&[[x, y], [x + a, y + b], [x - b, y + a]], 0)),
    }
}

fn assert_consistent(arrangement: &Arrangement, top: &dyn Fn([f64; 2]) -> Option<usize>, seed: u64) {
    let (domain, faces) = (arrangement.domain(), arrangement.faces());
    let area: f64 = faces.iter().map(|face| face.domain.area()).sum();
    assert!((area - domain.area()).abs() < 1e-12, "seed {seed}");
    let labels: Vec<_> = faces.iter().map(|face| top(face.domain.inner_points()[0])).collect();
    for point in domain.spread(200) {
        assert_eq!(labels[arrangement.face_at(point)], top(point), "seed {seed} at {point:?}");
    }
    for face in faces {
        for (edge, border) in face.domain.edges().iter().zip(&face.borders) {
            let same = match *border {
                Border::Wall(wall) => domain.edges()[wall].point(0.3),
                Border::Interface { face, edge } => faces[face].domain.edges()[edge].point(0.7),
            };
            assert!(distance(edge.point(0.3), same) < 1e-13, "seed {seed}");
        }
    }
    for junction in domain.vertices().len()..arrangement.junctions().len() {
        let angle: f64 = arrangement.wedges(junction).iter().map(|wedge| wedge.vertex.angle).sum();
        assert!((angle - TAU).abs() < 1e-6, "seed {seed}: {angle} at {:?}", arrangement.junctions()[junction]);
    }
}

#[test]
fn random_shapes_tile_the_domain_before_and_after_merging() {
    for seed in 0..400 {
        let mut dice = StdRng::seed_from_u64(seed);
        let hole = Outline::disc(Circle { center: [0.5, 0.5], radius: 0.1 }, 0);
        let domain = match seed % 3 {
            0 => rectangle([0.0, 0.0, 1.0, 1.0]),
            1 => disc(0.5, 0.5, 0.5),
            _ => {
                Domain::new(Outline::polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.8]], 0), vec![hole]).unwrap()
            }
        };
        let shapes: Vec<Domain> = (0..1 + seed % 7).map(|_| random_shape(&mut dice)).collect();
        let top = |point| shapes.iter().rposition(|shape| shape.contains(point));
        let all = cut(&domain, &shapes);
        assert_consistent(&all, &top, seed);
        let visible = all.between(|face| top(all.faces()[face].domain.inner_points()[0]));
        let merged = Arrangement::new(Arc::new(domain), visible).unwrap();
        assert_consistent(&merged, &top, seed);

        let circle = Circle { center: [dice.random(), dice.random()], radius: dice.random_range(0.1..0.5) };
        for region in merged.clip(circle).unwrap() {
            let sweep: f64 = region.rim().map(|(_, arc)| arc.sweep).sum();
            assert!((sweep - region.arcs.iter().map(|arc| arc.sweep).sum::<f64>()).abs() < 1e-10, "seed {seed}");
            for point in merged.domain().spread(50).into_iter().filter(|&p| region.contains(merged.domain(), p)) {
                let face = region.facets().nth(merged.facet_at(&region, point, None)).unwrap().0;
                assert_eq!(face, merged.face_at(point), "seed {seed} at {point:?}");
            }
        }
    }
}

#[test]
fn overlays_keep_the_laws_of_sets() {
    for seed in 0..300 {
        let mut dice = StdRng::seed_from_u64(seed);
        let shapes = Vec::from_iter((0..2 + seed % 4).map(|_| random_shape(&mut dice)));
        let overlay = Overlay::new(&shapes, &[]).unwrap();
        let [union, first_alone, others] = [|_: &[usize]| true, |by: &[usize]| by == [0], |by: &[usize]| by != [0]]
            .map(|keep| overlay.domain(keep).unwrap_or_else(|tangle| panic!("seed {seed}: {tangle}")));
        let area = |domain: &Option<Domain>| domain.as_ref().map_or(0.0, Domain::area);
        assert!((area(&union) - area(&first_alone) - area(&others)).abs() < 1e-12, "seed {seed}");
        let first = overlay.domain(|by| by.contains(&0)).unwrap();
        assert!((area(&first) - shapes[0].area()).abs() < 1e-12, "seed {seed}");
        // Such domains often touch themselves, and curves may pass there.
        for domain in [&first_alone, &others].into_iter().flatten() {
            let area: f64 = cut(domain, &shapes).faces().iter().map(|face| face.domain.area()).sum();
            assert!((area - domain.area()).abs() < 1e-12, "seed {seed}");
        }
        for _ in 0..100 {
            let point = [(); 2].map(|()| dice.random_range(-0.6..1.4));
            let holds = |domain: &Option<Domain>| domain.as_ref().is_some_and(|domain| domain.contains(point));
            let in_others = shapes[1..].iter().any(|shape| shape.contains(point));
            assert_eq!([holds(&others), holds(&first_alone)], [in_others, holds(&union) && !in_others], "seed {seed}");
        }
    }
}
