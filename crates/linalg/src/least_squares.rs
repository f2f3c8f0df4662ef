//! Regularised linear least squares.

use faer::{
    Par,
    linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place},
    reborrow::{Reborrow, ReborrowMut},
};

use crate::{Matrix, View, ViewMut, multiply, multiply_add, product};

/// Columns whose reflections are applied together, as one matrix product.
const PANEL: usize = 16;

/// Minimises `|A x - b|² + ε² |x|²`, for any number of right-hand sides.
///
/// This is Householder QR of `[ε I; A]`. Each reflection touches one row of the top block, so regularisation costs
/// nothing and `2 m n²` operations do it all. faer's own QR does not serve: it drops columns that are dependent to
/// about 1e-12, and the fits here are meant to go further than that.
#[derive(Clone, Debug)]
pub struct LeastSquares {
    /// The lower part v of each reflection `I - τ [e; v][e; v]ᵀ`.
    reflectors: Matrix,
    /// For each panel, the triangle T with `Q = I - [I; V] T [I; V]ᵀ`.
    panels: Vec<Matrix>,
    triangle: Matrix,
}

impl LeastSquares {
    /// Factorises A with regularisation ε > 0. A's entries should be of order one at most.
    pub fn new(mut matrix: Matrix, regularisation: f64) -> Self {
        let n = matrix.columns();
        let mut triangle = Matrix::zeros(n, n);
        let mut panels = Vec::new();
        for start in (0..n).step_by(PANEL) {
            let width = PANEL.min(n - start);
            let (mut panel, rest) = matrix.view_mut().get_mut(.., start..).split_at_col_mut(width);
            let (diagonal, beside) = triangle.view_mut().get_mut(start..start + width, start..).split_at_col_mut(width);
            let t = factor_panel(panel.rb_mut(), diagonal, regularisation);
            reflect(panel.rb(), t.view().transpose(), beside, rest);
            panels.push(t);
        }
        Self { reflectors: matrix, panels, triangle }
    }

    /// The minimiser x for each column b.
    pub fn solve(&self, mut columns: Matrix) -> Matrix {
        let mut top = Matrix::zeros(self.triangle.rows(), columns.columns());
        for (k, t) in self.panels.iter().enumerate() {
            let rows = top.view_mut().subrows_mut(k * PANEL, t.rows());
            reflect(self.panel(k), t.view().transpose(), rows, columns.view_mut());
        }
        solve_upper_triangular_in_place(self.triangle.view(), top.view_mut(), Par::Seq);
        top
    }

    /// For each column e, the vector w with `wᵀ b = eᵀ x` for every b and its minimiser x.
    ///
    /// This stays accurate when A is ill-conditioned, where forming A's pseudo-inverse first would not.
    pub fn weights(&self, mut functionals: Matrix) -> Matrix {
        solve_lower_triangular_in_place(self.triangle.view().transpose(), functionals.view_mut(), Par::Seq);
        let mut weights = Matrix::zeros(self.reflectors.rows(), functionals.columns());
        for (k, t) in self.panels.iter().enumerate().rev() {
            let rows = functionals.view_mut().subrows_mut(k * PANEL, t.rows());
            reflect(self.panel(k), t.view(), rows, weights.view_mut());
        }
        weights
    }

    fn panel(&self, k: usize) -> View<'_> {
        self.reflectors.view().subcols(k * PANEL, self.panels[k].rows())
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
fn factor_panel(mut panel: ViewMut, mut triangle: ViewMut, regularisation: f64) -> Matrix {
    let width = panel.ncols();
    let mut t = Matrix::zeros(width, width);
    let mut dots = Matrix::zeros(width, 1);
    for j in 0..width {
        multiply(dots.view_mut(), 1.0, panel.rb().transpose(), panel.rb().subcols(j, 1));
        let dots = dots.column_mut(0);
        let norm = (regularisation * regularisation + dots[j]).sqrt();
        let (scale, tau) = (1.0 / (regularisation + norm), 1.0 + regularisation / norm);
        dots.iter_mut().for_each(|dot| *dot *= -tau * scale);
        triangle[(j, j)] = -norm;
        for k in j + 1..width {
            triangle[(j, k)] = dots[k];
        }
        t[(j, j)] = tau;
        for i in 0..j {
            t[(i, j)] = (i..j).map(|k| t[(i, k)] * dots[k]).sum();
        }
        let (mut reflector, later) = panel.rb_mut().get_mut(.., j..).split_at_col_mut(1);
        reflector *= faer::Scale(scale);
        multiply_add(later, 1.0, reflector.rb(), View::from_row_major_slice(&dots[j + 1..], 1, width - j - 1));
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
        let fit = LeastSquares::new(Matrix::from_fn(100, 40, |i, j| node(i).powi(j as i32) / 10.0), 1e-15);
        let data = Matrix::from_fn(100, 1, |i, _| (3.0 * node(i)).sin() / 10.0);
        let at_point = Matrix::from_fn(40, 1, |j, _| 0.3_f64.powi(j as i32));

        let by_coefficients = product(at_point.view().transpose(), fit.solve(data.clone()).view());
        let by_weights = product(fit.weights(at_point).view().transpose(), data.view());
        for value in [by_coefficients, by_weights] {
            assert!((value[(0, 0)] - 0.9_f64.sin()).abs() < 1e-14);
        }
    }
}
