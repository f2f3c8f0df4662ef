//! Where a fit is held to the equation and the boundary conditions, and with what weight.

use std::f64::consts::{PI, TAU};

use roundel_cover::is_concentric;
use roundel_geometry::{
    Circle, Point, Wall,
    vector::{distance, dot, norm, step, turn},
};
use roundel_problem::{CoefficientError, Linearised, Operator, WallRow};

use super::{outline::along, patch::Patch, singular::Site};
use crate::drive::{Drive, Spot, Tables, Terms};

/// The one row of the equation for harmonic functions weighs as much as a thousand others.
const HARMONIC_WEIGHT: f64 = 30.0;

/// Linear conditions `operator(u) = datum` at points, each weighted so that its residual is in units of u. Those of the
/// walls come first, then those of the equation.
#[derive(Default)]
pub(super) struct Samples {
    pub(super) points: Vec<Point>,
    pub(super) operators: Vec<Operator>,
    pub(super) data: Vec<f64>,
    /// The weight of each row.
    weights: Vec<f64>,
    /// Where those of the walls lie.
    walls: Vec<Stretch>,
    spot: Spot,
    tables: Tables,
    /// A factor of every weight.
    importance: f64,
}

/// Parameters on an edge of the whole domain.
struct Stretch {
    edge: usize,
    ts: Vec<f64>,
    /// The way from each point to where the wall would be without rounding. `None` if they are taken as rounded.
    ways: Option<Vec<Option<Point>>>,
}

impl Stretch {
    fn rows(&self, equation: &Linearised) -> Result<Vec<WallRow>, CoefficientError> {
        if self.ways.is_some() {
            equation.unrounded_wall(self.edge, &self.ts)
        } else {
            equation.wall(self.edge, &self.ts)
        }
    }

    fn way(&self, k: usize) -> Option<Point> {
        self.ways.as_ref().map_or(Some([0.0; 2]), |ways| ways[k])
    }
}

/// Chebyshev points of the first kind, in (0, 1).
pub(super) fn clustered(count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| 0.5 - 0.5 * (PI * (i as f64 + 0.5) / count as f64).cos())
}

impl Samples {
    /// The conditions on a facet whose rim has values at `rim`, all multiplied by `importance`.
    pub(super) fn new(patch: &Patch, rim: &[Point], importance: f64) -> Result<Self, CoefficientError> {
        let (mut samples, mut owed, mut on_walls) = (
            Self { importance, spot: patch.spot, tables: Tables::of(patch.families()), ..Self::default() },
            0.5,
            Vec::new(),
        );
        for wall in &patch.region.walls {
            let ts = wall_parameters(patch, wall, &mut owed);
            if let Some(edge) =
                patch.face.1.borders[wall.edge].wall().filter(|&edge| patch.equation.problem().seam(edge).is_none())
            {
                samples.add_wall(patch, edge, &ts)?;
            }
            on_walls.extend(ts.into_iter().map(|t| (wall.edge, t)));
        }
        if patch.is_harmonic() {
            // The equation has one coefficient left to fix, which it can do exactly.
            samples.importance *= HARMONIC_WEIGHT;
            samples.add_interior(patch, &[patch.border[0][0]])?;
        } else {
            let inside = [grid(patch), near_border(patch, rim, &on_walls), near_singularities(patch), in_layers(patch)];
            samples.add_interior(patch, &inside.concat())?;
        }
        Ok(samples)
    }

    /// `edge` is one of the whole domain.
    fn add_wall(&mut self, patch: &Patch, edge: usize, ts: &[f64]) -> Result<(), CoefficientError> {
        let (equation, problem, slenderness) = (&patch.equation, patch.equation.problem(), patch.slenderness());
        // Rounding puts a point beside its wall, which turns it about a corner by rounding over distance. Points weigh
        // less where that is a thirtieth of the tolerance.
        let blurred = (problem.domain().tolerance() / problem.settings().tolerance).min(patch.thickness());
        // Plain patches are taken as rounded, so that they stay alike and can share their factors.
        let is_plain = patch.singularities.is_empty() && problem.domain().edges()[edge].is_straight();
        let ways = (!is_plain).then(|| ts.iter().map(|&t| problem.domain().edges()[edge].rounding_at(t)).collect());
        let stretch = Stretch { edge, ts: ts.to_vec(), ways };
        for (k, row) in stretch.rows(equation)?.into_iter().enumerate() {
            let (point, way) = (problem.domain().edges()[edge].point(ts[k]), stretch.way(k));
            // Where the row allows for it, only the rounding inside a formula is left.
            let trusted = if way.is_some() { blurred.min(problem.exempt_radius()) } else { blurred };
            let h = patch.scale_at(point);
            let slope = norm([row.x, row.y]) * (patch.degree as f64).sqrt() / h;
            let weight = if slope > row.u.abs() { slenderness } else { 1.0 } * (h / trusted).min(1.0);
            self.push(
                point,
                row.operator_beside(way.unwrap_or_default()),
                -row.source,
                self.importance * weight / (slope + row.u.abs()),
            );
        }
        self.walls.push(stretch);
        Ok(())
    }

    fn add_interior(&mut self, patch: &Patch, points: &[Point]) -> Result<(), CoefficientError> {
        let (operators, sources) = patch.equation.interior(points)?;
        let slenderness = self.importance * patch.slenderness();
        for ((&point, o), source) in points.iter().zip(operators).zip(sources) {
            let h = patch.scale_at(point);
            let stiffness = 0.5 * (o.xx + o.yy) * patch.degree as f64 / (h * h) + norm([o.x, o.y]) / h + o.u.abs();
            self.push(point, o, -source, slenderness / stiffness);
        }
        Ok(())
    }

    fn push(&mut self, point: Point, o: Operator, datum: f64, weight: f64) {
        self.points.push(point);
        self.operators.push(o.scaled(weight));
        self.data.push(datum * weight);
        self.weights.push(weight);
    }

    fn on_walls(&self) -> usize {
        self.walls.iter().map(|stretch| stretch.ts.len()).sum()
    }

    /// The data of a drive.
    pub(super) fn driven(&self, drive: &Drive) -> Result<Vec<f64>, CoefficientError> {
        let mut data = Vec::with_capacity(self.points.len());
        let extend = |data: &mut Vec<f64>, terms: Terms, count: usize| {
            let first = data.len();
            data.extend((0..count).map(|k| -terms.source(k, self.weights[first + k], &self.operators[first + k])));
        };
        for stretch in &self.walls {
            let beside =
                |(k, row): (usize, WallRow)| (row.operator_beside(stretch.way(k).unwrap_or_default()), row.source);
            let rows =
                |equation: &Linearised| Ok(stretch.rows(equation)?.into_iter().enumerate().map(beside).collect());
            let points = &self.points[data.len()..][..stretch.ts.len()];
            extend(&mut data, drive.wall(self.spot, (stretch.edge, &stretch.ts, points), rows)?, points.len());
        }
        let inside = &self.points[data.len()..];
        extend(&mut data, drive.interior(self.spot, inside, &self.tables)?, inside.len());
        Ok(data)
    }

    /// Whether a term in u could feed a resonance: a sizeable c > 0, or a Robin condition of the unusual sign.
    pub(super) fn can_resonate(&self, radius: f64, inward: impl Fn(Point) -> Point) -> bool {
        let (walls, inside) = self.operators.split_at(self.on_walls());
        let feeds = |(o, &point): (&Operator, &Point)| {
            norm([o.x, o.y]) > 1e-6 * radius * o.u.abs() && o.u * dot([o.x, o.y], inward(point)) > 0.0
        };
        inside.iter().any(|o| o.u * radius * radius > 0.05 * (o.xx + o.yy)) || walls.iter().zip(&self.points).any(feeds)
    }
}

/// The equation also holds up to the border, where polynomials would otherwise be free to grow. Data may be undefined
/// outside the face, so the points of the rim and those on the walls, by edge and parameter, are moved a little inwards.
fn near_border(patch: &Patch, rim: &[Point], on_walls: &[(usize, f64)]) -> Vec<Point> {
    let (domain, center) = (patch.equation.domain(), patch.region.circle.center);
    let inset = 1e-3 * patch.thickness().min(100.0 * patch.width);
    let toward_center = |&point: &Point| step(point, inset / distance(center, point), step(center, -1.0, point));
    let mut border: Vec<Point> = rim.iter().map(toward_center).collect();
    // From a junction, the way to the centre may run along the wall.
    border.retain(|&point| patch.region.nearest_wall(domain, point).is_none_or(|wall| wall.distance > 0.01 * inset));
    border.extend(on_walls.iter().map(|&(edge, t)| {
        let (point, normal) = (domain.edges()[edge].point(t), domain.edges()[edge].normal(t));
        step(point, -inset.min(1e-3 * patch.scale_at(point)), normal)
    }));
    border.retain(|&point| domain.contains(point));
    border
}

/// Where one wall is sampled. The short edges of a finely drawn outline share their samples through `owed`.
pub(super) fn wall_parameters(patch: &Patch, wall: &Wall, owed: &mut f64) -> Vec<f64> {
    let edge = &patch.equation.domain().edges()[wall.edge];
    let degree = patch.degree as f64;
    let is_own = |round: Circle| is_concentric(patch.region.circle.center, round) && wall.to - wall.from == 1.0;
    // On a whole circle about the centre, harmonic functions are Fourier modes, which even samples pin down.
    if patch.equation.is_poisson() && patch.face.1.circle(wall.edge).is_some_and(is_own) {
        let count = 5 * patch.degree / 2 + 3;
        return (0..count).map(|k| (k as f64 + 0.5) / count as f64).collect();
    }
    let steps = if edge.is_straight() { 1 } else { 12 };
    let at = |k: usize| along(wall, k as f64 / steps as f64);
    let local = |k| patch.frame.local(edge.point(at(k)));
    let length: f64 = (0..steps).map(|k| distance(local(k), local(k + 1))).sum();
    let turning: f64 = (0..steps).map(|k| turn(edge.normal(at(k)), edge.normal(at(k + 1))).abs()).sum();
    let share = degree * (0.5 * length + 0.6 * turning);
    let count = if patch.region.walls.len() <= 12 {
        // Margins keep rounding from deciding counts, so that alike patches are sampled alike.
        (share + 0.5 * degree + 0.37) as usize + 2
    } else {
        *owed += 3.0 * share;
        let count = owed.floor();
        *owed -= count;
        count as usize
    };
    let mut fractions: Vec<f64> = clustered(count).collect();

    let extra = 2 * patch.degree;
    let graded = (0..extra).map(|i| ((i as f64 + 0.5) / extra as f64).powi(4));
    let resolvable = 64.0 * patch.equation.domain().tolerance() / (edge.length() * (wall.to - wall.from));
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
                fractions.extend((0..count as usize).map(|i| (i as f64 + 0.4) / count));
            }
            Site::Hole(_) => {}
        }
    }
    let (from, to) = (edge.point(wall.from), edge.point(wall.to));
    for layer in &patch.layers {
        fractions.extend(layer.depths().filter_map(|depth| layer.crossing(from, to, depth)));
    }
    fractions.into_iter().map(|fraction| along(wall, fraction)).collect()
}

/// The points of a Chebyshev grid on the box that lie in the patch, enough to pin down a polynomial.
fn grid(patch: &Patch) -> Vec<Point> {
    let mut across = patch.degree + 2;
    loop {
        let nodes: Vec<f64> = clustered(across).map(|fraction| 2.0 * fraction - 1.0).collect();
        let points: Vec<Point> = (nodes.iter().flat_map(|&s| nodes.iter().map(move |&t| [s, t])))
            .map(|local| patch.frame.global(local))
            .filter(|&point| patch.holds(point))
            .collect();
        if points.len() >= patch.polynomials.count() || across > 5 * patch.degree {
            return points;
        }
        across += 2 * (across / 12) + 2;
    }
}

/// Polar grids that close in on the corners and holes whose functions do not solve the equation by themselves.
fn near_singularities(patch: &Patch) -> Vec<Point> {
    let rings = patch.degree;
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
    points.retain(|&point| patch.holds(point));
    points
}

/// Lines across the patch at each depth of its layers.
fn in_layers(patch: &Patch) -> Vec<Point> {
    let mut points = Vec::new();
    for (layer, depth) in patch.layers.iter().flat_map(|layer| layer.depths().map(move |depth| (layer, depth))) {
        let crossings = patch.border.iter().flat_map(|line| line.windows(2)).filter_map(|side| {
            let (share, [a, b]) =
                (layer.crossing(side[0], side[1], depth)?, [0, 1].map(|k| layer.frame.local(side[k])[0]));
            Some(a + share * (b - a))
        });
        let [low, high] = crossings.fold([1.0_f64, -1.0], |[low, high], x| [low.min(x), high.max(x)]);
        let line = clustered(patch.degree + 2).filter(|_| low < high);
        points.extend(line.map(|share| layer.frame.global([low + share * (high - low), depth])));
    }
    points.retain(|&point| patch.holds(point));
    points
}
