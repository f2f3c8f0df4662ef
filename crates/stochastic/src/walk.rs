//! The rows of one patch, and how more paths are added to them.

use std::sync::Arc;

use rayon::prelude::*;
use roundel_cover::{Bias, Block, Cover, Knots, PatchRows};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, Linearised};

use crate::WalkError;
use crate::bias;
use crate::grid::Grid;
use crate::paths::Terrain;
use crate::rim::Rim;
use crate::table::Table;
use crate::timestep::{Draw, Timestep};
use crate::walls::Walls;

/// A step is longer than this many standard deviations a few times in a million.
const LONGEST_STEP: f64 = 5.0;

/// The work of one call, about a second's, unless that leaves too few paths to fill the lanes.
const STEPS_IN_A_CALL: f64 = 4e8;
const FEWEST_IN_A_CALL: u64 = 256;

/// One patch, made ready for paths.
struct Walk {
    terrain: Terrain,
    /// The same for steps twice as long.
    for_twins: Terrain,
    patch: usize,
    seed: u64,
    targets: Vec<Target>,
    pilot_on_stencil: Vec<f64>,
    round_steps: f64,
}

struct Target {
    /// Its number in the whole cover.
    knot: u32,
    point: Point,
    pilot: f64,
}

/// Rows, and the work that the last paths took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Drawn {
    /// The rows.
    pub rows: PatchRows,
    /// The steps of all the paths added.
    pub steps: u64,
}

/// Draws paths for the rows of a patch, after those that its `earlier` rows hold. Uses rayon's threads.
///
/// It stops at those of the `draw`, or sooner if that is more than about a second's work: then call it again with the
/// rows that it returned. A path is a function of the seed, its knot, its patch and its number alone, so rows
/// are the same, to rounding, however their paths were divided among calls, and do not depend on the threads.
///
/// `pilot` approximates the solution. Standard errors and biases are those of the rows applied to it, and
/// its derivatives make any control variate. A poor pilot costs variance, but the rows
/// still converge as paths are added and the time step shrinks.
pub fn add_paths(
    problem: &Linearised,
    (pilot, draw): (&dyn Iterate, Draw),
    (cover, knots, patch): (&Cover, &Knots, usize),
    earlier: Option<&PatchRows>,
) -> Result<Drawn, WalkError> {
    let (mut paths, drawn) = (draw.paths, earlier.map_or(0, |rows| rows.paths));
    if let Some(rows) = earlier.filter(|_| drawn >= paths) {
        return Ok(Drawn { rows: rows.clone(), steps: 0 });
    }
    let mut rows = Vec::new();
    if !knots.targets(patch).is_empty() {
        let walk = Walk::new(problem, (pilot, draw), (cover, knots, patch))?;
        let affordable = STEPS_IN_A_CALL / walk.round_steps;
        paths = paths.min(drawn + FEWEST_IN_A_CALL.max(affordable as u64));
        rows =
            (0..walk.targets.len()).into_par_iter().map(|k| walk.row(k, earlier, paths)).collect::<Result<_, _>>()?;
    }
    let weights = rows.iter().flat_map(|row: &Row| row.weights.iter().copied()).collect();
    Ok(Drawn {
        rows: PatchRows {
            patch: cover.held.numbers.number(patch),
            block: Arc::new(Block { rows: rows.len(), columns: knots.stencil(patch).len(), weights }),
            rhs: rows.iter().map(|row| row.rhs).collect(),
            fixed_values: knots.fixed_values(cover, problem, patch)?,
            standard_error: rows.iter().map(|row| row.standard_error).collect(),
            bias: rows.iter().map(|row| row.bias).collect(),
            paths,
        },
        steps: rows.iter().map(|row| row.steps).sum(),
    })
}

impl Walk {
    fn new(
        problem: &Linearised,
        (pilot, draw): (&dyn Iterate, Draw),
        place @ (cover, knots, patch): (&Cover, &Knots, usize),
    ) -> Result<Self, WalkError> {
        let (shape, region) = (problem.problem().settings().perimeter.shape, &cover.patches[patch]);
        let (targets, timestep) = (knots.target_points(patch), Timestep::new(problem, place, draw)?);
        let stencil: Vec<Point> = knots.stencil(patch).map(|knot| knots.point(knot)).collect();
        let pilot_on_stencil: Vec<f64> = pilot.jets(&stencil).iter().map(|jet| jet.u).collect();
        let terrain = |Timestep { h, step_length, most_steps, .. }: Timestep| {
            let grid = Grid::new(region.circle, step_length);
            let walls = Walls::new(problem, grid, &region.walls, (LONGEST_STEP * step_length / grid.pitch).max(2.0))?;
            let table = Table::new(problem, draw.is_controlled.then_some(pilot), &grid, &walls, h)?;
            let local: Vec<Point> = stencil.iter().map(|&knot| grid.local(knot)).collect();
            let rim = Rim::new(grid, &region.arcs, knots.arcs(patch), &local, shape);
            let pilot_on_rim = rim.interpolate(&pilot_on_stencil);
            Ok::<_, WalkError>(Terrain { grid, table, walls, rim, pilot_on_rim, most_steps })
        };
        let target = |((knot, &point), jet): ((u32, &Point), Jet)| Target { knot, point, pilot: jet.u };
        Ok(Self {
            terrain: terrain(timestep)?,
            for_twins: terrain(timestep.doubled())?,
            patch: cover.held.numbers.number(patch),
            seed: draw.seed,
            targets: knots.numbered_targets(patch).zip(&targets).zip(pilot.jets(&targets)).map(target).collect(),
            pilot_on_stencil,
            round_steps: timestep.round_steps,
        })
    }

    fn row(&self, k: usize, earlier: Option<&PatchRows>, paths: u64) -> Result<Row, WalkError> {
        let target = &self.targets[k];
        let key = [self.seed, target.knot.into(), self.patch as u64];
        let first = earlier.map_or(0, |rows| rows.paths);
        let mut tally =
            self.terrain.follow::<false>(self.terrain.grid.local(target.point), target.pilot, key, first..paths)?;
        let twins =
            self.for_twins.follow::<true>(self.for_twins.grid.local(target.point), target.pilot, key, first..paths)?;
        let known = earlier.and_then(|rows| Some((*rows.bias.get(k)?, bias::twins(first))));
        let bias = bias::measured(twins.of_twinned.iter().zip(&tally.of_twinned).map(|(twin, own)| twin - own), known);
        let mut weights = self.terrain.rim.to_knots(&tally.on_nodes);
        // How far the row is from reproducing the pilot: the mean of what `squares` sums the squares of.
        let defect = |weights: &[f64], rhs: f64| {
            weights.iter().zip(&self.pilot_on_stencil).map(|(weight, u)| weight * u).sum::<f64>() + rhs - target.pilot
        };
        if let Some(rows) = earlier {
            let (count, old) = (first as f64, &rows.block.weights[k * weights.len()..][..weights.len()]);
            weights.iter_mut().zip(old).for_each(|(sum, mean)| *sum += count * mean);
            tally.rhs += count * rows.rhs[k];
            tally.squares +=
                count * ((count - 1.0) * rows.standard_error[k].powi(2) + defect(old, rows.rhs[k]).powi(2));
        }
        let count = paths as f64;
        weights.iter_mut().for_each(|weight| *weight /= count);
        let rhs = tally.rhs / count;
        let defect = defect(&weights, rhs);
        let variance = (tally.squares / count - defect * defect) / (count - 1.0);
        if !(variance + bias.standard_error).is_finite() {
            return Err(WalkError::Overflow { circle: self.terrain.grid.circle });
        }
        Ok(Row { weights, rhs, standard_error: variance.max(0.0).sqrt(), bias, steps: tally.steps + twins.steps })
    }
}

struct Row {
    weights: Vec<f64>,
    rhs: f64,
    standard_error: f64,
    bias: Bias,
    steps: u64,
}
