//! The points at which a step of Newton's method is judged, and the residuals there.

use roundel_cover::Knots;
use roundel_field::Sampler;
use roundel_geometry::vector::{norm, step};
use roundel_geometry::{Point, Region, Wall};
use roundel_problem::{CoefficientError, Iterate, Jet, Linearised};
use roundel_skeleton::Communicator;

use crate::{blend::combine, exempt::Exempt, fault::Fault};

/// About this many knots, and as many points on the walls, judge a step.
const WITNESSES: usize = 3000;

/// The equation, or one edge's condition, at some points along a step.
pub(crate) struct Witnesses {
    /// The edge and the points' parameters on it.
    wall: Option<(usize, Vec<f64>)>,
    pub(crate) points: Vec<Point>,
    pub(crate) ends: [Vec<Jet>; 2],
    /// At each point, the linearised residual at both ends of the step, and a weight that gives it the units of u.
    linear: Vec<([f64; 2], f64)>,
    /// At each point, what stands for the fall of residuals that no point shows. Empty if there are none.
    unseen: Vec<f64>,
    /// How much each point counts. Very near a corner the tolerance does not hold, and iterates never settle.
    pub(crate) exposures: Vec<f64>,
}

impl Witnesses {
    /// At each point, the squares of the fall in the residual that linearisation predicts, and of that prediction's error.
    pub(crate) fn fall_and_surprise(&self, equation: &Linearised, share: f64) -> Vec<[f64; 2]> {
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

/// Knots from all over the cover, and points close to its walls, each with its patch. These are the own ones.
pub(crate) fn interior_points(field: &Sampler, knots: &Knots) -> (Vec<usize>, Vec<Point>) {
    let stride = (knots.held.total / WITNESSES) | 1;
    let mut found = Vec::new();
    for (patch, region) in field.field.own().zip(&field.field.patches[field.field.own()]) {
        let stencil = knots
            .stencil(patch)
            .filter(|&knot| knots.held.numbers.number(knot).is_multiple_of(stride))
            .map(|knot| knots.point(knot));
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

/// A step leads from an iterate to a field, and changes the constants of `[solve_for]`.
type Move<'a> = (&'a dyn Iterate, &'a Sampler<'a>, &'a [f64]);

/// This rank's: at some points of its patches, and on a share of its walls. Collective.
pub(crate) fn witnesses(
    ranks: &dyn Communicator,
    equation: &Linearised,
    step @ (_, field, _): Move,
    (patches, points): (&[usize], &[Point]),
) -> Result<Vec<Witnesses>, Fault> {
    let walls = field.field.patches[field.field.own()]
        .iter()
        .flat_map(|region| region.walls.iter().map(move |wall| (wall, region)));
    let walls = Vec::from_iter(walls.filter(|(wall, _)| equation.problem().seam(wall.edge).is_none()));
    let (before, stride) = (ranks.count_before(walls.len()), ranks.count(walls.len()) * 4 / WITNESSES + 1);
    let walls = walls.into_iter().skip(before.next_multiple_of(stride) - before).step_by(stride);
    let on_walls = walls.map(|(wall, region)| on_wall(equation, step, wall, region));
    let all = [inside(equation, step, patches, points)].into_iter().chain(on_walls);
    ranks.agree(all.collect::<Result<_, _>>().map_err(Fault::from))
}

fn inside(
    equation: &Linearised,
    (iterate, field, moves): Move,
    patches: &[usize],
    points: &[Point],
) -> Result<Witnesses, CoefficientError> {
    let (problem, regions) = (equation.problem(), &field.field.patches);
    let (operators, sources) = equation.interior(points)?;
    let jets = [iterate.jets(points), field.jets(points)];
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
    Ok(Witnesses { wall: None, points: points.to_vec(), linear: linear.collect(), unseen, ends: jets, exposures })
}

fn on_wall(
    equation: &Linearised,
    (iterate, field, moves): Move,
    wall: &Wall,
    region: &Region,
) -> Result<Witnesses, CoefficientError> {
    let problem = equation.problem();
    let ts = [0.125, 0.375, 0.625, 0.875].map(|fraction| wall.from + fraction * (wall.to - wall.from)).to_vec();
    let points: Vec<Point> = ts.iter().map(|&t| field.domain.edges()[wall.edge].point(t)).collect();
    let jets = [iterate.jets(&points), field.jets(&points)];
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
    Ok(Witnesses {
        wall: Some((wall.edge, ts)),
        points,
        linear: linear.collect(),
        unseen: Vec::new(),
        ends: jets,
        exposures,
    })
}
