//! The least and greatest value in any block of a grid.

/// Each level joins this many blocks of the one below, along each axis.
const FACTOR: usize = 8;

/// Levels of ever larger blocks, each with the number in one of its rows.
#[derive(Debug)]
pub(super) struct Ranges {
    columns: usize,
    levels: Vec<(usize, Vec<[f64; 2]>)>,
}

const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

fn union(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The level above a grid of so many columns.
fn coarser(ranges: impl ExactSizeIterator<Item = [f64; 2]>, columns: usize) -> (usize, Vec<[f64; 2]>) {
    let across = columns.div_ceil(FACTOR);
    let mut blocks = vec![EMPTY; across * (ranges.len() / columns).div_ceil(FACTOR)];
    for (k, range) in ranges.enumerate() {
        let block = &mut blocks[k / columns / FACTOR * across + k % columns / FACTOR];
        *block = union(*block, range);
    }
    (across, blocks)
}

impl Ranges {
    pub(super) fn new(values: &[f64], columns: usize) -> Self {
        let first = coarser(values.iter().map(|&value| [value; 2]), columns);
        let next =
            |(across, blocks): &(usize, Vec<_>)| (blocks.len() > 1).then(|| coarser(blocks.iter().copied(), *across));
        Self { columns, levels: std::iter::successors(Some(first), next).collect() }
    }

    /// Bounds on the values from the first to the last column, and row, of `nodes`.
    pub(super) fn over(&self, values: &[f64], mut nodes: [[usize; 2]; 2]) -> [f64; 2] {
        let mut level: Option<&(usize, Vec<[f64; 2]>)> = None;
        for coarser in &self.levels {
            if nodes.iter().any(|[first, last]| last - first > 2 * FACTOR) {
                (level, nodes) = (Some(coarser), nodes.map(|ends| ends.map(|node| node / FACTOR)));
            }
        }
        let at =
            |i: usize, j: usize| level.map_or_else(|| [values[j * self.columns + i]; 2], |(n, all)| all[j * n + i]);
        let [columns, rows] = nodes.map(|[first, last]| first..=last);
        rows.flat_map(|j| columns.clone().map(move |i| at(i, j))).fold(EMPTY, union)
    }
}
