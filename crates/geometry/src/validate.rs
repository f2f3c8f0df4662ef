//! The proof that loops neither cross nor touch, and that holes lie where they should.

use std::f64::consts::PI;

use crate::edge::Edge;
use crate::error::{Fault, GeometryError};
use crate::span::Span;
use crate::topology::Topology;
use crate::tree::Tree;
use crate::vector::{Point, between, cross, distance, norm, scale, segment_distance, sub, turn};

/// Boundaries nearer than this many tolerances touch.
pub(crate) const TOUCHING: f64 = 4.0;
/// The two sides of a cusp come within any gap of each other. They may, while its width is below this many gaps.
const CUSP_WIDTH: f64 = 1e3;

/// Finds the first fault of a domain of one part, whose loops are each closed and oriented. Within `gap` they touch.
pub(crate) fn validate(edges: &[Edge], topology: &Topology, tree: &Tree, gap: f64) -> Result<(), GeometryError> {
    let contacts = Contacts { edges, gap };
    let follows = |a: &Span, b: &Span| {
        (a.edge == b.edge && a.t[1] == b.t[0])
            || (a.t[1] == 1.0 && b.t[0] == 0.0 && topology.next_edge(a.edge) == b.edge)
    };
    let contact = tree.find_pair(contacts.gap, |a, b| {
        let (a, b) = (&tree.spans[a], &tree.spans[b]);
        let point = if follows(a, b) {
            contacts.beyond_joint(a, b)
        } else if follows(b, a) {
            contacts.beyond_joint(b, a)
        } else {
            contacts.between(a, b).and_then(|point| match cusp(topology, a, b, point) {
                Some(tip) => contacts.apart_from_cusp(a, b, tip),
                None => Some(point),
            })
        };
        point.map(|point| (point, [a.edge, b.edge].map(|edge| topology.loop_of(edge).checked_sub(1))))
    });
    if let Some((point, [a, b])) = contact {
        let fault = if a == b { Fault::Crosses { point } } else { Fault::Meets { other: a.min(b), point } };
        return Err(GeometryError { hole: a.max(b), fault });
    }

    // Nothing crosses, so one point of a hole tells where all of it lies.
    let holes = || (1..topology.loops.len()).map(|index| (index, edges[topology.loops[index].start].ends[0]));
    if let Some((index, point)) = holes().find(|&(_, point)| !tree.loop_encloses(0, edges, point)) {
        return Err(GeometryError { hole: Some(index - 1), fault: Fault::Outside { point } });
    }
    for (index, point) in holes() {
        if tree.encloses(edges, point) == tree.loop_encloses(index, edges, point)
            && let Some((other, _)) =
                holes().find(|&(other, _)| other != index && tree.loop_encloses(other, edges, point))
        {
            return Err(GeometryError { hole: Some(index - 1), fault: Fault::Nested { other: other - 1, point } });
        }
    }
    Ok(())
}

/// Of the cusps that join the edges of two spans, the one nearest to `point`.
fn cusp(topology: &Topology, a: &Span, b: &Span, point: Point) -> Option<Point> {
    let joints = [(a.edge, b.edge), (b.edge, a.edge)].into_iter().filter(|&(a, b)| topology.next_edge(a) == b);
    let cusps =
        joints.filter_map(|(edge, _)| topology.vertex_at(edge, 1.0)).filter(|v| (v.angle - PI).abs() > PI - 1e-4);
    cusps.map(|vertex| vertex.point).min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)))
}

struct Contacts<'a> {
    edges: &'a [Edge],
    gap: f64,
}

impl Contacts<'_> {
    /// A point where two spans cross or come within the gap.
    fn between(&self, a: &Span, b: &Span) -> Option<Point> {
        let slack = a.deviation + b.deviation;
        let point = chord_contact(a.ends, b.ends, self.gap + slack)?;
        if slack <= 0.25 * self.gap {
            return Some(point);
        }
        let (rough, other) = if a.deviation > b.deviation { (a, b) } else { (b, a) };
        rough.halves(self.edges).iter().find_map(|half| self.between(half, other))
    }

    /// The same for spans that join, apart from the joint: `b` begins where `a` ends.
    fn beyond_joint(&self, a: &Span, b: &Span) -> Option<Point> {
        let opening = turn(scale(-1.0, a.chord()), b.chord()).abs();
        let lengths = [a, b].map(|span| norm(span.chord()));
        if self.edges[a.edge].is_straight() && self.edges[b.edge].is_straight() {
            let folded = opening < 1.0 && opening * lengths[0].min(lengths[1]) <= self.gap;
            return folded.then_some(a.ends[1]);
        }
        // Each span stays within its slope of its chord's direction.
        if opening > 1.01 * (a.slope + b.slope) && opening * lengths[0].min(lengths[1]) > self.gap {
            return None;
        }
        let ([far_a, near_a], [near_b, far_b]) = (a.halves(self.edges), b.halves(self.edges));
        if lengths[0].max(lengths[1]) <= CUSP_WIDTH * self.gap {
            None
        } else if lengths[0] > 2.0 * lengths[1] {
            self.beyond_joint(&near_a, b).or_else(|| self.apart_from_cusp(&far_a, b, a.ends[1]))
        } else if lengths[1] > 2.0 * lengths[0] {
            self.beyond_joint(a, &near_b).or_else(|| self.apart_from_cusp(a, &far_b, a.ends[1]))
        } else {
            self.apart_from_cusp(&far_a, b, a.ends[1])
                .or_else(|| self.apart_from_cusp(&near_a, &far_b, a.ends[1]))
                .or_else(|| self.beyond_joint(&near_a, &near_b))
        }
    }

    fn apart_from_cusp(&self, a: &Span, b: &Span, tip: Point) -> Option<Point> {
        // A cusp between edges of length L is about d² / L wide at distance d from its tip.
        let length = self.edges[a.edge].length().max(self.edges[b.edge].length());
        let beyond = |point: &Point| distance(*point, tip).powi(2) > CUSP_WIDTH * self.gap * length;
        if a.ends.iter().chain(&b.ends).any(beyond) { self.between(a, b).filter(beyond) } else { None }
    }
}

/// A point where two segments cross or come within `gap`.
fn chord_contact(a: [Point; 2], b: [Point; 2], gap: f64) -> Option<Point> {
    // The distances of one segment's ends from the other's line, unless they show the two to be apart.
    let sides = |line: [Point; 2], ends: [Point; 2]| {
        let direction = sub(line[1], line[0]);
        let sides = ends.map(|end| cross(direction, sub(end, line[0])));
        let reach = gap * (direction[0].abs() + direction[1].abs());
        (sides[0].min(sides[1]) <= reach && sides[0].max(sides[1]) >= -reach).then_some(sides)
    };
    let (of_b, of_a) = (sides(a, b)?, sides(b, a)?);
    let crossing = between(b, (of_b[0] / (of_b[0] - of_b[1])).clamp(0.0, 1.0));
    let straddle = |sides: [f64; 2]| (sides[0] < 0.0) != (sides[1] < 0.0);
    // On collinear segments the signs are rounding errors, so the crossing is checked too.
    let crossing = (straddle(of_a) && straddle(of_b)).then_some((a, crossing));
    let ends = [(a, b[0]), (a, b[1]), (b, a[0]), (b, a[1])];
    crossing
        .into_iter()
        .chain(ends)
        .find(|&(segment, point)| segment_distance(segment, point) <= gap)
        .map(|near| near.1)
}
