//! Points, and arithmetic on them as vectors.

/// A place in the plane, or a vector.
pub type Point = [f64; 2];

/// `a - b`.
#[inline]
pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// `from + factor * direction`.
#[inline]
pub fn step(from: Point, factor: f64, direction: Point) -> Point {
    [from[0] + factor * direction[0], from[1] + factor * direction[1]]
}

/// `factor * a`.
#[inline]
pub fn scale(factor: f64, a: Point) -> Point {
    [factor * a[0], factor * a[1]]
}

/// The scalar product.
#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The cross product, positive if `b` points to the left of `a`.
#[inline]
pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The length.
#[inline]
pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// The distance between two points.
#[inline]
pub fn distance(a: Point, b: Point) -> f64 {
    norm(sub(a, b))
}

/// The angle from the direction of `a` to that of `b`, in [-π, π].
#[inline]
pub fn turn(a: Point, b: Point) -> f64 {
    cross(a, b).atan2(dot(a, b))
}

/// The vector of length 1 along `a`.
pub fn unit(a: Point) -> Point {
    let length = norm(a);
    a.map(|v| v / length)
}

/// `a`, turned anticlockwise.
pub fn rotate(a: Point, angle: f64) -> Point {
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

/// The distance from a point to the segment between two others.
pub fn segment_distance(segment: [Point; 2], point: Point) -> f64 {
    distance(between(segment, project(segment, point)), point)
}
