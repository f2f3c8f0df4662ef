//! Lengths, areas, angles and widths.

use std::f64::consts::PI;

use crate::edge::Edge;
use crate::quadrature::integrate;
use crate::vector::{Point, cross, distance, dot, rotate, sub, turn};

/// The interior angle given to a cusp, whose true angle is 0 or 2π.
const CUSP_ANGLE: f64 = 1e-9;

/// For each edge of a loop, the signed area that it sweeps as seen from the loop's start. The sum is the loop's area.
pub(crate) fn swept_areas(edges: &[Edge]) -> impl Iterator<Item = f64> {
    let origin = edges[0].ends[0];
    edges.iter().map(move |edge| {
        let rate = |t| 0.5 * cross(sub(edge.point(t), origin), edge.velocity(t));
        match edge.sweep() {
            _ if edge.is_straight() => rate(0.0),
            // The triangle on the chord, and the segment. That of a shallow arc would lose its digits.
            Some([sweep, length]) if sweep.abs() > 1.0 => {
                0.5 * (cross(sub(edge.ends[0], origin), sub(edge.ends[1], origin))
                    + (length / sweep).powi(2) * (sweep - sweep.sin()))
            }
            _ => integrate(edge.breaks(), rate),
        }
    })
}

/// Whether a loop runs anticlockwise round some area. The two sides of a slit enclose none.
pub(crate) fn is_outline(edges: &[Edge], tolerance: f64) -> bool {
    swept_areas(edges).sum::<f64>()
        > tolerance * edges.iter().filter(|edge| edge.is_slit_side()).map(Edge::length).sum::<f64>()
}

/// The angle inside the domain where `incoming` ends and `outgoing` begins.
pub(crate) fn interior_angle(incoming: &Edge, outgoing: &Edge) -> f64 {
    if incoming.is_slit_side() && incoming.ends == [outgoing.ends[1], outgoing.ends[0]] {
        return 2.0 * PI;
    }
    let mut bend = turn(incoming.tangent(1.0), outgoing.tangent(0.0));
    if bend.abs() > PI - 1e-5 && !(incoming.is_straight() && outgoing.is_straight()) {
        // The tangents cannot tell a spike from a slit; points at equal distances along the two edges can.
        let vertex = outgoing.ends[0];
        let reach = 1e-3 * incoming.length().min(outgoing.length());
        let along = |edge: &Edge, end: f64| {
            let at = |offset: f64| edge.point((end - offset).abs());
            let offset = (0..8).fold(1e-3, |offset: f64, _| offset * (reach / distance(at(offset), vertex)).powf(0.3));
            at(offset)
        };
        bend = bend.abs().copysign(cross(sub(vertex, along(incoming, 1.0)), sub(along(outgoing, 0.0), vertex)));
    }
    (PI - bend).clamp(CUSP_ANGLE, 2.0 * PI - CUSP_ANGLE)
}

/// The largest distance between two of `points`, to within 0.2%: that of the extreme pairs in 32 directions.
pub(crate) fn diameter(points: &[Point]) -> f64 {
    let across = |k: u32| {
        let direction = rotate([1.0, 0.0], PI * f64::from(k) / 32.0);
        let order = |a: &&Point, b: &&Point| dot(sub(**a, **b), direction).total_cmp(&0.0);
        let extremes = points.iter().min_by(order).zip(points.iter().max_by(order));
        extremes.map_or(0.0, |(a, b)| distance(*a, *b))
    };
    (0..32).map(across).fold(0.0, f64::max)
}
