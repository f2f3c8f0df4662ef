//! Nearly straight parts of edges.

use crate::edge::Edge;
use crate::figures::Bounds;
use crate::nearest::Nearest;
use crate::root::root;
use crate::vector::{Point, cross, distance, dot, norm, project, segment_distance, step, sub, unit};

/// A part of an edge that lies between two of its breaks, so that its ends give its bounding box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub edge: usize,
    pub t: [f64; 2],
    pub ends: [Point; 2],
    tangents: [Point; 2],
    /// A bound on the slope of the span against its chord.
    pub slope: f64,
    /// A bound on the distance of the span from its chord.
    pub deviation: f64,
}

impl Edge {
    /// Whether it comes within `reach` of a point.
    pub fn passes(&self, point: Point, reach: f64) -> bool {
        self.approach(point, reach).distance <= reach
    }

    /// The parameter of its point that is nearest to one that lies within `reach` of it.
    pub fn parameter_of(&self, point: Point, reach: f64) -> f64 {
        self.approach(point, reach).t
    }

    fn approach(&self, point: Point, reach: f64) -> Nearest {
        let (edges, mut best) = (std::slice::from_ref(self), Nearest::NONE);
        for t in self.breaks().windows(2) {
            if Bounds::around([self.point(t[0]), self.point(t[1])]).distance_squared(point) <= reach * reach {
                Span::new(edges, 0, [t[0], t[1]]).approach(edges, point, &mut best);
            }
        }
        best
    }
}

impl Span {
    /// The part of `edges[edge]` over `t`.
    pub(crate) fn new(edges: &[Edge], edge: usize, t: [f64; 2]) -> Span {
        Span::through(edges, edge, t, t.map(|t| edges[edge].point(t)), t.map(|t| edges[edge].tangent(t)))
    }

    fn through(edges: &[Edge], edge: usize, t: [f64; 2], ends: [Point; 2], tangents: [Point; 2]) -> Span {
        // The span bends one way, so it lies in the triangle of its chord and its end tangents.
        let turning = cross(tangents[0], tangents[1]).abs() / dot(tangents[0], tangents[1]).max(0.1);
        let slope = if edges[edge].is_straight() { 0.0 } else { turning };
        Span { edge, t, ends, tangents, slope, deviation: 0.25 * slope * distance(ends[0], ends[1]) }
    }

    pub(crate) fn halves(&self, edges: &[Edge]) -> [Span; 2] {
        let t = 0.5 * (self.t[0] + self.t[1]);
        let (point, tangent) = (edges[self.edge].point(t), edges[self.edge].tangent(t));
        [
            Span::through(edges, self.edge, [self.t[0], t], [self.ends[0], point], [self.tangents[0], tangent]),
            Span::through(edges, self.edge, [t, self.t[1]], [point, self.ends[1]], [tangent, self.tangents[1]]),
        ]
    }

    /// The part of the span whose parameters lie in `range`.
    pub(crate) fn within(&self, edges: &[Edge], range: [f64; 2]) -> Span {
        let t = [self.t[0].max(range[0]), self.t[1].min(range[1])];
        let edge = &edges[self.edge];
        if edge.is_straight() {
            return Span { t, ends: t.map(|t| edge.point(t)), ..*self };
        }
        let mut part = *self;
        for k in (0..2).filter(|&k| t[k] != self.t[k]) {
            (part.t[k], part.ends[k], part.tangents[k]) = (t[k], edge.point(t[k]), edge.tangent(t[k]));
        }
        part
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::around(self.ends)
    }

    /// The edge, and the parameter half way along.
    pub(crate) fn middle(&self) -> (usize, f64) {
        (self.edge, 0.5 * (self.t[0] + self.t[1]))
    }

    pub(crate) fn chord(&self) -> Point {
        sub(self.ends[1], self.ends[0])
    }

    /// The mean of the end tangents: within the slope of every tangent, and accurate however short the chord is.
    pub(crate) fn direction(&self) -> Point {
        unit(step(self.tangents[0], 1.0, self.tangents[1]))
    }

    /// Whether the span, which has one end above `point` and the other not, passes to its right.
    pub(crate) fn passes_right_of(&self, edges: &[Edge], point: Point) -> bool {
        let chord = self.chord();
        let side = cross(chord, sub(point, self.ends[0]));
        if self.deviation == 0.0 || side.abs() > self.deviation * norm(chord) {
            return side * chord[1].signum() > 0.0;
        }
        let edge = &edges[self.edge];
        let height = |t| (edge.point(t)[1] - point[1], edge.velocity(t)[1]);
        let t = root(self.t, self.ends.map(|end| end[1] - point[1]), self.noise(), height);
        edge.point(t)[0] > point[0]
    }

    /// Replaces `best` if the span comes nearer to `point`.
    pub(crate) fn approach(&self, edges: &[Edge], point: Point, best: &mut Nearest) {
        self.approach_by_halves(edges, point, best, 4);
    }

    fn approach_by_halves(&self, edges: &[Edge], point: Point, best: &mut Nearest, halvings: u32) {
        let edge = &edges[self.edge];
        if edge.is_straight() {
            let t = project(edge.ends, point).clamp(self.t[0], self.t[1]);
            return best.improve(self.edge, t, edge.point(t), point);
        }
        let gap = segment_distance(self.ends, point);
        if gap - self.deviation >= best.distance {
            return;
        }
        // Seen from near a centre of curvature, the distance can have several minima on one span.
        if halvings > 0 && !edge.has_constant_curvature() && gap * self.slope > 0.25 * norm(self.chord()) {
            for half in self.halves(edges) {
                half.approach_by_halves(edges, point, best, halvings - 1);
            }
            return;
        }
        let receding = [0, 1].map(|k| dot(sub(self.ends[k], point), self.tangents[k]));
        let is_between = receding[0] < 0.0 && receding[1] > 0.0;
        if let Some([sweep, length]) = edge.sweep().filter(|_| is_between) {
            // The angle at the centre, found without it.
            let (curvature, aside) = (sweep / length, cross(self.tangents[0], sub(point, self.ends[0])));
            let t = (self.t[0] + (-curvature * receding[0]).atan2(1.0 - curvature * aside) / sweep)
                .clamp(self.t[0], self.t[1]);
            best.improve(self.edge, t, edge.point(t), point);
        } else if is_between {
            let t = root(self.t, receding, self.noise() + 1e-9 * gap, |t| {
                let (offset, velocity) = (sub(edge.point(t), point), edge.velocity(t));
                let speed = norm(velocity).max(f64::MIN_POSITIVE);
                (dot(offset, velocity) / speed, speed + dot(offset, edge.acceleration(t)) / speed)
            });
            best.improve(self.edge, t, edge.point(t), point);
        } else {
            (0..2).for_each(|k| best.improve(self.edge, self.t[k], self.ends[k], point));
        }
    }

    /// The rounding error of a point on the span.
    pub(crate) fn noise(&self) -> f64 {
        self.bounds().rounding()
    }
}
