//! Splitting leaves until polynomials resolve the problem's data on them.
//!
//! This is a forecast, made before any solution is known, that saves passes. The error estimate has the last word.

use std::f64::consts::PI;

use rayon::prelude::*;
use roundel_geometry::{
    Domain, Point, Region,
    vector::{norm, step},
};
use roundel_problem::{Linearised, NarrowFeatures, Operator, PerimeterMethod, Problem};

use crate::{Cell, CoverError};

/// Data are followed down to cells of this share of the diameter; hidden features, much further.
const SMALLEST: f64 = 1e-4;
const SMALLEST_HIDDEN: f64 = 1e-8;

/// Whether c R²/a is above 2. The disc's first eigenvalue, where the local problem is singular, is 5.78.
pub fn is_near_resonance(operator: &Operator, radius: f64) -> bool {
    operator.u * radius * radius > operator.xx + operator.yy
}

/// The estimate that a leaf will get, over its forecast: typically, and at the worst of many equal leaves. The second
/// is on the safe side, since another pass costs more than slightly smaller circles do. Empirical.
const CAUTION: f64 = 5.0;
const EVEN_CAUTION: f64 = 100.0;

/// What the data on one leaf say about u.
#[derive(Clone, Copy, Default)]
struct Forecast {
    /// A size that the data make u reach, erring low.
    size: f64,
    /// The error in u from the part of the data that polynomials miss.
    error: f64,
    /// A narrow feature hides between the samples, or the circle is near resonance.
    urgent: bool,
}

/// What a first cover is to resolve.
pub struct Demand<'a> {
    /// The equation, with its data.
    pub equation: Linearised<'a>,
    /// The error that it may leave, relative to the size of u.
    pub accuracy: f64,
    /// A further source: so much of the mass times `initial`.
    pub of_initial: f64,
    /// The features of `initial`, and of data that change with time.
    pub narrow: Option<NarrowFeatures<'a>>,
}

impl<'a> Demand<'a> {
    /// That of a steady problem.
    pub(crate) fn of(problem: &'a Problem) -> Self {
        Self {
            equation: problem.linearised(None),
            accuracy: problem.settings().tolerance,
            of_initial: 0.0,
            narrow: None,
        }
    }

    /// The largest forecast that needs no split, relative to the size of u.
    fn allowance(&self, caution: f64) -> f64 {
        let problem = self.equation.problem();
        // Newton's method starts coarse, and Monte Carlo's own error hides anything finer.
        let rough = (!problem.is_linear() && problem.is_steady())
            || problem.settings().perimeter.method == PerimeterMethod::MonteCarlo;
        (self.accuracy / caution).max(if rough { 1e-4 } else { 1e-13 })
    }
}

pub(crate) fn resolve(demand: &Demand, per_circle: usize, mut pending: Vec<Cell>) -> Result<Vec<Cell>, CoverError> {
    let (problem, surveyor, allowance) =
        (demand.equation.problem(), Surveyor::new(demand, per_circle), demand.allowance(CAUTION));
    let diameter = problem.domain().diameter();
    let (mut leaves, mut size) = (Vec::new(), 0.0);
    while !pending.is_empty() {
        let level = surveyor.survey_all(std::mem::take(&mut pending), &mut size)?;
        let wants_split = |(cell, forecast): &(Cell, Forecast)| {
            let share = norm(cell.half) / diameter;
            (forecast.urgent && share > SMALLEST_HIDDEN) || (forecast.error > allowance * size && share > SMALLEST)
        };
        let splits = level.iter().filter(|leaf| wants_split(leaf)).count();
        let affordable = leaves.len() + level.len() + 3 * splits <= problem.settings().cover.max_circles / 2;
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

/// The side of equal cells that resolve the data, if the data need many cells and about as many everywhere.
///
/// Halving can reach only every second size, and a mixture of two sizes has few alike circles to share work.
pub(crate) fn even_side(problem: &Problem, per_circle: usize, roots: &[Cell]) -> Result<Option<f64>, CoverError> {
    /// Trial cells shrink by this factor at a time. The cover counts as even if all pass within `SPREAD` such steps
    /// of when half do.
    const STEP: f64 = 0.93;
    const SPREAD: usize = 9;
    const TRIALS: usize = 200;
    let demand = Demand::of(problem);
    let (domain, surveyor, allowance) =
        (problem.domain(), Surveyor::new(&demand, per_circle), demand.allowance(EVEN_CAUTION));
    let mut size = 0.0;
    if surveyor
        .survey_all(roots.to_vec(), &mut size)?
        .iter()
        .all(|(_, forecast)| forecast.error <= 1e3 * allowance * size)
    {
        return Ok(None);
    }
    let mut side = (domain.area() / TRIALS as f64).sqrt();
    let mut failing: Vec<Point> = domain.spread(TRIALS);
    let (count, mut steps_since_half) = (failing.len(), 0);
    for step in 0.. {
        let cells = failing.iter().map(|&center| Cell { center, half: [side / 2.0; 2] }).collect();
        let level = surveyor.survey_all(cells, &mut size)?;
        failing = level.iter().filter(|(_, f)| f.error > allowance * size).map(|(cell, _)| cell.center).collect();
        steps_since_half += usize::from(2 * failing.len() <= count);
        let too_many = domain.area() / (side * side) > problem.settings().cover.max_circles as f64 / 2.0;
        if steps_since_half > step.min(SPREAD + 1) || too_many {
            return Ok(None);
        } else if failing.is_empty() {
            break;
        }
        side *= if failing.len() == count { STEP.powi(3) } else { STEP };
    }
    // Over many cells the errors also add up, about as the root of their number.
    let excess = (domain.area() / (side * side) / 4000.0).max(1.0).sqrt();
    Ok(Some(side / excess.powf(2.0 / per_circle as f64)))
}

/// Samples data along chords and walls, and reads their resolution off the last Chebyshev coefficients.
struct Surveyor<'a> {
    demand: &'a Demand<'a>,
    equation: Linearised<'a>,
    /// Chebyshev points in (0, 1).
    nodes: Vec<f64>,
    /// The weights that give the last two coefficients.
    last: [Vec<f64>; 2],
}

impl<'a> Surveyor<'a> {
    fn new(demand: &'a Demand<'a>, per_circle: usize) -> Self {
        let count = per_circle / 2 + 2;
        let angle = |i: usize| PI * (i as f64 + 0.5) / count as f64;
        let weights = |k: usize| (0..count).map(|i| 2.0 * (k as f64 * angle(i)).cos() / count as f64).collect();
        Self {
            demand,
            equation: demand.equation,
            nodes: (0..count).map(|i| 0.5 - 0.5 * angle(i).cos()).collect(),
            last: [weights(count - 2), weights(count - 1)],
        }
    }

    /// The cells that meet the domain, with their forecasts. Raises `size` to what they show.
    fn survey_all(&self, cells: Vec<Cell>, size: &mut f64) -> Result<Vec<(Cell, Forecast)>, CoverError> {
        let forecasts: Vec<_> =
            cells.par_iter().with_min_len(8).map(|cell| self.survey(cell)).collect::<Result<_, _>>()?;
        *size = forecasts.iter().flatten().map(|forecast| forecast.size).fold(*size, f64::max);
        Ok(cells.into_iter().zip(forecasts).filter_map(|(cell, forecast)| Some((cell, forecast?))).collect())
    }

    /// `None` for a cell outside the domain.
    fn survey(&self, cell: &Cell) -> Result<Option<Forecast>, CoverError> {
        let problem = self.equation.problem();
        let patches = cell.patches(problem.arrangement(), problem.settings().cover.overlap)?;
        let mut forecast = Forecast::default();
        for patch in &patches {
            for (face, facet) in patch.facets() {
                self.survey_interior(&self.equation.within(face), facet, &mut forecast)?;
            }
            self.survey_walls(patch, &mut forecast)?;
        }
        let is_narrow = || self.demand.narrow.as_ref().is_some_and(|narrow| narrow.hide_in(cell.bounds()));
        forecast.urgent |= !patches.is_empty() && (self.equation.hidden_point(cell.bounds()).is_some() || is_narrow());
        Ok((!patches.is_empty()).then_some(forecast))
    }

    fn survey_interior(
        &self,
        equation: &Linearised,
        patch: &Region,
        forecast: &mut Forecast,
    ) -> Result<(), CoverError> {
        let points: Vec<Point> = [0.3, 0.3 + PI / 3.0, 0.3 + 2.0 * PI / 3.0]
            .into_iter()
            .filter_map(|angle| self.chord(equation.domain(), patch, angle))
            .flatten()
            .collect();
        let (operators, mut sources) = equation.interior(&points)?;
        if self.demand.of_initial != 0.0 {
            let terms = equation.masses(&points)?.into_iter().zip(equation.problem().guess(&points));
            sources.iter_mut().zip(terms).for_each(|(sum, (mass, jet))| *sum += self.demand.of_initial * mass * jet.u);
        }
        let (radius, degree) = (patch.circle.radius, self.nodes.len() as f64);
        for (operators, sources) in operators.chunks(self.nodes.len()).zip(sources.chunks(self.nodes.len())) {
            let middle = operators[operators.len() / 2];
            let diffusion = (middle.xx + middle.yy) / (2.0 * radius * radius);
            let (drift, reaction) = (middle.x.hypot(middle.y) / radius, middle.u.abs());
            // Data that are not resolved say something of the size of u only if they keep one sign.
            let (tail, sum) = (self.tail(sources), sources.iter().sum::<f64>());
            let unresolved =
                if sources.iter().all(|source| source * sum >= 0.0) { 0.1 * sum.abs() / degree } else { 0.0 };
            let load = if tail <= 1e-3 * largest(sources) { largest(sources) } else { unresolved };
            forecast.size = forecast.size.max(load / (4.0 * diffusion + drift + reaction));
            let stiffness = diffusion * degree * degree + drift * degree + reaction;
            forecast.error = forecast.error.max(tail / stiffness);
            forecast.urgent |= operators.iter().any(|operator| is_near_resonance(operator, radius));
        }
        Ok(())
    }

    /// Nodes on the longest part inside the patch of the diameter at `angle`.
    fn chord(&self, domain: &Domain, patch: &Region, angle: f64) -> Option<Vec<Point>> {
        const STEPS: usize = 16;
        let (start, direction) = (patch.circle.point(angle + PI), [angle.cos(), angle.sin()]);
        let at = |fraction: f64| step(start, 2.0 * patch.circle.radius * fraction, direction);
        let nodes = |from: f64, to: f64| self.nodes.iter().map(move |s| at(from + s * (to - from)));
        if patch.is_floating() {
            return Some(nodes(0.0, 1.0).collect());
        }
        let inside = |point| patch.contains(domain, point);
        let fractions: Vec<f64> = (0..STEPS).map(|k| (k as f64 + 0.5) / STEPS as f64).collect();
        let run = fractions.split(|&fraction| !inside(at(fraction))).max_by_key(|run| run.len())?;
        let points: Vec<Point> = nodes(*run.first()?, *run.last()?).collect();
        points.iter().all(|&point| domain.contains(point)).then_some(points)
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
            let row = rows[rows.len() / 2];
            let stiffness = row.x.hypot(row.y) * self.nodes.len() as f64 / patch.circle.radius + row.u.abs();
            let sources: Vec<f64> = rows.iter().map(|row| row.source).collect();
            forecast.size = forecast.size.max(largest(&sources) / stiffness);
            forecast.error = forecast.error.max(self.tail(&sources) / stiffness);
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
