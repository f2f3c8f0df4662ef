//! The rows of one patch, and how more paths are added to them.

use std::sync::Arc;

use rayon::prelude::*;
use roundel_cover::{Block, Cover, Knots, PatchRows};
use roundel_geometry::{Point, Region};
use roundel_problem::{Iterate, Linearised};

use crate::WalkError;
use crate::grid::Grid;
use crate::paths::Terrain;
use crate::rim::Rim;
use crate::table::Table;
use crate::timestep::Timestep;
use crate::walls::Walls;

/// A step is longer than this many standard deviations a few times in a million.
const LONGEST_STEP: f64 = 5.0;

/// The work of one call, about a second's, unless that leaves too few paths to fill the lanes.
const STEPS_IN_A_CALL: f64 = 4e8;
const FEWEST_IN_A_CALL: u64 = 256;
/// Starting and stopping a path costs about this many steps.
const LEAST_COST: f64 = 50.0;

/// One patch, made ready for paths.
struct Walk {
    terrain: Terrain,
    patch: usize,
    seed: u64,
    targets: Vec<Target>,
    pilot_on_stencil: Vec<f64>,
    typical_steps: f64,
}

struct Target {
    /// Its number in the whole cover.
    knot: usize,
    /// In the grid's coordinates.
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
/// It stops at `perimeter.paths`, or sooner if that is more than about a second's work: then call it again with the
/// rows that it returned. A path is a function of `perimeter.seed`, its knot, its patch and its number alone, so rows
/// are the same, to rounding, however their paths were divided among calls, and do not depend on the threads.
///
/// `pilot` approximates the solution. Standard errors are those of the rows applied to it, and unless
/// `perimeter.pilot` is false its derivatives make the control variate. A poor pilot costs variance, but the rows
/// still converge as paths are added and the time step shrinks.
pub fn add_paths(
    problem: &Linearised,
    pilot: &dyn Iterate,
    cover: &Cover,
    knots: &Knots,
    patch: usize,
    earlier: Option<&PatchRows>,
) -> Result<Drawn, WalkError> {
    let (mut paths, drawn) = (problem.problem().settings().perimeter.paths, earlier.map_or(0, |rows| rows.paths));
    if let Some(rows) = earlier.filter(|_| drawn >= paths) {
        return Ok(Drawn { rows: rows.clone(), steps: 0 });
    }
    let mut rows = Vec::new();
    if !knots.targets(patch).is_empty() {
        let walk = Walk::new(problem, pilot, cover, knots, patch)?;
        let affordable = STEPS_IN_A_CALL / (walk.typical_steps.max(LEAST_COST) * walk.targets.len() as f64);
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
            paths,
        },
        steps: rows.iter().map(|row| row.steps).sum(),
    })
}

impl Walk {
    fn new(
        problem: &Linearised,
        pilot: &dyn Iterate,
        cover: &Cover,
        knots: &Knots,
        patch: usize,
    ) -> Result<Self, WalkError> {
        let (settings, region) = (&problem.problem().settings().perimeter, &cover.patches[patch]);
        let targets: Vec<Point> = knots.targets(patch).iter().map(|&knot| knots.point(knot as usize)).collect();
        let stencil: Vec<Point> = knots.stencil(patch).map(|knot| knots.point(knot)).collect();
        let probes: Vec<Point> = targets.iter().map(|&target| off_the_wall(problem, region, target)).collect();
        let timestep = Timestep::new(settings, region.circle, &problem.interior(&probes)?.0)?;

        let grid = Grid::new(region.circle, timestep.step_length);
        let reach = (LONGEST_STEP * timestep.step_length / grid.pitch).max(2.0);
        let walls = Walls::new(problem, grid, &region.walls, reach)?;
        let table = Table::new(problem, settings.pilot.then_some(pilot), &grid, &walls, timestep.h)?;
        let local: Vec<Point> = stencil.iter().map(|&knot| grid.local(knot)).collect();
        let rim = Rim::new(grid, &region.arcs, knots.arcs(patch), &local, settings.shape);

        let pilot_on_stencil: Vec<f64> = pilot.jets(&stencil).iter().map(|jet| jet.u).collect();
        let pilot_on_rim = rim.interpolate(&pilot_on_stencil);
        let targets = (knots.targets(patch).iter().zip(&targets).zip(pilot.jets(&targets)))
            .map(|((&knot, &point), jet)| Target {
                knot: knots.held.numbers.number(knot as usize),
                point: grid.local(point),
                pilot: jet.u,
            })
            .collect();
        let terrain = Terrain { grid, table, walls, rim, pilot_on_rim, most_steps: timestep.most_steps };
        Ok(Self {
            terrain,
            patch: cover.held.numbers.number(patch),
            seed: settings.seed,
            targets,
            pilot_on_stencil,
            typical_steps: timestep.typical_steps,
        })
    }

    fn row(&self, k: usize, earlier: Option<&PatchRows>, paths: u64) -> Result<Row, WalkError> {
        let target = &self.targets[k];
        let key = [self.seed, target.knot as u64, self.patch as u64];
        let first = earlier.map_or(0, |rows| rows.paths);
        let mut tally = self.terrain.follow(target.point, target.pilot, key, first..paths)?;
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
        if !variance.is_finite() {
            return Err(WalkError::Overflow { circle: self.terrain.grid.circle });
        }
        Ok(Row { weights, rhs, standard_error: variance.max(0.0).sqrt(), steps: tally.steps })
    }
}

struct Row {
    weights: Vec<f64>,
    rhs: f64,
    standard_error: f64,
    steps: u64,
}

/// `point`, or a point just inside if it is on a wall: coefficients need not be defined there.
fn off_the_wall(problem: &Linearised, region: &Region, point: Point) -> Point {
    let (domain, inset) = (problem.problem().domain(), 1e-3 * region.circle.radius);
    let wall = region.nearest_wall(domain, point).filter(|wall| wall.distance < inset);
    let inside =
        wall.map(|wall| roundel_geometry::vector::step(wall.point, -inset, domain.edges()[wall.edge].normal(wall.t)));
    inside.filter(|&inside| domain.contains(inside)).unwrap_or(point)
}
