//! Circles and boxes.

use crate::vector::{Point, dot, norm, step, sub};

/// A circle, or the disc that it bounds.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Circle {
    /// The centre.
    pub center: Point,
    /// The radius.
    pub radius: f64,
}

impl Circle {
    /// Where its rim meets another's, if it does.
    pub fn crossings(self, other: Circle) -> Option<[Point; 2]> {
        let [x, y] = [0, 1].map(|k| other.center[k] - self.center[k]);
        let [a, b] = [self.radius, other.radius].map(|radius| radius * radius / (x * x + y * y));
        let along = 0.5 * (1.0 + a - b);
        let aside = (a >= along * along).then(|| (a - along * along).sqrt())?;
        Some(
            [aside, -aside]
                .map(|aside| [self.center[0] + along * x - aside * y, self.center[1] + along * y + aside * x]),
        )
    }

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
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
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

    /// The box that is one point.
    pub fn at(point: Point) -> Bounds {
        Bounds { min: point, max: point }
    }

    /// The width and the height.
    pub fn size(&self) -> Point {
        sub(self.max, self.min)
    }

    /// The middle of the box.
    pub fn center(&self) -> Point {
        step(self.min, 0.5, self.size())
    }

    /// The four corners.
    pub fn corners(&self) -> [Point; 4] {
        [self.min, [self.max[0], self.min[1]], [self.min[0], self.max[1]], self.max]
    }

    /// The four quarters.
    pub fn quarters(&self) -> [Bounds; 4] {
        self.corners().map(|corner| Bounds::around([corner, self.center()]))
    }

    /// The box with `margin` added on every side.
    pub fn grown(self, margin: f64) -> Bounds {
        Bounds { min: self.min.map(|v| v - margin), max: self.max.map(|v| v + margin) }
    }

    /// The least box around both.
    #[must_use]
    pub fn union(self, other: Bounds) -> Bounds {
        Bounds {
            min: [self.min[0].min(other.min[0]), self.min[1].min(other.min[1])],
            max: [self.max[0].max(other.max[0]), self.max[1].max(other.max[1])],
        }
    }

    pub(crate) fn meets(&self, other: &Bounds) -> bool {
        (0..2).all(|k| self.min[k] <= other.max[k] && other.min[k] <= self.max[k])
    }

    /// The square of the distance to a point, which is zero inside.
    pub fn distance_squared(&self, point: Point) -> f64 {
        let gap = [0, 1].map(|k| (self.min[k] - point[k]).max(point[k] - self.max[k]).max(0.0));
        dot(gap, gap)
    }

    /// The largest coordinate, which sets the size of rounding errors.
    pub(crate) fn magnitude(&self) -> f64 {
        self.min.iter().chain(&self.max).fold(0.0, |largest, v| v.abs().max(largest))
    }

    /// A generous bound on the rounding error of a point computed in the box.
    pub fn rounding(&self) -> f64 {
        16.0 * f64::EPSILON * (self.magnitude() + norm(self.size()))
    }
}
