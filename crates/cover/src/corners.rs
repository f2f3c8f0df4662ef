//! Circles centred on corners.
//!
//! The fit on such a circle includes the corner's singular functions, so the circle can be as large as the corner's
//! distance from other features allows. The quadtree need only grade towards its rim, not towards the corner itself.

use std::f64::consts::PI;

use roundel_geometry::{
    Bounds, Circle, Domain, Region,
    vector::{distance, norm},
};
use roundel_problem::Problem;

use crate::{Cell, CoverError, cell::clip, graded::smallest_cell, index::BoxIndex, placement::usual_count};

/// A cell within this share of a corner circle's radius needs no circle of its own.
const CORE: f64 = 0.8;

/// A corner's singular part is taken to be this many times smaller than u: at first, and once the corner's circle has
/// proved too large. Empirical.
pub(crate) const HOPEFUL: f64 = 1e4;
pub(crate) const WARY: f64 = 30.0;

/// The circles on a domain's corners.
pub(crate) struct Corners {
    /// Each with its vertex.
    circles: Vec<(usize, Circle)>,
    boxes: BoxIndex,
    reach: f64,
}

impl Corners {
    pub(crate) fn new(problem: &Problem, radii: &[f64], hope: f64) -> Self {
        let circles: Vec<_> = (problem.domain().vertices().iter().zip(radii).enumerate())
            .filter(|&(_, (_, &radius))| radius > 0.0)
            .map(|(index, (vertex, &radius))| (index, Circle { center: vertex.point, radius }))
            .collect();
        Self {
            boxes: BoxIndex::new(circles.iter().map(|(_, circle)| circle.bounds())),
            circles,
            reach: reach(problem, hope),
        }
    }

    /// Whether a corner's circle covers the cell.
    pub(crate) fn hide(&self, cell: &Cell) -> bool {
        self.meeting(cell.bounds()).any(|corner| {
            let farthest = [0, 1].map(|k| (cell.center[k] - corner.center[k]).abs() + cell.half[k]);
            norm(farthest) <= CORE * corner.radius
        })
    }

    /// Whether a corner is too near for polynomials to converge fast on the circle.
    pub(crate) fn crowd(&self, circle: Circle) -> bool {
        let wide = Circle { radius: circle.radius / self.reach, ..circle };
        self.meeting(wide.bounds()).any(|corner| distance(corner.center, wide.center) < wide.radius)
    }

    pub(crate) fn patches(&self, domain: &Domain) -> Result<Vec<Region>, CoverError> {
        let patches: Result<Vec<_>, _> = self.circles.iter().map(|&(_, circle)| clip(domain, circle)).collect();
        Ok(patches?.into_iter().flatten().collect())
    }

    fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = Circle> {
        self.boxes.meeting(bounds).map(|k| self.circles[k].1)
    }
}

/// Leaves room for the cells that grade towards the rim.
pub(crate) fn smallest_radius(domain: &Domain) -> f64 {
    64.0 * smallest_cell(domain)
}

/// The largest radius of a circle, over the distance from its centre to a singularity.
///
/// Polynomials of degree p converge like the p-th power of this ratio.
fn reach(problem: &Problem, hope: f64) -> f64 {
    let degree = (usual_count(problem.settings()) / 2) as f64;
    (problem.settings().tolerance * hope).powf(1.0 / degree).clamp(0.28, 0.7)
}

/// Gives a circle to each corner that needs one and has none.
pub(crate) fn add_missing(problem: &Problem, leaves: &[Cell], radii: &mut [f64]) -> Result<(), CoverError> {
    let domain = problem.domain();
    let boxes = BoxIndex::new(leaves.iter().map(Cell::bounds));
    for (index, vertex) in domain.vertices().iter().enumerate() {
        if radii[index] > 0.0 || !problem.has_corner_functions(index) {
            continue;
        }
        let place = Bounds { min: vertex.point, max: vertex.point }.grown(smallest_cell(domain));
        let leaf = boxes.meeting(place).map(|k| norm(leaves[k].half)).fold(f64::INFINITY, f64::min);
        let clearance = domain.clearance(index);
        if leaf > clearance && is_negligible(problem, index, clearance) {
            continue;
        }
        let mut circle =
            Circle { center: vertex.point, radius: leaf.min(reach(problem, HOPEFUL).min(0.45) * clearance) };
        while circle.radius >= smallest_radius(domain) {
            // The singular functions need a plain wedge: two walls and one arc.
            if matches!(&clip(domain, circle)?[..], [wedge] if wedge.walls.len() == 2 && wedge.arcs.len() == 1) {
                radii[index] = circle.radius;
                break;
            }
            circle.radius /= 2.0;
        }
    }
    Ok(())
}

/// Whether a vertex is one of the many slight bends of a finely drawn outline, too slight to show at this tolerance.
fn is_negligible(problem: &Problem, index: usize, clearance: f64) -> bool {
    let vertex = problem.domain().vertices()[index];
    let piece = |edge: usize| problem.domain().edges()[edge].piece();
    let bend = (vertex.angle / PI - 1.0).abs();
    // Without a bend, it is the condition or its data that make the vertex singular.
    piece(vertex.incoming) == piece(vertex.outgoing)
        && (1e-9..0.1).contains(&bend)
        && bend * clearance < problem.settings().tolerance * problem.domain().diameter()
}
