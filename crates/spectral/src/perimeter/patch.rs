//! Choosing the functions that are fitted on each facet of a patch.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use roundel_cover::{Cover, depth, ringed};
use roundel_geometry::vector::{distance, dot, norm, scale};
use roundel_geometry::{Circle, Face, Hole, Point, Region};
use roundel_problem::{CoefficientError, Linearised, Operator};

use super::junction::Corner;
use super::singular::{self, Singularity};
use super::{layer::Layer, outline};
use crate::{Family, Frame, Functions, Use, drive::Spot};

/// One facet of a patch, and the functions fitted on it.
pub(super) struct Patch<'a> {
    /// Within the facet's face.
    pub(super) equation: Linearised<'a>,
    pub(super) face: (usize, &'a Face),
    /// The patch of the cover that it belongs to.
    pub(super) whole: (usize, &'a Region),
    pub(super) spot: Spot,
    pub(super) region: &'a Region,
    pub(super) degree: usize,
    /// In it the facet's bounding box is [-1, 1]².
    pub(super) frame: Frame,
    /// All of a total degree; or only the harmonic ones, which solve the equation, so that it needs no rows.
    pub(super) polynomials: Family,
    pub(super) singularities: Vec<Singularity>,
    pub(super) layers: Vec<Layer>,
    /// A polyline for each arc and wall.
    pub(super) border: Vec<Vec<Point>>,
    /// Twice its area over its perimeter: the thickness of a strip, however that bends.
    pub(super) width: f64,
}

impl<'a> Patch<'a> {
    /// The facets of a patch's group. Their functions suit the `purpose`.
    pub(super) fn facets(
        equation: &Linearised<'a>,
        (cover, index): (&'a Cover, usize),
        degree: usize,
        purpose: Use,
    ) -> Result<Vec<Self>, CoefficientError> {
        let for_sources = purpose.takes_sources();
        let members = cover.group(index).map(|member| (member, &cover.patches[member]));
        let facets =
            Vec::from_iter(members.flat_map(|whole| whole.1.facets().enumerate().map(move |facet| (whole, facet))));
        let (is_cut, mut corners) = (facets.len() > 1, HashMap::new());
        let patches = facets.into_iter().enumerate().map(|(facet, (whole, (place, (face, region))))| {
            let equation = equation.within(face);
            let border = outline::border(equation.domain(), region);
            let frame = outline::box_frame(equation.domain(), region, &border);
            let mut patch = Patch {
                equation,
                face: (face, &*equation.problem().arrangement().faces()[face]),
                whole,
                spot: Spot { member: whole.0 - cover.group(index).start, facet: place, face },
                region,
                degree,
                frame,
                polynomials: Family { frame, functions: Functions::Chebyshev(degree), facet },
                singularities: Vec::new(),

                layers: Vec::new(),
                border,
                width: if is_cut { outline::width(equation.domain(), region) } else { region.circle.radius },
            };
            // A graded cover centres a circle on each corner that matters, and refines around holes.
            let is_lattice = cover.grading.is_none();
            // Away from the centre, higher orders vary faster than the knots can pin down, and the rows grow large.
            let order = if is_lattice { (degree / 6).max(2) } else { degree };
            patch.add_corners(if is_lattice { 0.85 } else { 0.0 }, (order, for_sources), &mut corners)?;
            match equation.harmonic_operator() {
                Some(operator) => patch.make_harmonic(operator),
                None if is_lattice => {}
                None => patch.add_layers(&if purpose == Use::SmoothSources { equation.shifted(0.0) } else { equation }),
            }
            if is_lattice {
                patch.add_small_holes(order)?;
            } else if let Some(Circle { center, radius }) = ringed(equation.problem(), face, region) {
                let operator = Vec::from_iter(equation.harmonic_operator());
                patch.singularities.push(singular::at_hole(
                    &equation,
                    Hole { center, radius },
                    &operator,
                    degree,
                    facet,
                ));
            }
            Ok(patch)
        });
        patches.collect()
    }

    /// For the junctions up to a depth in the circle. Those of other facets are `known`.
    fn add_corners(
        &mut self,
        deepest: f64,
        (order, for_sources): (usize, bool),
        known: &mut HashMap<usize, Corner>,
    ) -> Result<(), CoefficientError> {
        let ((index, face), circle) = (self.face, self.region.circle);
        let corners: Vec<_> = (self.region.walls.iter().filter(|wall| wall.from == 0.0))
            .filter(|wall| depth(circle, face.domain.edges()[wall.edge].point(0.0)) <= deepest)
            .filter_map(|wall| Some((wall.edge, face.junctions[face.domain.vertex_index(wall.edge, 0.0)?])))
            .filter(|&(_, junction)| self.equation.problem().has_corner_functions(junction))
            .collect();
        for &(edge, junction) in corners.iter().filter(|_| corners.len() <= 2) {
            let corner = match known.entry(self.equation.problem().orbit(junction)[0]) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(Corner::new(&self.equation, junction, circle.radius, (order, for_sources))?)
                }
            };
            self.singularities.extend(corner.on([index, edge], &self.border, self.polynomials.facet));
        }
        Ok(())
    }

    fn make_harmonic(&mut self, operator: Operator) {
        let (origin, facet) = (self.frame.origin, self.polynomials.facet);
        let points = || self.border.iter().flatten().copied();
        let mut frame = Frame::isotropic(origin, operator);
        let extent = points().map(|point| norm(frame.local(point))).fold(0.0, f64::max);
        frame.axes = frame.axes.map(|axis| scale(1.0 / extent, axis));
        self.singularities.retain_mut(Singularity::keep_harmonic);
        self.polynomials = Family { frame, functions: Functions::Harmonic(self.degree), facet };
    }

    fn add_small_holes(&mut self, order: usize) -> Result<(), CoefficientError> {
        let (circle, holes) = (self.region.circle, self.equation.domain().holes().iter());
        for &hole in holes.filter(|hole| hole.radius < circle.radius && depth(circle, hole.center) < 1.5).take(4) {
            let inside = (0..25).map(|k| self.frame.global([k % 5, k / 5].map(|i| 0.4 * f64::from(i) - 0.8)));
            let inside: Vec<Point> = inside.filter(|&point| self.holds(point)).collect();
            if !inside.is_empty() {
                let (operators, _) = self.equation.interior(&inside)?;
                self.singularities.push(singular::at_hole(
                    &self.equation,
                    hole,
                    &operators,
                    order,
                    self.polynomials.facet,
                ));
            }
        }
        Ok(())
    }

    fn add_layers(&mut self, equation: &Linearised) {
        for wall in self.region.walls.iter().filter(|_| self.region.walls.len() <= 4) {
            // Walls in line share one layer.
            let layer = Layer::on(equation, self.region, &self.border, wall, self.degree);
            let is_new =
                |new: &Layer| self.layers.iter().all(|old| dot(old.frame.axes[1], new.frame.axes[1]) < 1.0 - 1e-12);
            self.layers.extend(layer.filter(is_new));
        }
    }

    pub(super) fn is_harmonic(&self) -> bool {
        matches!(self.polynomials.functions, Functions::Harmonic(_))
    }

    /// Half the short side of the bounding box.
    pub(super) fn thickness(&self) -> f64 {
        1.0 / self.frame.axes.map(norm).into_iter().fold(0.0, f64::max)
    }

    /// How much more the equation and flux conditions weigh than in a round patch. Between walls that do not hold u,
    /// a smooth residual acts over the patch's length, not its thickness.
    pub(super) fn slenderness(&self) -> f64 {
        let mut walls = self.region.walls.iter().filter_map(|wall| self.face.1.borders[wall.edge].wall());
        if self.region.walls.len() < 2 || walls.any(|wall| self.equation.problem().is_dirichlet(wall)) {
            return 1.0;
        }
        (self.region.circle.radius / (1.5 * self.thickness())).powi(2).clamp(1.0, 1e4)
    }

    /// The length over which the functions vary near a point.
    pub(super) fn scale_at(&self, point: Point) -> f64 {
        self.singular_scale(point).min(self.thickness())
    }

    /// The same for the singular functions and the layers alone.
    pub(super) fn singular_scale(&self, point: Point) -> f64 {
        let near = self.singularities.iter().map(|s| 2.0 * distance(s.family.frame.origin, point));
        let within = self.layers.iter().map(|layer| 2.0 * (layer.frame.local(point)[1] + layer.width));
        near.chain(within).fold(f64::INFINITY, f64::min)
    }

    /// Whether a point lies in the facet and strictly in its face, where the data are defined.
    pub(super) fn holds(&self, point: Point) -> bool {
        let domain = self.equation.domain();
        depth(self.region.circle, point) < 1.0 && domain.contains(point) && self.region.contains(domain, point)
    }

    pub(super) fn families(&self) -> Vec<Family> {
        let own = std::iter::once(&self.polynomials).chain(self.singularities.iter().map(|s| &s.family)).cloned();
        own.chain(self.layers.iter().flat_map(|layer| layer.families(self.degree, self.polynomials.facet))).collect()
    }
}
