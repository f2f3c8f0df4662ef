//! Newton's first iterate, where the file gives no `guess` but 0.
//!
//! It is 0 if the problem can be linearised there. Otherwise it comes from a lumped model of the data: the level at
//! which what the sources give equals what leaves through the walls. If even that is degenerate, the equation needs a
//! gradient, and the level is tilted by the slope that the same model has at the walls; or else a curvature,
//! as that of Monge and Ampère does, and the start is the bowl that satisfies it on average.

use roundel_formula::{Formula, Variable};
use roundel_geometry::{Domain, Point, vector::dot};

use crate::boundary::Boundary;
use crate::equation::{Equation, all_finite, is_elliptic};
use crate::tape::{Inputs, State};
use crate::terms::Jet;
use crate::trials::spread;

/// The direction of a tilt, along no axis or diagonal.
const UPHILL: Point = [0.8, 0.6];

/// Levels and slopes are sought between 1e-30 and 1e30, whatever the units.
const DECADES: i32 = 30;

/// About this many points stand for the inside, and as many for the walls.
const SAMPLES: usize = 64;

/// Each variant of the equation comes with its faces. `mean` is that of u, if the file gives it.
pub(crate) fn first_iterate(stated: &[(Equation, Vec<&Domain>)], boundary: &Boundary, mean: Option<f64>) -> Formula {
    let model = Lumped::new(stated, boundary, mean);
    if mean.is_none() && model.balance(0.0, 0.0).is_some() {
        return Formula::number(0.0);
    }
    if let Some(level) = model.level(0.0) {
        return Formula::number(level);
    }
    let mismatch = |slope: f64| Some(model.balance(model.level(slope)?, slope)?.wall_slope - slope);
    let center = boundary.domain.bounds().center();
    let offset = |axis: usize| Formula::variable([Variable::X, Variable::Y][axis]) - Formula::number(center[axis]);
    let [x, y] = [0, 1].map(offset);
    if stated[0].0.is_fully_nonlinear
        && let Some(curvature) = model.curvature()
    {
        return Formula::number(curvature / 2.0) * (x.clone() * x + y.clone() * y);
    }
    let slope = root(mismatch, 1.0).unwrap_or(0.0);
    let [along_x, along_y] = UPHILL.map(|share| Formula::number(slope * share));
    Formula::number(model.level(slope).unwrap_or(0.0)) + along_x * x + along_y * y
}

struct Lumped<'a> {
    /// Each variant of the equation, with points of its faces and their share of the area.
    parts: Vec<(&'a Equation, Vec<Point>, f64)>,
    boundary: &'a Boundary,
    /// Edges, each with parameters on it and the length that one of those stands for.
    walls: Vec<(usize, Vec<f64>, f64)>,
    area: f64,
    perimeter: f64,
    mean: Option<f64>,
}

struct Balance {
    /// What the sources give less what leaves, in units of u.
    surplus: f64,
    /// The mean magnitude of the slope at the walls.
    wall_slope: f64,
}

impl<'a> Lumped<'a> {
    fn new(stated: &'a [(Equation, Vec<&Domain>)], boundary: &'a Boundary, mean: Option<f64>) -> Self {
        let (domain, edges) = (&boundary.domain, boundary.domain.edges());
        let perimeter: f64 = edges.iter().map(|edge| edge.length()).sum();
        // A finely drawn outline has few conditions, so neighbours that share one share their samples.
        let numbers: Vec<usize> = (0..edges.len()).collect();
        let alike =
            numbers.chunk_by(|&a, &b| boundary.walls[a].condition.formula == boundary.walls[b].condition.formula);
        let runs = alike.flat_map(|alike| alike.chunks(edges.len().div_ceil(SAMPLES)));
        let walls = runs.map(|run| {
            let length: f64 = run.iter().map(|&edge| edges[edge].length()).sum();
            let count = (SAMPLES as f64 * length / perimeter).ceil();
            (run[0], spread(count as usize), length / count)
        });
        let area = domain.area();
        let part = |(equation, faces): &'a (Equation, Vec<&Domain>)| {
            let points = faces.iter().take(SAMPLES).flat_map(|face| face.spread(SAMPLES.div_ceil(faces.len())));
            (equation, points.collect(), faces.iter().map(|face| face.area()).sum::<f64>() / area)
        };
        Self { parts: stated.iter().map(part).collect(), boundary, walls: walls.collect(), area, perimeter, mean }
    }

    /// The level at which the surplus vanishes, or failing that any at which there is one.
    fn level(&self, slope: f64) -> Option<f64> {
        let surplus = |level: f64| Some(self.balance(level, slope)?.surplus);
        if let Some(mean) = self.mean {
            return surplus(mean).map(|_| mean);
        }
        let mut plain = [0.0, 1.0, -1.0].into_iter().chain((-DECADES..=DECADES).map(|k| 10_f64.powi(k)));
        root(surplus, 1.0).or_else(|| root(surplus, -1.0)).or_else(|| plain.find(|&level| surplus(level).is_some()))
    }

    /// The curvature of a bowl about which the equation is elliptic, and holds on average.
    fn curvature(&self) -> Option<f64> {
        let shortfall =
            |curvature: f64| Some(-self.mean_residual(Jet { xx: curvature, yy: curvature, ..Jet::default() })?.0);
        root(shortfall, 1.0).or_else(|| root(shortfall, -1.0))
    }

    /// The mean of the residual over the diffusion, and whether there is a term in u. `None` unless it is elliptic.
    fn mean_residual(&self, state: Jet) -> Option<(f64, bool)> {
        self.parts.iter().try_fold((0.0, false), |(mean, is_anchored), (equation, points, share)| {
            let inputs = Inputs { points, jets: &vec![state; points.len()], ..Inputs::default() };
            let rows = equation.all.evaluate(inputs);
            let is_usable = |sign: f64| rows.iter().all(|row| all_finite(row) && is_elliptic(row, sign));
            (is_usable(1.0) || is_usable(-1.0)).then_some(())?;
            let residuals = equation.residual.evaluate(inputs).into_iter().zip(&rows);
            let sum: f64 = residuals.map(|([f], row)| 2.0 * f / (row[0] + row[2])).sum();
            Some((mean + share * sum / rows.len().max(1) as f64, is_anchored || rows.iter().any(|row| row[5] != 0.0)))
        })
    }

    /// `None` if the problem, linearised about this level and slope, has no unique solution.
    fn balance(&self, level: f64, slope: f64) -> Option<Balance> {
        let (boundary, domain) = (self.boundary, &self.boundary.domain);
        let state = Jet { u: level, x: slope * UPHILL[0], y: slope * UPHILL[1], ..Jet::default() };
        let (source, mut is_anchored) = self.mean_residual(state)?;
        let mut balance = Balance { surplus: source * self.area, wall_slope: 0.0 };

        for (edge, ts, length) in &self.walls {
            let (wall, jets) = (&boundary.walls[*edge], vec![state; ts.len()]);
            let rows = wall.rows(domain, *edge, ts, State::of(&jets)).ok()?;
            for ((row, miss), &t) in rows.into_iter().zip(wall.residuals(domain, *edge, ts, State::of(&jets))).zip(ts) {
                // The wall's own resistance, in series with that of the way to it.
                let across = dot([row.x, row.y], domain.edges()[*edge].normal(t));
                let way = (row.u * self.area / self.perimeter).copysign(if across == 0.0 { row.u } else { across });
                let outflow = length * (miss - dot([row.x, row.y], [state.x, state.y])) / (across + way);
                balance.surplus -= outflow;
                balance.wall_slope += outflow.abs() / self.perimeter;
                is_anchored |= row.u != 0.0;
            }
        }
        ((is_anchored || self.mean.is_some()) && balance.surplus.is_finite()).then_some(balance)
    }
}

/// The zero nearest to 0, on the side of `sign`, at which a function falls. It need not be defined everywhere.
fn root(function: impl Fn(f64) -> Option<f64>, sign: f64) -> Option<f64> {
    let at = |decade: f64| sign * 10_f64.powf(decade);
    let is_short = |decade: f64| Some(sign * function(at(decade))? > 0.0);
    let values: Vec<_> = (-DECADES..=DECADES).map(|decade| (f64::from(decade), is_short(decade.into()))).collect();
    let mut low = values.windows(2).find(|pair| [pair[0].1, pair[1].1] == [Some(true), Some(false)])?[0].0;
    for halving in 1..=10 {
        let middle = low + 0.5_f64.powi(halving);
        if is_short(middle) == Some(true) {
            low = middle;
        }
    }
    Some(at(low))
}
