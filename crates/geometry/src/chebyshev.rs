//! One Chebyshev panel of a curve.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::vector::{Point, norm, scale, step, sub};

/// The degree at which a panel is sampled.
const DEGREE: usize = 32;
/// How many of the last coefficients must be negligible for a panel to count as resolved.
const TAIL: usize = 8;

/// cos(kπ / DEGREE) over a whole period.
static COSINES: LazyLock<[f64; 2 * DEGREE]> =
    LazyLock::new(|| std::array::from_fn(|k| (PI * k as f64 / DEGREE as f64).cos()));

/// A polynomial curve over an interval of the parameter.
#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub range: [f64; 2],
    /// The series give offsets from here, which keeps their rounding errors in proportion to the panel.
    origin: Point,
    /// The coefficients of the position and its first two derivatives.
    series: [Vec<Point>; 3],
}

impl Panel {
    /// The parameters at which [`Panel::fit`] wants the curve.
    pub(crate) fn nodes([low, high]: [f64; 2]) -> Vec<f64> {
        COSINES[..=DEGREE].iter().map(|x| 0.5 * (low * (1.0 - x) + high * (1.0 + x))).collect()
    }

    /// The interpolant of `points` without its trailing coefficients below `noise`, and the size of its tail.
    pub(crate) fn fit(range: [f64; 2], points: &[Point], noise: f64) -> (Panel, f64) {
        let origin = points[DEGREE / 2];
        let weight = |k: usize| if k.is_multiple_of(DEGREE) { 0.5 } else { 1.0 };
        let coefficient = |k: usize| {
            let term = |sum, j: usize| step(sum, weight(j) * COSINES[j * k % (2 * DEGREE)], sub(points[j], origin));
            scale(weight(k) * 2.0 / DEGREE as f64, (0..=DEGREE).fold([0.0; 2], term))
        };
        let mut position: Vec<Point> = (0..=DEGREE).map(coefficient).collect();
        let tail = position.iter().rev().take(TAIL).map(|&c| norm(c)).fold(0.0, f64::max);
        position.truncate(position.iter().rposition(|&c| norm(c) > noise).unwrap_or(0).max(1) + 1);
        let velocity = derivative(&position, range);
        let acceleration = derivative(&velocity, range);
        (Panel { range, origin, series: [position, velocity, acceleration] }, tail)
    }

    pub(crate) fn moved(self, by: Point) -> Panel {
        Panel { origin: step(self.origin, 1.0, by), ..self }
    }

    /// The derivative of the given order, 0 to 2, by Clenshaw's recurrence.
    pub(crate) fn evaluate(&self, order: usize, u: f64) -> Point {
        let [low, high] = self.range;
        let x = ((u - low) - (high - u)) / (high - low);
        let series = &self.series[order];
        let (mut next, mut after) = ([0.0; 2], [0.0; 2]);
        for &coefficient in series[1..].iter().rev() {
            (next, after) = (step(sub(coefficient, after), 2.0 * x, next), next);
        }
        let sum = step(sub(series[0], after), x, next);
        if order == 0 { step(self.origin, 1.0, sum) } else { sum }
    }

    pub(crate) fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }
}

fn derivative(series: &[Point], [low, high]: [f64; 2]) -> Vec<Point> {
    let mut result = vec![[0.0; 2]; series.len() + 1];
    for k in (1..series.len()).rev() {
        result[k - 1] = step(result[k + 1], 4.0 * k as f64 / (high - low), series[k]);
    }
    result[0] = scale(0.5, result[0]);
    result.truncate((series.len() - 1).max(1));
    result
}
