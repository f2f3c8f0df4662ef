//! Where paths stop on the rim, and the cardinal functions there.
//!
//! Cardinal functions are tabulated on nodes much finer than the knots. An exit only adds four interpolation weights
//! to the nodes around it, and one product at the end turns those sums into the row.

use std::f64::consts::{PI, TAU};

use roundel_geometry::vector::{distance, step, sub};
use roundel_geometry::{Point, RimArc};
use roundel_linalg::{Lu, Matrix};

use crate::grid::Grid;

/// Intervals between nodes, for each interval between knots.
const REFINEMENT: usize = 16;
/// The largest c of (19), in knot spacings; the paper has 9. K of (20) loses 1.4 digits for each unit of it.
const FLATTEST: f64 = 10.0;

pub(crate) struct Rim {
    grid: Grid,
    arcs: Vec<Arc>,
    pub(crate) nodes: usize,
}

struct Arc {
    start: f64,
    sweep: f64,
    ends: [Point; 2],
    first_node: usize,
    /// The value of each knot's cardinal function (row) at each node (column).
    cardinals: Matrix,
}

/// A point of an arc.
pub(crate) struct RimPoint {
    pub(crate) point: Point,
    /// The first of the four nodes around it.
    pub(crate) node: usize,
    pub(crate) weights: [f64; 4],
}

/// The angle of `point` from the start of an arc, between half a turn before its middle and half a turn after.
fn angle_along(grid: &Grid, start: f64, sweep: f64, point: Point) -> f64 {
    let [x, y] = sub(point, grid.center);
    let angle = y.atan2(x) - start;
    angle - TAU * ((angle - sweep / 2.0) / TAU).round()
}

impl Rim {
    /// `knots` are in the grid's coordinates, arc by arc, and `shape` is the c² of (19).
    pub(crate) fn new(grid: Grid, arcs: &[RimArc], counts: &[usize], mut knots: &[Point], shape: f64) -> Self {
        let mut rim = Self { grid, arcs: Vec::new(), nodes: 0 };
        for (&RimArc { start, sweep, ends }, &count) in arcs.iter().zip(counts) {
            let own = knots.split_off(..count).expect("the stencil has every arc's knots");
            let cardinals = if ends.is_none() {
                fourier(count)
            } else {
                let mut angles: Vec<f64> = own.iter().map(|&knot| angle_along(&grid, start, sweep, knot)).collect();
                (angles[0], angles[count - 1]) = (0.0, sweep);
                multiquadric(&angles, shape)
            };
            let ends = [start, start + sweep].map(|angle| step(grid.center, grid.radius, [angle.cos(), angle.sin()]));
            let first_node = rim.nodes;
            rim.nodes += cardinals.columns();
            rim.arcs.push(Arc { start, sweep, ends, first_node, cardinals });
        }
        rim
    }

    /// The point of the arcs that is nearest to `point`.
    pub(crate) fn nearest(&self, point: Point) -> Option<RimPoint> {
        let mut best: Option<(f64, &Arc, f64)> = None;
        for arc in &self.arcs {
            let fraction = angle_along(&self.grid, arc.start, arc.sweep, point) / arc.sweep;
            if (0.0..=1.0).contains(&fraction) {
                let stretch = self.grid.radius / distance(point, self.grid.center).max(1e-9);
                return Some(arc.at(fraction, step(self.grid.center, stretch, sub(point, self.grid.center))));
            }
            let end = fraction.clamp(0.0, 1.0);
            let gap = distance(point, arc.ends[end as usize]);
            if best.is_none_or(|(least, ..)| gap < least) {
                best = Some((gap, arc, end));
            }
        }
        best.map(|(_, arc, end)| arc.at(end, arc.ends[end as usize]))
    }

    /// The interpolant (13) at the nodes, from values at the knots.
    pub(crate) fn interpolate(&self, mut values: &[f64]) -> Vec<f64> {
        let mut at_nodes = Vec::with_capacity(self.nodes);
        for Arc { cardinals, .. } in &self.arcs {
            let own = values.split_off(..cardinals.rows()).expect("a value for each knot");
            let columns = (0..cardinals.columns()).map(|node| cardinals.column(node));
            at_nodes.extend(columns.map(|column| column.iter().zip(own).map(|(h, u)| h * u).sum::<f64>()));
        }
        at_nodes
    }

    /// The transpose of [`Rim::interpolate`]: weights on the knots from weights on the nodes.
    pub(crate) fn to_knots(&self, on_nodes: &[f64]) -> Vec<f64> {
        let mut on_knots = Vec::new();
        for Arc { cardinals, first_node, .. } in &self.arcs {
            let mut own = vec![0.0; cardinals.rows()];
            for node in 0..cardinals.columns() {
                own.iter_mut().zip(cardinals.column(node)).for_each(|(sum, h)| *sum += h * on_nodes[first_node + node]);
            }
            on_knots.append(&mut own);
        }
        on_knots
    }
}

impl Arc {
    fn at(&self, fraction: f64, point: Point) -> RimPoint {
        let intervals = self.cardinals.columns() - 1;
        let place = fraction * intervals as f64;
        let first = (place as usize).clamp(1, intervals - 2) - 1;
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|node| place - first as f64 - node);
        let weights = [b * c * d * (-1.0 / 6.0), a * c * d * 0.5, a * b * d * -0.5, a * b * c * (1.0 / 6.0)];
        RimPoint { point, node: self.first_node + first, weights }
    }
}

/// The cardinal functions (18) of a whole rim.
fn fourier(count: usize) -> Matrix {
    let nodes = count * REFINEMENT;
    let wave_numbers = -((count / 2) as i64)..count.div_ceil(2) as i64;
    let cardinal = |node: usize| {
        let waves = wave_numbers.clone().map(|k| (k as f64 * 2.0 * PI * node as f64 / nodes as f64).cos());
        waves.sum::<f64>() / count as f64
    };
    let first: Vec<f64> = (0..nodes).map(cardinal).collect();
    Matrix::from_fn(count, nodes + 1, |knot, node| first[(node + nodes - knot * REFINEMENT) % nodes])
}

/// The cardinal functions (22) of an arc, with a constant added to the basis so that they sum to one.
fn multiquadric(angles: &[f64], shape: f64) -> Matrix {
    let count = angles.len();
    let (sweep, gaps) = (angles[count - 1], (count - 1).max(1));
    let mut width = shape.sqrt().min(FLATTEST * sweep / gaps as f64);
    loop {
        let basis = |k: usize, angle: f64| angles.get(k).map_or(1.0, |knot| 1.0 / ((angle - knot) / width).hypot(1.0));
        let entry = |k: usize, l: usize| angles.get(l).map_or(f64::from(k < count), |&knot| basis(k, knot));
        if let Some(factors) = Lu::new(Matrix::from_fn(count + 1, count + 1, entry)) {
            let intervals = gaps * REFINEMENT;
            let mut at_nodes =
                Matrix::from_fn(count + 1, intervals + 1, |k, node| basis(k, sweep * node as f64 / intervals as f64));
            factors.solve(&mut at_nodes);
            return Matrix::from_fn(count, intervals + 1, |knot, node| at_nodes.column(node)[knot]);
        }
        // Rounding can make a pivot vanish exactly. Narrower functions bring K nearer to the identity.
        width *= 0.9;
        assert!(width > 0.0, "the knots of an arc are distinct");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arcs_of_any_length_and_count_interpolate_smooth_functions() {
        let function = |angle: f64| 3.0 + angle.cos() + 0.1 * (2.0 * angle).sin();
        // In exact arithmetic the first four errors are 6.0e-6, 7.7e-7, 2.6e-6 and 8.4e-6.
        for (sweep, count, bound) in [(PI, 24, 7e-6), (PI, 50, 1e-6), (6.0, 96, 3e-6), (0.3, 5, 1e-5), (1e-6, 6, 1e-10)]
        {
            let angles: Vec<f64> = (0..count).map(|k| sweep * f64::from(k) / f64::from(count - 1)).collect();
            let cardinals = multiquadric(&angles, 1.5);
            for node in 0..cardinals.columns() {
                let value: f64 = cardinals.column(node).iter().zip(&angles).map(|(h, &knot)| h * function(knot)).sum();
                let error = value - function(sweep * node as f64 / (cardinals.columns() - 1) as f64);
                assert!(error.abs() < bound, "{error:e} with {count} knots over {sweep}");
            }
        }
    }
}
