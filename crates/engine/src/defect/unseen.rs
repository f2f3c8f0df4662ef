//! Data so narrow that they fall between the samples of both degrees, which interval arithmetic finds.

use roundel_cover::{depth, holds};
use roundel_geometry::{Circle, Point, Region};
use roundel_problem::{CoefficientError, Linearised, Operator};
use roundel_spectral::Expansion;

use crate::{exempt::Exempt, size::largest};

/// The error that such features make on a patch, from the residual at their peaks.
pub(super) fn error(
    equation: &Linearised,
    region: &Region,
    u: &Expansion,
    exempt: &Exempt,
) -> Result<f64, CoefficientError> {
    let (problem, domain) = (equation.problem(), equation.problem().domain());
    let mut found: Vec<(Point, Operator, f64)> = Vec::new();
    let served = Circle { radius: region.circle.radius / problem.settings().cover.overlap, ..region.circle };
    let in_patch = |&point: &Point| depth(region.circle, point) < 1.0 && holds(region, domain, point);
    if let Some(point) = equation.hidden_point(served.bounds()).filter(in_patch) {
        let (operators, sources) = equation.interior(&[point])?;
        found.push((point, operators[0], sources[0]));
    }
    // Among the short edges of a finely drawn outline there is nothing to miss.
    for wall in region.walls.iter().take(16) {
        if let Some(t) = problem.hidden_wall_point(wall.edge, wall.from, wall.to) {
            let row = equation.wall(wall.edge, &[t])?[0];
            found.push((domain.edges()[wall.edge].point(t), row.operator(), row.source));
        }
    }
    // A feature's width is unknown, but less than the gaps between samples.
    let width = region.circle.radius / u.degree() as f64;
    Ok(largest(found.into_iter().map(|(point, operator, source)| {
        (operator.applied(&u.on(region, problem.arrangement()).jets(&[point])[0]) + source) / operator.stiffness(width)
            * exempt.exposure(point)
    })))
}
