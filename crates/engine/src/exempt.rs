//! The surroundings of singular points, which the tolerance leaves out.

use roundel_geometry::{Point, Region, Vertex, vector::distance};
use roundel_problem::Problem;

/// The singular points that concern one patch.
pub(crate) struct Exempt {
    pub(crate) radius: f64,
    pub(crate) vertices: Vec<Vertex>,
}

impl Exempt {
    pub(crate) fn near(problem: &Problem, region: &Region) -> Self {
        let domain = problem.domain();
        let radius = problem.exempt_radius();
        let mut edges: Vec<usize> = region.walls.iter().take(4).map(|wall| wall.edge).collect();
        if region.is_floating() && region.circle.radius < radius {
            edges.push(domain.nearest(region.circle.center).edge);
        }
        let mut ends: Vec<usize> =
            edges.iter().flat_map(|&edge| [0.0, 1.0].map(|t| domain.vertex_index(edge, t))).flatten().collect();
        ends.sort_unstable();
        ends.dedup();
        let vertices = ends.into_iter().filter(|&k| problem.is_singular(k)).map(|k| domain.vertices()[k]);
        let is_near = |vertex: &Vertex| distance(vertex.point, region.circle.center) < region.circle.radius + radius;
        Self { radius, vertices: vertices.filter(is_near).collect() }
    }

    /// The share of an error at a point that reaches the places where the tolerance holds: 1 in those places. From
    /// nearer a corner errors decay like its first singular function, which for a crack is the root of the distance.
    pub(crate) fn exposure(&self, point: Point) -> f64 {
        self.vertices.iter().map(|vertex| distance(vertex.point, point) / self.radius).fold(1.0, f64::min).sqrt()
    }
}
