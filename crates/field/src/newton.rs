//! Newton's method: the iterate, and how much of each step to take.
//!
//! A pass solves the equation linearised about the iterate (section 3.5), so its field is the end of a full step.

use roundel_cover::Knots;
use roundel_geometry::{
    Point,
    vector::{norm, step},
};
use roundel_problem::{CoefficientError, Iterate, Jet, Problem};
use roundel_spectral::{applied, exposure};

use crate::{Field, Sampler, estimate::largest};

/// Steps are halved down to this share before Newton's method is given up.
const LEAST_DAMPING: f64 = 1.0 / 1024.0;

/// A step that dwarfs the iterate, as the first may, is halved further, down to this share of the iterate or of itself.
const LEAST_OF_ITERATE: f64 = 0.01;
const LEAST_OF_A_LEAP: f64 = 1e-9;

/// About this many knots, and as many points on the walls, judge a step.
const WITNESSES: usize = 3000;

/// A weighted sum of fields and the problem's `guess`.
pub struct Blend<'a> {
    problem: &'a Problem,
    parts: Vec<(Sampler<'a>, f64)>,
}

impl<'a> Blend<'a> {
    /// What the weights lack of 1 goes to `guess`.
    pub fn new(problem: &'a Problem, fields: impl Iterator<Item = (&'a Field, f64)>) -> Self {
        let parts = fields.map(|(field, weight)| (field.sampler(problem.domain()), weight)).collect();
        Self { problem, parts }
    }
}

impl Iterate for Blend<'_> {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let mut sum = vec![Jet::default(); points.len()];
        let of_guess = 1.0 - self.parts.iter().map(|(_, weight)| weight).sum::<f64>();
        let guess = (of_guess > 1e-12).then(|| (self.problem.guess(points), of_guess));
        for (jets, weight) in self.parts.iter().map(|(field, weight)| (field.jets(points), *weight)).chain(guess) {
            sum = combine(1.0, &sum, weight, &jets);
        }
        sum
    }
}

/// `a * first + b * second`.
fn combine(a: f64, first: &[Jet], b: f64, second: &[Jet]) -> Vec<Jet> {
    let jet = |(p, q): (&Jet, &Jet)| Jet {
        u: a * p.u + b * q.u,
        x: a * p.x + b * q.x,
        y: a * p.y + b * q.y,
        xx: a * p.xx + b * q.xx,
        xy: a * p.xy + b * q.xy,
        yy: a * p.yy + b * q.yy,
    };
    first.iter().zip(second).map(jet).collect()
}

/// The function a share of the way along a step.
struct Partway<'a> {
    from: &'a dyn Iterate,
    to: &'a dyn Iterate,
    share: f64,
}

impl Iterate for Partway<'_> {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        combine(1.0 - self.share, &self.from.jets(points), self.share, &self.to.jets(points))
    }
}

/// What a step is worth.
pub(crate) struct Assessment {
    /// The largest change in u that the full step makes, and where.
    pub(crate) step: (f64, Point),
    /// The share to take, or why none will do: `Err(None)` if every share raises the residual.
    pub(crate) damping: Result<f64, Option<CoefficientError>>,
    /// The patches that the next linearisation would bring near resonance.
    pub(crate) resonant: Vec<usize>,
}

/// The equation, or one edge's condition, at some points along a step.
struct Witnesses {
    /// The edge and the points' parameters on it.
    wall: Option<(usize, Vec<f64>)>,
    points: Vec<Point>,
    ends: [Vec<Jet>; 2],
    /// At each point, the linearised residual at both ends of the step, and a weight that gives it the units of u.
    linear: Vec<([f64; 2], f64)>,
    /// How much each point counts. Very near a corner the tolerance does not hold, and iterates never settle.
    exposures: Vec<f64>,
}

impl Witnesses {
    /// Squared norms of the fall in the residual that linearisation predicts, and of the error of that prediction.
    fn fall_and_surprise(&self, problem: &Problem, share: f64) -> [f64; 2] {
        let jets = combine(1.0 - share, &self.ends[0], share, &self.ends[1]);
        let residuals = |jets: &[Jet]| match &self.wall {
            Some((edge, ts)) => problem.wall_residual(*edge, ts, jets),
            None => problem.residual(&self.points, jets),
        };
        let (start, actual) = (residuals(&self.ends[0]), residuals(&jets));
        // Linearisation may have changed the equation's sign.
        let sign = start.iter().zip(&self.linear).map(|(r, (linear, w))| r * linear[0] * w * w).sum::<f64>().signum();
        let mut sums = [0.0; 2];
        for ((actual, &([from, to], weight)), exposure) in actual.iter().zip(&self.linear).zip(&self.exposures) {
            let weight = weight * exposure;
            sums[0] += (share * (from - to) * weight).powi(2);
            sums[1] += ((sign * actual - from - share * (to - from)) * weight).powi(2);
        }
        sums
    }
}

/// Finds the largest share of the step from `iterate` to `field` that lowers the residual and keeps the equation
/// elliptic. The residual is compared with its linear prediction, so that the cover's own error plays no part.
pub(crate) fn assess(
    problem: &Problem,
    iterate: &dyn Iterate,
    field: &Sampler,
    knots: &Knots,
) -> Result<Assessment, CoefficientError> {
    let (patches, points) = interior_points(field, knots);
    let groups = witnesses(problem, iterate, field, &patches, &points)?;
    let changes = groups.iter().flat_map(|group| {
        let change = |k: usize| largest([(group.ends[1][k].u - group.ends[0][k].u) * group.exposures[k]]);
        group.points.iter().enumerate().map(move |(k, &at)| (change(k), at))
    });
    let step = changes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();

    let (mut share, mut fault) = (1.0, None);
    let size = largest(groups.iter().flat_map(|group| &group.ends[0]).map(|jet| jet.u));
    while share >= LEAST_DAMPING.min((LEAST_OF_ITERATE * size / step.0).max(LEAST_OF_A_LEAP)) {
        let sums = groups.iter().map(|group| group.fall_and_surprise(problem, share));
        let [fall, surprise] = sums.fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        // Once steps are this small, rounding errors would decide the comparison.
        let descends = surprise <= 0.9 * fall || step.0 <= 1e-6 * field.field.max_abs;
        let partway = Partway { from: iterate, to: field, share };
        match problem.linearised(Some(&partway)).interior(&points) {
            Ok((operators, _)) if descends => {
                let resonates = |&(k, &patch): &(usize, &usize)| {
                    // On a corner's circle c may grow like 1/r², which no halving would cure.
                    let is_plain = field.field.expansions[patch].families.len() == 1;
                    is_plain
                        && roundel_cover::is_near_resonance(&operators[k], field.field.patches[patch].circle.radius)
                };
                let resonant = patches.iter().enumerate().filter(resonates).map(|(_, &patch)| patch).collect();
                return Ok(Assessment { step, damping: Ok(share), resonant });
            }
            Ok(_) => fault = None,
            Err(error) => fault = Some(error),
        }
        share /= 2.0;
    }
    Ok(Assessment { step, damping: Err(fault), resonant: Vec::new() })
}

/// Knots from all over the cover, and points close to its walls, each with its patch.
fn interior_points(field: &Sampler, knots: &Knots) -> (Vec<usize>, Vec<Point>) {
    let stride = (knots.count() / WITNESSES) | 1;
    let mut found = Vec::new();
    for (patch, region) in field.field.patches.iter().enumerate() {
        let stencil = knots.stencil(patch).filter(|knot| knot % stride == 0).map(|knot| knots.point(knot));
        let clear_of_walls = |&point: &Point| {
            region.is_floating()
                || (field.domain.contains(point) && field.domain.nearest(point).distance > 1e-6 * region.circle.radius)
        };
        // Second derivatives are largest, and ellipticity is first lost, in the corners.
        let vertices = region.walls.iter().filter(|wall| wall.from == 0.0).take(2);
        let in_corners = vertices.filter_map(|wall| field.domain.vertex_index(wall.edge, 0.0)).map(|index| {
            let vertex = field.domain.vertices()[index];
            let inward = step(
                field.domain.edges()[vertex.incoming].normal(1.0),
                1.0,
                field.domain.edges()[vertex.outgoing].normal(0.0),
            );
            step(vertex.point, -1e-4 * region.circle.radius, inward)
        });
        let in_corners = in_corners.filter(|_| field.field.expansions[patch].families.len() == 1);
        found.extend(stencil.chain(in_corners).filter(clear_of_walls).map(|point| (patch, point)));
    }
    found.into_iter().unzip()
}

fn witnesses(
    problem: &Problem,
    iterate: &dyn Iterate,
    field: &Sampler,
    patches: &[usize],
    points: &[Point],
) -> Result<Vec<Witnesses>, CoefficientError> {
    let equation = problem.linearised(Some(iterate));
    let regions = &field.field.patches;
    let ends = |points: &[Point]| [iterate.jets(points), field.jets(points)];

    let (operators, sources) = equation.interior(points)?;
    let jets = ends(points);
    let linear = (0..points.len()).map(|k| {
        let (o, radius) = (&operators[k], regions[patches[k]].circle.radius);
        let stiffness = 0.5 * (o.xx + o.yy) / (radius * radius) + norm([o.x, o.y]) / radius + o.u.abs();
        ([0, 1].map(|end| applied(o, &jets[end][k]) + sources[k]), 1.0 / stiffness)
    });
    let exposures =
        points.iter().zip(patches).map(|(&point, &patch)| exposure(problem, &regions[patch])(point)).collect();
    let mut groups =
        vec![Witnesses { wall: None, points: points.to_vec(), linear: linear.collect(), ends: jets, exposures }];

    let walls: Vec<_> = regions.iter().flat_map(|region| region.walls.iter().map(move |wall| (wall, region))).collect();
    for &(wall, region) in walls.iter().step_by(walls.len() * 4 / WITNESSES + 1) {
        let ts = [0.125, 0.375, 0.625, 0.875].map(|fraction| wall.from + fraction * (wall.to - wall.from)).to_vec();
        let points: Vec<Point> = ts.iter().map(|&t| field.domain.edges()[wall.edge].point(t)).collect();
        let jets = ends(&points);
        let linear = equation.wall(wall.edge, &ts)?.into_iter().enumerate().map(|(k, row)| {
            let residual = |jet: Jet| row.x * jet.x + row.y * jet.y + row.u * jet.u + row.source;
            (
                [0, 1].map(|end| residual(jets[end][k])),
                1.0 / (norm([row.x, row.y]) / region.circle.radius + row.u.abs()),
            )
        });
        let exposures = points.iter().copied().map(exposure(problem, region)).collect();
        groups.push(Witnesses { wall: Some((wall.edge, ts)), points, linear: linear.collect(), ends: jets, exposures });
    }
    Ok(groups)
}
