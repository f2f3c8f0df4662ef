//! The surroundings of singular points, which the tolerance leaves out.

use roundel_geometry::{Circle, Point, Region, Wedge, vector::distance};
use roundel_problem::Problem;

/// The singular points that concern one patch.
pub(crate) struct Exempt {
    pub(crate) radius: f64,
    pub(crate) wedges: Vec<Wedge>,
    pub(crate) sources: Vec<Point>,
}

impl Exempt {
    pub(crate) fn near(problem: &Problem, region: &Region) -> Self {
        let (arrangement, radius, circle) = (problem.arrangement(), problem.exempt_radius(), region.circle);
        let mut ends = Vec::new();
        for (index, facet) in region.facets() {
            let face = &arrangement.faces()[index];
            let nearest =
                (facet.is_floating() && circle.radius < radius).then(|| face.domain.nearest(circle.center).edge);
            let edges = facet.walls.iter().take(4).map(|wall| wall.edge).chain(nearest);
            let vertices = edges.flat_map(|edge| [0.0, 1.0].map(|t| face.domain.vertex_index(edge, t))).flatten();
            ends.extend(vertices.map(|vertex| face.junctions[vertex]));
        }
        ends.sort_unstable();
        ends.dedup();
        let is_near = |&k: &usize| distance(arrangement.junctions()[k].point, circle.center) < circle.radius + radius;
        let singular = ends.into_iter().filter(is_near).filter(|&k| problem.is_singular(k));
        let sources =
            problem.point_sources(Circle { radius: circle.radius + radius, ..circle }).map(|source| source.point);
        Self { radius, wedges: singular.flat_map(|k| arrangement.wedges(k)).collect(), sources: sources.collect() }
    }

    /// The share of an error at a point that reaches the places where the tolerance holds: 1 in those places. From
    /// nearer a corner errors decay like its first singular function, which for a crack is the root of the distance.
    pub(crate) fn exposure(&self, point: Point) -> f64 {
        let singular = self.wedges.iter().map(|wedge| wedge.vertex.point).chain(self.sources.iter().copied());
        singular.map(|center| distance(center, point) / self.radius).fold(1.0, f64::min).sqrt()
    }
}
