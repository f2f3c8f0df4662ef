//! Functions of one or two numbers, given by their values on a grid.

mod ranges;
mod slopes;

use std::sync::{Arc, OnceLock};

use self::ranges::Ranges;

/// Up to this many nodes of a curve count as creases if any derivative jumps there.
const FEW_NODES: usize = 16;
/// The most cells into which the creases may cut a table. Beyond that only its ends count.
const MOST_CREASED_CELLS: usize = 64;

/// How a table fills the gaps between its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// A cubic spline, flattened wherever it would leave the range of a cell's nodes.
    Cubic,
    /// Straight lines, or bilinear patches.
    Linear,
}

/// A tabulated function. Beyond its ends it keeps its last value.
#[derive(Debug)]
pub struct Table {
    name: String,
    /// The second has one node if there is one argument.
    axes: [Vec<f64>; 2],
    /// The first axis varies fastest.
    values: Vec<f64>,
    /// At each node the two slopes and the mixed derivative. Empty for linear interpolation.
    slopes: Vec<[f64; 3]>,
    digest: u128,
    ranges: OnceLock<Ranges>,
    creases: OnceLock<[Vec<f64>; 2]>,
    roughness: OnceLock<Arc<Table>>,
}

impl Table {
    /// `axes` holds the rising nodes of one or two arguments, at least two each. In `values`, which are finite, the
    /// first argument varies fastest.
    ///
    /// # Panics
    /// If the numbers of nodes and values do not agree.
    pub fn new(name: &str, axes: &[Vec<f64>], values: Vec<f64>, interpolation: Interpolation) -> Self {
        let axes = [axes[0].clone(), axes.get(1).cloned().unwrap_or(vec![0.0])];
        assert_eq!(values.len(), axes[0].len() * axes[1].len(), "one value for each node");
        let slopes = if interpolation == Interpolation::Cubic { slopes::limited(&axes, &values) } else { Vec::new() };
        let shape = [axes[0].len() as f64, slopes.len() as f64];
        let numbers = shape.iter().chain(axes.iter().flatten()).chain(&values);
        let digest = numbers.fold(0, |digest, number| crate::digest::scramble(digest ^ u128::from(number.to_bits())));
        let (ranges, creases, roughness) = Default::default();
        Self { name: name.into(), axes, values, slopes, digest, ranges, creases, roughness }
    }

    /// What formulas call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many arguments it takes.
    pub fn arguments(&self) -> usize {
        1 + usize::from(self.axes[1].len() > 1)
    }

    /// The nodes of an axis at which the derivative of this order jumps.
    pub(crate) fn breaks(&self, axis: usize, order: u8) -> Vec<f64> {
        let nodes = self.axes[axis].iter().enumerate().filter(|_| axis < self.arguments() && order > 0);
        nodes.filter(|&(node, _)| self.jumps(axis, node, order)).map(|(_, &at)| at).collect()
    }

    /// Whether a value is the first or the last node of an axis.
    pub(crate) fn ends_at(&self, axis: usize, at: f64) -> bool {
        [self.axes[axis].first(), self.axes[axis].last()].contains(&Some(&at))
    }

    pub(crate) fn digest(&self) -> u128 {
        self.digest
    }

    /// The derivative of these orders. On a node it is that of the cell above, or of the last cell.
    pub(crate) fn evaluate(&self, orders: [u8; 2], at: [f64; 2]) -> f64 {
        self.in_cell(orders, at, [0, 1].map(|axis| self.cell(axis, at[axis])))
    }

    fn cell(&self, axis: usize, at: f64) -> usize {
        self.axes[axis].partition_point(|&node| node <= at).min(self.axes[axis].len() - 1).saturating_sub(1)
    }

    fn in_cell(&self, orders: [u8; 2], at: [f64; 2], cell: [usize; 2]) -> f64 {
        let [along, across] = [0, 1].map(|axis| self.weights(axis, orders[axis], at[axis], cell[axis]));
        let first = cell[1] * self.axes[0].len() + cell[0];
        // Offsets from one node keep the derivatives of a flat stretch exactly zero.
        let mut sum = 0.0;
        for (j, [of_row, of_rise]) in across.into_iter().enumerate().take(self.axes[1].len()) {
            for (i, [of_value, of_slope]) in along.into_iter().enumerate() {
                let node = first + j * self.axes[0].len() + i;
                let (value, [x, y, xy]) = (self.values[node] - self.values[first], self.slope(node));
                sum += of_row * (of_value * value + of_slope * x) + of_rise * (of_value * y + of_slope * xy);
            }
        }
        if orders == [0; 2] { self.values[first] + sum } else { sum }
    }

    fn slope(&self, node: usize) -> [f64; 3] {
        self.slopes.get(node).copied().unwrap_or_default()
    }

    /// For each end of a cell, the weights of its value and of its slope: Hermite's cubics, or hats.
    fn weights(&self, axis: usize, order: u8, at: f64, cell: usize) -> [[f64; 2]; 2] {
        let Some(&[low, high]) = self.axes[axis][cell..].first_chunk() else { return [[1.0, 0.0], [0.0; 2]] };
        let (h, t) = (high - low, (at.clamp(low, high) - low) / (high - low));
        let [rise, leaving, arriving] = match order {
            1.. if at < low || at > high => [0.0; 3],
            _ if self.slopes.is_empty() => [[t, 1.0, 0.0][usize::from(order.min(2))], 0.0, 0.0],
            0 => [t * t * (3.0 - 2.0 * t), t * (1.0 - t) * (1.0 - t), t * t * (t - 1.0)],
            1 => [6.0 * t * (1.0 - t), (1.0 - t) * (1.0 - 3.0 * t), t * (3.0 * t - 2.0)],
            2 => [6.0 - 12.0 * t, 6.0 * t - 4.0, 6.0 * t - 2.0],
            3 => [-12.0, 6.0, 6.0],
            _ => [0.0; 3],
        };
        let scale = h.powi(-i32::from(order));
        [[f64::from(order == 0) - rise * scale, leaving * h * scale], [rise * scale, arriving * h * scale]]
    }

    /// Bounds on a derivative while the arguments are within `within`.
    pub(crate) fn enclose(&self, orders: [u8; 2], within: [[f64; 2]; 2]) -> [f64; 2] {
        if orders != [0; 2] {
            return [f64::NEG_INFINITY, f64::INFINITY];
        }
        let cells = [0, 1].map(|axis| within[axis].map(|at| self.cell(axis, at)));
        let nodes = [0, 1].map(|axis| [cells[axis][0], (cells[axis][1] + 1).min(self.axes[axis].len() - 1)]);
        let ranges = self.ranges.get_or_init(|| Ranges::new(&self.values, self.axes[0].len()));
        let [low, high] = ranges.over(&self.values, nodes);
        // Bézier's control points lie in that range, so no slope exceeds three times the range over a cell.
        let reach = |axis: usize| match self.axes[axis][nodes[axis][0]..=nodes[axis][1]] {
            [_] => 0.0,
            ref near @ ([_, _] | [_, _, _]) => {
                let width = near.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
                1.5 * (within[axis][1] - within[axis][0]) / width
            }
            _ => 1.0,
        };
        let middle = self.evaluate(orders, within.map(|[low, high]| 0.5 * (low + high)));
        let spread = (high - low) * (reach(0) + reach(1)).min(1.0);
        [low.max(middle - spread), high.min(middle + spread)]
    }

    /// The nodes of each argument at which the function is rough enough to be worth following.
    pub(crate) fn creases(&self) -> &[Vec<f64>; 2] {
        self.creases.get_or_init(|| {
            let highest = if self.values.len() <= FEW_NODES && self.arguments() == 1 { 3 } else { 1 };
            let rough = [0, 1].map(|axis| {
                let nodes = (0..self.axes[axis].len()).filter(|_| axis < self.arguments());
                Vec::from_iter(nodes.filter(|&node| (1..=highest).any(|order| self.jumps(axis, node, order))))
            });
            let are_few = (rough[0].len().max(2) - 1) * (rough[1].len().max(2) - 1) <= MOST_CREASED_CELLS;
            [0, 1].map(|axis| {
                let kept =
                    rough[axis].iter().filter(|&&node| are_few || node == 0 || node + 1 == self.axes[axis].len());
                kept.map(|&node| self.axes[axis][node]).collect()
            })
        })
    }

    /// Whether a derivative along an axis jumps anywhere on the line of one of its nodes.
    fn jumps(&self, axis: usize, node: usize, order: u8) -> bool {
        let (own, lines) = (&self.axes[axis], &self.axes[1 - axis]);
        let width = own[(node + 1).min(own.len() - 1)] - own[node.saturating_sub(1)];
        let placed = |along, across| if axis == 0 { [along, across] } else { [across, along] };
        lines.iter().step_by(lines.len().div_ceil(32)).any(|&line| {
            let (at, orders) = (placed(own[node], line), [0, 1].map(|k| if k == axis { order } else { 0 }));
            let side = |cell: Option<usize>| {
                let cells = |cell| [0, 1].map(|k| if k == axis { cell } else { self.cell(k, line) });
                cell.filter(|cell| cell + 1 < own.len()).map_or(0.0, |cell| self.in_cell(orders, at, cells(cell)))
            };
            let [before, after] = [node.checked_sub(1), Some(node)].map(|cell| side(cell) * width.powi(order.into()));
            (before - after).abs() > 1e-11 * (before.abs() + after.abs() + self.evaluate([0; 2], at).abs())
        })
    }

    /// A table of how far each value is from what its neighbours foretell. A narrow feature stands out in it.
    pub(crate) fn roughness(&self) -> &Arc<Table> {
        self.roughness.get_or_init(|| {
            let floor = 1e-13 * self.values.iter().fold(f64::MIN_POSITIVE, |most: f64, value| most.max(value.abs()));
            let surprise = |node: usize, axis: usize| {
                let (at, stride) = (&self.axes[axis], [1, self.axes[0].len()][axis]);
                let own = node / stride % at.len();
                let others = (own.saturating_sub(2)..at.len().min(own + 3)).filter(|&k| k != own);
                let term = |k: usize| {
                    let factors = others.clone().filter(|&j| j != k).map(|j| (at[own] - at[j]) / (at[k] - at[j]));
                    factors.product::<f64>() * self.values[node - own * stride + k * stride]
                };
                if others.clone().count() < 2 {
                    0.0
                } else {
                    (others.clone().map(term).sum::<f64>() - self.values[node]).abs()
                }
            };
            let values = (0..self.values.len()).map(|node| floor + surprise(node, 0) + surprise(node, 1));
            Arc::new(Self::new(&self.name, &self.axes, values.collect(), Interpolation::Linear))
        })
    }
}
