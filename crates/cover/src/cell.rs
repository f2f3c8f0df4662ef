//! The rectangles on which covers are built, and the patches that each one gives.

use roundel_geometry::{
    Arrangement, Bounds, Circle, Domain, Grazing, Point, Region, Wall,
    vector::{norm, sub},
};

use roundel_problem::Problem;

use crate::CoverError;

/// A curved wall is tested against a cell as this many chords.
const CHORDS: usize = 16;

/// A rectangle of a tiling of the domain's bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// The middle, which is the centre of the cell's circle.
    pub center: Point,
    /// Half the width and half the height.
    pub half: Point,
}

impl Cell {
    /// The rectangle.
    pub fn bounds(&self) -> Bounds {
        Bounds { min: sub(self.center, self.half), max: [0, 1].map(|k| self.center[k] + self.half[k]) }
    }

    /// The four quarters.
    pub fn children(&self) -> [Cell; 4] {
        let half = self.half.map(|h| h / 2.0);
        [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]]
            .map(|side| Cell { center: [0, 1].map(|k| self.center[k] + side[k] * half[k]), half })
    }

    /// The circle whose radius is `overlap` times half the diagonal.
    pub fn circle(&self, overlap: f64) -> Circle {
        Circle { center: self.center, radius: overlap * norm(self.half) }
    }

    /// The pieces of the cell's circle that cover the cell's share of the domain.
    pub fn patches(&self, arrangement: &Arrangement, overlap: f64) -> Result<Vec<Region>, CoverError> {
        Ok(self.own(arrangement.domain(), cleanly(self.circle(overlap), |circle| arrangement.clip(circle))?))
    }

    /// The walls of a domain that pass through the cell, and perhaps others nearby.
    pub fn walls(&self, domain: &Domain) -> Result<Vec<Wall>, CoverError> {
        let regions = cleanly(self.circle(1.01), |circle| domain.clip(circle))?;
        Ok(self.own(domain, regions).into_iter().flat_map(|region| region.walls).collect())
    }

    pub(crate) fn own(&self, domain: &Domain, mut regions: Vec<Region>) -> Vec<Region> {
        regions.retain(|region| {
            region.walls.is_empty()
                || region.walls.iter().any(|wall| self.meets_wall(domain, wall))
                || region.contains(domain, self.center)
        });
        regions
    }

    /// May err towards yes for a curve, which costs one needless patch.
    fn meets_wall(&self, domain: &Domain, wall: &Wall) -> bool {
        let edge = &domain.edges()[wall.edge];
        let at = |fraction: f64| sub(edge.point(wall.from + fraction * (wall.to - wall.from)), self.center);
        if edge.is_straight() {
            // A wall that runs along a side of the cell does not enter it.
            return segment_meets_box(at(0.0), at(1.0), self.half.map(|h| h * (1.0 - 1e-6)));
        }
        let chords = CHORDS * edge.breaks().iter().filter(|&&t| wall.from < t && t < wall.to).count().max(1);
        (0..chords).any(|k| {
            let (from, to) = (at(k as f64 / chords as f64), at((k + 1) as f64 / chords as f64));
            let bulge = 0.25 * norm(sub(to, from));
            segment_meets_box(from, to, self.half.map(|h| h + bulge))
        })
    }
}

/// Below this half side, the positions of a circle's knots have too few digits to be told apart.
pub(crate) fn smallest_cell(domain: &Domain) -> f64 {
    let bounds = domain.bounds();
    let magnitude = bounds.min.iter().chain(&bounds.max).fold(domain.diameter(), |most, v| v.abs().max(most));
    1e-11 * magnitude
}

pub(crate) fn can_split(domain: &Domain, cell: &Cell) -> bool {
    cell.half[0].min(cell.half[1]) > 2.0 * smallest_cell(domain)
}

/// The box that the cells tile.
pub(crate) fn tiled_box(problem: &Problem) -> Bounds {
    problem.exterior().map_or(problem.domain().bounds(), |exterior| exterior.covered().bounds())
}

/// A rim that is tangent to an edge or passes through a vertex is enlarged until it crosses cleanly; a larger circle
/// still covers its cell.
pub(crate) fn cleanly<T>(circle: Circle, clip: impl Fn(Circle) -> Result<T, Grazing>) -> Result<T, CoverError> {
    let mut point = circle.center;
    for attempt in 0..24 {
        match clip(Circle { radius: circle.radius * (1.0 + 0.00413 * f64::from(attempt)), ..circle }) {
            Ok(regions) => return Ok(regions),
            Err(grazing) => point = grazing.point,
        }
    }
    Err(CoverError::Grazing { point })
}

/// Whether a segment meets the box of the given half sides about the origin.
fn segment_meets_box(from: Point, to: Point, half: Point) -> bool {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for k in 0..2 {
        let run = to[k] - from[k];
        if run == 0.0 {
            if from[k].abs() > half[k] {
                return false;
            }
        } else {
            let (a, b) = ((-half[k] - from[k]) / run, (half[k] - from[k]) / run);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
    }
    enter <= leave
}
