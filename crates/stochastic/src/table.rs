//! What a step needs, tabulated on the cells of a patch, in the grid's units of length and with the step as unit of time.

use roundel_geometry::Point;
use roundel_geometry::vector::{step, sub};
use roundel_problem::{Iterate, Jet, Linearised, Operator};

use crate::WalkError;
use crate::grid::{Grid, HALF_DIAGONAL};
use crate::timestep::diffusivity;
use crate::walls::Walls;

/// Gobet and Menozzi's -ζ(1/2)/√(2π): the mean overshoot of a boundary, in standard deviations of a step.
pub(crate) const OVERSHOOT: f64 = 0.582_597_157_9;

/// Fields of [`Table::values`]: what one step adds to Z for Y = 1, and to Y relative to itself.
pub(crate) const SOURCE: usize = 0;
pub(crate) const DECAY: usize = 1;
/// The pilot's gradient at the cell's centre (two fields), and its second derivatives xx, xy, yy.
pub(crate) const GRADIENT: usize = 2;
pub(crate) const HESSIAN: usize = 4;
/// 1 where a path may have met the boundary, otherwise 0.
pub(crate) const ALERT: usize = 7;

/// Fields of [`Table::motions`]: σ as its entries xx, yx, yy, and the drift.
pub(crate) const SIGMA: usize = 0;
pub(crate) const DRIFT: usize = 3;

/// How far inside a wall data are sampled for a cell whose centre is not, in cells.
const INSET: f64 = 0.25;
/// Samples along each side of a cell in which the source jumps.
const SUBSAMPLES: usize = 8;

pub(crate) struct Table {
    pub(crate) values: Vec<[f32; 8]>,
    /// One entry for each cell, or a single one if the operator is constant.
    pub(crate) motions: Vec<[f32; 8]>,
}

impl Table {
    /// Without a `pilot` its derivatives are zero, and so is the control variate.
    pub(crate) fn new(
        problem: &Linearised,
        pilot: Option<&dyn Iterate>,
        grid: &Grid,
        walls: &Walls,
        h: f64,
    ) -> Result<Self, WalkError> {
        let (cells, samples): (Vec<usize>, Vec<Point>) = samples(problem, grid, walls).into_iter().unzip();
        let points: Vec<Point> = samples.iter().map(|&sample| grid.global(sample)).collect();
        let (operators, mut sources) = problem.interior(&points)?;
        average_jumps(problem, grid, walls, &cells, &mut sources)?;
        let jets = pilot.map_or_else(|| vec![Jet::default(); points.len()], |pilot| pilot.jets(&points));

        let mut alert = [0.0; 8];
        alert[ALERT] = 1.0;
        let mut table = Self { values: vec![alert; grid.cells()], motions: Vec::new() };
        // Paths never move on from a cell without data, but the motion there decides where they stop.
        let usual = operators.first().map_or([0.0; 8], |operator| motion(operator, h, grid.pitch));
        let varies = operators.iter().any(|operator| motion(operator, h, grid.pitch) != usual);
        table.motions = vec![usual; if varies { grid.cells() } else { 1 }];
        for (k, (&cell, operator)) in cells.iter().zip(&operators).enumerate() {
            // The slack is for the rounding in a linearised equation.
            if operator.u * grid.circle.radius.powi(2) > 1e-6 * diffusivity(operator) {
                return Err(WalkError::PositiveReaction { value: operator.u, point: points[k] });
            }
            let rate = operator.u * h;
            let duration = if rate == 0.0 { h } else { h * rate.exp_m1() / rate };
            let (jet, [dx, dy]) = (jets[k], sub(grid.middle(cell), samples[k]));
            let [xx, xy, yy] = [jet.xx, jet.xy, jet.yy].map(|second| second * grid.pitch.powi(2));
            let [x, y] = [jet.x * grid.pitch + xx * dx + xy * dy, jet.y * grid.pitch + xy * dx + yy * dy];
            let shift = OVERSHOOT * (diffusivity(operator) * h).sqrt() / grid.pitch;
            let alert = grid.past_rim(grid.middle(cell)) > -shift - HALF_DIAGONAL || walls.concerns(cell, shift);
            table.values[cell] =
                [sources[k] * duration, rate.exp_m1(), x, y, xx, xy, yy, f64::from(alert)].map(|v| v as f32);
            if varies {
                table.motions[cell] = motion(operator, h, grid.pitch);
            }
        }
        Ok(table)
    }

    #[inline(always)]
    pub(crate) fn motion(&self, cell: usize) -> &[f32; 8] {
        self.motions.get(cell).unwrap_or(&self.motions[0])
    }

    /// |σᵀn| √h for a unit vector n: the standard deviation of a step along it.
    #[inline(always)]
    pub(crate) fn spread(&self, cell: usize, [x, y]: Point) -> f64 {
        let [xx, yx, yy] = [0, 1, 2].map(|k| f64::from(self.motion(cell)[SIGMA + k]));
        ((xx * x + yx * y).powi(2) + (yy * y).powi(2)).sqrt()
    }

    /// The pilot at `to` less the pilot at `from`, by its expansion about the cell of `from`.
    #[inline(always)]
    pub(crate) fn rise(&self, grid: &Grid, from: Point, to: Point) -> f64 {
        let [x, y, xx, xy, yy] = [0, 1, 2, 3, 4].map(|k| f64::from(self.values[grid.cell(from)][GRADIENT + k]));
        let [dx, dy] = sub(to, from);
        let [mx, my] = sub(step(from, 0.5, [dx, dy]), grid.snap(from));
        dx * (x + xx * mx + xy * my) + dy * (y + xy * mx + yy * my)
    }
}

/// The Cholesky factor (3) and the drift, over one step.
fn motion(operator: &Operator, h: f64, pitch: f64) -> [f32; 8] {
    let [xx, xy, yy] = [2.0 * operator.xx, operator.xy, 2.0 * operator.yy].map(|a| a * h / (pitch * pitch));
    let (first, second) = (xx.sqrt(), (yy - xy * xy / xx).max(0.0).sqrt());
    [first, xy / first, second, operator.x * h / pitch, operator.y * h / pitch, 0.0, 0.0, 0.0].map(|v| v as f32)
}

/// Every cell that meets the patch, with a point of the domain at or near its centre.
fn samples(problem: &Linearised, grid: &Grid, walls: &Walls) -> Vec<(usize, Point)> {
    let near = |&cell: &usize| grid.past_rim(grid.middle(cell)) < HALF_DIAGONAL && walls.depth(cell) < 1.0;
    let in_domain = |point: Point| problem.problem().domain().contains(grid.global(point));
    let sample = |cell: usize| {
        let point = grid.into_disc(grid.middle(cell));
        let Some(contact) = walls.nearest(point).filter(|contact| contact.depth > -INSET) else { return Some(point) };
        let wall = walls.at(contact);
        // In a corner or a narrow gap the first choice is outside. Then try nearer the wall, and along it.
        let tangent = [-wall.normal[1], wall.normal[0]];
        let tries = [INSET, 1e-2, 1e-4].into_iter().flat_map(|inset| {
            [0.0, INSET, -INSET].map(|aside| step(step(wall.point, -inset, wall.normal), aside, tangent))
        });
        tries.into_iter().find(|&point| in_domain(point))
    };
    let found: Vec<(usize, Option<Point>)> = (0..grid.cells()).filter(near).map(|cell| (cell, sample(cell))).collect();
    let borrowed = |cell: usize| {
        let gap = |point: &Point| roundel_geometry::vector::distance(*point, grid.middle(cell));
        found.iter().filter_map(|(_, point)| *point).min_by(|a, b| gap(a).total_cmp(&gap(b)))
    };
    found.iter().filter_map(|&(cell, point)| Some((cell, point.or_else(|| borrowed(cell))?))).collect()
}

/// Where the source jumps or peaks between centres, replaces its value at the centre by its mean over the cell.
fn average_jumps(
    problem: &Linearised,
    grid: &Grid,
    walls: &Walls,
    cells: &[usize],
    sources: &mut [f64],
) -> Result<(), WalkError> {
    let mut on_grid = vec![f64::NAN; grid.cells()];
    cells.iter().zip(&*sources).for_each(|(&cell, &source)| on_grid[cell] = source);
    let largest = sources.iter().fold(0.0, |largest, source| source.abs().max(largest));
    let is_rough = |&k: &usize| {
        let cell = cells[k];
        let bend = |stride: usize| (on_grid[cell - stride] - 2.0 * on_grid[cell] + on_grid[cell + stride]).abs();
        let whole = walls.depth(cell) < -1.0 && grid.past_rim(grid.middle(cell)) < -HALF_DIAGONAL;
        whole && bend(1).max(bend(grid.side)) > 0.02 * largest
    };
    let rough: Vec<usize> = (0..cells.len()).filter(is_rough).collect();
    // A lattice whose points differ in every coordinate also places a jump along a grid line finely.
    let count = SUBSAMPLES * SUBSAMPLES;
    let offset = |k: usize| [k, k * (SUBSAMPLES + 1) % count].map(|j| (j as f64 + 0.5) / count as f64 - 0.5);
    let within = |&k: &usize| (0..count).map(move |j| grid.global(step(grid.middle(cells[k]), 1.0, offset(j))));
    let values = problem.sources(&rough.iter().flat_map(within).collect::<Vec<_>>())?;
    for (&k, values) in rough.iter().zip(values.chunks(count)) {
        sources[k] = values.iter().sum::<f64>() / count as f64;
    }
    Ok(())
}
