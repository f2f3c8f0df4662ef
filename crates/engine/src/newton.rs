//! Newton's method: how much of each step to take, and how far there is to go.
//!
//! A pass solves the equation linearised about the iterate (section 3.5), so its field is the end of a full step.

use roundel_cover::Knots;
use roundel_field::{Field, NewtonStep, Sampler};
use roundel_geometry::Point;
use roundel_geometry::vector::{norm, step};
use roundel_problem::{CoefficientError, Iterate, Jet, Linearised, Operator, PerimeterMethod, Problem};

use crate::{blend::combine, circles::Circles, exempt::Exempt, plan::Plan, size::largest};

/// Steps are halved down to this share before Newton's method is given up.
const LEAST_DAMPING: f64 = 1.0 / 1024.0;

/// A step that dwarfs the iterate, as the first may, is halved further, down to this share of the iterate or of itself.
const LEAST_OF_ITERATE: f64 = 0.01;
const LEAST_OF_A_LEAP: f64 = 1e-9;

/// About this many knots, and as many points on the walls, judge a step.
const WITNESSES: usize = 3000;
/// Where a step carries u across a switch, the residual jumps however short the step is. So with such switches, this
/// share of the witnesses, those most surprised, do not count.
const SWEPT: f64 = 0.25;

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

    fn jets_within(&self, face: usize, points: &[Point]) -> Vec<Jet> {
        combine(1.0 - self.share, &self.from.jets_within(face, points), self.share, &self.to.jets_within(face, points))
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
    /// How far the end of the step is from the solution.
    pub(crate) distance_left: f64,
    /// The least diffusion that the equation has by itself at the next iterate.
    pub(crate) diffusion: f64,
}

impl Assessment {
    pub(crate) fn record(&self) -> NewtonStep {
        NewtonStep { step: self.step.0, damping: self.damping.clone().unwrap_or(0.0) }
    }

    /// The cover need not be more accurate than the next iterate will be.
    pub(crate) fn useful_accuracy(&self, field: &Field) -> f64 {
        0.03 * self.step.0 * (self.step.0 / field.max_abs).min(1.0)
    }

    /// Whether another step is due, to which an error of this size makes no difference.
    pub(crate) fn can_spare(&self, error: f64, problem: &Problem, field: &Field) -> bool {
        self.distance_left > problem.settings().tolerance * field.max_abs && error < self.useful_accuracy(field)
    }
}

/// `None` for a linear problem, and for Monte Carlo, which makes a single pass about a pilot that has converged.
/// `of_constants` is the most that the change of one unknown constant does to u.
pub(crate) fn assess(
    circles: &Circles,
    plan: &Plan,
    field: &Field,
    of_constants: f64,
) -> Result<Option<Assessment>, CoefficientError> {
    let problem = &circles.problem;
    let is_single = problem.settings().perimeter.method == PerimeterMethod::MonteCarlo;
    let Some(iterate) = circles.iterate().filter(|_| !is_single) else { return Ok(None) };
    let assessment = damp(circles, iterate, &field.sampler(problem.arrangement()), of_constants)?;
    let before = plan.history[plan.since()..].last().and_then(|record| record.newton);
    let distance_left =
        if circles.viscosity > 0.0 { field.max_abs } else { distance_left(assessment.record(), before) };
    Ok(Some(Assessment { distance_left, ..assessment }))
}

/// How far the end of a step is from the solution. While steps shrink by a factor q, that is about q times the step.
fn distance_left(now: NewtonStep, before: Option<NewtonStep>) -> f64 {
    match before {
        Some(before) if before.damping == 1.0 && 2.0 * now.step < before.step => {
            now.step * 2.0 * now.step / before.step
        }
        _ => now.step,
    }
}

/// The equation, or one edge's condition, at some points along a step.
struct Witnesses {
    /// The edge and the points' parameters on it.
    wall: Option<(usize, Vec<f64>)>,
    points: Vec<Point>,
    ends: [Vec<Jet>; 2],
    /// At each point, the linearised residual at both ends of the step, and a weight that gives it the units of u.
    linear: Vec<([f64; 2], f64)>,
    /// At each point, what stands for the fall of residuals that no point shows. Empty if there are none.
    unseen: Vec<f64>,
    /// How much each point counts. Very near a corner the tolerance does not hold, and iterates never settle.
    exposures: Vec<f64>,
}

impl Witnesses {
    /// At each point, the squares of the fall in the residual that linearisation predicts, and of that prediction's error.
    fn fall_and_surprise(&self, equation: &Linearised, share: f64) -> Vec<[f64; 2]> {
        let jets = combine(1.0 - share, &self.ends[0], share, &self.ends[1]);
        let actual = match &self.wall {
            Some((edge, ts)) => equation.wall_residual(*edge, ts, &jets),
            None => equation.residual(&self.points, &jets),
        };
        let at = |(k, actual): (usize, f64)| {
            let ([from, to], weight) = self.linear[k];
            let fall = (from - to).abs() + self.unseen.get(k).unwrap_or(&0.0);
            [share * fall, actual - from - share * (to - from)].map(|term| (term * weight * self.exposures[k]).powi(2))
        };
        actual.into_iter().enumerate().map(at).collect()
    }
}

/// Finds the largest share of the step from `iterate` to `field` that lowers the residual and keeps the equation
/// elliptic. The residual is compared with its linear prediction, so that the cover's own error plays no part.
fn damp(
    circles: &Circles,
    iterate: &dyn Iterate,
    field: &Sampler,
    of_constants: f64,
) -> Result<Assessment, CoefficientError> {
    let (equation, (patches, points)) = (circles.equation(), interior_points(field, &circles.knots));
    let moves = Vec::from_iter(field.constants().iter().zip(&circles.constants).map(|(to, from)| to - from));
    let stated = &moves[..circles.problem.unknowns().guesses.len()];
    let groups = witnesses(&equation, (iterate, field, stated), &patches, &points)?;
    let changes = groups.iter().flat_map(|group| {
        let change = |k: usize| largest([(group.ends[1][k].u - group.ends[0][k].u) * group.exposures[k]]);
        group.points.iter().enumerate().map(move |(k, &at)| (change(k), at))
    });
    let (change, place) = changes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let step = (change.max(of_constants), place);

    let (mut share, mut fault, switches) = (1.0, None, circles.problem.switches_with_u());
    let size = largest(groups.iter().flat_map(|group| &group.ends[0]).map(|jet| jet.u));
    while share >= LEAST_DAMPING.min((LEAST_OF_ITERATE * size / step.0).max(LEAST_OF_A_LEAP)) {
        let constants =
            Vec::from_iter(circles.constants.iter().zip(&moves).map(|(from, change)| from + share * change));
        let equation = equation.with_constants(&constants);
        let mut terms = Vec::from_iter(groups.iter().flat_map(|group| group.fall_and_surprise(&equation, share)));
        if switches && terms.iter().flatten().all(|term| term.is_finite()) {
            terms.sort_by(|a, b| a[1].total_cmp(&b[1]));
            terms.truncate(terms.len() - (SWEPT * terms.len() as f64) as usize);
        }
        let [fall, surprise] = terms.iter().fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        // Once steps are this small, rounding errors would decide the comparison.
        let descends = surprise <= 0.9 * fall || step.0 <= 1e-6 * field.field.max_abs;
        let partway = Partway { from: iterate, to: field, share };
        match circles
            .problem
            .linearised(Some(&partway))
            .with_viscosity(circles.viscosity)
            .with_constants(&constants)
            .interior(&points)
        {
            Ok((operators, _)) if descends => {
                let resonates = |&(k, &patch): &(usize, &usize)| {
                    // On a corner's circle c may grow like 1/r², which no halving would cure.
                    let is_plain =
                        field.field.expansions[patch].families.len() == field.field.patches[patch].facets().count();
                    is_plain
                        && roundel_cover::is_near_resonance(&operators[k], field.field.patches[patch].circle.radius)
                };
                let resonant = patches.iter().enumerate().filter(resonates).map(|(_, &patch)| patch).collect();
                let least = |o: &Operator| 0.5 * (o.xx + o.yy - (o.xx - o.yy).hypot(o.xy)) - circles.viscosity;
                let diffusion = operators.iter().map(least).fold(f64::INFINITY, f64::min).max(0.0);
                return Ok(Assessment { step, damping: Ok(share), resonant, distance_left: step.0, diffusion });
            }
            Ok(_) => fault = None,
            Err(error) => fault = Some(error),
        }
        share /= 2.0;
    }
    Ok(Assessment { step, damping: Err(fault), resonant: Vec::new(), distance_left: step.0, diffusion: 0.0 })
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
        let in_layers = field.field.expansions[patch].points_in_layers(1);
        let in_layers = in_layers.filter(|&point| roundel_cover::holds(region, field.domain, point));
        found.extend(stencil.chain(in_corners).chain(in_layers).filter(clear_of_walls).map(|point| (patch, point)));
    }
    found.into_iter().unzip()
}

/// The step leads from `iterate` to `field`, and `moves` the constants of `[solve_for]`.
fn witnesses(
    equation: &Linearised,
    (iterate, field, moves): (&dyn Iterate, &Sampler, &[f64]),
    patches: &[usize],
    points: &[Point],
) -> Result<Vec<Witnesses>, CoefficientError> {
    let (problem, regions) = (equation.problem(), &field.field.patches);
    let ends = |points: &[Point]| [iterate.jets(points), field.jets(points)];

    let (operators, sources) = equation.interior(points)?;
    let jets = ends(points);
    let mut after = sources.clone();
    for (constant, change) in moves.iter().enumerate() {
        let slopes = equation.column(Some(constant)).sources(points)?;
        after.iter_mut().zip(slopes).for_each(|(source, slope)| *source += change * slope);
    }
    let linear = (0..points.len()).map(|k| {
        let (o, radius) = (&operators[k], regions[patches[k]].circle.radius);
        ([o.applied(&jets[0][k]) + sources[k], o.applied(&jets[1][k]) + after[k]], 1.0 / o.stiffness(radius))
    });
    // A step may serve only to meet a constraint, a seam, a point source or infinity. Its gain is then taken as the source
    // that would make it, at about a quarter of the stiffness of a square domain. Empirical.
    let has_unseen = !problem.unknowns().constraints.is_empty()
        || problem.has_seams()
        || problem.exterior().is_some()
        || !problem.all_point_sources().is_empty();
    let width = norm(problem.domain().view().size()) / 3.0;
    let gain = |k: usize| (jets[1][k].u - jets[0][k].u).abs() * operators[k].stiffness(width);
    let unseen = (0..points.len()).filter(|_| has_unseen).map(gain).collect();
    let exposures = points
        .iter()
        .zip(patches)
        .map(|(&point, &patch)| Exempt::near(problem, &regions[patch]).exposure(point))
        .collect();
    let mut groups = vec![Witnesses {
        wall: None,
        points: points.to_vec(),
        linear: linear.collect(),
        unseen,
        ends: jets,
        exposures,
    }];

    let walls: Vec<_> = regions
        .iter()
        .flat_map(|region| region.walls.iter().map(move |wall| (wall, region)))
        .filter(|(wall, _)| problem.seam(wall.edge).is_none())
        .collect();
    for &(wall, region) in walls.iter().step_by(walls.len() * 4 / WITNESSES + 1) {
        let ts = [0.125, 0.375, 0.625, 0.875].map(|fraction| wall.from + fraction * (wall.to - wall.from)).to_vec();
        let points: Vec<Point> = ts.iter().map(|&t| field.domain.edges()[wall.edge].point(t)).collect();
        let jets = ends(&points);
        let rows = equation.wall(wall.edge, &ts)?;
        let mut after = Vec::from_iter(rows.iter().map(|row| row.source));
        for constant in problem.constants_on(wall.edge) {
            let slopes = equation.column(Some(constant)).wall(wall.edge, &ts)?;
            after.iter_mut().zip(slopes).for_each(|(source, slope)| *source += moves[constant] * slope.source);
        }
        let linear = rows.into_iter().enumerate().map(|(k, row)| {
            let o = row.operator();
            (
                [o.applied(&jets[0][k]) + row.source, o.applied(&jets[1][k]) + after[k]],
                1.0 / o.stiffness(region.circle.radius),
            )
        });
        let exempt = Exempt::near(problem, region);
        let exposures = points.iter().map(|&point| exempt.exposure(point)).collect();
        groups.push(Witnesses {
            wall: Some((wall.edge, ts)),
            points,
            linear: linear.collect(),
            unseen: Vec::new(),
            ends: jets,
            exposures,
        });
    }
    Ok(groups)
}
