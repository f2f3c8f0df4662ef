//! Integrals along edges, where a flux may be singular at the ends.

use roundel_geometry::{Bounds, Wall, vector::norm};

use super::integrator::{Integrator, Quadrature, Rule};

/// Intervals are halved down to this share of the domain's size. Closer to a vertex, points have too few digits.
const FINEST: f64 = 1e-8;

pub(super) fn integrate(integrator: &Integrator, edges: &[usize]) -> Quadrature {
    let domain = integrator.domain;
    let finest = (FINEST * domain.diameter()).max(1e4 * domain.tolerance());
    let halves = |wall: &Wall| {
        let middle = 0.5 * (wall.from + wall.to);
        let is_long = (wall.to - wall.from) * domain.edges()[wall.edge].length() > finest;
        is_long.then(|| vec![Wall { to: middle, ..*wall }, Wall { from: middle, ..*wall }])
    };
    let bounds = |wall: &Wall| Bounds::around([wall.from, wall.to].map(|t| domain.edges()[wall.edge].point(t)));
    let results = integrator.adapt(intervals(integrator, edges), |wall| over(integrator, wall), (halves, bounds));
    let settle = |(wall, result): (Wall, Quadrature)| {
        let is_unresolved_end = halves(&wall).is_none() && result.error > 1e-6 * result.magnitude;
        match is_unresolved_end {
            true if wall.from == 0.0 => singular_end(integrator, wall, wall.to),
            true if wall.to == 1.0 => singular_end(integrator, wall, wall.from - 1.0),
            _ => result,
        }
    };
    results.into_iter().map(settle).sum()
}

/// The edges, cut wherever a patch begins or ends, so that no feature that the cover resolves is missed.
fn intervals(integrator: &Integrator, edges: &[usize]) -> Vec<Wall> {
    let mut cuts = vec![Vec::new(); integrator.domain.edges().len()];
    let regions = integrator.circles.iter().flat_map(|&circle| integrator.domain.clip(circle).unwrap_or_default());
    regions.flat_map(|region| region.walls).for_each(|wall| cuts[wall.edge].extend([wall.from, wall.to]));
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

fn over(integrator: &Integrator, wall: &Wall) -> Quadrature {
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

/// The last interval before a vertex, which extends `span` from it. If the integrand is a power of the distance, the
/// integrals over doubling intervals form a geometric series, whose sum towards the vertex is what is wanted.
fn singular_end(integrator: &Integrator, wall: Wall, span: f64) -> Quadrature {
    let vertex = if span > 0.0 { 0.0 } else { 1.0 };
    let parts = [1.0, 2.0, 4.0].map(|factor: f64| {
        let (a, b) = (vertex + factor * span, vertex + 2.0 * factor * span);
        over(integrator, &Wall { from: a.min(b), to: a.max(b), ..wall })
    });
    let (nearest, [near, middle, far]) = (parts[0], parts.map(|part| part.value));
    let sum = |ratio: f64| near * ratio / (1.0 - ratio);
    match (near / middle, middle / far) {
        (ratio, outer_ratio) if (0.0..0.99).contains(&ratio) => {
            let (value, times) = (sum(ratio), ratio / (1.0 - ratio));
            let (shift, doubt) = (times * nearest.shift, times * nearest.doubt);
            Quadrature { value, error: (value - sum(outer_ratio)).abs(), magnitude: value.abs(), shift, doubt }
        }
        (ratio, outer_ratio) if (ratio / outer_ratio - 1.0).abs() < 0.05 => {
            Quadrature { value: f64::NAN, ..Quadrature::default() }
        }
        // Not a power at all, but rounding noise.
        _ => over(integrator, &wall),
    }
}
