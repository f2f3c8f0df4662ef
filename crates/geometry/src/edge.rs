//! One smooth part of the boundary.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use crate::bezier::Bezier;
use crate::curve::{Curve, STANDSTILL};
use crate::figures::{Bounds, Circle};
use crate::quadrature::integrate;
use crate::root::sign_changes;
use crate::vector::{Point, between, cross, distance, dot, norm, rotate, scale, step, sub, turn, unit};

/// The most that the tangent turns between two breaks, in radians.
const MOST_TURN: f64 = 0.27;
/// Breaks nearer than this, in t, are one.
const LEAST_BREAK: f64 = 1e-9;

/// A straight edge, a circular arc or a smooth curve. Its parameter t runs from 0 to 1 with the domain on the left.
#[derive(Clone, Debug)]
pub struct Edge {
    pub(crate) piece: usize,
    /// Neighbouring edges share these exactly.
    pub(crate) ends: [Point; 2],
    shape: Shape,
    length: f64,
    /// Empty for a straight edge.
    breaks: Vec<f64>,
    /// On a side of a slit, the way from the line to its points: a few rounding errors towards its own side, so that
    /// every question about such a point is answered for that side. The ends are exact. Elsewhere it is zero.
    aside: Point,
}

#[derive(Clone, Debug)]
enum Shape {
    Straight,
    /// Held by its end velocities, not its centre, which for a shallow arc is too far away to be accurate.
    Arc {
        velocities: [Point; 2],
        sweep: f64,
    },
    Curve {
        curve: Arc<Curve>,
        range: [f64; 2],
    },
}

impl Edge {
    /// A segment.
    pub fn line(from: Point, to: Point) -> Edge {
        Edge::straight([from, to], 0)
    }

    /// A whole circle, anticlockwise.
    pub fn circle(circle: Circle, piece: usize) -> Edge {
        Edge::arc([circle.point(0.0); 2], [0.0, TAU * circle.radius], TAU, piece)
    }

    /// The arc between two distinct points that turns anticlockwise by `sweep`. With no sweep it is a segment.
    pub fn bent(ends: [Point; 2], sweep: f64, piece: usize) -> Edge {
        let (chord, half) = (sub(ends[1], ends[0]), 0.5 * sweep);
        if half.abs() < 1.0 && 0.25 * half.abs() * norm(chord) <= Bounds::around(ends).rounding() {
            return Edge::straight(ends, piece);
        }
        Edge::arc(ends, scale(half / half.sin(), rotate(chord, -half)), sweep, piece)
    }

    /// A whole circle, from a point of it.
    pub fn whole_turn(from: Point, center: Point, anticlockwise: bool, piece: usize) -> Edge {
        let ([x, y], sweep) = (sub(from, center), if anticlockwise { TAU } else { -TAU });
        Edge::arc([from; 2], scale(sweep, [-y, x]), sweep, piece)
    }

    /// Bézier curves that follow one another smoothly. There must be one.
    pub fn beziers(spans: &[&Bezier], piece: usize) -> Edge {
        let ends = [spans[0].point(0.0), spans[spans.len() - 1].point(1.0)];
        Edge::curved(ends, Arc::new(Curve::of_beziers(spans)), [0.0, 1.0], piece)
    }

    /// The smooth curve through `points`, which lie so close that it is a graph over each chord. `onto` moves a point
    /// along a unit vector to the curve. `None` if that fails, or the curve is not smooth.
    pub fn traced(points: &[Point], onto: &dyn Fn(Point, Point) -> Option<Point>) -> Option<Edge> {
        let ends = [*points.first()?, *points.last()?];
        Some(Edge::curved(ends, Arc::new(Curve::through(points, onto)?), [0.0, 1.0], 0))
    }

    pub(crate) fn straight(ends: [Point; 2], piece: usize) -> Edge {
        Edge {
            piece,
            ends,
            shape: Shape::Straight,
            length: distance(ends[0], ends[1]),
            breaks: Vec::new(),
            aside: [0.0; 2],
        }
    }

    /// The arc that leaves `ends[0]` with `velocity` and turns anticlockwise by `sweep`.
    pub(crate) fn arc(ends: [Point; 2], velocity: Point, sweep: f64, piece: usize) -> Edge {
        let shape = Shape::Arc { velocities: [velocity, rotate(velocity, sweep)], sweep };
        let mut edge = Edge { piece, ends, shape, length: norm(velocity), breaks: Vec::new(), aside: [0.0; 2] };
        let heading = velocity[1].atan2(velocity[0]);
        edge.set_breaks((-6..=6).map(|quarter| (f64::from(quarter) * FRAC_PI_2 - heading) / sweep).collect());
        edge
    }

    /// The part of `curve` over `range`, which may run backwards or through the seam.
    pub(crate) fn curved(ends: [Point; 2], curve: Arc<Curve>, range: [f64; 2], piece: usize) -> Edge {
        let periodic = curve.joints.iter().flat_map(|u| [u - 1.0, *u, u + 1.0, u + 2.0]);
        let joints = periodic.map(|u| (u - range[0]) / (range[1] - range[0])).collect();
        let mut edge = Edge {
            piece,
            ends,
            shape: Shape::Curve { curve, range },
            length: 0.0,
            breaks: Vec::new(),
            aside: [0.0; 2],
        };
        // `tangent` needs a rough length to recognise a standstill.
        edge.length = integrate(&[0.0, 0.5, 1.0], |t| norm(edge.velocity(t)));
        edge.set_breaks(joints);
        edge.length = integrate(&edge.breaks, |t| norm(edge.velocity(t)));
        edge
    }

    /// A segment as the side of a slit, whose points lie `gap` to its left.
    pub(crate) fn into_slit_side(self, gap: f64) -> Edge {
        Edge { aside: scale(-gap, self.normal(0.5)), ..self }
    }

    /// Whether it is one of the two sides of a slit.
    pub fn is_slit_side(&self) -> bool {
        self.aside != [0.0; 2]
    }

    /// The number of the named piece of boundary that the edge belongs to.
    pub fn piece(&self) -> usize {
        self.piece
    }

    /// The point at `t`.
    pub fn point(&self, t: f64) -> Point {
        match &self.shape {
            _ if t == 0.0 || t == 1.0 => self.ends[t as usize],
            Shape::Straight => step(between(self.ends, t), 1.0, self.aside),
            Shape::Arc { velocities, sweep } => {
                let end = usize::from(t > 0.5);
                let half = 0.5 * sweep * (t - end as f64);
                step(self.ends[end], 2.0 * half.sin() / sweep, rotate(velocities[end], half))
            }
            Shape::Curve { curve, range } => curve.evaluate(0, range[0] + t * (range[1] - range[0]), *range),
        }
    }

    /// The derivative of [`Edge::point`].
    pub fn velocity(&self, t: f64) -> Point {
        match &self.shape {
            Shape::Straight => sub(self.ends[1], self.ends[0]),
            Shape::Arc { velocities, sweep } => rotate(velocities[0], sweep * t),
            Shape::Curve { curve, range } => {
                let width = range[1] - range[0];
                scale(width, curve.evaluate(1, range[0] + t * width, *range))
            }
        }
    }

    /// The unit normal that points out of the domain.
    pub fn normal(&self, t: f64) -> Point {
        let [x, y] = self.tangent(t);
        [y, -x]
    }

    /// The curvature, positive where the domain is convex.
    pub fn curvature(&self, t: f64) -> f64 {
        let (t, velocity) = self.moving(t);
        cross(unit(velocity), self.acceleration(t)) / norm(velocity).powi(2)
    }

    /// The angle by which an arc turns, and its length. `None` for any other edge.
    pub(crate) fn sweep(&self) -> Option<[f64; 2]> {
        if let Shape::Arc { velocities, sweep } = self.shape { Some([sweep, norm(velocities[0])]) } else { None }
    }

    /// A function that is positive on the left of the edge's whole line or circle, and near it about the distance.
    /// `None` for any other curve.
    pub(crate) fn height(&self, point: Point) -> Option<f64> {
        let (velocity, sweep) = match self.shape {
            Shape::Straight => (sub(self.ends[1], self.ends[0]), 0.0),
            Shape::Arc { velocities, sweep } => (velocities[0], sweep),
            Shape::Curve { .. } => return None,
        };
        let offset = sub(point, self.ends[0]);
        Some((cross(velocity, offset) - 0.5 * sweep * dot(offset, offset)) / dot(velocity, velocity).sqrt())
    }

    /// Whether the edge is a segment of a line.
    pub fn is_straight(&self) -> bool {
        matches!(self.shape, Shape::Straight)
    }

    /// The way from [`Self::point`] to where it would lie without rounding, as seen from the nearer end. `None` on a
    /// curve, which is known only to rounding error.
    pub fn rounding_at(&self, t: f64) -> Option<Point> {
        let end = usize::from(t > 0.5);
        let (back, share) = (sub(self.ends[end], self.point(t)), t - end as f64);
        match &self.shape {
            Shape::Straight => Some(step(back, share, self.velocity(t))),
            Shape::Arc { velocities, sweep } => {
                let half = 0.5 * sweep * share;
                Some(step(back, 2.0 * half.sin() / sweep, rotate(velocities[end], half)))
            }
            Shape::Curve { .. } => None,
        }
    }

    /// The length along the edge.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// Parameters from 0 to 1 that cut the edge into parts fit for quadrature.
    ///
    /// Each part is analytic, monotone in x and in y, bends one way, and turns by at most 0.27 radians.
    pub fn breaks(&self) -> &[f64] {
        if self.breaks.is_empty() { &[0.0, 1.0] } else { &self.breaks }
    }

    /// Whether it is closed and has no corner.
    pub(crate) fn is_seamless(&self) -> bool {
        self.ends[0] == self.ends[1] && turn(self.tangent(1.0), self.tangent(0.0)).abs() < 1e-6
    }

    /// Whether it is a segment of a line or a circular arc.
    pub fn has_constant_curvature(&self) -> bool {
        !matches!(self.shape, Shape::Curve { .. })
    }

    pub(crate) fn tangent(&self, t: f64) -> Point {
        unit(self.moving(t).1)
    }

    pub(crate) fn acceleration(&self, t: f64) -> Point {
        match &self.shape {
            Shape::Straight => [0.0; 2],
            Shape::Arc { sweep, .. } => {
                let [x, y] = self.velocity(t);
                scale(*sweep, [-y, x])
            }
            Shape::Curve { curve, range } => {
                let width = range[1] - range[0];
                scale(width * width, curve.evaluate(2, range[0] + t * width, *range))
            }
        }
    }

    /// The edge from `from` to `to`, which may run backwards. On a closed edge `to` may exceed 1.
    pub(crate) fn part(&self, from: f64, to: f64) -> Edge {
        self.part_between(from, to, [self.point(from), self.point(to)])
    }

    /// As [`Edge::part`], with the end points given.
    pub(crate) fn part_between(&self, from: f64, to: f64, ends: [Point; 2]) -> Edge {
        match &self.shape {
            Shape::Straight => Edge { aside: self.aside, ..Edge::straight(ends, self.piece) },
            Shape::Arc { sweep, .. } => {
                Edge::arc(ends, scale(to - from, self.velocity(from)), sweep * (to - from), self.piece)
            }
            Shape::Curve { curve, range } => {
                let range = [from, to].map(|t| range[0] * (1.0 - t) + range[1] * t);
                Edge::curved(ends, Arc::clone(curve), range, self.piece)
            }
        }
    }

    /// `t` and the velocity there; at a cusp, which has no direction, the nearest parameter that has one.
    fn moving(&self, t: f64) -> (f64, Point) {
        let mut found = (t, self.velocity(t));
        let mut nudge = 1e-7_f64.copysign(0.5 - t);
        while !self.has_constant_curvature() && norm(found.1) < STANDSTILL * self.length && nudge.abs() < 0.5 {
            found = (t + nudge, self.velocity(t + nudge));
            nudge *= 2.0;
        }
        found
    }

    /// Sets the breaks, given the `joints` between which the edge bends one way.
    fn set_breaks(&mut self, mut joints: Vec<f64>) {
        joints.retain(|t| (LEAST_BREAK..1.0 - LEAST_BREAK).contains(t));
        // The middle gives every loop at least three spans, so that two of them share at most one end.
        joints.extend([0.0, 0.5, 1.0]);
        joints.sort_by(f64::total_cmp);
        joints.dedup_by(|later, earlier| *later - *earlier < LEAST_BREAK);
        let mut breaks = vec![0.0];
        for pair in joints.windows(2) {
            self.push_breaks(pair[0], pair[1], &mut breaks);
        }
        breaks.dedup_by(|later, earlier| self.point(*later) == self.point(*earlier) && *later - *earlier < 0.25);
        *breaks.last_mut().expect("an edge has breaks") = 1.0;
        self.breaks = breaks;
    }

    fn push_breaks(&self, from: f64, to: f64, breaks: &mut Vec<f64>) {
        let middle = 0.5 * (from + to);
        let [first, second, third] = [from, middle, to].map(|t| self.tangent(t));
        if turn(first, second).abs() + turn(second, third).abs() > MOST_TURN && to - from > 4.0 * LEAST_BREAK {
            self.push_breaks(from, middle, breaks);
            return self.push_breaks(middle, to, breaks);
        }
        for axis in 0..2 {
            breaks.extend(sign_changes([from, to], 1, 1e-8, |t| self.tangent(t)[axis]));
        }
        breaks.push(to);
    }
}
