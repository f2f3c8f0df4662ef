//! Where curves cross or touch.
//!
//! One edge is followed beside a span of the other, and its signed distance from that span is searched for zeros and
//! for extremes near zero. So lines, arcs and curves all meet by one method, to rounding error.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::edge::Edge;
use crate::figures::Bounds;
use crate::nearest::Nearest;
use crate::root::root;
use crate::span::Span;
use crate::tree::Tree;
use crate::vector::{Point, dot, norm, project, sub};

/// Edges that meet at a smaller angle than this are tangent.
const TANGENT: f64 = 1e-7;

/// Edges with an index of their spans.
pub(super) struct Curves<'a> {
    pub(super) edges: &'a [Edge],
    tree: Tree,
}

/// A point of one edge that lies on another.
#[derive(Clone, Copy)]
struct Contact {
    t: f64,
    gap: f64,
    /// The sine of the angle between the edges.
    angle: f64,
    /// Whether one of them ends there.
    is_end: bool,
}

impl<'a> Curves<'a> {
    /// There must be an edge.
    pub(super) fn new(edges: &'a [Edge]) -> Self {
        let (mut spans, mut runs) = (Vec::new(), Vec::new());
        for (index, edge) in edges.iter().enumerate() {
            let start = spans.len();
            spans.extend(edge.breaks().windows(2).map(|t| Span::new(edges, index, [t[0], t[1]])));
            runs.push(start..spans.len());
        }
        Self { edges, tree: Tree::new(spans, &runs) }
    }

    /// For each edge that passes within `reach` of a point, its nearest point.
    pub(super) fn through(&self, point: Point, reach: f64) -> Vec<Nearest> {
        let mut found: BTreeMap<usize, Nearest> = BTreeMap::new();
        let visited = self.tree.visit(
            |bounds: &Bounds| bounds.distance_squared(point) <= reach * reach,
            |span| {
                span.approach(self.edges, point, found.entry(span.edge).or_insert(Nearest::NONE));
                Ok::<(), std::convert::Infallible>(())
            },
        );
        let Ok(()) = visited;
        found.into_values().filter(|nearest| nearest.distance <= reach).collect()
    }

    /// The points, other than ends, at which two edges come within `same`: one for each stretch on which they do.
    /// The first `walls` edges are known to keep apart. `None` if there are more than `limit`.
    pub(super) fn meetings(&self, walls: usize, same: f64, limit: usize) -> Option<Vec<Point>> {
        let (spans, near) = (&self.tree.spans, RefCell::new(BTreeMap::<[usize; 2], Vec<[usize; 2]>>::new()));
        let too_many = self.tree.find_pair(same, |a, b| {
            let pair = if spans[a].edge < spans[b].edge { [a, b] } else { [b, a] };
            let (edges, mut near) = (pair.map(|span| spans[span].edge), near.borrow_mut());
            if edges[0] != edges[1] && edges[1] >= walls {
                near.entry(edges).or_default().push(pair);
            }
            (near.len() > 4 * (limit + self.edges.len())).then_some(())
        });
        let pairs = near.into_inner().into_values().filter(|_| too_many.is_none());
        let points: Vec<Point> = pairs.flat_map(|pairs| self.meetings_of(&pairs, same)).take(limit + 1).collect();
        (too_many.is_none() && points.len() <= limit).then_some(points)
    }

    /// The same for two edges, from their spans that lie close.
    fn meetings_of(&self, pairs: &[[usize; 2]], same: f64) -> Vec<Point> {
        let spans = &self.tree.spans;
        let [first, second] = pairs[0].map(|span| spans[span].edge);
        let edge = &self.edges[first];
        let mut contacts: Vec<Contact> =
            pairs.iter().flat_map(|&[a, b]| self.contacts(&spans[a], &spans[b], same)).collect();
        contacts.sort_by(|a, b| a.t.total_cmp(&b.t));
        let stay_together = |a: &Contact, b: &Contact| {
            [0.3, 0.7].iter().all(|share| {
                self.through(edge.point(a.t + share * (b.t - a.t)), same).iter().any(|near| near.edge == second)
            })
        };
        let telling = |stretch: &[Contact]| {
            let least = |key: fn(&Contact) -> f64| stretch.iter().min_by(|a, b| key(a).total_cmp(&key(b))).copied();
            least(|contact| contact.angle).filter(|contact| contact.angle < TANGENT).or(least(|contact| contact.gap))
        };
        let stretches =
            contacts.chunk_by(stay_together).filter(|stretch| !stretch.iter().any(|contact| contact.is_end));
        stretches.filter_map(telling).map(|contact| edge.point(contact.t)).collect()
    }

    fn contacts(&self, own: &Span, other: &Span, same: f64) -> Vec<Contact> {
        let (edge, beside) = (&self.edges[own.edge], &self.edges[other.edge]);
        let foot = |span: &Span, point: Point| {
            let mut nearest = Nearest::NONE;
            span.approach(self.edges, point, &mut nearest);
            nearest
        };
        // The signed distance, which follows the tangent beyond the span's ends, and its rate of change.
        let height = |t: f64| {
            let near = foot(other, edge.point(t));
            let normal = beside.normal(near.t);
            (dot(sub(edge.point(t), near.point), normal), dot(edge.velocity(t), normal))
        };

        // Only the part that lies abreast of the other span can meet it, and may be far shorter than the whole.
        let shares = other.ends.map(|end| project(own.ends, end));
        let slack = (shares[1] - shares[0]).abs() + 2.0 * own.slope + (other.deviation + same) / norm(own.chord());
        let slack = if edge.has_constant_curvature() { slack } else { 1.0 };
        let (low, high) = ((shares[0].min(shares[1]) - slack).max(0.0), (shares[0].max(shares[1]) + slack).min(1.0));
        let steps = if edge.is_straight() && beside.is_straight() { 1 } else { 6 };
        let at = |k: u8| own.t[0] + (own.t[1] - own.t[0]) * (low + (high - low) * f64::from(k) / f64::from(steps));
        let feet = other.ends.map(|end| foot(own, end).t);
        let mut ts: Vec<f64> = (0..=steps).map(|k| at(k).min(own.t[1])).chain(feet).collect();
        for (order, noise) in [(1, 0.0), (0, own.noise() / 16.0)] {
            ts.sort_by(f64::total_cmp);
            let function = |t: f64| if order == 0 { height(t) } else { (height(t).1, 0.0) };
            let values: Vec<f64> = ts.iter().map(|&t| function(t).0).collect();
            for k in (1..ts.len()).filter(|&k| values[k - 1] * values[k] < 0.0) {
                ts.push(root([ts[k - 1], ts[k]], [values[k - 1], values[k]], noise, function));
            }
        }

        let contact = |t: f64| {
            let (point, near) = (edge.point(t), foot(other, edge.point(t)));
            let ends_at =
                |edge: &Edge| !edge.is_seamless() && edge.ends.iter().any(|&end| norm(sub(end, point)) <= same);
            let angle = dot(edge.tangent(t), beside.normal(near.t)).abs();
            Contact { t, gap: near.distance, angle, is_end: ends_at(edge) || ends_at(beside) }
        };
        ts.into_iter().map(contact).filter(|contact| contact.gap <= same).collect()
    }
}
