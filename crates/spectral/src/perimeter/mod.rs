//! Rows and solutions on perimeter patches, by least squares.
//!
//! Each cardinal problem (36) on such a patch is discontinuous, but their sum, the solution, is not. So polynomials,
//! with singular functions at corners and small holes, are fitted at once to the equation, the boundary conditions
//! and the knots' values. The fit is linear in those values; evaluated at the targets it gives their rows.

mod errors;
mod outline;
mod rim;
mod samples;
mod singular;

use std::sync::Arc;

use roundel_cover::{Cover, Knots, depth};
use roundel_geometry::{
    Point, Region,
    vector::{distance, norm, scale},
};
use roundel_linalg::{LeastSquares, Matrix};
use roundel_problem::{CoefficientError, Linearised, PerimeterMethod, Problem};

use crate::{Expansion, Family, Frame, Functions, LocalField, basis, shared::Shared, solver::Response};
use samples::Samples;
use singular::Singularity;

/// The fit ignores combinations of its functions, each of unit norm, that are smaller than this on the patch.
const REGULARISATION: f64 = 1e-14;

/// Fits the perimeter patches of one cover.
pub(crate) struct Fitter<'a> {
    equation: &'a Linearised<'a>,
    cover: &'a Cover,
    knots: &'a Knots,
    degree: usize,
    fits: Shared<Arc<Fit>>,
    responses: Shared<Arc<Response>>,
}

/// A patch and the functions fitted on it.
struct Patch<'a> {
    region: &'a Region,
    degree: usize,
    polynomials: Family,
    singularities: Vec<Singularity>,
}

impl Patch<'_> {
    /// Half the short side of the bounding box.
    fn thickness(&self) -> f64 {
        1.0 / self.polynomials.frame.axes.map(norm).into_iter().fold(0.0, f64::max)
    }

    /// How much more the equation and flux conditions weigh than in a round patch. Between walls that do not hold u,
    /// a smooth residual acts over the patch's length, not its thickness.
    fn slenderness(&self, problem: &Problem) -> f64 {
        if self.region.walls.len() < 2 || self.region.walls.iter().any(|wall| problem.is_dirichlet(wall.edge)) {
            return 1.0;
        }
        (self.region.circle.radius / (1.5 * self.thickness())).powi(2).clamp(1.0, 1e4)
    }

    /// The length over which the functions vary near a point.
    fn scale_at(&self, point: Point) -> f64 {
        let near = self.singularities.iter().map(|s| 2.0 * distance(s.family.frame.origin, point));
        near.fold(self.thickness(), f64::min)
    }

    /// Whether a point lies in the patch and strictly in the domain, where the data are defined.
    fn holds(&self, equation: &Linearised, point: Point) -> bool {
        let domain = equation.problem().domain();
        depth(self.region.circle, point) < 1.0 && domain.contains(point) && self.region.contains(domain, point)
    }

    fn families(&self) -> Vec<Family> {
        std::iter::once(&self.polynomials).chain(self.singularities.iter().map(|s| &s.family)).cloned().collect()
    }
}

/// The factorised least-squares problem.
struct Fit {
    factors: LeastSquares,
    /// What each function was multiplied by to give its column unit norm.
    scales: Vec<f64>,
}

impl Fit {
    fn new(families: &[Family], samples: &Samples) -> Self {
        let mut matrix = basis::apply(families, &samples.points, &samples.operators);
        let normalise = |j: usize| {
            let scale = 1.0 / matrix.view().col(j).squared_norm_l2().sqrt().max(1e-100);
            matrix.column_mut(j).iter_mut().for_each(|entry| *entry *= scale);
            scale
        };
        let scales = (0..families.iter().map(Family::count).sum()).map(normalise).collect();
        Self { factors: LeastSquares::new(matrix, REGULARISATION), scales }
    }

    fn expansion(&self, patch: &Patch, data: Vec<f64>) -> Expansion {
        let solution = self.factors.solve(Matrix::from_columns(data.len(), 1, data));
        let coefficients = solution.entries().iter().zip(&self.scales).map(|(c, scale)| c * scale).collect();
        Expansion { families: patch.families(), coefficients }
    }

    fn response(&self, families: &[Family], knots: usize, targets: &[Point]) -> Response {
        let values = basis::values(families, targets);
        let functionals = Matrix::from_fn(values.columns(), targets.len(), |k, t| values[(t, k)] * self.scales[k]);
        let weights = self.factors.weights(functionals);
        Response::new(Matrix::from_view(weights.view().subrows(0, knots)), weights)
    }
}

impl<'a> Fitter<'a> {
    pub(crate) fn new(equation: &'a Linearised<'a>, cover: &'a Cover, knots: &'a Knots, degree: usize) -> Self {
        Self { equation, cover, knots, degree, fits: Shared::new(32), responses: Shared::new(256) }
    }

    /// The patch's rows at its targets, the data that give their right-hand sides, and whether it could resonate.
    pub(crate) fn response(
        &self,
        index: usize,
        targets: &[Point],
    ) -> Result<(Arc<Response>, Vec<f64>, bool), CoefficientError> {
        let patch = self.patch(index)?;
        let rim: Vec<Point> = self.knots.stencil(index).map(|knot| self.knots.point(knot)).collect();
        let samples = Samples::new(self.equation, &patch, &rim, 0)?;
        let make = || Arc::new(self.fit(&patch, &samples).response(&patch.families(), rim.len(), targets));
        let response = match self.signature(&patch, &samples) {
            Some(mut signature) => {
                let frame = Frame::of_circle(patch.region.circle);
                signature.extend(targets.iter().flat_map(|&target| frame.local(target)));
                self.responses.get(patch.region.circle, signature, make)
            }
            None => make(),
        };
        let domain = self.equation.problem().domain();
        let inward = |point| {
            let wall = domain.nearest(point);
            scale(-1.0, domain.edges()[wall.edge].normal(wall.t))
        };
        // A graded cover needs no such guard: a patch that resonates has a large error, and is split.
        let can_resonate = self.cover.grading.is_none() && samples.can_resonate(patch.region.circle.radius, inward);
        Ok((response, samples.data, can_resonate))
    }

    /// The solution on a patch, from u at its knots.
    pub(crate) fn field(&self, index: usize, knot_values: &[f64]) -> Result<LocalField, CoefficientError> {
        let patch = self.patch(index)?;
        let (rim, values) = match self.equation.problem().settings().perimeter.method {
            PerimeterMethod::MonteCarlo => {
                rim::resampled(patch.region, self.knots.arcs(index), knot_values, self.degree)
            }
            _ => (self.knots.stencil(index).map(|knot| self.knots.point(knot)).collect(), knot_values.to_vec()),
        };
        let mut samples = Samples::new(self.equation, &patch, &rim, 0)?;
        samples.data[..values.len()].copy_from_slice(&values);
        let fit = self.fit(&patch, &samples);
        let radius = patch.region.circle.radius;
        // A flow towards a wall that does not hold u piles errors up there, far beyond what diffusion leaves.
        let piling = if samples.peclet(radius) > 1.0 {
            let heights = fit.expansion(&patch, samples.unit_load(radius)).values(&samples.points);
            heights.into_iter().fold(1.0, |most: f64, height| most.max(height.abs()))
        } else {
            1.0
        };
        let expansion = fit.expansion(&patch, samples.data);

        let mut checks = Samples::new(self.equation, &patch, &rim, 1)?;
        checks.data[..values.len()].copy_from_slice(&values);
        for wall in patch.region.walls.iter().take(16) {
            if let Some(t) = self.equation.problem().hidden_wall_point(wall.edge, wall.from, wall.to) {
                checks.add_wall(self.equation, &patch, wall.edge, &[t])?;
            }
        }
        let (error, drift) = errors::from_residuals(self.equation.problem(), &patch, &checks, &expansion);
        Ok(LocalField { expansion, error: piling * error, drift: piling * drift })
    }

    fn patch(&self, index: usize) -> Result<Patch<'a>, CoefficientError> {
        let region = &self.cover.patches[index];
        let domain = self.equation.problem().domain();
        let border = outline::border(domain, region);
        let frame = outline::box_frame(domain, region, &border);
        let polynomials = Family { frame, functions: Functions::Chebyshev(self.degree) };
        let mut patch = Patch { region, degree: self.degree, polynomials, singularities: Vec::new() };

        // A graded cover centres a circle on each corner that matters, and refines around holes.
        let is_lattice = self.cover.grading.is_none();
        // Away from the centre, higher orders vary faster than the knots can pin down, and the rows grow large.
        let order = if is_lattice { (self.degree / 6).max(2) } else { self.degree };
        let corners: Vec<_> = (region.walls.iter().filter(|wall| wall.from == 0.0))
            .filter_map(|wall| domain.vertex_index(wall.edge, 0.0))
            .filter(|&index| self.equation.problem().has_corner_functions(index))
            .map(|index| domain.vertices()[index])
            .filter(|vertex| depth(region.circle, vertex.point) <= if is_lattice { 0.85 } else { 0.0 })
            .collect();
        for &vertex in corners.iter().filter(|_| corners.len() <= 2) {
            patch.singularities.extend(singular::at_corner(self.equation, region, &border, vertex, order)?);
        }
        let small_holes = (domain.holes().iter().filter(|_| is_lattice))
            .filter(|hole| hole.radius < region.circle.radius && depth(region.circle, hole.center) < 1.5);
        for &hole in small_holes.take(4) {
            let inside = (0..25).map(|k| frame.global([k % 5, k / 5].map(|i| 0.4 * f64::from(i) - 0.8)));
            let inside: Vec<Point> = inside.filter(|&point| patch.holds(self.equation, point)).collect();
            if !inside.is_empty() {
                patch.singularities.push(singular::at_hole(self.equation, hole, &inside, order)?);
            }
        }
        Ok(patch)
    }

    fn fit(&self, patch: &Patch, samples: &Samples) -> Arc<Fit> {
        let make = || Arc::new(Fit::new(&patch.families(), samples));
        match self.signature(patch, samples) {
            Some(signature) => self.fits.get(patch.region.circle, signature, make),
            None => make(),
        }
    }

    /// All that the fit's matrix depends on, in units of the radius. `None` where no other patch is likely to match.
    fn signature(&self, patch: &Patch, samples: &Samples) -> Option<Vec<f64>> {
        let [wall] = patch.region.walls[..] else { return None };
        self.equation.constant_operator()?;
        if !patch.singularities.is_empty() || !self.equation.problem().domain().edges()[wall.edge].is_straight() {
            return None;
        }
        let (frame, r) = (Frame::of_circle(patch.region.circle), patch.region.circle.radius);
        let rows = samples.points.iter().zip(&samples.operators).flat_map(|(&point, o)| {
            let [x, y] = frame.local(point);
            [x, y, o.u, o.x / r, o.y / r, o.xx / (r * r), o.xy / (r * r), o.yy / (r * r)]
        });
        Some(rows.collect())
    }
}
