//! The sign of a switch along an edge, with its zeros found to rounding error.

use std::cmp::Ordering;
use std::collections::VecDeque;

use roundel_geometry::{Domain, Edge, Point};

use crate::tape::{Inputs, Ranges, Tape};

/// How far a computed normal may be from the true one.
pub(super) const NORMAL_NOISE: f64 = 1e-11;
/// The most cells examined for one switch on one edge. Enough to separate some thousands of zeros.
const BUDGET: usize = 1 << 15;

/// A part of an edge on which a switch keeps its sign. It is `Equal` if the switch is zero all along it.
pub(super) struct Run {
    pub(super) range: [f64; 2],
    pub(super) sign: Ordering,
}

/// The difference in t below which two points of `edge` coincide.
pub(super) fn resolution(domain: &Domain, edge: &Edge) -> f64 {
    domain.resolution() / edge.length()
}

/// Cuts `range` at the zeros of `switch`. Neighbouring runs have the same sign where the switch only touches zero.
pub(super) fn runs(domain: &Domain, edge: &Edge, switch: &Tape<1>, range: [f64; 2]) -> Vec<Run> {
    let along = Along { edge, switch, tolerance: domain.tolerance() };
    let cells = first_cells(edge, range);
    let spread = |[from, to]: [f64; 2]| [0.137, 0.371, 0.613, 0.859].map(|fraction| from + fraction * (to - from));
    if cells.iter().flat_map(|&cell| spread(cell)).all(|t| along.sign(t) == Some(Ordering::Equal)) {
        return vec![Run { range, sign: Ordering::Equal }];
    }
    let (ts, margin) = (along.separating_samples(cells), resolution(domain, edge));
    let mut runs: Vec<Run> = Vec::new();
    let (mut previous, mut zeros) = (range[0], Vec::new());
    for (t, sign) in ts.into_iter().filter_map(|t| Some((t, along.sign(t)?))) {
        match runs.last_mut() {
            _ if sign.is_eq() => {
                zeros.push(t);
                continue;
            }
            None => runs.push(Run { range, sign }),
            Some(run) if run.sign == sign && zeros.is_empty() => {}
            Some(run) => {
                let zero =
                    if run.sign == sign { zeros[zeros.len() / 2] } else { along.bisect([previous, t], run.sign) };
                if zero - run.range[0] <= margin {
                    run.sign = sign;
                } else if range[1] - zero > margin {
                    run.range[1] = zero;
                    runs.push(Run { range: [zero, range[1]], sign });
                } else {
                    break;
                }
            }
        }
        previous = t;
        zeros.clear();
    }
    if runs.is_empty() {
        runs.push(Run { range, sign: Ordering::Equal });
    }
    runs
}

/// Whether a switch is sure to vanish nowhere on an edge, its ends included.
pub(super) fn is_clear(domain: &Domain, edge: &Edge, switch: &Tape<1>) -> bool {
    let along = Along { edge, switch, tolerance: domain.resolution() };
    let ts = along.separating_samples(first_cells(edge, [0.0, 1.0]));
    !ts.windows(2).any(|cell| along.may_vanish([cell[0], cell[1]]))
}

/// Cells that turn so little that three points tell their extent.
fn first_cells(edge: &Edge, [from, to]: [f64; 2]) -> Vec<[f64; 2]> {
    let parts = if edge.is_straight() { 1 } else { 8 };
    let mut ts: Vec<f64> = (0..parts).map(|k| from + (to - from) * k as f64 / parts as f64).collect();
    ts.extend(edge.breaks().iter().filter(|&&t| from < t && t < to).chain([&to]));
    ts.sort_by(f64::total_cmp);
    ts.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

struct Along<'a> {
    edge: &'a Edge,
    switch: &'a Tape<1>,
    tolerance: f64,
}

impl Along<'_> {
    fn value(&self, t: f64) -> f64 {
        let (points, normals) = (&[self.edge.point(t)], &[self.edge.normal(t)]);
        self.switch.evaluate(Inputs { points, normals, ..Inputs::default() })[0][0]
    }

    /// `Equal` if rounding errors in the point could make the switch zero, and `None` where it is undefined.
    fn sign(&self, t: f64) -> Option<Ordering> {
        let sign = self.value(t).partial_cmp(&0.0)?;
        Some(if self.may_vanish([t, t]) { Ordering::Equal } else { sign })
    }

    fn may_vanish(&self, [from, to]: [f64; 2]) -> bool {
        let ts = [from, (from + to) / 2.0, to];
        let bulge = |[a, m, b]: [Point; 3]| (a[0] + b[0] - 2.0 * m[0]).hypot(a[1] + b[1] - 2.0 * m[1]);
        let (points, normals) = (ts.map(|t| self.edge.point(t)), ts.map(|t| self.edge.normal(t)));
        let ranges = Ranges::around(&points, bulge(points) + self.tolerance);
        self.switch.may_vanish(&ranges.with_normals(&normals, bulge(normals) + NORMAL_NOISE))
    }

    /// Sorted parameters that crowd in on every zero, however narrow its window: a cell is halved for as long as
    /// interval arithmetic cannot rule out a zero in it.
    fn separating_samples(&self, cells: Vec<[f64; 2]>) -> Vec<f64> {
        let mut ts: Vec<f64> = cells.iter().flatten().copied().collect();
        let finest = (self.tolerance / self.edge.length()).max(4.0 * f64::EPSILON);
        let mut pending = VecDeque::from(cells);
        for _ in 0..BUDGET {
            let Some([from, to]) = pending.pop_front() else { break };
            if to - from > finest && self.may_vanish([from, to]) {
                let middle = (from + to) / 2.0;
                ts.push(middle);
                pending.extend([[from, middle], [middle, to]]);
            }
        }
        ts.sort_by(f64::total_cmp);
        ts.dedup();
        ts
    }

    fn bisect(&self, [mut from, mut to]: [f64; 2], first: Ordering) -> f64 {
        for _ in 0..64 {
            let middle = (from + to) / 2.0;
            match self.value(middle).partial_cmp(&0.0) {
                Some(Ordering::Equal) => return middle,
                sign if sign == Some(first) => from = middle,
                _ => to = middle,
            }
        }
        to
    }
}
