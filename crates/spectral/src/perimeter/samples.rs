//! Where a fit is held to the equation and the boundary conditions, and with what weight.

use std::f64::consts::{PI, TAU};

use roundel_geometry::{
    Circle, Point, Wall,
    vector::{distance, norm, step, turn},
};
use roundel_problem::{CoefficientError, Jet, Linearised, Operator};

use super::{Patch, outline::along, singular::Site};

/// What a row of the fit imposes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    Knot,
    Equation,
    Value,
    Flux,
}

/// Linear conditions `operator(u) = datum` at points, each weighted so that its residual is in units of u.
#[derive(Default)]
pub(super) struct Samples {
    pub(super) points: Vec<Point>,
    pub(super) operators: Vec<Operator>,
    pub(super) data: Vec<f64>,
    pub(super) demands: Vec<Demand>,
}

/// Chebyshev points of the first kind, in (0, 1).
pub(super) fn clustered(count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| 0.5 - 0.5 * (PI * (i as f64 + 0.5) / count as f64).cos())
}

impl Samples {
    /// The conditions on a patch: values at `rim` first, with their data left zero. Each `shift` gives other points.
    pub(super) fn new(
        equation: &Linearised,
        patch: &Patch,
        rim: &[Point],
        shift: usize,
    ) -> Result<Self, CoefficientError> {
        let domain = equation.problem().domain();
        let mut samples = Self::default();
        for &point in rim {
            samples.push(point, Operator { u: 1.0, ..Operator::default() }, 0.0, 1.0, Demand::Knot);
        }

        // The equation also holds up to the border, where polynomials would otherwise be free to grow. Data may be
        // undefined outside the domain, so these points are moved a little inwards.
        let inset = 1e-3 * patch.thickness();
        let center = patch.region.circle.center;
        let toward_center = |&point: &Point| step(point, inset / distance(center, point), step(center, -1.0, point));
        let mut border: Vec<Point> = rim.iter().map(toward_center).collect();
        // From a junction, the way to the centre may run along the wall.
        border
            .retain(|&point| patch.region.nearest_wall(domain, point).is_none_or(|wall| wall.distance > 0.01 * inset));
        let mut owed = 0.5;
        for wall in &patch.region.walls {
            let ts = wall_parameters(equation, patch, wall, shift, &mut owed);
            let edge = &domain.edges()[wall.edge];
            samples.add_wall(equation, patch, wall.edge, &ts)?;
            border.extend(ts.iter().map(|&t| {
                let point = edge.point(t);
                step(point, -1e-3 * patch.scale_at(point), edge.normal(t))
            }));
        }
        border.retain(|&point| domain.contains(point));

        let mut inside = grid(equation, patch, shift);
        inside.extend(border);
        inside.extend(near_singularities(equation, patch, shift));
        samples.add_interior(equation, patch, &inside)?;
        Ok(samples)
    }

    pub(super) fn add_wall(
        &mut self,
        equation: &Linearised,
        patch: &Patch,
        edge: usize,
        ts: &[f64],
    ) -> Result<(), CoefficientError> {
        let slenderness = patch.slenderness(equation.problem());
        for (&t, row) in ts.iter().zip(equation.wall(edge, ts)?) {
            let point = equation.problem().domain().edges()[edge].point(t);
            let slope = norm([row.x, row.y]) * (patch.degree as f64).sqrt() / patch.scale_at(point);
            let operator = Operator { x: row.x, y: row.y, u: row.u, ..Operator::default() };
            let demand = if slope > row.u.abs() { Demand::Flux } else { Demand::Value };
            let weight = if demand == Demand::Flux { slenderness } else { 1.0 };
            self.push(point, operator, -row.source, weight / (slope + row.u.abs()), demand);
        }
        Ok(())
    }

    fn add_interior(&mut self, equation: &Linearised, patch: &Patch, points: &[Point]) -> Result<(), CoefficientError> {
        let (operators, sources) = equation.interior(points)?;
        let slenderness = patch.slenderness(equation.problem());
        for ((&point, o), source) in points.iter().zip(operators).zip(sources) {
            let h = patch.scale_at(point);
            let stiffness = 0.5 * (o.xx + o.yy) * patch.degree as f64 / (h * h) + norm([o.x, o.y]) / h + o.u.abs();
            self.push(point, o, -source, slenderness / stiffness, Demand::Equation);
        }
        Ok(())
    }

    fn push(&mut self, point: Point, o: Operator, datum: f64, weight: f64, demand: Demand) {
        let [xx, xy, yy, x, y, u] = [o.xx, o.xy, o.yy, o.x, o.y, o.u].map(|coefficient| coefficient * weight);
        self.points.push(point);
        self.operators.push(Operator { xx, xy, yy, x, y, u });
        self.data.push(datum * weight);
        self.demands.push(demand);
    }

    /// How far a function with these jets misses each condition.
    pub(super) fn residuals(&self, jets: &[Jet]) -> Vec<f64> {
        self.operators
            .iter()
            .zip(jets)
            .zip(&self.data)
            .map(|((o, jet), datum)| crate::applied(o, jet) - datum)
            .collect()
    }

    /// The Peclet number of a length, at one point inside the patch.
    pub(super) fn peclet(&self, length: f64) -> f64 {
        let inside = self.operators.iter().zip(&self.demands).find(|(_, demand)| **demand == Demand::Equation);
        inside.map_or(0.0, |(o, _)| 2.0 * length * norm([o.x, o.y]) / (o.xx + o.yy))
    }

    /// Data for an even source, with which diffusion alone would raise the centre of a disc of this radius by one.
    pub(super) fn unit_load(&self, radius: f64) -> Vec<f64> {
        self.operators.iter().map(|o| -2.0 * (o.xx + o.yy) / (radius * radius)).collect()
    }

    /// Whether a term in u could feed a resonance: a sizeable c > 0, or a Robin condition of the unusual sign.
    pub(super) fn can_resonate(&self, radius: f64, inward: impl Fn(Point) -> Point) -> bool {
        self.operators.iter().zip(&self.demands).zip(&self.points).any(|((o, demand), &point)| match demand {
            Demand::Equation => o.u * radius * radius > 0.05 * (o.xx + o.yy),
            Demand::Knot => false,
            _ if o.u == 0.0 || (o.x == 0.0 && o.y == 0.0) => false,
            _ => o.u * roundel_geometry::vector::dot([o.x, o.y], inward(point)) > 0.0,
        })
    }
}

/// Where one wall is sampled. The short edges of a finely drawn outline share their samples through `owed`.
fn wall_parameters(equation: &Linearised, patch: &Patch, wall: &Wall, shift: usize, owed: &mut f64) -> Vec<f64> {
    let edge = &equation.problem().domain().edges()[wall.edge];
    let degree = patch.degree as f64;
    let steps = if edge.is_straight() { 1 } else { 12 };
    let at = |k: usize| along(wall, k as f64 / steps as f64);
    let local = |k| patch.polynomials.frame.local(edge.point(at(k)));
    let length: f64 = (0..steps).map(|k| distance(local(k), local(k + 1))).sum();
    let turning: f64 = (0..steps).map(|k| turn(edge.normal(at(k)), edge.normal(at(k + 1))).abs()).sum();
    let share = degree * (0.5 * length + 0.6 * turning);
    let count = if patch.region.walls.len() <= 12 {
        // Margins keep rounding from deciding counts, so that alike patches are sampled alike.
        (share + 0.5 * degree + 0.37) as usize + 2 + shift
    } else {
        *owed += (3.0 + 0.5 * shift as f64) * share;
        let count = owed.floor();
        *owed -= count;
        count as usize
    };
    let mut fractions: Vec<f64> = clustered(count).collect();

    let extra = 2 * patch.degree + shift;
    let graded = (0..extra).map(|i| ((i as f64 + 0.5) / extra as f64).powi(4));
    let resolvable = 64.0 * equation.problem().domain().tolerance() / (edge.length() * (wall.to - wall.from));
    let graded = graded.filter(|&fraction| fraction > resolvable);
    for singularity in &patch.singularities {
        match singularity.site {
            Site::Corner(vertex, _) => {
                if vertex.outgoing == wall.edge && wall.from == 0.0 {
                    fractions.extend(graded.clone());
                }
                if vertex.incoming == wall.edge && wall.to == 1.0 {
                    fractions.extend(graded.clone().map(|fraction| 1.0 - fraction));
                }
            }
            Site::Hole(hole) if distance(edge.point(at(0)), hole.center) <= 1.01 * hole.radius => {
                let count = (1.5 * degree * edge.length() * (wall.to - wall.from) / (PI * hole.radius)).ceil();
                fractions.extend((0..count as usize).map(|i| (i as f64 + 0.4 + 0.3 * shift as f64) / count));
            }
            Site::Hole(_) => {}
        }
    }
    fractions.into_iter().map(|fraction| along(wall, fraction)).collect()
}

/// The points of a Chebyshev grid on the box that lie in the patch, enough to pin down a polynomial.
fn grid(equation: &Linearised, patch: &Patch, shift: usize) -> Vec<Point> {
    let mut across = patch.degree + 2 + shift;
    loop {
        let nodes: Vec<f64> = clustered(across).map(|fraction| 2.0 * fraction - 1.0).collect();
        let points: Vec<Point> = (nodes.iter().flat_map(|&s| nodes.iter().map(move |&t| [s, t])))
            .map(|local| patch.polynomials.frame.global(local))
            .filter(|&point| patch.holds(equation, point))
            .collect();
        if points.len() >= patch.polynomials.count() || across > 5 * patch.degree {
            return points;
        }
        across += 2 * (across / 12) + 2;
    }
}

/// Polar grids that close in on the corners and holes whose functions do not solve the equation by themselves.
fn near_singularities(equation: &Linearised, patch: &Patch, shift: usize) -> Vec<Point> {
    let rings = patch.degree + shift;
    let mut points = Vec::new();
    for singularity in patch.singularities.iter().filter(|singularity| singularity.needs_interior) {
        for ring in (0..rings).map(|i| (i as f64 + 0.5) / rings as f64) {
            match singularity.site {
                Site::Corner(_, angle) => {
                    let circle = Circle { center: [0.0, 0.0], radius: ring.powi(3) };
                    let fractions = clustered((rings as f64 * angle / PI) as usize + 4);
                    points.extend(fractions.map(|f| singularity.family.frame.global(circle.point(angle * (f - 0.5)))));
                }
                Site::Hole(hole) => {
                    let radius = hole.radius * (2.0 * patch.region.circle.radius / hole.radius).powf(ring * ring);
                    let (circle, around) = (Circle { center: hole.center, radius }, 2 * rings + 3);
                    points.extend((0..around).map(|j| circle.point(TAU * j as f64 / around as f64)));
                }
            }
        }
    }
    points.retain(|&point| patch.holds(equation, point));
    points
}
