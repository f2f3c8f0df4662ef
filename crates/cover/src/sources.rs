//! The point sources that concern a circle.

use roundel_geometry::Circle;
use roundel_problem::Problem;

/// Polynomials cope with a source that is this many radii from the centre of their circle.
const REACH: f64 = 3.5;

/// The disc whose point sources are taken out of u on a circle. Polynomials cope with the others, which anisotropy
/// brings nearer.
pub fn with_sources(problem: &Problem, circle: Circle) -> Circle {
    Circle { radius: REACH * problem.source_stretch() * circle.radius, ..circle }
}
