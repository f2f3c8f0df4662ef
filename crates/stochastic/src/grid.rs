//! The square grid over one circle. Paths use its coordinates, in which cells are unit squares centred on integers.

use roundel_geometry::vector::{distance, step, sub};
use roundel_geometry::{Circle, Point};

/// Cells from the centre to the rim. Between these limits a cell is as long as a typical step, so that the error of
/// constant values on cells is O(h), and smaller than that of the Euler scheme.
const RADIUS_IN_CELLS: [f64; 2] = [16.0, 192.0];
/// Cells beyond the rim.
const MARGIN: usize = 2;
/// No point of a cell is further than this from its centre.
pub(crate) const HALF_DIAGONAL: f64 = 0.7072;

#[derive(Clone, Copy)]
pub(crate) struct Grid {
    /// The circle, in the problem's coordinates.
    pub(crate) circle: Circle,
    /// The side of a cell, in the problem's coordinates.
    pub(crate) pitch: f64,
    /// Cells along each side.
    pub(crate) side: usize,
    pub(crate) center: Point,
    pub(crate) radius: f64,
}

impl Grid {
    pub(crate) fn new(circle: Circle, step_length: f64) -> Self {
        let radius = (circle.radius / step_length).clamp(RADIUS_IN_CELLS[0], RADIUS_IN_CELLS[1]).round();
        let side = 2 * (radius as usize + MARGIN);
        Self { circle, pitch: circle.radius / radius, side, center: [(side - 1) as f64 / 2.0; 2], radius }
    }

    pub(crate) fn cells(&self) -> usize {
        self.side * self.side
    }

    pub(crate) fn local(&self, point: Point) -> Point {
        step(self.center, 1.0 / self.pitch, sub(point, self.circle.center))
    }

    pub(crate) fn global(&self, point: Point) -> Point {
        step(self.circle.center, self.pitch, sub(point, self.center))
    }

    /// The column or row nearest to a coordinate.
    pub(crate) fn index(&self, coordinate: f64) -> usize {
        ((coordinate + 0.5) as u32 as usize).min(self.side - 1)
    }

    pub(crate) fn cell(&self, point: Point) -> usize {
        self.index(point[1]) * self.side + self.index(point[0])
    }

    /// The centre of the cell that holds `point`.
    pub(crate) fn snap(&self, point: Point) -> Point {
        point.map(|coordinate| self.index(coordinate) as f64)
    }

    pub(crate) fn middle(&self, cell: usize) -> Point {
        [(cell % self.side) as f64, (cell / self.side) as f64]
    }

    /// The distance beyond the rim, negative inside.
    pub(crate) fn past_rim(&self, point: Point) -> f64 {
        distance(point, self.center) - self.radius
    }

    /// The nearest point of the closed disc.
    pub(crate) fn into_disc(self, point: Point) -> Point {
        let past = self.past_rim(point).max(0.0);
        step(point, past / (past + self.radius), sub(self.center, point))
    }
}
