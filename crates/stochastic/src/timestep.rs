//! The time step of one patch, and the work that it implies.

use roundel_cover::{Cover, Knots};
use roundel_geometry::{Point, Region};
use roundel_problem::{Linearised, Operator};

use crate::WalkError;

/// Steps to a radius: by default, and at the least.
const DEFAULT_RESOLUTION: f64 = 40.0;
const LEAST_RESOLUTION: f64 = 3.0;
/// The most steps of one typical path, beyond which single precision blurs a step, and of all paths of a patch.
const MOST_STEPS_OF_A_PATH: f64 = 1e9;
const MOST_STEPS: f64 = 2e12;
/// A path is trapped after this many times the steps that diffusion needs to leave the circle.
const PATIENCE: f64 = 2000.0;

/// Starting and stopping a path costs about this many steps.
const LEAST_COST: f64 = 50.0;

/// The paths that one pass draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draw {
    /// How many for each row.
    pub paths: u64,
    /// Without `perimeter.timestep`, each circle's is so many times shorter than the one that suits it.
    pub shortening: f64,
    /// The random seed.
    pub seed: u64,
    /// Whether they have a control variate.
    pub is_controlled: bool,
}

/// What the rows of a patch cost.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// Its timestep.
    pub timestep: f64,
    /// About how many steps all its paths take.
    pub steps: f64,
}

/// That of a draw on a patch that has targets.
pub fn cost(problem: &Linearised, place: (&Cover, &Knots, usize), draw: Draw) -> Result<Cost, WalkError> {
    let Timestep { h, round_steps, .. } = Timestep::new(problem, place, draw)?;
    Ok(Cost { timestep: h, steps: round_steps * draw.paths as f64 })
}

#[derive(Clone, Copy)]
pub(crate) struct Timestep {
    pub(crate) h: f64,
    /// The standard deviation of a step, in the direction where it is largest.
    pub(crate) step_length: f64,
    /// About how many steps one path from each target costs.
    pub(crate) round_steps: f64,
    pub(crate) most_steps: u64,
}

/// The largest eigenvalue of the matrix (3).
pub(crate) fn diffusivity(operator: &Operator) -> f64 {
    operator.xx + operator.yy + (operator.xx - operator.yy).hypot(operator.xy)
}

impl Timestep {
    /// From the operator at each target of a patch.
    pub(crate) fn new(
        problem: &Linearised,
        (cover, knots, patch): (&Cover, &Knots, usize),
        draw: Draw,
    ) -> Result<Self, WalkError> {
        let (region @ &Region { circle, .. }, settings) =
            (&cover.patches[patch], &problem.problem().settings().perimeter);
        let probes =
            Vec::from_iter(knots.target_points(patch).into_iter().map(|target| off_the_wall(problem, region, target)));
        let (at_targets, _) = problem.interior(&probes)?;
        let greatest = |of: fn(&Operator) -> f64| at_targets.iter().map(of).fold(0.0, f64::max);
        let (a, b, c) = (greatest(diffusivity), greatest(|op| op.x.hypot(op.y)), greatest(|op| op.u.abs()));
        let radius = circle.radius;
        let crossing = radius * radius / a;
        // The step must also resolve boundary layers, of widths a/b and sqrt(a/c).
        let suggested = (crossing / DEFAULT_RESOLUTION.powi(2)).min(0.02 * a / (b * b)).min(0.01 / c);
        let largest = (crossing / LEAST_RESOLUTION.powi(2)).min(radius / (LEAST_RESOLUTION * b)).min(1.0 / c);
        let h = settings.timestep.unwrap_or(suggested / draw.shortening);
        if h > largest {
            return Err(WalkError::TimestepTooLarge { timestep: h, largest: 0.95 * largest, circle });
        }
        let typical_steps = (0.3 * crossing).min(radius / b).min(20.0 / c) / h;
        let (paths, steps) = (draw.paths, typical_steps * draw.paths as f64 * at_targets.len() as f64);
        if steps > MOST_STEPS || typical_steps > MOST_STEPS_OF_A_PATH {
            return Err(WalkError::TooManySteps { timestep: h, suggested, paths, steps, circle });
        }
        let most_steps = (PATIENCE * typical_steps.max(100.0)) as u64;
        let round_steps = typical_steps.max(LEAST_COST) * at_targets.len() as f64;
        Ok(Self { h, step_length: (a * h).sqrt(), round_steps, most_steps })
    }

    pub(crate) fn doubled(self) -> Self {
        Self { h: 2.0 * self.h, step_length: std::f64::consts::SQRT_2 * self.step_length, ..self }
    }
}

/// `point`, or a point just inside if it is on a wall: coefficients need not be defined there.
fn off_the_wall(problem: &Linearised, region: &Region, point: Point) -> Point {
    let (domain, inset) = (problem.problem().domain(), 1e-3 * region.circle.radius);
    let wall = region.nearest_wall(domain, point).filter(|wall| wall.distance < inset);
    let inside =
        wall.map(|wall| roundel_geometry::vector::step(wall.point, -inset, domain.edges()[wall.edge].normal(wall.t)));
    inside.filter(|&inside| domain.contains(inside)).unwrap_or(point)
}
