//! The error against `report.exact`.

use rayon::prelude::*;
use roundel_field::Divided;
use roundel_geometry::{Point, vector::step};
use roundel_problem::{Exact, Problem, ProblemError};
use roundel_report::significant;
use roundel_skeleton::{Alone, Communicator};
use serde::Serialize;

/// The points at which the field is measured.
const SPREAD: usize = 20_000;
/// A change by this share of the largest value, over a rounding error in position, is a jump.
const JUMP: f64 = 1e-3;
/// The points for each task.
const BATCH: usize = 4096;

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Norms {
    pub(crate) rms: f64,
    pub(crate) max: f64,
}

impl Norms {
    /// Those of the errors of all ranks. Both are NaN if any error is.
    fn of(ranks: &dyn Communicator, errors: &[f64]) -> Self {
        let squares = ranks.total(errors.iter().map(|error| error * error).sum());
        let rms = (squares / ranks.count(errors.len()).max(1) as f64).sqrt();
        let max = ranks.most(errors.iter().fold(0.0, |max, error| error.abs().max(max)));
        Self { rms, max: if rms.is_nan() { rms } else { max } }
    }
}

pub(crate) fn evaluate(exact: &Exact, points: &[Point], constants: &[f64]) -> Vec<f64> {
    points.par_chunks(BATCH).map(|points| exact.evaluate(points, constants)).collect::<Vec<_>>().concat()
}

/// The error at points spread over the domain. A formula that fails at one of them is wrong on a whole area.
pub(crate) fn field_error(exact: &Exact, problem: &Problem, sampler: &Divided) -> Result<Norms, ProblemError> {
    let mut points = problem.domain().spread(SPREAD);
    points.retain(|&point| problem.counts(point));
    let wanted = evaluate(exact, &points, &sampler.own.field.constants);
    if let Some(k) = wanted.iter().position(|value| !value.is_finite()) {
        return Err(ProblemError::new(format!(
            "report.exact = \"{}\" is not finite at {}, inside the domain. Mend or remove it and run again; the \
             solution is kept",
            exact.text(),
            place(points[k])
        )));
    }
    Ok(Norms::of(&Alone, &sampler.values(&points).iter().zip(wanted).map(|(u, wanted)| u - wanted).collect::<Vec<_>>()))
}

/// The error at the knots, but for those where the formula fails, as x log(x) does on the wall x = 0. Each rank has some of them.
pub(crate) fn knot_error(
    exact: &Exact,
    problem: &Problem,
    ([x, y, u], sampler): (&[Vec<f64>; 3], &Divided),
    warnings: &mut Vec<String>,
) -> Norms {
    let (domain, ranks) = (problem.domain(), sampler.ranks);
    let points: Vec<Point> = x.iter().zip(y).map(|(&x, &y)| [x, y]).collect();
    let mut wanted = evaluate(exact, &points, &sampler.own.field.constants);
    // The cut of an atan2 often runs along a wall. The value from inside is the one meant.
    let size =
        ranks.most(wanted.iter().filter(|value| value.is_finite()).fold(0.0, |most: f64, value| most.max(value.abs())));
    wanted.par_iter_mut().zip(&points).with_min_len(BATCH).for_each(|(wanted, &point)| {
        let wall = domain.nearest(point);
        if wall.distance <= domain.tolerance() {
            let inside = step(point, -4.0 * domain.tolerance(), domain.edges()[wall.edge].normal(wall.t));
            let limit = exact.evaluate(&[inside], &[])[0];
            if (limit - *wanted).abs() > JUMP * size {
                *wanted = limit;
            }
        }
    });
    // The solve of C u = r holds any unknown constants, and only the field has their share.
    let u = if problem.unknowns().constraints.is_empty() { u.clone() } else { sampler.values_for_each(&points) };
    let pairs = u.into_iter().zip(&wanted);
    let errors: Vec<f64> = pairs.filter(|(_, wanted)| wanted.is_finite()).map(|(u, wanted)| u - wanted).collect();
    let failed = ranks.joined(Vec::from_iter(wanted.iter().position(|value| !value.is_finite()).map(|k| points[k])));
    if let Some(&point) = failed.first() {
        warnings.push(format!(
            "report.exact is not finite at {} of the knots, such as {}; knot_error leaves them out",
            ranks.count(points.len() - errors.len()),
            place(point)
        ));
    }
    Norms::of(ranks, &errors)
}

fn place([x, y]: Point) -> String {
    format!("({}, {})", significant(x, 9), significant(y, 9))
}
