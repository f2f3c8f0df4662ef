//! Continuation, for when Newton's method starts too far from the solution.
//!
//! With enough of lap(u) added, any equation is nearly linear, and its solution nearly the harmonic extension of the
//! boundary data. That viscosity is then taken away, as fast as Newton's steps can follow.

use roundel_field::{NewtonStep, PassRecord};
use roundel_problem::Problem;

use crate::plan::{Continuation, Plan};

/// Two steps in a row that are damped to this share would not arrive within any sensible number.
const CRAWL: f64 = 1.0 / 64.0;

/// The viscosity falls faster while a fall changes u by less than this share of its size.
const CHANGE: f64 = 0.15;

/// The least and the largest factor by which the viscosity falls at once.
const STRIDES: [f64; 2] = [2.0, 100.0];

fn dampings(history: &[PassRecord]) -> Vec<f64> {
    history.iter().filter_map(|record| Some(record.newton?.damping)).collect()
}

/// Whether the last step failed, or the last two crawled.
pub(crate) fn is_stuck(history: &[PassRecord]) -> bool {
    matches!(dampings(history)[..], [.., a, b] if a.max(b) <= CRAWL) || dampings(history).last() == Some(&0.0)
}

/// The first plan of continuation, unless it cannot help after these steps.
pub(crate) fn fall_back(problem: &Problem, plan: &Plan, history: &[PassRecord]) -> Option<Plan> {
    let dampings = dampings(history);
    // After two full steps the start was near enough, and what stops them is a fold, which continuation would meet too.
    let was_near = dampings.windows(2).any(|pair| pair == [1.0; 2]);
    if was_near || plan.continuation.is_some() || problem.has_linear_equation() {
        return None;
    }
    // The first step went too far by the inverse of its damping, which this much more stiffness would have prevented.
    let domain = problem.domain();
    let width = 2.0 * domain.area() / domain.edges().iter().map(|edge| edge.length()).sum::<f64>();
    let (operators, _) = problem.linearised(None).interior(&domain.spread(64)).ok()?;
    let stiffness = operators.iter().map(|operator| operator.stiffness(width) * width * width).fold(0.0, f64::max);
    let viscosity = stiffness / if dampings[0] > 0.0 { dampings[0].min(0.25) } else { CRAWL * CRAWL };
    let continuation = Some(Continuation { viscosity, stride: 2.0 * STRIDES[0], since: history.len() });
    Some(Plan { history: history.to_vec(), continuation, ..Plan::default() })
}

/// Where continuation stands after the last pass of `history`. u has this size and at least this diffusion.
pub(crate) fn advanced(now: Continuation, history: &[PassRecord], [size, diffusion]: [f64; 2]) -> Continuation {
    let steps: Vec<NewtonStep> = history[now.since..].iter().filter_map(|record| record.newton).collect();
    // It is the sum of the viscosity and the equation's own diffusion that changes by a factor.
    let changed = |factor: f64, stride: f64| {
        let viscosity = ((now.viscosity + diffusion) * factor - diffusion).max(0.0);
        Continuation { viscosity, stride, since: history.len() }
    };
    match steps[..] {
        [first] if first.damping < 0.25 && now.stride > STRIDES[0] => changed(now.stride.sqrt(), now.stride.sqrt()),
        [.., last] if last.damping == 1.0 && now.viscosity > 0.0 => {
            let power = if steps.len() == 1 { (CHANGE * size / last.step).clamp(1.0, 2.0) } else { 0.7 };
            let stride = now.stride.powf(power).clamp(STRIDES[0], STRIDES[1]);
            changed(1.0 / stride, stride)
        }
        _ => now,
    }
}
