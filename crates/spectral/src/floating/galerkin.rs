//! A Galerkin method in Zernike polynomials.
//!
//! The knots' Fourier modes (16) fix the harmonic part of u, and the residual is made orthogonal to the bubbles.
//! Degree p has p(p - 1)/2 unknowns, about a quarter of the polar grid of like accuracy, so its factorisation is some
//! sixty times cheaper.

use std::sync::OnceLock;

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Lu, Matrix, multiply, multiply_add, product};
use roundel_problem::{CoefficientError, Linearised};

use super::{DiscEquation, Quadrature, UNIT, iteration::Iteration, jumps, mode_weight, wave, zernike_family};
use crate::{Expansion, LocalField, basis, basis::zernike::level_start, solver::Response};

/// What all circles of one degree share.
pub(crate) struct Galerkin {
    degree: usize,
    /// It has twice as many nodes as there are equations, so the residual at the nodes shows what the degree misses.
    pub(crate) grid: Quadrature,
    fine_grid: OnceLock<Quadrature>,
    iteration: OnceLock<Iteration>,
    /// From the knots' values to the coefficients of the harmonic polynomials.
    rim: Matrix,
    /// For each ring, the error in u that a unit residual there makes.
    ring_effects: Vec<f64>,
}

/// One circle's operator, factorised.
pub(crate) struct GalerkinFactors {
    /// The operator applied to each function (column) at each node (row).
    at_nodes: Matrix,
    /// The same, tested against the bubbles, for the harmonic polynomials.
    coupling: Matrix,
    bubbles: Lu,
}

impl Galerkin {
    pub(crate) fn new(degree: usize, knots: usize) -> Self {
        let grid = Quadrature::new(degree, 1);
        // A residual of degree p moves u by 1/p² of itself, and by less near the rim, where it oscillates faster.
        let effect = |node: &Point| (1.0 - node[0] * node[0]).max(0.1) / (degree * degree) as f64;
        Self {
            degree,
            fine_grid: OnceLock::new(),
            iteration: OnceLock::new(),
            rim: Matrix::from_fn(2 * degree + 1, knots, |k, j| mode_weight(knots, k.div_ceil(2)) * wave(k, j, knots)),
            ring_effects: grid.nodes.iter().step_by(grid.around()).map(effect).collect(),
            grid,
        }
    }

    /// A source that may jump inside the circle, tested against the bubbles.
    pub(crate) fn project_jumping(&self, equation: &Linearised, circle: Circle) -> Result<Vec<f64>, CoefficientError> {
        jumps::project(self.fine_grid.get_or_init(|| Quadrature::new(self.degree, jumps::FINENESS)), equation, circle)
    }

    /// `None` if the operator is singular.
    pub(crate) fn factorise(&self, equation: &DiscEquation) -> Option<GalerkinFactors> {
        let operators: Vec<_> = (0..self.grid.nodes.len()).map(|node| equation.operator(node)).collect();
        let at_nodes = basis::apply(&[zernike_family(self.degree, UNIT)], &self.grid.nodes, &operators);
        let (harmonic, bubble) = at_nodes.entries().split_at(self.rim.rows() * self.grid.nodes.len());
        let (coupling, bubbles) = (self.grid.project(harmonic), Lu::new(self.grid.project(bubble))?);
        Some(GalerkinFactors { at_nodes, coupling, bubbles })
    }

    /// The rows (33)-(34) at targets in the unit disc. Their data are the projected sources.
    pub(crate) fn response(&self, factors: &GalerkinFactors, targets: &[Point]) -> Response {
        let values = basis::values(&[zernike_family(self.degree, UNIT)], targets);
        let (harmonic, bubble) = values.view().transpose().split_at_row(self.rim.rows());
        let mut influence = Matrix::zeros(bubble.nrows(), targets.len());
        influence.view_mut().copy_from(-bubble);
        factors.bubbles.solve_transposed(&mut influence);
        let mut of_modes = Matrix::from_view(harmonic);
        multiply_add(of_modes.view_mut(), 1.0, factors.coupling.view().transpose(), influence.view());
        Response::new(product(self.rim.view().transpose(), of_modes.view()), influence)
    }

    /// The solutions on circles that share an operator, from their knots' values and their sources, a column each.
    /// `bubble` holds the sources tested against the bubbles.
    pub(crate) fn fields(
        &self,
        factors: &GalerkinFactors,
        circles: &[Circle],
        knot_values: &Matrix,
        (sources, mut bubble): (Matrix, Matrix),
    ) -> Vec<LocalField> {
        let harmonic = product(self.rim.view(), knot_values.view());
        multiply_add(bubble.view_mut(), 1.0, factors.coupling.view(), harmonic.view());
        factors.bubbles.solve(&mut bubble);
        let mut coefficients = Matrix::zeros(factors.at_nodes.columns(), circles.len());
        let (mut upper, mut lower) = coefficients.view_mut().split_at_row_mut(harmonic.rows());
        upper.copy_from(harmonic.view());
        lower.copy_from(-bubble.view());
        let mut balance = Matrix::zeros(self.grid.nodes.len(), circles.len());
        multiply(balance.view_mut(), 1.0, factors.at_nodes.view(), coefficients.view());

        let field =
            |k: usize| self.field(circles[k], coefficients.column(k).to_vec(), balance.column(k), sources.column(k));
        (0..circles.len()).map(field).collect()
    }

    /// The same for one circle, without a factorisation. `None` if its operator is too far from the Laplacian.
    pub(crate) fn iterated_field(
        &self,
        equation: &DiscEquation,
        circle: Circle,
        knot_values: &Matrix,
        tested: &[f64],
    ) -> Option<LocalField> {
        let iteration = self.iteration.get_or_init(|| Iteration::new(self.degree, &self.grid));
        let harmonic = product(self.rim.view(), knot_values.view());
        let (coefficients, balance) = iteration.solve(&self.grid, equation, harmonic.entries(), tested)?;
        Some(self.field(circle, coefficients, &balance, &equation.sources))
    }

    fn field(&self, circle: Circle, coefficients: Vec<f64>, balance: &[f64], sources: &[f64]) -> LocalField {
        let (error, drift) = self.errors(&coefficients, balance, sources);
        let families = vec![zernike_family(self.degree, circle)];
        LocalField { expansion: Expansion { families, coefficients }, error, drift }
    }

    /// The local error and its smooth part, from the decay of the coefficients and from the residual.
    fn errors(&self, coefficients: &[f64], balance: &[f64], sources: &[f64]) -> (f64, f64) {
        let (mut residual, mut effect) = (0.0_f64, 0.0_f64);
        let rings = balance.chunks(self.grid.around()).zip(sources.chunks(self.grid.around()));
        for ((balance, sources), ring_effect) in rings.zip(&self.ring_effects) {
            let miss = largest(balance.iter().zip(sources).map(|(balance, source)| balance + source));
            (residual, effect) = (residual.max(miss), effect.max(miss * ring_effect));
        }
        let modes = |last: usize| largest(coefficients[(2 * last).saturating_sub(3)..=2 * last].iter().copied());
        let highest_mode = self.degree.min(self.rim.columns() / 2);
        let [half, later, last] = [2, 3, 4].map(|quarters| modes(highest_mode * quarters / 4).max(f64::MIN_POSITIVE));
        // Modes beyond the last fold back. If they decay slowly, they may partly cancel the last, and they reach the
        // low ones, which carry errors to the centre.
        let tail = (later * (later / half)).clamp(last, 4.0 * last);
        let folded = (2.0 * tail / half).min(1.0).powi(2);

        // Quadrature folds what lies at degree 2p into smooth modes, which move u by a quarter of themselves. The fall
        // from p to 2p is taken as the square of that from p/2 to p. The factor 8 makes it 1 for a jump.
        let [middle, last] = [self.degree / 2 + 1, self.degree].map(|degree| self.bubble_size(coefficients, degree));
        let fall = (8.0 * last / middle.max(f64::MIN_POSITIVE)).min(1.0).powi(2);
        // Its sign is unknown, but circles with like data have like signs in their last radial bubble too.
        let sign = if fall < SMOOTH { coefficients[level_start(self.degree, self.degree / 2)].signum() } else { 1.0 };
        let drift = sign * DRIFT_SHARE * residual * fall;
        (((RIM_SHARE + folded) * tail).max(effect), drift)
    }

    /// The largest coefficient among the bubbles of one total degree and the one below.
    fn bubble_size(&self, coefficients: &[f64], total: usize) -> f64 {
        largest((1..=total / 2).flat_map(|level| {
            let (start, order) = (level_start(self.degree, level), total - 2 * level);
            coefficients[start + (2 * order).saturating_sub(3)..=start + 2 * order].iter().copied()
        }))
    }
}

/// The error in the part of a circle that is used, over the size of the rim's last two modes: the next modes are
/// smaller, and decay inwards. Empirical.
const RIM_SHARE: f64 = 0.1;

/// The smooth error that a jump in the source makes, over the largest residual. Empirical.
const DRIFT_SHARE: f64 = 0.03;

/// Data whose coefficients fall by less than this are rough, and their errors are never taken to cancel.
const SMOOTH: f64 = 0.1;

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}
