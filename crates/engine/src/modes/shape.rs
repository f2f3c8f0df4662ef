//! Modes as fields: scaled to their peak, with the error of their shape.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;
use roundel_field::{Field, Sampler};
use roundel_geometry::{Circle, Point};
use roundel_problem::Iterate;

use super::found::{Candidate, Found};
use crate::fault::Fault;
use crate::resolvent::{Basis, Pair, Vector};

/// Eigenvalues that differ by less than this many times their errors may be one, so their modes may mix.
const ALIKE: f64 = 10.0;

/// The sampled top of a peak may lie this share below the true one.
const SHORTFALL: f64 = 0.2;

/// An eigenvalue with its mode.
#[derive(Clone)]
pub struct Mode {
    /// The real and the imaginary part.
    pub value: [f64; 2],
    /// Its estimated absolute error.
    pub error: f64,
    /// The mode. Of two conjugates, one has the real part and the other the imaginary.
    pub field: Arc<Field>,
}

fn are_alike(mode: &Candidate, other: &Candidate) -> bool {
    [other.value, other.value.conj()]
        .iter()
        .any(|value| (value - mode.value).norm() <= ALIKE * mode.error.max(other.error))
}

pub(super) fn fields(pair: &Pair, plain: &Found, rich: Found) -> Result<Vec<Mode>, Fault> {
    let empty = Basis::new(&pair.rich);
    let mut modes = Vec::new();
    for (index, mode) in rich.modes.iter().enumerate() {
        let is_real = mode.value.im.abs() <= mode.error;
        // Those of a multiple eigenvalue are made orthogonal.
        let mut earlier = empty.clone();
        for other in rich.modes[..index].iter().filter(|other| is_real && are_alike(mode, other)) {
            earlier.push(&other.vector);
        }
        let (_, vector) = earlier.project(&mode.vector);

        let mut rougher = empty.clone();
        for Vector { expansions, .. } in plain
            .modes
            .iter()
            .filter(|other| are_alike(mode, other))
            .flat_map(|other| other.other.iter().chain([&other.vector]))
        {
            rougher.push(&Vector { knots: pair.rich.at_knots(expansions), expansions: expansions.clone() });
        }
        let factor = 1.0 / peak(pair, &pair.rich.field(vector.clone(), None));
        let vector = Vector::sum([(&vector, factor)].into_iter());
        let mut field = pair.measured(&rougher.combine(&rougher.project(&vector).0).expansions, vector, None, 0.0)?;
        field.max_abs = 1.0;
        let value = [mode.value.re, if is_real { 0.0 } else { mode.value.im }];
        modes.push(Mode { value, error: mode.error, field: Arc::new(field) });
    }
    Ok(modes)
}

/// The value of largest size. From the best point of each patch that may hold it, a compass search climbs. Collective.
fn peak(pair: &Pair, field: &Field) -> f64 {
    let (circles, points) = (&pair.rich.circles, pair.points());
    let sampler = field.sampler(circles.problem.arrangement());
    let start = |patch: usize| {
        let expansion = &field.expansions[patch];
        let points = [&points(patch, expansion).0[..], &circles.knots.target_points(patch)].concat();
        let values = circles.on(patch, expansion).values(&points).into_iter().zip(points);
        let (value, center) = values.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        Some((value, Circle { center, radius: 0.2 * field.patches[patch].circle.radius }))
    };
    let mut climbers = field.own().into_par_iter().filter_map(start).collect::<Vec<_>>();
    let highest = |climbers: &[(f64, Circle)]| {
        pair.rich
            .team
            .ranks
            .greatest(climbers.iter().map(|climber| (climber.0.abs(), climber.0)))
            .map_or(1.0, |best| best.1)
    };
    for round in 0..22 {
        let least = highest(&climbers).abs() * (1.0 - SHORTFALL * 0.4_f64.powi(round));
        climbers.retain(|climber| climber.0.abs() >= least);
        // A flat top, or many equal ones, needs no more.
        climbers.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        climbers.truncate((256 >> round.min(6)) as usize);
        climbers.par_iter_mut().with_min_len(4).for_each(|climber| climb(&sampler, climber));
    }
    highest(&climbers)
}

/// Steps uphill by the circle's radius while that helps, and then halves it.
fn climb(sampler: &Sampler, (value, circle): &mut (f64, Circle)) {
    let inside =
        |point: Point| if sampler.domain.contains(point) { point } else { sampler.domain.nearest(point).point };
    for _ in 0..8 {
        let around = (0..8).map(|k| inside(circle.point(TAU * f64::from(k) / 8.0)));
        let around = Vec::from_iter(around.filter(|&point| sampler.reaches(point)));
        let best = sampler.jets(&around).into_iter().zip(around).max_by(|a, b| a.0.u.abs().total_cmp(&b.0.u.abs()));
        let Some((jet, point)) = best.filter(|(jet, _)| jet.u.abs() > value.abs()) else { break };
        (*value, circle.center) = (jet.u, point);
    }
    circle.radius /= 2.0;
}
