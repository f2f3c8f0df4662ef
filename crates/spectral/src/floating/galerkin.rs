//! A Galerkin method in Zernike polynomials.
//!
//! The knots' Fourier modes (16) fix the harmonic part of u, and the residual is made orthogonal to the bubbles.
//! Degree p has p(p - 1)/2 unknowns, about a quarter of the polar grid of like accuracy, so its factorisation is some
//! sixty times cheaper.

use std::sync::OnceLock;

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Lu, Matrix, add_columns, multiply_add, product};
use roundel_problem::{CoefficientError, Linearised, Operator};

use super::unit::{UNIT, rim_modes, zernike_family};
use super::{iteration::Iteration, jumps, quadrature::Quadrature};
use crate::basis::{self, zernike::level_start};
use crate::local::Response;

/// What all circles of one degree and number of knots share.
pub(super) struct Galerkin {
    pub(super) degree: usize,
    pub(super) grid: Quadrature,
    fine_grid: OnceLock<Quadrature>,
    iteration: OnceLock<Iteration>,
    /// From the knots' values to the coefficients of the harmonic polynomials.
    rim: Matrix,
}

/// One circle's operator, factorised.
pub(super) enum Inverse {
    /// The Laplacian needs no factors: its matrix is diagonal, and the harmonic polynomials solve it.
    Laplacian,
    General {
        /// The bubbles that make each harmonic polynomial (column) a solution.
        extension: Matrix,
        /// Needed only for further sources.
        bubbles: Option<Lu>,
    },
}

impl Galerkin {
    pub(super) fn new(degree: usize, knots: usize) -> Self {
        Self {
            degree,
            grid: Quadrature::new(degree, 1),
            fine_grid: OnceLock::new(),
            iteration: OnceLock::new(),
            rim: rim_modes(degree, knots),
        }
    }

    /// What the usual grid misses of terms that jump inside the circle, tested against the bubbles.
    pub(super) fn missed_at_jumps(&self, equation: &Linearised, circle: Circle) -> Result<Vec<f64>, CoefficientError> {
        jumps::missed(
            [&self.grid, self.fine_grid.get_or_init(|| Quadrature::new(self.degree, jumps::FINENESS))],
            equation,
            circle,
        )
    }

    /// There is an operator for each node, or one for all. `None` if it is singular.
    pub(super) fn factorise(&self, operators: &[Operator]) -> Option<Inverse> {
        if operators.iter().all(Operator::is_laplacian) {
            return Some(Inverse::Laplacian);
        }
        let operators: Vec<_> = operators.iter().copied().cycle().take(self.grid.nodes.len()).collect();
        let at_nodes = basis::apply(&[zernike_family(self.degree, UNIT)], &self.grid.nodes, &operators);
        let (harmonic, bubble) = at_nodes.entries().split_at(self.rim.rows() * self.grid.nodes.len());
        let (mut extension, bubbles) = (self.grid.project(harmonic), Lu::new(self.grid.project(bubble))?);
        bubbles.solve(&mut extension);
        extension.columns_mut(0, self.rim.rows()).iter_mut().for_each(|entry| *entry = -*entry);
        Some(Inverse::General { extension, bubbles: Some(bubbles) })
    }

    /// The bubbles of the solution that vanishes on the rim, from the source tested against them.
    pub(super) fn particular(&self, inverse: &Inverse, tested: &[f64]) -> Vec<f64> {
        let Inverse::General { bubbles, .. } = inverse else {
            return tested.iter().zip(&self.grid.laplacian).map(|(source, diagonal)| -source / diagonal).collect();
        };
        let mut solution = Matrix::from_fn(tested.len(), 1, |k, _| -tested[k]);
        bubbles.as_ref().expect("factors are kept where further sources are expected").solve(&mut solution);
        solution.into_entries()
    }

    /// The same for each function of the degree as the source, times a factor at each node.
    pub(super) fn particulars(&self, inverse: &Inverse, factors: &[f64]) -> Matrix {
        let mut sources = basis::values(&[zernike_family(self.degree, UNIT)], &self.grid.nodes);
        sources.scale_rows(&Vec::from_iter(factors.iter().map(|factor| -factor)));
        let mut solutions = self.grid.project(sources.entries());
        match inverse {
            Inverse::Laplacian => {
                solutions.scale_rows(&Vec::from_iter(self.grid.laplacian.iter().map(|diagonal| diagonal.recip())))
            }
            Inverse::General { bubbles, .. } => {
                bubbles.as_ref().expect("factors are kept where further sources are expected").solve(&mut solutions)
            }
        }
        solutions
    }

    /// The rows (33)-(34) at targets in the unit disc. Their data are the particular solution's bubbles.
    pub(super) fn response(&self, inverse: &Inverse, targets: &[Point]) -> Response {
        let mut values = basis::values(&[zernike_family(self.degree, UNIT)], targets);
        let (mut harmonic, bubble) = values.view_mut().split_at_col_mut(self.rim.rows());
        if let Inverse::General { extension, .. } = inverse {
            multiply_add(harmonic.as_mut(), 1.0, bubble.as_ref(), extension.view());
        }
        Response::new(
            product(self.rim.view().transpose(), harmonic.as_ref().transpose()),
            Matrix::from_view(bubble.as_ref().transpose()),
        )
    }

    /// The coefficients of the harmonic polynomials that take the knots' values, followed by `bubbles`.
    pub(super) fn with_rim(&self, knot_values: &[f64], bubbles: &[f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.rim.rows() + bubbles.len()];
        let (harmonic, rest) = coefficients.split_at_mut(self.rim.rows());
        add_columns(self.rim.entries(), knot_values, harmonic);
        rest.copy_from_slice(bubbles);
        coefficients
    }

    /// The coefficients of the solution with these values at the knots.
    pub(super) fn solve(&self, inverse: &Inverse, knot_values: &[f64], particular: &[f64]) -> Vec<f64> {
        let mut coefficients = self.with_rim(knot_values, particular);
        if let Inverse::General { extension, .. } = inverse {
            let (harmonic, bubbles) = coefficients.split_at_mut(self.rim.rows());
            add_columns(extension.entries(), harmonic, bubbles);
        }
        coefficients
    }

    pub(super) fn iteration(&self) -> &Iteration {
        self.iteration.get_or_init(|| Iteration::new(self.degree, &self.grid))
    }

    /// The size of the coefficients of the last two total degrees, or of the rim's last two modes if those are lower.
    pub(super) fn tail(&self, coefficients: &[f64]) -> f64 {
        let of_level = |level: usize| {
            let order = if level == 0 { self.degree.min(self.rim.columns() / 2) } else { self.degree - 2 * level };
            &coefficients[level_start(self.degree, level)..][(2 * order).saturating_sub(3)..=2 * order]
        };
        (0..=self.degree / 2).flat_map(of_level).map(|coefficient| coefficient.abs()).sum()
    }
}
