//! Integrals along edges, where a flux may be singular at the ends.

use roundel_geometry::{Bounds, Wall, vector::norm};
use roundel_skeleton::Communicator;

use super::integrator::Integrator;
use super::piece::{Piece, Rule, Share};
use super::series;

/// Intervals are halved down to this share of the domain's size. Closer to a vertex, points have too few digits.
const FINEST: f64 = 1e-8;
/// On a short edge they go on to this share of it, so that one end's series does not feel the other end.
const FINEST_OF_EDGE: f64 = 1e-5;

pub(super) fn integrate(ranks: &dyn Communicator, integrator: &Integrator, edges: &[usize]) -> Vec<Piece> {
    let domain = integrator.domain;
    let finest = |length: f64| (FINEST * domain.diameter()).min(FINEST_OF_EDGE * length).max(1e4 * domain.tolerance());
    let halves = |wall: &Wall| {
        let middle = 0.5 * (wall.from + wall.to);
        let length = domain.edges()[wall.edge].length();
        let is_long = (wall.to - wall.from) * length > finest(length);
        is_long.then(|| vec![Wall { to: middle, ..*wall }, Wall { from: middle, ..*wall }])
    };
    let bounds = |wall: &Wall| Bounds::around([wall.from, wall.to].map(|t| domain.edges()[wall.edge].point(t)));
    let results =
        integrator.adapt(ranks, intervals(ranks, integrator, edges), |wall| over(integrator, wall), (halves, bounds));
    let settle = |(wall, result): (Wall, Piece)| {
        let is_unresolved_end = halves(&wall).is_none() && result.sum.error > 1e-6 * result.sum.magnitude;
        match is_unresolved_end {
            true if wall.from == 0.0 => singular_end(ranks, integrator, wall, wall.to).unwrap_or(result),
            true if wall.to == 1.0 => singular_end(ranks, integrator, wall, wall.from - 1.0).unwrap_or(result),
            _ => result,
        }
    };
    results.into_iter().map(settle).collect()
}

/// The edges, cut wherever a patch begins or ends, so that no feature that the cover resolves is missed.
fn intervals(ranks: &dyn Communicator, integrator: &Integrator, edges: &[usize]) -> Vec<Wall> {
    let mut cuts = vec![Vec::new(); integrator.domain.edges().len()];
    let regions = integrator.circles.iter().flat_map(|&circle| integrator.domain.clip(circle).unwrap_or_default());
    let walls = ranks.joined(regions.flat_map(|region| region.walls).collect());
    walls.into_iter().for_each(|wall| cuts[wall.edge].extend([wall.from, wall.to]));
    let mut intervals = Vec::new();
    for &edge in edges {
        let mut ts = std::mem::take(&mut cuts[edge]);
        ts.retain(|t| (1e-6..1.0 - 1e-6).contains(t));
        ts.extend(integrator.domain.edges()[edge].breaks().iter().chain([&0.5]));
        let length = integrator.domain.edges()[edge].length();
        ts.extend(integrator.layer_depths(edge, 0.1 * length).flat_map(|depth| [depth / length, 1.0 - depth / length]));
        ts.sort_by(f64::total_cmp);
        ts.dedup();
        intervals.extend(ts.windows(2).map(|pair| Wall { edge, from: pair[0], to: pair[1] }));
    }
    intervals
}

fn over(integrator: &Integrator, wall: &Wall) -> Share {
    let edge = &integrator.domain.edges()[wall.edge];
    integrator.apply(|gauss| {
        let mut rule = Rule::default();
        for &(node, weight) in gauss {
            let t = wall.from + node * (wall.to - wall.from);
            rule.points.push(edge.point(t));
            rule.normals.push(edge.normal(t));
            rule.weights.push(weight * (wall.to - wall.from) * norm(edge.velocity(t)));
        }
        rule
    })
}

/// The last interval before a vertex, which extends `span` from it, from the intervals that double away from it.
fn singular_end(ranks: &dyn Communicator, integrator: &Integrator, wall: Wall, span: f64) -> Option<Piece> {
    let vertex = if span > 0.0 { 0.0 } else { 1.0 };
    let part = |k: i32| {
        let [a, b] = [k, k + 1].map(|k| vertex + 2_f64.powi(k) * span);
        over(integrator, &Wall { from: a.min(b), to: a.max(b), ..wall })
    };
    let doublings = (0..7).rev().filter(|&k| k < 3 || 2_f64.powi(k) * span.abs() < 0.01);
    series::rest(&Share::all_completed(ranks, doublings.map(part).collect()))
}
