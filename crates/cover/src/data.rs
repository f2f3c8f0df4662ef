//! Splitting leaves until polynomials resolve the problem's data on them.
//!
//! This is a forecast, made before any solution is known, that saves passes. The error estimate has the last word.

use std::f64::consts::PI;

use rayon::prelude::*;
use roundel_geometry::{
    Point, Region,
    vector::{norm, step},
};
use roundel_problem::{Linearised, Operator, PerimeterMethod, Problem};

use crate::{Cell, CoverError, per_circle};

/// Data are followed down to cells of this share of the diameter; hidden features, much further.
const SMALLEST: f64 = 1e-4;
const SMALLEST_HIDDEN: f64 = 1e-8;

/// Whether c R²/a is above 2. The disc's first eigenvalue, where the local problem is singular, is 5.78.
pub fn is_near_resonance(operator: &Operator, radius: f64) -> bool {
    operator.u * radius * radius > operator.xx + operator.yy
}

/// What the data on one leaf say about u.
#[derive(Clone, Copy, Default)]
struct Forecast {
    /// How large the data make u.
    size: f64,
    /// The same from the data's mean alone, which oscillation does not inflate.
    mean_size: f64,
    /// The error in u from the part of the data that polynomials miss.
    error: f64,
    /// A narrow feature hides between the samples, or the circle is near resonance.
    urgent: bool,
}

impl Forecast {
    fn note_size(&mut self, data: &[f64], stiffness: f64) {
        self.size = self.size.max(largest(data) / stiffness);
        self.mean_size = self.mean_size.max(data.iter().sum::<f64>().abs() / (data.len() as f64 * stiffness));
    }
}

pub(crate) fn resolve(problem: &Problem, mut pending: Vec<Cell>) -> Result<Vec<Cell>, CoverError> {
    let settings = problem.settings();
    // Newton's method starts coarse, and Monte Carlo's own error hides anything finer.
    let rough = !problem.is_linear() || settings.perimeter.method == PerimeterMethod::MonteCarlo;
    let tolerance = settings.tolerance.max(if rough { 1e-4 } else { 1e-13 });
    let surveyor = Surveyor::new(problem);
    let diameter = problem.domain().diameter();
    let (mut leaves, mut size) = (Vec::new(), 0.0_f64);
    while !pending.is_empty() {
        let forecasts: Result<Vec<_>, _> = pending.par_iter().with_min_len(8).map(|c| surveyor.survey(c)).collect();
        let level: Vec<(Cell, Forecast)> =
            std::mem::take(&mut pending).into_iter().zip(forecasts?).filter_map(|(c, f)| Some((c, f?))).collect();
        // Data that are not yet resolved may oscillate, and so overstate u.
        for (_, forecast) in &level {
            let is_resolved = forecast.error <= 1e-4 * forecast.size;
            size = size.max(if is_resolved { forecast.size } else { 0.1 * forecast.mean_size });
        }
        let size = level.iter().map(|(_, forecast)| 0.01 * forecast.size).fold(size, f64::max);
        let wants_split = |(cell, forecast): &(Cell, Forecast)| {
            let share = norm(cell.half) / diameter;
            (forecast.urgent && share > SMALLEST_HIDDEN) || (forecast.error > tolerance * size && share > SMALLEST)
        };
        let splits = level.iter().filter(|leaf| wants_split(leaf)).count();
        let affordable = leaves.len() + level.len() + 3 * splits <= settings.cover.max_circles / 2;
        for leaf in &level {
            if affordable && wants_split(leaf) {
                pending.extend(leaf.0.children());
            } else {
                leaves.push(leaf.0);
            }
        }
    }
    Ok(leaves)
}

/// Samples data along chords and walls, and reads their resolution off the last Chebyshev coefficients.
struct Surveyor<'a> {
    equation: Linearised<'a>,
    /// Chebyshev points in (0, 1).
    nodes: Vec<f64>,
    /// The weights that give the last two coefficients.
    last: [Vec<f64>; 2],
}

impl<'a> Surveyor<'a> {
    fn new(problem: &'a Problem) -> Self {
        let count = per_circle(problem.settings()) / 2 + 2;
        let angle = |i: usize| PI * (i as f64 + 0.5) / count as f64;
        let weights = |k: usize| (0..count).map(|i| 2.0 * (k as f64 * angle(i)).cos() / count as f64).collect();
        Self {
            equation: problem.linearised(None),
            nodes: (0..count).map(|i| 0.5 - 0.5 * angle(i).cos()).collect(),
            last: [weights(count - 2), weights(count - 1)],
        }
    }

    /// `None` for a cell outside the domain.
    fn survey(&self, cell: &Cell) -> Result<Option<Forecast>, CoverError> {
        let problem = self.equation.problem();
        let patches = cell.patches(problem.domain(), problem.settings().cover.overlap)?;
        let mut forecast = Forecast::default();
        for patch in &patches {
            self.survey_interior(patch, &mut forecast)?;
            self.survey_walls(patch, &mut forecast)?;
        }
        forecast.urgent |= !patches.is_empty() && self.equation.hidden_point(cell.bounds()).is_some();
        Ok((!patches.is_empty()).then_some(forecast))
    }

    fn survey_interior(&self, patch: &Region, forecast: &mut Forecast) -> Result<(), CoverError> {
        let points: Vec<Point> = [0.3, 0.3 + PI / 3.0, 0.3 + 2.0 * PI / 3.0]
            .into_iter()
            .filter_map(|angle| self.chord(patch, angle))
            .flatten()
            .collect();
        let (operators, sources) = self.equation.interior(&points)?;
        let (radius, degree) = (patch.circle.radius, self.nodes.len() as f64);
        for (operators, sources) in operators.chunks(self.nodes.len()).zip(sources.chunks(self.nodes.len())) {
            let middle = operators[operators.len() / 2];
            let diffusion = (middle.xx + middle.yy) / (2.0 * radius * radius);
            let (drift, reaction) = (middle.x.hypot(middle.y) / radius, middle.u.abs());
            forecast.note_size(sources, 4.0 * diffusion + drift + reaction);
            let stiffness = diffusion * degree * degree + drift * degree + reaction;
            forecast.error = forecast.error.max(self.tail(sources) / stiffness);
            forecast.urgent |= operators.iter().any(|operator| is_near_resonance(operator, radius));
        }
        Ok(())
    }

    /// Nodes on the longest part inside the patch of the diameter at `angle`.
    fn chord(&self, patch: &Region, angle: f64) -> Option<Vec<Point>> {
        const STEPS: usize = 16;
        let (start, direction) = (patch.circle.point(angle + PI), [angle.cos(), angle.sin()]);
        let at = |fraction: f64| step(start, 2.0 * patch.circle.radius * fraction, direction);
        let nodes = |from: f64, to: f64| self.nodes.iter().map(move |s| at(from + s * (to - from)));
        if patch.is_floating() {
            return Some(nodes(0.0, 1.0).collect());
        }
        let inside = |point| patch.contains(self.equation.problem().domain(), point);
        let fractions: Vec<f64> = (0..STEPS).map(|k| (k as f64 + 0.5) / STEPS as f64).collect();
        let run = fractions.split(|&fraction| !inside(at(fraction))).max_by_key(|run| run.len())?;
        let points: Vec<Point> = nodes(*run.first()?, *run.last()?).collect();
        points.iter().all(|&point| self.equation.problem().domain().contains(point)).then_some(points)
    }

    fn survey_walls(&self, patch: &Region, forecast: &mut Forecast) -> Result<(), CoverError> {
        let problem = self.equation.problem();
        // Among the short edges of a finely drawn outline there is nothing for a polynomial to miss.
        for wall in patch.walls.iter().take(16) {
            forecast.urgent |= problem.hidden_wall_point(wall.edge, wall.from, wall.to).is_some();
            // Data may be singular at a vertex, which is its own circle's business.
            let trim = if problem.domain().vertices().is_empty() { 0.0 } else { (wall.to - wall.from) / 3.0 };
            let from = if wall.from == 0.0 { trim } else { wall.from };
            let to = if wall.to == 1.0 { 1.0 - trim } else { wall.to };
            let ts: Vec<f64> = self.nodes.iter().map(|s| from + s * (to - from)).collect();
            let rows = self.equation.wall(wall.edge, &ts)?;
            let stiffness = |frequency: f64| {
                let row = rows[rows.len() / 2];
                row.x.hypot(row.y) * frequency / patch.circle.radius + row.u.abs()
            };
            let sources: Vec<f64> = rows.iter().map(|row| row.source).collect();
            forecast.note_size(&sources, stiffness(1.0));
            forecast.error = forecast.error.max(self.tail(&sources) / stiffness(self.nodes.len() as f64));
        }
        Ok(())
    }

    fn tail(&self, values: &[f64]) -> f64 {
        let coefficient = |weights: &Vec<f64>| weights.iter().zip(values).map(|(w, v)| w * v).sum::<f64>().abs();
        (self.last.iter().map(coefficient).fold(0.0, f64::max) - 8.0 * f64::EPSILON * largest(values)).max(0.0)
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
