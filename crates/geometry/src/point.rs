//! Points, circles and boxes.

/// A place in the plane, or a vector.
pub type Point = [f64; 2];

/// A circle, or the disc that it bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Circle {
    /// The centre.
    pub center: Point,
    /// The radius.
    pub radius: f64,
}

impl Circle {
    /// The point of the rim at `angle`, anticlockwise from the x axis.
    pub fn point(&self, angle: f64) -> Point {
        let (sin, cos) = angle.sin_cos();
        [self.center[0] + self.radius * cos, self.center[1] + self.radius * sin]
    }

    /// The square around the circle.
    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.center, max: self.center }.grown(self.radius)
    }
}

/// A box with sides along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lower left corner.
    pub min: Point,
    /// The upper right corner.
    pub max: Point,
}

impl Bounds {
    /// The least box that holds `points`.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Bounds {
        let empty = Bounds { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };
        points.into_iter().fold(empty, |bounds, point| bounds.union(Bounds { min: point, max: point }))
    }

    /// The width and the height.
    pub fn size(&self) -> Point {
        sub(self.max, self.min)
    }

    /// The middle of the box.
    pub fn center(&self) -> Point {
        step(self.min, 0.5, self.size())
    }

    /// The box with `margin` added on every side.
    pub fn grown(self, margin: f64) -> Bounds {
        Bounds { min: self.min.map(|v| v - margin), max: self.max.map(|v| v + margin) }
    }

    pub(crate) fn union(self, other: Bounds) -> Bounds {
        Bounds {
            min: [self.min[0].min(other.min[0]), self.min[1].min(other.min[1])],
            max: [self.max[0].max(other.max[0]), self.max[1].max(other.max[1])],
        }
    }

    pub(crate) fn meets(&self, other: &Bounds) -> bool {
        (0..2).all(|k| self.min[k] <= other.max[k] && other.min[k] <= self.max[k])
    }

    pub(crate) fn distance_squared(&self, point: Point) -> f64 {
        let gap = [0, 1].map(|k| (self.min[k] - point[k]).max(point[k] - self.max[k]).max(0.0));
        dot(gap, gap)
    }

    /// The largest coordinate, which sets the size of rounding errors.
    pub(crate) fn magnitude(&self) -> f64 {
        self.min.iter().chain(&self.max).fold(0.0, |largest, v| v.abs().max(largest))
    }

    /// A generous bound on the rounding error of a point computed in the box.
    pub(crate) fn rounding(&self) -> f64 {
        16.0 * f64::EPSILON * (self.magnitude() + norm(self.size()))
    }
}

pub(crate) fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// `from + factor * direction`.
pub(crate) fn step(from: Point, factor: f64, direction: Point) -> Point {
    [from[0] + factor * direction[0], from[1] + factor * direction[1]]
}

pub(crate) fn scale(factor: f64, a: Point) -> Point {
    [factor * a[0], factor * a[1]]
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(crate) fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub(crate) fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    norm(sub(a, b))
}

/// The angle from the direction of `a` to that of `b`, in [-π, π].
pub(crate) fn turn(a: Point, b: Point) -> f64 {
    cross(a, b).atan2(dot(a, b))
}

pub(crate) fn unit(a: Point) -> Point {
    let length = norm(a);
    a.map(|v| v / length)
}

pub(crate) fn rotate(a: Point, angle: f64) -> Point {
    let (sin, cos) = angle.sin_cos();
    [cos * a[0] - sin * a[1], sin * a[0] + cos * a[1]]
}

/// The fraction of the way along a segment at which it is nearest to `point`.
pub(crate) fn project([a, b]: [Point; 2], point: Point) -> f64 {
    let chord = sub(b, a);
    let fraction = dot(sub(point, a), chord) / dot(chord, chord);
    if fraction > 0.0 { fraction.min(1.0) } else { 0.0 }
}

/// The point at `fraction` of a segment, measured from the nearer end so that both ends are exact.
pub(crate) fn between([a, b]: [Point; 2], fraction: f64) -> Point {
    if fraction <= 0.5 { step(a, fraction, sub(b, a)) } else { step(b, fraction - 1.0, sub(b, a)) }
}

pub(crate) fn segment_distance(segment: [Point; 2], point: Point) -> f64 {
    distance(between(segment, project(segment, point)), point)
}
