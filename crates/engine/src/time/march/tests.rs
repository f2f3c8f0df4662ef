use std::sync::Arc;

use roundel_problem::{Problem, Study};
use roundel_skeleton::Alone;
use roundel_spectral::Use;

use super::block::{Block, Frame, NODES};
use crate::resolvent::{Pair, Setting, Team};
use crate::size::largest;
use crate::time::{Course, leap::first_cover};

/// The largest error of each track at t = 1, after so many equal steps.
fn errors(problem: &Problem, steps: usize) -> [f64; 2] {
    let Study::Time(timeline) = problem.study() else { unreachable!() };
    let team = Team { problem, ranks: &Alone, effort: Default::default(), tell: &|_| Ok(()) };
    let cover = first_cover(problem, &Course::first(problem, timeline), 1.0, 0.0).unwrap();
    let settings = NODES.map(|nodes| Setting::new(-((nodes * steps) as f64), Some(0.0), None, Use::SmoothSources));
    let pair = Pair::new(&team, settings, Arc::new(cover)).unwrap();
    let (mut state, mut errors) = (None, [0.0; 2]);
    for step in 0..steps {
        let times = [step, step + 1].map(|k| k as f64 / steps as f64);
        let frame = Frame { times, limits: [0.0, 1.0], state, is_exact: true, differs_in_slopes: false };
        state = Some([0, 1].map(|track| {
            let resolvent = pair.both()[track];
            let mut block = Block::resting(resolvent, &frame, track);
            for _ in 0..12 {
                block.sweep().unwrap();
            }
            let exact = |[x, y]: [f64; 2]| (4.0 * times[1]).exp() * (1.0 + 0.1 * x * y);
            let knots = block.last().knots.iter().enumerate();
            errors[track] = largest(knots.map(|(knot, u)| u - exact(resolvent.circles.knots.point(knot))));
            Arc::new(resolvent.field(block.last().clone(), Some(times[1])))
        }));
    }
    errors
}

#[test]
fn the_tracks_have_orders_six_and_seven_in_time() {
    let text = r#"
        equation = "u_t = lap(u) + 4*w"
        tolerance = 1e-10
        initial = "w"
        define.w = "exp(4*t)*(1 + 0.1*x*y)"
        time.at = [1]
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u_n = dn(w)""#;
    let problem = Problem::parse(text).unwrap();
    let points = [2, 3, 4, 6].map(|steps| ((steps as f64).ln(), errors(&problem, steps).map(f64::ln)));
    let mean = points.iter().map(|(steps, _)| steps).sum::<f64>() / points.len() as f64;
    let spread: f64 = points.iter().map(|(steps, _)| (steps - mean).powi(2)).sum();
    for (track, order) in [6.0, 7.0].into_iter().enumerate() {
        let fitted = -points.iter().map(|(steps, errors)| (steps - mean) * errors[track]).sum::<f64>() / spread;
        assert!((fitted - order).abs() < 0.3, "track {track} has the order {fitted}: {points:?}");
    }
}
