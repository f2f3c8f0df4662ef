//! The nodes of a grid that have no data.

use std::collections::VecDeque;

use roundel_geometry::Point;

/// A spline forgets a kink by this many nodes from it.
const SLOPED_NODES: usize = 12;

pub(crate) struct Gaps {
    axes: [Vec<f64>; 2],
    missing: Vec<bool>,
}

impl Gaps {
    /// Continues the data into the values that are not finite, so that interpolation can run up to the edge of the data:
    /// linearly for some nodes, though never to zero, and then level. `None` if there is no such value.
    pub(super) fn fill(axes: &[Vec<f64>; 2], values: &mut [f64]) -> Option<Self> {
        let missing: Vec<bool> = values.iter().map(|value| !value.is_finite()).collect();
        missing.contains(&true).then_some(())?;
        let (columns, count) = (axes[0].len(), values.len());
        let beside = |node: usize| {
            let sides =
                [(!node.is_multiple_of(columns)).then(|| node - 1), (node % columns + 1 < columns).then_some(node + 1)];
            sides
                .into_iter()
                .chain([node.checked_sub(columns), Some(node + columns).filter(|&above| above < count)])
                .flatten()
        };
        let edge = (0..count).filter(|&k| !missing[k] && beside(k).any(|j| missing[j]));
        let mut front = VecDeque::from_iter(edge.map(|node| (node, 0)));
        let is_positive = values.iter().all(|value| *value > 0.0 || !value.is_finite());
        while let Some((node, depth)) = front.pop_front() {
            for next in beside(node) {
                if !values[next].is_finite() {
                    let behind = beside(node).find(|&other| other + next == 2 * node && depth < SLOPED_NODES);
                    let sloped =
                        behind.map(|behind| 2.0 * values[node] - values[behind]).filter(|value| value.is_finite());
                    let least = if is_positive { 0.25 * values[node] } else { f64::MIN };
                    values[next] = sloped.unwrap_or(values[node]).max(least);
                    front.push_back((next, depth + 1));
                }
            }
        }
        Some(Self { axes: axes.clone(), missing })
    }

    /// Where they lie.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Point> {
        let [columns, rows] = &self.axes;
        (0..self.missing.len())
            .filter(|&k| self.missing[k])
            .map(|k| [columns[k % columns.len()], rows[k / columns.len()]])
    }

    /// Whether all the nodes around a point are among them.
    pub(super) fn surround(&self, point: Point) -> bool {
        let [columns, rows] = [0, 1].map(|axis| {
            let above = self.axes[axis].partition_point(|&node| node < point[axis]);
            [above.saturating_sub(1), above.min(self.axes[axis].len() - 1)]
        });
        rows.iter().all(|row| columns.iter().all(|column| self.missing[row * self.axes[0].len() + column]))
    }
}
