//! Local coordinates, and how derivatives change with them.

use std::ops::{Add, Mul};

use roundel_geometry::{
    Circle, Point,
    vector::{dot, sub},
};

use roundel_problem::Operator;

use super::lanes::LaneJet;

/// The affine coordinates `ξ_k = axes[k] · (point - origin)`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Frame {
    /// The point whose local coordinates are zero.
    pub origin: Point,
    /// The gradients of the two local coordinates.
    pub axes: [Point; 2],
}

impl Frame {
    /// The frame in which a circle is the unit circle.
    pub fn of_circle(circle: Circle) -> Self {
        Self { origin: circle.center, axes: [[1.0 / circle.radius, 0.0], [0.0, 1.0 / circle.radius]] }
    }

    /// The frame at `origin` in which an operator's principal part is the Laplacian.
    pub(crate) fn isotropic(origin: Point, operator: Operator) -> Self {
        Self { origin, axes: operator.isotropic_axes() }
    }

    /// The local coordinates of a point.
    #[inline(always)]
    pub fn local(&self, point: Point) -> Point {
        self.local_vector(sub(point, self.origin))
    }

    #[inline(always)]
    pub(crate) fn local_vector(&self, vector: Point) -> Point {
        [dot(self.axes[0], vector), dot(self.axes[1], vector)]
    }

    pub(crate) fn global(&self, local: Point) -> Point {
        let [[a, b], [c, d]] = self.axes;
        let determinant = a * d - b * c;
        [
            self.origin[0] + (d * local[0] - b * local[1]) / determinant,
            self.origin[1] + (a * local[1] - c * local[0]) / determinant,
        ]
    }

    /// Derivatives in x and y from derivatives in the local coordinates.
    #[inline(always)]
    pub(super) fn global_jet(&self, [u, s, t, ss, st, tt]: LaneJet) -> LaneJet {
        let [[a, b], [c, d]] = self.axes;
        [
            u,
            s * a + t * c,
            s * b + t * d,
            ss * (a * a) + st * (2.0 * a * c) + tt * (c * c),
            ss * (a * b) + st * (a * d + b * c) + tt * (c * d),
            ss * (b * b) + st * (2.0 * b * d) + tt * (d * d),
        ]
    }

    /// The coefficients of the local derivatives in an operator: the transpose of [`Self::global_jet`].
    #[inline(always)]
    pub(crate) fn local_operator<T>(&self, [u, x, y, xx, xy, yy]: [T; 6]) -> [T; 6]
    where
        T: Copy + Add<Output = T> + Mul<f64, Output = T>,
    {
        let [[a, b], [c, d]] = self.axes;
        [
            u,
            x * a + y * b,
            x * c + y * d,
            xx * (a * a) + xy * (a * b) + yy * (b * b),
            xx * (2.0 * a * c) + xy * (a * d + b * c) + yy * (2.0 * b * d),
            xx * (c * c) + xy * (c * d) + yy * (d * d),
        ]
    }
}
