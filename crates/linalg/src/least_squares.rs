//! Regularised linear least squares, with rows that come in batches.

use faer::{
    Par,
    linalg::triangular_solve::solve_lower_triangular_in_place,
    reborrow::{Reborrow, ReborrowMut},
};

use roundel_simd::vectorized;

use crate::matrix::{Matrix, View, ViewMut, multiply_add, product};
use crate::vector::{add_columns, dot_rows};

/// Columns whose reflections are applied together, as one matrix product.
const PANEL: usize = 16;

/// The factor R of `[ε I; A] = Q R`, which minimises `|A x - b|² + ε² |x|²` for any number of right-hand sides.
///
/// Each batch of A's rows is absorbed by Householder reflections that touch one row of R each, so regularisation costs
/// nothing and `2 m n²` operations do it all. A batch whose right-hand sides never change can be reduced once, and its
/// reflections dropped. faer's own QR does not serve: it drops columns that are dependent to about 1e-12, and the fits
/// here are meant to go further than that.
#[derive(Clone, Debug)]
pub struct Triangle {
    /// For each panel, its rows from the diagonal on.
    strips: Vec<Matrix>,
}

/// The part of Q that absorbed one batch of rows.
#[derive(Clone, Debug)]
pub struct Reflections {
    /// The first panel that they touch.
    first: usize,
    /// The lower part v of each reflection `I - τ [e; v][e; v]ᵀ`.
    lower: Matrix,
    /// For each panel, the triangle T with `Q = I - [I; V] T [I; V]ᵀ`.
    panels: Vec<Matrix>,
}

impl Triangle {
    /// The factor of no rows yet, with regularisation ε > 0. A's entries should be of order one at most.
    pub fn new(columns: usize, regularisation: f64) -> Self {
        let strip = |start: usize| {
            let mut strip = Matrix::zeros(PANEL.min(columns - start), columns - start);
            (0..strip.rows()).for_each(|i| strip[(i, i)] = regularisation);
            strip
        };
        Self { strips: (0..columns).step_by(PANEL).map(strip).collect() }
    }

    /// Adds rows to A that are zero but for a block of columns from the `first` on, at the cost of that block alone. Unless
    /// it reaches the last column, no earlier row may have entries both within it and beyond it.
    pub fn absorb(&mut self, first: usize, mut rows: Matrix) -> Reflections {
        let start = first - first % PANEL;
        let end = (first + rows.columns()).next_multiple_of(PANEL).min(self.strips.first().map_or(0, Matrix::columns));
        if end - start > rows.columns() {
            let block = std::mem::take(&mut rows);
            rows = Matrix::zeros(block.rows(), end - start);
            rows.set_block([0, first - start], &block);
        }
        let count = if rows.rows() == 0 { 0 } else { rows.columns().div_ceil(PANEL) };
        let reduce = |(k, strip): (usize, &mut Matrix)| {
            let width = strip.rows();
            let (diagonal, beside) = strip.view_mut().subcols_mut(0, end - start - k * PANEL).split_at_col_mut(width);
            let t = factor_panel(rows.columns_mut(k * PANEL, width), diagonal);
            let (panel, rest) = rows.view_mut().get_mut(.., k * PANEL..).split_at_col_mut(width);
            reflect(panel.rb(), t.view().transpose(), beside, rest);
            t
        };
        let panels = self.strips[start / PANEL..].iter_mut().take(count).enumerate().map(reduce).collect();
        Reflections { first: start / PANEL, lower: rows, panels }
    }

    /// Replaces c by the solution of `R x = c`.
    pub fn solve(&self, c: &mut [f64]) {
        for (k, strip) in self.strips.iter().enumerate().rev() {
            let (width, mut known) = (strip.rows(), [0.0; PANEL]);
            let (own, later) = c[k * PANEL..].split_at_mut(width);
            add_columns(&strip.entries()[width * width..], later, &mut known[..width]);
            for j in (0..width).rev() {
                own[j] = (own[j] - known[j]) / strip[(j, j)];
                known[..j].iter_mut().zip(strip.column(j)).for_each(|(known, entry)| *known += entry * own[j]);
            }
        }
    }

    /// Replaces each column c by the solution of `Rᵀ x = c`.
    pub fn solve_transposed(&self, columns: &mut Matrix) {
        for (k, strip) in self.strips.iter().enumerate() {
            let (diagonal, beside) = strip.view().split_at_col(strip.rows());
            let (mut own, later) = columns.view_mut().get_mut(k * PANEL.., ..).split_at_row_mut(strip.rows());
            solve_lower_triangular_in_place(diagonal.transpose(), own.rb_mut(), Par::Seq);
            multiply_add(later, -1.0, beside.transpose(), own.rb());
        }
    }

    /// The number of entries stored.
    pub fn size(&self) -> usize {
        self.strips.iter().map(|strip| strip.entries().len()).sum()
    }
}

impl Reflections {
    /// Applies Qᵀ. `reduced` is what earlier batches made of their right-hand side, or zero, and `side` is this
    /// batch's. Returns the norm of what no x can fit.
    pub fn reduce(&self, reduced: &mut [f64], mut side: Vec<f64>) -> f64 {
        for ((k, t), top) in self.panels.iter().enumerate().zip(reduced.chunks_mut(PANEL).skip(self.first)) {
            let (v, width) = (&self.lower.entries()[k * PANEL * side.len()..], top.len());
            let (mut projection, mut step) = ([0.0; PANEL], [0.0; PANEL]);
            dot_rows(v, &side, &mut projection[..width]);
            projection.iter_mut().zip(&*top).for_each(|(projection, top)| *projection = -*projection - top);
            dot_rows(t.entries(), &projection[..width], &mut step[..width]);
            top.iter_mut().zip(step).for_each(|(top, step)| *top += step);
            add_columns(v, &step[..width], &mut side);
        }
        View::from_column_major_slice(&side, side.len(), 1).norm_l2()
    }

    /// The same for many right-hand sides, which are columns.
    pub fn reduce_each(&self, mut reduced: ViewMut, mut sides: Matrix) {
        for (k, t) in self.panels.iter().enumerate() {
            let top = reduced.rb_mut().subrows_mut((self.first + k) * PANEL, t.rows());
            reflect(self.panel(k), t.view().transpose(), top, sides.view_mut());
        }
    }

    /// The rows of its batch.
    pub fn rows(&self) -> usize {
        self.lower.rows()
    }

    /// The transpose of [`Self::reduce`]: from the weights of its result, those of `reduced` and of `side`.
    ///
    /// After [`Triangle::solve_transposed`] it gives a functional of x as weights of the right-hand sides. That stays
    /// accurate when A is ill-conditioned, where forming A's pseudo-inverse would not.
    pub fn weigh(&self, weights: &mut Matrix) -> Matrix {
        let mut of_sides = Matrix::zeros(self.lower.rows(), weights.columns());
        for (k, t) in self.panels.iter().enumerate().rev() {
            reflect(
                self.panel(k),
                t.view(),
                weights.view_mut().subrows_mut((self.first + k) * PANEL, t.rows()),
                of_sides.view_mut(),
            );
        }
        of_sides
    }

    /// The number of entries stored.
    pub fn size(&self) -> usize {
        (self.lower.rows() + PANEL) * self.lower.columns()
    }

    fn panel(&self, k: usize) -> View<'_> {
        self.lower.view().subcols(k * PANEL, self.panels[k].rows())
    }
}

/// Applies `I - [I; V] T [I; V]ᵀ` to `[top; bottom]`.
fn reflect(v: View, t: View, mut top: ViewMut, bottom: ViewMut) {
    let mut projection = Matrix::from_view(top.rb());
    multiply_add(projection.view_mut(), 1.0, v.transpose(), bottom.rb());
    let step = product(t, projection.view());
    top -= step.view();
    multiply_add(bottom, -1.0, v, step.view());
}

/// Reduces one panel column by column, leaving its reflectors in place and its part of R in `triangle`. Returns T.
fn factor_panel(panel: &mut [f64], mut triangle: ViewMut) -> Matrix {
    let width = triangle.ncols();
    let (height, mut taus, mut dots) = (panel.len() / width, [0.0; PANEL], [0.0; PANEL]);
    for j in 0..width {
        dot_rows(&panel[j * height..], &panel[j * height..][..height], &mut dots[j..width]);
        let head = triangle[(j, j)];
        let norm = (head * head + dots[j]).sqrt().copysign(head);
        let (scale, tau) = (1.0 / (head + norm), 1.0 + head / norm);
        (triangle[(j, j)], taus[j]) = (-norm, tau);
        for k in j + 1..width {
            dots[k] = -tau * (triangle[(j, k)] + scale * dots[k]);
            triangle[(j, k)] += dots[k];
        }
        let (reflector, later) = panel[j * height..].split_at_mut(height);
        vectorized(
            #[inline(always)]
            || {
                reflector.iter_mut().for_each(|entry| *entry *= scale);
                for (column, &times) in later.chunks_exact_mut(height.max(1)).zip(&dots[j + 1..]) {
                    column.iter_mut().zip(&*reflector).for_each(|(entry, v)| *entry += times * v);
                }
            },
        );
    }
    let v = View::from_column_major_slice(panel, height, width);
    let (overlaps, mut t) = (product(v.transpose(), v), Matrix::zeros(width, width));
    for j in 0..width {
        for k in 0..j {
            let (earlier, own) = t.columns_mut(k, j + 1 - k).split_at_mut((j - k) * width);
            let times = -taus[j] * overlaps[(k, j)];
            own[..=k].iter_mut().zip(&*earlier).for_each(|(entry, earlier)| *entry += times * earlier);
        }
        t[(j, j)] = taus[j];
    }
    t
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Monomials up to degree 39 are dependent to rounding error, yet must fit a smooth function to rounding error.
    #[test]
    fn fits_in_an_ill_conditioned_basis() {
        let node = |i: usize| 0.5 + 0.5 * (i as f64 * std::f64::consts::PI / 99.0).cos();
        let mut triangle = Triangle::new(40, 1e-15);
        // The first batch alone leaves the fit undetermined.
        let batches = [0..35, 35..100].map(|rows| {
            let matrix = Matrix::from_fn(rows.len(), 40, |i, j| node(rows.start + i).powi(j as i32) / 10.0);
            (
                triangle.absorb(0, matrix),
                Matrix::from_fn(rows.len(), 1, |i, _| (3.0 * node(rows.start + i)).sin() / 10.0),
            )
        });
        let mut at_point = Matrix::from_fn(40, 1, |j, _| 0.3_f64.powi(j as i32));
        let dot = |a: &Matrix, b: &Matrix| product(a.view().transpose(), b.view())[(0, 0)];

        let mut coefficients = vec![0.0; 40];
        assert!(batches.iter().all(|(batch, data)| batch.reduce(&mut coefficients, data.entries().to_vec()) < 1e-14));
        triangle.solve(&mut coefficients);
        let by_coefficients = dot(&at_point, &Matrix::from_columns(40, 1, coefficients));

        triangle.solve_transposed(&mut at_point);
        let by_weights = batches.iter().rev().map(|(batch, data)| dot(&batch.weigh(&mut at_point), data)).sum();
        for value in [by_coefficients, by_weights] {
            assert!((value - 0.9_f64.sin()).abs() < 1e-14);
        }
    }
}
