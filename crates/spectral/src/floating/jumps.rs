//! Integrating terms that jump or kink inside a circle, on a curve that is no interface: one that could not be
//! followed, or that moves with u.
//!
//! The usual grid would misplace the jump by a gap between nodes. That error is smooth, so it adds up along the jump,
//! and it falls only as fast as the circles shrink. A finer grid, with means over the cells that the jump crosses,
//! leaves little but the polynomials' own error, which stays local.

use roundel_geometry::{Circle, Point};
use roundel_problem::{CoefficientError, Linearised};

use super::{quadrature::Quadrature, unit::DiscEquation};

/// How many times finer the grid is in each direction.
pub(super) const FINENESS: usize = 3;

/// The points in a cell form a lattice with this many a side, sheared so that no two share a coordinate.
const SIDE: usize = 5;

/// A cell is crossed if its second difference is this many times what four cells in five keep below.
const STANDS_OUT: f64 = 30.0;

/// The terms of lower order, tested against the bubbles on the grid `fine`, less the same on the `usual` one.
pub(super) fn missed(
    [usual, fine]: [&Quadrature; 2],
    equation: &Linearised,
    circle: Circle,
) -> Result<Vec<f64>, CoefficientError> {
    let terms = |nodes: &[Point]| {
        DiscEquation::with_source(equation, circle, nodes, |at| equation.lower_order(at)).map(|local| local.sources)
    };
    let mut sources = terms(&fine.nodes)?;
    let (crossed, count) = (crossed_cells(&sources, fine.around()), SIDE * SIDE);
    let fractions = |k: usize| [k, k * (SIDE + 1) % count].map(|j| (j as f64 + 0.5) / count as f64);
    let points: Vec<_> =
        crossed.iter().flat_map(|&node| (0..count).map(move |k| fine.in_cell(node, fractions(k)))).collect();
    for (&node, values) in crossed.iter().zip(terms(&points)?.chunks(count)) {
        sources[node] = values.iter().sum::<f64>() / count as f64;
    }
    let coarse = usual.project(&terms(&usual.nodes)?).into_entries();
    Ok(fine.project(&sources).into_entries().into_iter().zip(coarse).map(|(fine, coarse)| fine - coarse).collect())
}

/// Where the values are smooth none stands out, so the quadrature keeps its spectral accuracy.
fn crossed_cells(values: &[f64], around: usize) -> Vec<usize> {
    let bend = |node: usize| {
        let beside = |offset: usize| values[node - node % around + (node + offset) % around];
        let middle = node.clamp(around + node % around, values.len() - 2 * around + node % around);
        let radial = values[middle - around] - 2.0 * values[middle] + values[middle + around];
        radial.abs().max((beside(around - 1) - 2.0 * values[node] + beside(1)).abs())
    };
    let bends: Vec<f64> = (0..values.len()).map(bend).collect();
    let usual = *bends.clone().select_nth_unstable_by(4 * bends.len() / 5, f64::total_cmp).1;
    (0..values.len()).filter(|&node| bends[node] > STANDS_OUT * usual + 1e-13 * values[node].abs()).collect()
}
