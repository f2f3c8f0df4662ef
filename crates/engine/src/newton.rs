//! Newton's method: how much of each step to take, and how far there is to go.
//!
//! A pass solves the equation linearised about the iterate (section 3.5), so its field is the end of a full step.

use roundel_field::{Field, NewtonStep, Sampler};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, Operator, Problem};
use roundel_skeleton::Communicator;

use crate::witnesses::{interior_points, witnesses};
use crate::{
    blend::combine,
    circles::Circles,
    fault::Fault,
    plan::Plan,
    size::{largest, largest_among},
};

/// Steps are halved down to this share before Newton's method is given up.
const LEAST_DAMPING: f64 = 1.0 / 1024.0;

/// A step that dwarfs the iterate, as the first may, is halved further, down to this share of the iterate or of itself.
const LEAST_OF_ITERATE: f64 = 0.01;
const LEAST_OF_A_LEAP: f64 = 1e-9;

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
    pub(crate) damping: Result<f64, Option<String>>,
    /// The own patches that the next linearisation would bring near resonance.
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

/// `None` for a linear problem, and for Monte Carlo, about a fitted pilot, which has converged.
/// `of_constants` is the most that the change of one unknown constant does to u. Collective.
pub(crate) fn assess(
    (circles, ranks): (&Circles, &dyn Communicator),
    plan: &Plan,
    field: &Field,
    of_constants: f64,
) -> Result<Option<Assessment>, Fault> {
    let problem = &circles.problem;
    let Some(iterate) = circles.iterate().filter(|_| !problem.settings().has_fitted_pilot()) else { return Ok(None) };
    let assessment = damp((circles, ranks), iterate, &field.sampler(problem.arrangement()), of_constants)?;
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

/// Finds the largest share of the step from `iterate` to `field` that lowers the residual and keeps the equation
/// elliptic. The residual is compared with its linear prediction, so that the cover's own error plays no part.
fn damp(
    (circles, ranks): (&Circles, &dyn Communicator),
    iterate: &dyn Iterate,
    field: &Sampler,
    of_constants: f64,
) -> Result<Assessment, Fault> {
    let (equation, (patches, points)) = (circles.equation(), interior_points(field, &circles.knots));
    let moves = Vec::from_iter(field.constants().iter().zip(&circles.constants).map(|(to, from)| to - from));
    let stated = &moves[..circles.problem.unknowns().guesses.len()];
    let groups = witnesses(ranks, &equation, (iterate, field, stated), (&patches, &points))?;
    let changes = groups.iter().flat_map(|group| {
        let change = |k: usize| largest([(group.ends[1][k].u - group.ends[0][k].u) * group.exposures[k]]);
        group.points.iter().enumerate().map(move |(k, &at)| (change(k), at))
    });
    let (change, place) = ranks.greatest(changes).unwrap_or_default();
    let step = (change.max(of_constants), place);

    let (mut share, mut fault, switches) = (1.0, None, circles.problem.switches_with_u());
    let size = largest_among(ranks, groups.iter().flat_map(|group| &group.ends[0]).map(|jet| jet.u));
    while share >= LEAST_DAMPING.min((LEAST_OF_ITERATE * size / step.0).max(LEAST_OF_A_LEAP)) {
        let constants =
            Vec::from_iter(circles.constants.iter().zip(&moves).map(|(from, change)| from + share * change));
        let equation = equation.with_constants(&constants);
        let mut terms =
            ranks.joined(groups.iter().flat_map(|group| group.fall_and_surprise(&equation, share)).collect());
        if switches && terms.iter().flatten().all(|term| term.is_finite()) {
            terms.sort_by(|a, b| a[1].total_cmp(&b[1]));
            terms.truncate(terms.len() - (SWEPT * terms.len() as f64) as usize);
        }
        let [fall, surprise] = terms.iter().fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        // Once steps are this small, rounding errors would decide the comparison.
        let descends = surprise <= 0.9 * fall || step.0 <= 1e-6 * field.field.max_abs;
        let partway = Partway { from: iterate, to: field, share };
        let next =
            circles.problem.linearised(Some(&partway)).with_viscosity(circles.viscosity).with_constants(&constants);
        match ranks.agree(next.interior(&points).map_err(|error| error.to_string())) {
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
                let diffusion = (-ranks.most(-operators.iter().map(least).fold(f64::INFINITY, f64::min))).max(0.0);
                return Ok(Assessment { step, damping: Ok(share), resonant, distance_left: step.0, diffusion });
            }
            Ok(_) => fault = None,
            Err(error) => fault = Some(error),
        }
        share /= 2.0;
    }
    Ok(Assessment { step, damping: Err(fault), resonant: Vec::new(), distance_left: step.0, diffusion: 0.0 })
}
