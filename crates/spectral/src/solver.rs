//! The local solver of a whole cover: it picks the method for each patch and shares work among alike ones.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use roundel_cover::{Block, Cover, Knots, PatchRows};
use roundel_geometry::{Circle, Point, Region, Vertex, vector::distance};
use roundel_linalg::{Matrix, View, product};
use roundel_problem::{FloatingMethod, Jet, Linearised, Operator, Problem};

use crate::{
    Expansion, Frame, LocalError,
    floating::{DRIFT_LEFT, DiscEquation, Galerkin, GalerkinFactors, Polar, PolarFactors},
    perimeter::Fitter,
    shared::Shared,
};

/// The tolerance does not hold within this many diameters of a corner.
const EXEMPT_RADIUS: f64 = 1e-4;

/// Rows that multiply the rim's values by more than this, or turn their sign, show a resonance.
const LARGEST_GAIN: f64 = 100.0;

/// The solution on one patch, and how far it can be trusted.
#[derive(Clone, Debug)]
pub struct LocalField {
    /// The solution.
    pub expansion: Expansion,
    /// An estimate of the error that this patch makes, given exact values at its knots.
    pub error: f64,
    /// The part of `error` that is smooth, and so can add up from patch to patch. Those of opposite sign may cancel.
    pub drift: f64,
}

/// How a patch's targets depend on its knots and on its data.
pub(crate) struct Response {
    block: Arc<Block>,
    /// The weight of each datum (row) in each target's right-hand side (column).
    of_data: Matrix,
}

impl Response {
    /// Both matrices have one column for each target.
    pub(crate) fn new(of_knots: Matrix, of_data: Matrix) -> Self {
        let block = Block { rows: of_knots.columns(), columns: of_knots.rows(), weights: of_knots.into_entries() };
        Self { block: Arc::new(block), of_data }
    }
}

/// Solves the local problems of one equation on one cover. Its methods are sequential, and may be called from many
/// threads at once.
pub struct LocalSolver<'a> {
    equation: &'a Linearised<'a>,
    cover: &'a Cover,
    knots: &'a Knots,
    galerkin: Galerkin,
    polar: OnceLock<Polar>,
    fitter: Fitter<'a>,
    galerkin_factors: Shared<Option<Arc<GalerkinFactors>>>,
    polar_factors: Shared<Option<Arc<PolarFactors>>>,
    responses: Shared<Option<Arc<Response>>>,
}

impl<'a> LocalSolver<'a> {
    /// Prepares the tables that all patches share.
    pub fn new(equation: &'a Linearised<'a>, cover: &'a Cover, knots: &'a Knots) -> Self {
        let settings = equation.problem().settings();
        let whole = cover.per_circle;
        Self {
            equation,
            cover,
            knots,
            galerkin: Galerkin::new(settings.floating.degree.unwrap_or(whole / 2).max(2), whole),
            polar: OnceLock::new(),
            // The knots on an arc cannot pin down a higher degree.
            fitter: Fitter::new(equation, cover, knots, settings.perimeter.degree.unwrap_or(whole).min(whole / 2)),
            galerkin_factors: Shared::new(64),
            polar_factors: Shared::new(16),
            responses: Shared::new(1024),
        }
    }

    /// The rows that some patches give C u = r.
    pub fn rows(&self, patches: &[usize]) -> Result<Vec<PatchRows>, LocalError> {
        patches.iter().map(|&patch| self.rows_of(patch)).collect()
    }

    fn rows_of(&self, patch: usize) -> Result<PatchRows, LocalError> {
        let circle = self.cover.patches[patch].circle;
        let targets: Vec<Point> = self.knots.targets(patch).iter().map(|&k| self.knots.point(k as usize)).collect();
        let (response, data, can_resonate) = if targets.is_empty() {
            let of_knots = Matrix::zeros(self.knots.stencil(patch).len(), 0);
            (Arc::new(Response::new(of_knots, Matrix::default())), Vec::new(), false)
        } else if self.cover.patches[patch].is_floating() {
            self.floating_response(circle, &targets)?
        } else {
            self.fitter.response(patch, &targets)?
        };

        let block = Arc::clone(&response.block);
        let rhs = product(response.of_data.view().transpose(), View::from_column_major_slice(&data, data.len(), 1));
        // Each row's sum is the local solution for u = 1 on the rim, which is positive below the first resonance.
        let mut gains = block.weights.chunks(block.columns.max(1)).map(|row| row.iter().sum::<f64>());
        if can_resonate && gains.any(|gain| !(-0.1..LARGEST_GAIN).contains(&gain)) {
            return Err(LocalError::IllPosed { circle });
        }
        if !rhs.entries().iter().all(|value| value.is_finite()) {
            return Err(LocalError::Singular { circle });
        }
        let fixed_values = self.knots.fixed_values(self.cover, self.equation, patch)?;
        Ok(PatchRows { patch, block, rhs: rhs.into_entries(), fixed_values, standard_error: Vec::new(), paths: 0 })
    }

    fn floating_response(
        &self,
        circle: Circle,
        targets: &[Point],
    ) -> Result<(Arc<Response>, Vec<f64>, bool), LocalError> {
        let settings = self.equation.problem().settings();
        let targets: Vec<Point> = targets.iter().map(|&target| Frame::of_circle(circle).local(target)).collect();
        let polar = (settings.floating.method == FloatingMethod::Polar).then(|| {
            let whole = self.cover.per_circle;
            self.polar.get_or_init(|| Polar::new(settings.floating.radial.unwrap_or(whole / 2), whole))
        });
        let local =
            DiscEquation::new(self.equation, circle, polar.map_or(&self.galerkin.grid.nodes, |polar| &polar.nodes))?;
        let response = self.share(&self.responses, circle, targets.as_flattened(), || {
            Some(Arc::new(match polar {
                Some(polar) => {
                    let factors =
                        self.share(&self.polar_factors, circle, &[], || polar.factorise(&local).map(Arc::new));
                    polar.response(&*factors?, &targets)
                }
                None => self.galerkin.response(&*self.galerkin_factors(circle, &local)?, &targets),
            }))
        });
        let can_resonate = local.operators.iter().any(|operator| operator.u > 0.0);
        let data = match polar {
            Some(_) => local.sources,
            None if self.source_jumps(circle) => self.galerkin.project_jumping(self.equation, circle)?,
            None => self.galerkin.grid.project(&local.sources).into_entries(),
        };
        Ok((response.ok_or(LocalError::Singular { circle })?, data, can_resonate))
    }

    /// The solution on some patches, from u at all the knots.
    pub fn fields(&self, patches: &[usize], u: &[f64]) -> Result<Vec<LocalField>, LocalError> {
        let region = |patch: usize| &self.cover.patches[patch];
        let is_constant = self.equation.constant_operator().is_some();
        let alike = |&a: &usize, &b: &usize| {
            is_constant
                && region(a).is_floating()
                && region(b).is_floating()
                && region(a).circle.radius == region(b).circle.radius
        };
        let mut fields = Vec::with_capacity(patches.len());
        for group in patches.chunk_by(alike) {
            if region(group[0]).is_floating() {
                fields.extend(self.floating_fields(group, u)?);
            } else {
                fields.push(self.fitter.field(group[0], &u[self.knots.stencil(group[0])])?);
            }
        }
        Ok(fields)
    }

    /// Solves circles that share an operator together, by matrix products.
    fn floating_fields(&self, group: &[usize], u: &[f64]) -> Result<Vec<LocalField>, LocalError> {
        let circles: Vec<Circle> = group.iter().map(|&patch| self.cover.patches[patch].circle).collect();
        let mut sources = Matrix::zeros(self.galerkin.grid.nodes.len(), group.len());
        let mut values = Matrix::zeros(self.knots.stencil(group[0]).len(), group.len());
        let mut first = None;
        for (k, (&patch, &circle)) in group.iter().zip(&circles).enumerate() {
            let local = DiscEquation::new(self.equation, circle, &self.galerkin.grid.nodes)?;
            sources.column_mut(k).copy_from_slice(&local.sources);
            values.column_mut(k).copy_from_slice(&u[self.knots.stencil(patch)]);
            first.get_or_insert(local);
        }
        let first = first.expect("a group has a circle");
        let jumps: Vec<bool> = circles.iter().map(|&circle| self.source_jumps(circle)).collect();
        let mut tested = self.galerkin.grid.project(sources.entries());
        for k in (0..group.len()).filter(|&k| jumps[k]) {
            tested.column_mut(k).copy_from_slice(&self.galerkin.project_jumping(self.equation, circles[k])?);
        }
        // A factorisation that no other circle shares would serve a single right-hand side.
        let is_alone = self.equation.constant_operator().is_none();
        let iterated = is_alone.then(|| self.galerkin.iterated_field(&first, circles[0], &values, tested.entries()));
        let mut fields = match iterated.flatten() {
            Some(field) => vec![field],
            None => {
                let factors = self.galerkin_factors(circles[0], &first);
                let factors = factors.ok_or(LocalError::Singular { circle: circles[0] })?;
                self.galerkin.fields(&factors, &circles, &values, (sources, tested))
            }
        };
        for ((field, &patch), jumps) in fields.iter_mut().zip(group).zip(jumps) {
            let region = &self.cover.patches[patch];
            let share = exposure(self.equation.problem(), region)(region.circle.center);
            field.drift *= if jumps { share * DRIFT_LEFT } else { share };
            field.error = share * field.error + field.drift.abs();
        }
        Ok(fields)
    }

    /// Whether the circle's source takes the finer quadrature.
    fn source_jumps(&self, circle: Circle) -> bool {
        self.equation.problem().settings().floating.method == FloatingMethod::Zernike
            && self.equation.only_source_switches(circle.bounds())
    }

    fn galerkin_factors(&self, circle: Circle, local: &DiscEquation) -> Option<Arc<GalerkinFactors>> {
        self.share(&self.galerkin_factors, circle, &[], || self.galerkin.factorise(local).map(Arc::new))
    }

    /// Only a constant operator makes circles alike.
    fn share<T: Clone>(&self, known: &Shared<T>, circle: Circle, signature: &[f64], make: impl FnOnce() -> T) -> T {
        match self.equation.constant_operator() {
            Some(_) => known.get(circle, signature.to_vec(), make),
            None => make(),
        }
    }
}

/// The share of an error made at a point of a patch that reaches the places where the tolerance holds.
///
/// It is 1 except close to a corner. From there errors decay like the corner's first singular function, whose exponent
/// is π over the angle between walls that hold u, and at least 1/3 at a right-angled re-entrant corner with any others.
pub fn exposure(problem: &Problem, region: &Region) -> impl Fn(Point) -> f64 {
    let domain = problem.domain();
    let exempt = EXEMPT_RADIUS * domain.diameter();
    let mut edges: Vec<usize> = region.walls.iter().take(4).map(|wall| wall.edge).collect();
    if region.is_floating() && region.circle.radius < exempt {
        edges.push(domain.nearest(region.circle.center).edge);
    }
    let ends = edges.iter().flat_map(|&edge| [0.0, 1.0].map(|t| domain.vertex_index(edge, t))).flatten();
    let exponent = |vertex: &Vertex| match [vertex.incoming, vertex.outgoing].map(|edge| problem.is_dirichlet(edge)) {
        [true, true] if vertex.angle < PI + 1e-6 => 1.0,
        [true, true] => 0.5,
        _ => 1.0 / 3.0,
    };
    let vertices = ends.filter(|&k| problem.is_singular(k)).map(|k| &domain.vertices()[k]);
    let corners: Vec<(Point, f64)> = vertices.map(|vertex| (vertex.point, exponent(vertex))).collect();
    move |point| {
        let near = corners.iter().map(|&(corner, exponent)| (distance(corner, point) / exempt, exponent));
        near.filter(|&(share, _)| share < 1.0).map(|(share, exponent)| share.powf(exponent)).fold(1.0, f64::min)
    }
}

/// An operator applied to a function at one point.
pub fn applied(o: &Operator, jet: &Jet) -> f64 {
    o.xx * jet.xx + o.xy * jet.xy + o.yy * jet.yy + o.x * jet.x + o.y * jet.y + o.u * jet.u
}
