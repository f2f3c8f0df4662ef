//! u at many points.

use rayon::prelude::*;
use roundel_field::{Divided, Sampler};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Problem};

/// u at each point. It is NaN outside the domain and on a point source.
pub fn values(problem: &Problem, sampler: &Sampler, points: &[Point]) -> Vec<f64> {
    let mut values = sampler.values(points);
    if !problem.all_point_sources().is_empty() {
        let on_sources =
            values.par_iter_mut().zip(points).filter(|(u, point)| !u.is_nan() && problem.is_point_source(**point));
        on_sources.for_each(|(u, _)| *u = f64::NAN);
    }
    values
}

/// The same with u_x, u_y and the estimated error. Collective.
pub fn sample(problem: &Problem, field: &Divided, points: &[Point]) -> Vec<[f64; 4]> {
    field.answers(points, [f64::NAN; 4], |own, points| sample_own(problem, own, points))
}

fn sample_own(problem: &Problem, sampler: &Sampler, points: &[Point]) -> Vec<[f64; 4]> {
    let batch = |points: &[Point]| {
        let estimates = sampler.estimates(points);
        let inside: Vec<usize> =
            (0..points.len()).filter(|&k| !estimates[k].is_nan() && !problem.is_point_source(points[k])).collect();
        let jets = sampler.jets(&inside.iter().map(|&k| points[k]).collect::<Vec<_>>());
        let mut values = vec![[f64::NAN; 4]; points.len()];
        for (k, jet) in inside.into_iter().zip(jets) {
            values[k] = [jet.u, jet.x, jet.y, estimates[k]];
        }
        values
    };
    points.par_chunks(4096).flat_map_iter(batch).collect()
}
