//! The time step of one patch, and the work that it implies.

use roundel_geometry::Circle;
use roundel_problem::{Operator, PerimeterSettings};

use crate::WalkError;

/// Steps to a radius: by default, and at the least.
const DEFAULT_RESOLUTION: f64 = 40.0;
const LEAST_RESOLUTION: f64 = 3.0;
/// The most steps of one typical path, beyond which single precision blurs a step, and of all paths of a patch.
const MOST_STEPS_OF_A_PATH: f64 = 1e9;
const MOST_STEPS: f64 = 2e12;
/// A path is trapped after this many times the steps that diffusion needs to leave the circle.
const PATIENCE: f64 = 2000.0;

#[derive(Clone, Copy)]
pub(crate) struct Timestep {
    pub(crate) h: f64,
    /// The standard deviation of a step, in the direction where it is largest.
    pub(crate) step_length: f64,
    /// About how many steps a path takes.
    pub(crate) typical_steps: f64,
    pub(crate) most_steps: u64,
}

/// The largest eigenvalue of the matrix (3).
pub(crate) fn diffusivity(operator: &Operator) -> f64 {
    operator.xx + operator.yy + (operator.xx - operator.yy).hypot(operator.xy)
}

impl Timestep {
    /// From the operator at each target of a patch.
    pub(crate) fn new(
        settings: &PerimeterSettings,
        circle: Circle,
        at_targets: &[Operator],
    ) -> Result<Self, WalkError> {
        let greatest = |of: fn(&Operator) -> f64| at_targets.iter().map(of).fold(0.0, f64::max);
        let (a, b, c) = (greatest(diffusivity), greatest(|op| op.x.hypot(op.y)), greatest(|op| op.u.abs()));
        let radius = circle.radius;
        let crossing = radius * radius / a;
        // The step must also resolve boundary layers, of widths a/b and sqrt(a/c).
        let suggested = (crossing / DEFAULT_RESOLUTION.powi(2)).min(0.02 * a / (b * b)).min(0.01 / c);
        let largest = (crossing / LEAST_RESOLUTION.powi(2)).min(radius / (LEAST_RESOLUTION * b)).min(1.0 / c);
        let h = settings.timestep.unwrap_or(suggested);
        if h > largest {
            return Err(WalkError::TimestepTooLarge { timestep: h, largest: 0.95 * largest, circle });
        }
        let typical_steps = (0.3 * crossing).min(radius / b).min(20.0 / c) / h;
        let (paths, steps) = (settings.paths, typical_steps * settings.paths as f64 * at_targets.len() as f64);
        if steps > MOST_STEPS || typical_steps > MOST_STEPS_OF_A_PATH {
            return Err(WalkError::TooManySteps { timestep: h, suggested, paths, steps, circle });
        }
        let most_steps = (PATIENCE * typical_steps.max(100.0)) as u64;
        Ok(Self { h, step_length: (a * h).sqrt(), typical_steps, most_steps })
    }
}
