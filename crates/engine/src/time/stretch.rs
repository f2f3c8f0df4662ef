//! A stretch of time over which u is known, and the search for a stop within it.

use roundel_field::Field;
use roundel_problem::{Integral, Stop};

use super::Course;
use crate::fault::Fault;
use crate::resolvent::Team;

/// The most fields that are made to locate a stop.
const MOST_TRIALS: usize = 60;

/// The time from where the course stood to a new end. Methods that can fail are collective.
pub(super) trait Stretch {
    fn end(&self) -> f64;

    /// Times up to its end, so close that u does little between them.
    fn samples(&self) -> Vec<f64>;

    /// u at a time within it, on the rich track.
    fn sketch(&self, time: f64) -> Result<Field, Fault>;

    /// The same with its error.
    fn field(&self, time: f64) -> Result<Field, Fault>;
}

/// Where the quantity of a stop reaches its value.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) time: f64,
    /// How fast it changes then.
    pub(super) slope: f64,
}

/// The first one in a stretch, if there is any.
pub(super) fn crossing(
    team: &Team,
    stop: &Stop,
    stretch: &dyn Stretch,
    course: &mut Course,
) -> Result<Option<Crossing>, Fault> {
    let accuracy = course.accuracy;
    let take = |quantity: &Integral, time: f64| {
        let mut field = stretch.sketch(time)?;
        // This sets the accuracy of the quadrature.
        field.estimate.budget.local = accuracy * field.max_abs;
        match field.sampler(team.problem.arrangement()).among(team.ranks).integral(quantity).value {
            value if value.is_finite() => Ok(value),
            _ => Err(Fault::Input(format!(
                "the quantity of `time.stop` has no finite value at t = {time:e}. Check its formula"
            ))),
        }
    };
    let excess = |time: f64| take(&stop.excess, time);
    if let Some(at_start) = stop.at_start.as_ref().filter(|_| course.reached == 0.0) {
        course.watched = take(at_start, stretch.end()).ok().map(|value| [0.0, value]);
    }
    for time in stretch.samples() {
        let now = [time, excess(time)?];
        // A quantity that starts at its value has yet to come back to it.
        match course.watched.replace(now) {
            Some(before) if before[1] != 0.0 && before[1] * now[1] <= 0.0 => {
                let before = [before[0].max(course.reached), before[1]];
                return locate([before, now], 0.01 * accuracy, excess).map(Some);
            }
            _ => {}
        }
    }
    Ok(None)
}

/// The zero between two times and values, to a relative accuracy, by the Illinois form of the rule of false position.
fn locate(
    [mut old, mut new]: [[f64; 2]; 2],
    accuracy: f64,
    excess: impl Fn(f64) -> Result<f64, Fault>,
) -> Result<Crossing, Fault> {
    let (mut slope, mut weight) = ((new[1] - old[1]) / (new[0] - old[0]), 1.0);
    for _ in 0..MOST_TRIALS {
        let step = new[1] * (new[0] - old[0]) / (new[1] - weight * old[1]);
        if step.abs() <= accuracy.max(4.0 * f64::EPSILON) * new[0] {
            break;
        }
        let trial = [new[0] - step, excess(new[0] - step)?];
        // Over a tiny step, rounding errors would make the slope.
        if step.abs() > 1e-6 * trial[0] {
            slope = (new[1] - trial[1]) / step;
        }
        (old, weight) = if trial[1] * new[1] < 0.0 { (new, 1.0) } else { (old, 0.5 * weight) };
        new = trial;
    }
    Ok(Crossing { time: new[0], slope })
}
