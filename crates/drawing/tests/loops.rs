//! Chaining, rounding and smoothing, on seeded random outlines.

use std::f64::consts::{PI, TAU};

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use roundel_drawing::{Finish, finished};
use roundel_geometry::vector::{cross, distance, sub};
use roundel_geometry::{Domain, Point, Side};

use crate::files::{dxf, svg};
use crate::{assert_refused, shape, with_area};

/// The ends and the sweeps of the sides of a star, some of them bent.
fn star(dice: &mut StdRng, center: Point, size: f64) -> Vec<([Point; 2], f64)> {
    let count = dice.random_range(5..12);
    let corners = Vec::from_iter((0..count).map(|k| {
        let ((sin, cos), radius) = ((TAU * k as f64 / count as f64).sin_cos(), size * dice.random_range(1.0..1.4));
        [center[0] + radius * cos, center[1] + radius * sin]
    }));
    let sweeps = [0.0, 0.0, 0.3, -0.4];
    (0..count).map(|k| ([corners[k], corners[(k + 1) % count]], sweeps[dice.random_range(0..4)])).collect()
}

fn area(sides: &[([Point; 2], f64)]) -> f64 {
    let part = |&([a, b], sweep): &([Point; 2], f64)| {
        let segment = (distance(a, b) / (2.0 * (sweep / 2.0).sin())).powi(2) * (sweep - sweep.sin());
        cross(sub(a, sides[0].0[0]), sub(b, a)) + if sweep == 0.0 { 0.0 } else { segment }
    };
    sides.iter().map(part).sum::<f64>() / 2.0
}

#[test]
fn sides_chain_in_any_order_and_direction_across_rounding() {
    for seed in 0..200 {
        let dice = &mut StdRng::seed_from_u64(seed);
        let size = 10_f64.powi(dice.random_range(-4..5));
        let center = [size * dice.random_range(-100.0..100.0), size];
        let loops = [1.0, 0.4, 0.15].map(|share| star(dice, center, share * size));
        let expected = area(&loops[0]) - area(&loops[1]) + area(&loops[2]);
        let mut sides = loops.concat();
        sides.push(sides[0]);
        sides.shuffle(dice);
        let (mut entities, mut paths) = (Vec::new(), Vec::new());
        for ([a, b], sweep) in sides {
            let (ends, sweep) = if dice.random() { ([a, b], sweep) } else { ([b, a], -sweep) };
            let [[x0, y0], [x1, y1]] = ends.map(|end| end.map(|x| x + size * dice.random_range(-1e-7..1e-7)));
            entities.push(format!("LWPOLYLINE 10={x0} 20={y0} 42={} 10={x1} 20={y1}", (sweep / 4.0).tan()));
            let radius = distance(a, b) / (2.0 * (sweep / 2.0).sin()).abs();
            let way =
                if sweep == 0.0 { "L".into() } else { format!("A{radius} {radius} 0 0 {}", u8::from(sweep > 0.0)) };
            paths.push(format!(r#"<path d="M{x0} {y0} {way} {x1} {y1}"/>"#));
        }
        for text in [dxf("", "", &entities.join(" ")), svg(&paths.concat())] {
            let domain = shape(text, "").unwrap_or_else(|message| panic!("seed {seed}: {message}")).domain;
            assert!((domain.area() / expected - 1.0).abs() < 1e-6, "seed {seed}");
            assert_eq!((domain.part_count(), domain.holes().len()), (2, 1), "seed {seed}");
        }
    }
}

#[test]
fn a_gap_or_a_crossing_is_refused_with_its_place() {
    assert_refused(shape(svg(r#"<path d="M0 0H4V3H0V0.001"/>"#), ""), "open");
    assert_refused(shape(svg(r#"<path d="M0 0L4 4V0L0 4z"/>"#), ""), "(2, -2)");
}

#[test]
fn loose_outlines_that_share_sides_are_united() {
    let cells = (0..9).filter(|&k| k != 4).map(|k| format!("M{} {}h1v1h-1v-1", k % 3, k / 3));
    with_area(shape(svg(&format!(r#"<path d="{}"/>"#, String::from_iter(cells))), ""), 8.0);
    assert_refused(shape(svg(r#"<path d="M0 0H2V2H0zM1 0V2"/>"#), ""), "branches off");
}

#[test]
fn joins_that_are_tangent_to_the_precision_of_the_file_are_smooth() {
    for degrees in [0.0, 17.0, 30.0, 61.0] {
        let (sin, cos) = f64::to_radians(degrees).sin_cos();
        let at = |x: f64, y: f64| format!("{:.6} {:.6}", x * cos - y * sin, x * sin + y * cos);
        let corners = [at(0.0, -1.0), at(4.0, -1.0), at(5.0, 0.0), at(4.0, 1.0), at(0.0, 1.0), at(-1.0, 0.0)];
        let [a, b, c, d, e, f] = &corners;
        let arc = "A1 1 0 0 1";
        let path = format!(r#"<path d="M{a}L{b}{arc} {c}{arc} {d}L{e}{arc} {f}{arc} {a}z"/>"#);
        let domain = shape(svg(&path), "").unwrap().domain;
        assert!((domain.area() - 8.0 - PI).abs() < 1e-5 && domain.edges().len() == 4, "{degrees}");
        assert!(domain.vertices().iter().all(|vertex| (vertex.angle - PI).abs() < 2e-6), "{degrees}");
    }
}

fn finish(corners: &[Point], finish: &Finish) -> Result<Domain, String> {
    let sides = Vec::from_iter(corners.iter().map(|&from| Side { from, through: None, piece: 0 }));
    Ok(Domain::new(finished(&sides, finish).map_err(|refusal| refusal.message)?, Vec::new()).unwrap())
}

#[test]
fn fillets_round_convex_and_reentrant_corners() {
    let bracket = [[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [2.0, 2.0], [2.0, 4.0], [0.0, 4.0]];
    let area = |fillet: &[f64]| {
        finish(&bracket, &Finish { fillet: fillet.into(), smooth: false, scale: 10.0 }).map(|domain| domain.area())
    };
    let corner = 100.0 * (1.0 - PI / 4.0);
    assert!((area(&[1.0]).unwrap() - (1200.0 - 4.0 * corner)).abs() < 1e-10);
    assert!((area(&[0.0, 0.0, 0.0, 2.0, 0.0, 0.0]).unwrap() - (1200.0 + 4.0 * corner)).abs() < 1e-10);
    assert!(area(&[1.1]).unwrap_err().contains("fillet") && area(&[1.0, 1.0]).unwrap_err().contains("2 radii"));
}

#[test]
fn smoothing_converges_at_fourth_order_and_keeps_sharp_corners() {
    let smooth = Finish { smooth: true, ..Finish::default() };
    let points =
        |count: i32, sweep: f64| (0..=count).map(move |k| (sweep * f64::from(k) / f64::from(count)).sin_cos().into());
    let error = |count| (finish(&Vec::from_iter(points(count, TAU)), &smooth).unwrap().area() - PI).abs();
    assert!(((error(20) / error(40)).log2() - 4.0).abs() < 0.1);
    let half = finish(&Vec::from_iter(points(40, PI)), &smooth).unwrap();
    assert!((half.area() - PI / 2.0).abs() < 1e-6 && half.edges().len() == 2, "{}", half.area());
}
