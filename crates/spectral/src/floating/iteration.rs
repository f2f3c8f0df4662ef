//! The Galerkin solution on one circle without a factorisation, for an operator that is close to the Laplacian.
//!
//! The bubbles make the Laplacian's matrix diagonal, so it preconditions a fixed-point iteration for nothing. On the
//! polar grid, applying the operator is a sum over levels on each ring and three small matrix products.

use roundel_linalg::{Matrix, multiply};
use roundel_problem::Operator;
use roundel_simd::vectorized;

use super::quadrature::Quadrature;
use super::unit::{UNIT, wave, zernike_family};
use crate::{basis, basis::zernike::level_start};

/// Each step must shrink by this factor, or a factorisation is cheaper.
const SLOWEST: f64 = 0.3;

/// Sums that are taken together, in vector registers.
const LANES: usize = 16;

/// Tables for one degree.
pub(super) struct Iteration {
    degree: usize,
    /// The radial factor of each function (column) on each ring; then its first and second derivatives; then padding.
    radial: Matrix,
    /// Each wave (column) at each angle (row), and its first and second derivatives.
    angular: [Matrix; 3],
}

impl Iteration {
    pub(super) fn new(degree: usize, grid: &Quadrature) -> Self {
        let (family, around, zero) = ([zernike_family(degree, UNIT)], grid.around(), Operator::default());
        let on_axis: Vec<_> = grid.nodes.iter().step_by(around).copied().collect();
        let rings = on_axis.len();
        let on_axis = [Operator { u: 1.0, ..zero }, Operator { x: 1.0, ..zero }, Operator { xx: 1.0, ..zero }]
            .map(|derivative| basis::apply(&family, &on_axis, &vec![derivative; rings]));
        // On the positive x axis a cosine is its radial factor, which the sine after it shares.
        let of_level = |level| (0..2 * (degree - 2 * level) + 1).map(move |k| level_start(degree, level) + cosine(k));
        let cosines: Vec<usize> = (0..=degree / 2).flat_map(of_level).collect();
        let radial =
            |k: usize, function: usize| on_axis.get(k / rings).map_or(0.0, |of| of[(k % rings, cosines[function])]);

        let order = |k: usize| k.div_ceil(2) as f64;
        let slope = |j, k| order(k) * if k % 2 == 1 { -wave(k + 1, j, around) } else { wave(cosine(k), j, around) };
        let angular: [&dyn Fn(usize, usize) -> f64; 3] =
            [&|j, k| wave(k, j, around), &slope, &|j, k| -order(k).powi(2) * wave(k, j, around)];

        let harmonics = 2 * degree + 1;
        Self {
            degree,
            radial: Matrix::from_fn((3 * rings).next_multiple_of(LANES), cosines.len(), radial),
            angular: angular.map(|entry| Matrix::from_fn(around, harmonics, entry)),
        }
    }

    /// Improves the bubbles among `coefficients` until a step is `gain` times the first, or at the level of rounding.
    /// `tested` is the source tested against the bubbles. `None` if the iteration is slow.
    pub(super) fn solve(
        &self,
        grid: &Quadrature,
        operators: &[Operator],
        mut coefficients: Vec<f64>,
        tested: &[f64],
        gain: f64,
    ) -> Option<Vec<f64>> {
        let mut applier = Applier::new(self, grid, operators);
        let size = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        let (mut first, mut last) = (None, f64::INFINITY);
        loop {
            let mut steps = grid.project(&applier.apply(&coefficients)).into_entries();
            for ((step, source), diagonal) in steps.iter_mut().zip(tested).zip(&grid.laplacian) {
                *step = (*step + source) / diagonal;
            }
            let step = size(&steps);
            coefficients[2 * self.degree + 1..].iter_mut().zip(steps).for_each(|(bubble, step)| *bubble -= step);
            if step <= (gain * *first.get_or_insert(step)).max(4.0 * f64::EPSILON * size(&coefficients)) {
                return Some(coefficients);
            } else if step.is_nan() || step >= SLOWEST * last {
                return None;
            }
            last = step;
        }
    }
}

/// The place in a level of the cosine whose order is that of place `k`.
fn cosine(k: usize) -> usize {
    (2 * k.div_ceil(2)).saturating_sub(1)
}

/// One circle's operator in polar form, with the room to apply it.
struct Applier<'a> {
    tables: &'a Iteration,
    /// The factors of u, u_r, u_rr, u_θ, u_rθ and u_θθ at each node, and those derivatives.
    factors: Matrix,
    derivatives: Matrix,
    modes: Matrix,
}

impl<'a> Applier<'a> {
    fn new(tables: &'a Iteration, grid: &Quadrature, operators: &[Operator]) -> Self {
        let mut factors = Matrix::zeros(grid.nodes.len(), 6);
        for (node, [x, y]) in grid.nodes.iter().enumerate() {
            let (o, per_r) = (operators[node], 1.0 / (x * x + y * y).sqrt());
            let (cos, sin) = (x * per_r, y * per_r);
            let along = o.xx * cos * cos + o.xy * cos * sin + o.yy * sin * sin;
            let across = o.xx + o.yy - along;
            let mixed = (2.0 * (o.yy - o.xx) * cos * sin + o.xy * (cos * cos - sin * sin)) * per_r;
            let outwards = o.x * cos + o.y * sin + across * per_r;
            let around = (o.y * cos - o.x * sin - mixed) * per_r;
            for (k, factor) in [o.u, outwards, along, around, mixed, across * per_r * per_r].into_iter().enumerate() {
                factors[(node, k)] = factor;
            }
        }
        let derivatives = Matrix::zeros(grid.around(), 6 * grid.nodes.len() / grid.around());
        Self { tables, factors, derivatives, modes: Matrix::zeros(tables.radial.rows(), 2 * tables.degree + 1) }
    }

    /// The operator applied to a sum of functions, at the nodes.
    fn apply(&mut self, coefficients: &[f64]) -> Vec<f64> {
        let Iteration { degree, radial, angular, .. } = self.tables;
        vectorized(
            #[inline(always)]
            || {
                for mode in 0..=2 * degree {
                    for (chunk, sums) in self.modes.column_mut(mode).as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        let mut sum = [0.0_f64; LANES];
                        for level in 0..=(degree - mode.div_ceil(2)) / 2 {
                            let function = level_start(*degree, level) + mode;
                            let factors = radial.column(function).as_chunks::<LANES>().0[chunk];
                            for k in 0..LANES {
                                sum[k] = coefficients[function].mul_add(factors[k], sum[k]);
                            }
                        }
                        *sums = sum;
                    }
                }
            },
        );
        let rings = self.derivatives.columns() / 6;
        for (waves, (first, count)) in angular.iter().zip([(0, 3), (3, 2), (5, 1)]) {
            let modes = self.modes.view().transpose().subcols(0, count * rings);
            multiply(self.derivatives.view_mut().subcols_mut(first * rings, count * rings), 1.0, waves.view(), modes);
        }
        let mut applied = vec![0.0; self.factors.rows()];
        vectorized(
            #[inline(always)]
            || {
                for (k, derivative) in self.derivatives.entries().chunks(self.factors.rows()).enumerate() {
                    let terms = self.factors.column(k).iter().zip(derivative);
                    applied.iter_mut().zip(terms).for_each(|(sum, (factor, derivative))| *sum += factor * derivative);
                }
            },
        );
        applied
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn operators(grid: &Quadrature, strength: f64) -> Vec<Operator> {
        let at = |&[x, y]: &[f64; 2]| {
            let [xx, xy, x, y, u] = [0.3 * x, 0.4 * y.cos(), x * y, 1.0 + x, y.sin()].map(|value| strength * value);
            Operator { xx: 1.0 + xx, xy, yy: 1.0 - xx, x, y, u }
        };
        grid.nodes.iter().map(at).collect()
    }

    #[test]
    fn solves_the_galerkin_equations_or_declines() {
        for degree in [2, 7, 16] {
            let grid = Quadrature::new(degree, 1);
            let iteration = Iteration::new(degree, &grid);
            let harmonic: Vec<f64> =
                (0..=2 * degree).map(|k| 0.7_f64.powi(k as i32) * f64::from(k + 4 <= 2 * degree)).collect();
            let source: Vec<f64> = grid.nodes.iter().map(|[x, y]| (x + 2.0 * y).exp()).collect();
            let (tested, mild) = (grid.project(&source).into_entries(), operators(&grid, 0.3));
            let start = [harmonic, vec![0.0; tested.len()]].concat();
            let coefficients = iteration.solve(&grid, &mild, start.clone(), &tested, 0.0).unwrap();

            let at_nodes = basis::apply(&[zernike_family(degree, UNIT)], &grid.nodes, &mild);
            let coefficients = Matrix::from_columns(coefficients.len(), 1, coefficients);
            let applied = roundel_linalg::product(at_nodes.view(), coefficients.view()).into_entries();
            assert!(grid.project(&applied).entries().iter().zip(&tested).all(|(a, b)| (a + b).abs() < 1e-12));
            assert!(degree == 2 || iteration.solve(&grid, &operators(&grid, 3.0), start, &tested, 0.0).is_none());
        }
    }
}
