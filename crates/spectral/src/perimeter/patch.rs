//! Choosing the functions that are fitted on a patch.

use roundel_cover::{Cover, depth};
use roundel_geometry::{
    Point, Region,
    vector::{distance, dot, norm},
};
use roundel_problem::{CoefficientError, Linearised, Problem};

use super::singular::{self, Singularity};
use super::{layer::Layer, outline};
use crate::{Family, Functions};

/// A patch and the functions fitted on it.
pub(super) struct Patch<'a> {
    pub(super) region: &'a Region,
    pub(super) degree: usize,
    pub(super) polynomials: Family,
    pub(super) singularities: Vec<Singularity>,
    pub(super) layers: Vec<Layer>,
    /// A polyline for each arc and wall.
    pub(super) border: Vec<Vec<Point>>,
}

impl<'a> Patch<'a> {
    pub(super) fn new(
        equation: &Linearised,
        cover: &'a Cover,
        index: usize,
        degree: usize,
    ) -> Result<Self, CoefficientError> {
        let region = &cover.patches[index];
        let domain = equation.problem().domain();
        let border = outline::border(domain, region);
        let frame = outline::box_frame(domain, region, &border);
        let polynomials = Family { frame, functions: Functions::Chebyshev(degree) };
        let mut patch = Patch { region, degree, polynomials, singularities: Vec::new(), layers: Vec::new(), border };

        // A graded cover centres a circle on each corner that matters, and refines around holes.
        let is_lattice = cover.grading.is_none();
        // Away from the centre, higher orders vary faster than the knots can pin down, and the rows grow large.
        let order = if is_lattice { (degree / 6).max(2) } else { degree };
        let corners: Vec<_> = (region.walls.iter().filter(|wall| wall.from == 0.0))
            .filter_map(|wall| domain.vertex_index(wall.edge, 0.0))
            .filter(|&index| equation.problem().has_corner_functions(index))
            .map(|index| domain.vertices()[index])
            .filter(|vertex| depth(region.circle, vertex.point) <= if is_lattice { 0.85 } else { 0.0 })
            .collect();
        for &vertex in corners.iter().filter(|_| corners.len() <= 2) {
            patch.singularities.extend(singular::at_corner(equation, region, &patch.border, vertex, order)?);
        }
        let small_holes = (domain.holes().iter().filter(|_| is_lattice))
            .filter(|hole| hole.radius < region.circle.radius && depth(region.circle, hole.center) < 1.5);
        for &hole in small_holes.take(4) {
            let inside = (0..25).map(|k| frame.global([k % 5, k / 5].map(|i| 0.4 * f64::from(i) - 0.8)));
            let inside: Vec<Point> = inside.filter(|&point| patch.holds(equation, point)).collect();
            if !inside.is_empty() {
                patch.singularities.push(singular::at_hole(equation, hole, &inside, order)?);
            }
        }
        for wall in region.walls.iter().filter(|_| !is_lattice && region.walls.len() <= 4) {
            // Walls in line share one layer.
            let layer = Layer::on(equation, region, &patch.border, wall, degree);
            let is_new =
                |new: &Layer| patch.layers.iter().all(|old| dot(old.frame.axes[1], new.frame.axes[1]) < 1.0 - 1e-12);
            patch.layers.extend(layer.filter(is_new));
        }
        Ok(patch)
    }

    /// Half the short side of the bounding box.
    pub(super) fn thickness(&self) -> f64 {
        1.0 / self.polynomials.frame.axes.map(norm).into_iter().fold(0.0, f64::max)
    }

    /// How much more the equation and flux conditions weigh than in a round patch. Between walls that do not hold u,
    /// a smooth residual acts over the patch's length, not its thickness.
    pub(super) fn slenderness(&self, problem: &Problem) -> f64 {
        if self.region.walls.len() < 2 || self.region.walls.iter().any(|wall| problem.is_dirichlet(wall.edge)) {
            return 1.0;
        }
        (self.region.circle.radius / (1.5 * self.thickness())).powi(2).clamp(1.0, 1e4)
    }

    /// The length over which the functions vary near a point.
    pub(super) fn scale_at(&self, point: Point) -> f64 {
        let near = self.singularities.iter().map(|s| 2.0 * distance(s.family.frame.origin, point));
        let within = self.layers.iter().map(|layer| 2.0 * (layer.frame.local(point)[1] + layer.width));
        near.chain(within).fold(self.thickness(), f64::min)
    }

    /// Whether a point lies in the patch and strictly in the domain, where the data are defined.
    pub(super) fn holds(&self, equation: &Linearised, point: Point) -> bool {
        let domain = equation.problem().domain();
        depth(self.region.circle, point) < 1.0 && domain.contains(point) && self.region.contains(domain, point)
    }

    pub(super) fn families(&self) -> Vec<Family> {
        let own = std::iter::once(&self.polynomials).chain(self.singularities.iter().map(|s| &s.family)).cloned();
        own.chain(self.layers.iter().flat_map(|layer| layer.families(self.degree))).collect()
    }
}
