//! Slopes for cubic interpolation that adds no overshoot.
//!
//! They start as a spline's, so that smooth data give a function with two continuous derivatives. A cubic lies within
//! the range of its Bézier control points, so each node's slopes are then scaled down until its control points lie in
//! the range of their cell's nodes. In one dimension that is Hyman's filter, and keeps monotone data monotone.

/// At each node the two slopes and the mixed derivative.
pub(super) fn limited(axes: &[Vec<f64>; 2], values: &[f64]) -> Vec<[f64; 3]> {
    let along = derivative(axes, values, 0);
    let (across, mixed) = (derivative(axes, values, 1), derivative(axes, &along, 1));
    let limit = |node: usize| {
        let scaled = |slopes: [f64; 3]| {
            let share = allowed_share(axes, values, node, slopes);
            slopes.map(|slope| share * slope)
        };
        // Each alone first, or a ridge would lose its slope along the crest.
        let [x, y] = [scaled([along[node], 0.0, 0.0])[0], scaled([0.0, across[node], 0.0])[1]];
        scaled([x, y, if [x, y] == [along[node], across[node]] { mixed[node] } else { 0.0 }])
    };
    (0..values.len()).map(limit).collect()
}

/// The largest share of some slopes at a node that keeps its control points in range.
fn allowed_share(axes: &[Vec<f64>; 2], values: &[f64], node: usize, [x, y, xy]: [f64; 3]) -> f64 {
    let columns = axes[0].len();
    let (i, j) = (node % columns, node / columns);
    let beside = |own: usize, count: usize| [own.saturating_sub(1), (own + 1).min(count - 1)];
    let mut share = 1.0_f64;
    // The node's own column and row stand for the sides of its cells.
    for k in beside(i, columns).into_iter().chain([i]) {
        for l in beside(j, axes[1].len()).into_iter().chain([j]) {
            let (dx, dy) = ((axes[0][k] - axes[0][i]) / 3.0, (axes[1][l] - axes[1][j]) / 3.0);
            let step = x * dx + y * dy + xy * dx * dy;
            let corners = [j * columns + k, l * columns + i, l * columns + k];
            let room = corners.map(|corner| (values[corner] - values[node]) * step.signum());
            if step != 0.0 {
                share = share.min(room.into_iter().fold(0.0, f64::max) / step.abs());
            }
        }
    }
    share
}

/// The spline's slope along an axis, at every node.
fn derivative(axes: &[Vec<f64>; 2], values: &[f64], axis: usize) -> Vec<f64> {
    let (nodes, columns, mut slopes) = (&axes[axis], axes[0].len(), vec![0.0; values.len()]);
    let (stride, between_lines) = if axis == 0 { (1, columns) } else { (columns, 1) };
    for first in (0..axes[1 - axis].len()).filter(|_| nodes.len() > 1).map(|line| line * between_lines) {
        let line: Vec<f64> = (0..nodes.len()).map(|k| values[first + k * stride]).collect();
        spline(nodes, &line).into_iter().enumerate().for_each(|(k, slope)| slopes[first + k * stride] = slope);
    }
    slopes
}

/// The slopes of the cubic spline whose end slopes are those of parabolas, by Thomas's algorithm.
fn spline(nodes: &[f64], values: &[f64]) -> Vec<f64> {
    let last = nodes.len() - 1;
    let secant = |a: usize, b: usize| (values[b] - values[a]) / (nodes[b] - nodes[a]);
    if last == 1 {
        return vec![secant(0, 1); 2];
    }
    let at_end = |end: usize, next: usize, far: usize| secant(end, next) + secant(end, far) - secant(next, far);
    let (mut slopes, mut uppers) = (vec![at_end(0, 1, 2); last + 1], vec![0.0; last]);
    for k in 1..last {
        let (before, after) = (nodes[k] - nodes[k - 1], nodes[k + 1] - nodes[k]);
        let pivot = 2.0 * (before + after) - after * uppers[k - 1];
        slopes[k] = (3.0 * (after * secant(k - 1, k) + before * secant(k, k + 1)) - after * slopes[k - 1]) / pivot;
        uppers[k] = before / pivot;
    }
    slopes[last] = at_end(last, last - 1, last - 2);
    (1..last).rev().for_each(|k| slopes[k] -= uppers[k] * slopes[k + 1]);
    slopes
}
