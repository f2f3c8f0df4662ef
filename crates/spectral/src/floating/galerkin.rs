//! A Galerkin method in Zernike polynomials.
//!
//! The knots' Fourier modes (16) fix the harmonic part of u, and the residual is made orthogonal to the bubbles.
//! Degree p has p(p - 1)/2 unknowns, about a quarter of the polar grid of like accuracy, so its factorisation is some
//! sixty times cheaper.

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Lu, Matrix, View, multiply, multiply_add, product};
use roundel_simd::vectorized;

use super::{DiscEquation, mode_weight, rim_angle};
use crate::{
    Expansion, Family, Frame, Functions, LocalField, basis, basis::zernike::level_start, gauss_legendre,
    solver::Response,
};

const UNIT: Circle = Circle { center: [0.0, 0.0], radius: 1.0 };

/// What all circles of one degree share.
pub(crate) struct Galerkin {
    degree: usize,
    /// The quadrature grid, ring by ring. It has twice as many nodes as there are equations, so the residual at the
    /// nodes shows what the degree misses.
    pub(crate) nodes: Vec<Point>,
    /// From one ring's values to its Fourier modes.
    angular: Matrix,
    /// The weight of each ring (column) in each bubble's test integral (row).
    radial: Matrix,
    /// From the knots' values to the coefficients of the harmonic polynomials.
    rim: Matrix,
}

/// One circle's operator, factorised.
pub(crate) struct GalerkinFactors {
    /// The operator applied to each function (column) at each node (row).
    at_nodes: Matrix,
    /// The same, tested against the bubbles, for the harmonic polynomials.
    coupling: Matrix,
    bubbles: Lu,
}

/// The function in place `k` of a level, on the rim.
fn wave(k: usize, point: usize, count: usize) -> f64 {
    let angle = rim_angle(k.div_ceil(2) * point, count);
    if k % 2 == 1 || k == 0 { angle.cos() } else { angle.sin() }
}

impl Galerkin {
    pub(crate) fn new(degree: usize, knots: usize) -> Self {
        let (rings, around) = (gauss_legendre(degree / 2 + 1), 2 * degree);
        let ring = |&(s, _): &(f64, f64)| {
            (0..around).map(move |j| Circle { radius: s.sqrt(), ..UNIT }.point(rim_angle(j, around)))
        };
        let nodes: Vec<Point> = rings.iter().flat_map(ring).collect();
        let harmonics = 2 * degree + 1;

        // On the positive x axis a cosine bubble is its radial factor, which the sine after it shares.
        let on_axis: Vec<Point> = nodes.iter().step_by(around).copied().collect();
        let on_axis = basis::values(&[family(degree, UNIT)], &on_axis);
        let cosines = (1..=degree / 2).flat_map(|level| {
            (0..=2 * (degree - 2 * level)).map(move |k| level_start(degree, level) + (2 * k.div_ceil(2)).max(1) - 1)
        });
        let cosines: Vec<usize> = cosines.collect();
        Self {
            degree,
            nodes,
            angular: Matrix::from_fn(harmonics - 4, around, |k, j| wave(k, j, around) / around as f64),
            radial: Matrix::from_fn(cosines.len(), rings.len(), |b, r| rings[r].1 * on_axis[(r, cosines[b])]),
            rim: Matrix::from_fn(harmonics, knots, |k, j| mode_weight(knots, k.div_ceil(2)) * wave(k, j, knots)),
        }
    }

    /// Tests functions given at the nodes, one after another, against the bubbles: first in angle, then in radius.
    pub(crate) fn project(&self, at_nodes: &[f64]) -> Matrix {
        let (around, rings) = (self.angular.columns(), self.radial.columns());
        let modes =
            product(self.angular.view(), View::from_column_major_slice(at_nodes, around, at_nodes.len() / around));
        let mut tested = Matrix::zeros(self.radial.rows(), modes.columns() / rings);
        vectorized(
            #[inline(always)]
            || {
                for function in 0..tested.columns() {
                    for ring in 0..rings {
                        let modes = modes.column(function * rings + ring);
                        let (mut sums, mut weights) = (tested.column_mut(function), self.radial.column(ring));
                        for level in 1..=self.degree / 2 {
                            let count = 2 * (self.degree - 2 * level) + 1;
                            for ((sum, weight), mode) in sums[..count].iter_mut().zip(weights).zip(modes) {
                                *sum += weight * mode;
                            }
                            (sums, weights) = (&mut sums[count..], &weights[count..]);
                        }
                    }
                }
            },
        );
        tested
    }

    /// `None` if the operator is singular.
    pub(crate) fn factorise(&self, equation: &DiscEquation) -> Option<GalerkinFactors> {
        let operators: Vec<_> = (0..self.nodes.len()).map(|node| equation.operator(node)).collect();
        let at_nodes = basis::apply(&[family(self.degree, UNIT)], &self.nodes, &operators);
        let (harmonic, bubble) = at_nodes.entries().split_at(self.rim.rows() * self.nodes.len());
        let (coupling, bubbles) = (self.project(harmonic), Lu::new(self.project(bubble))?);
        Some(GalerkinFactors { at_nodes, coupling, bubbles })
    }

    /// The rows (33)-(34) at targets in the unit disc. Their data are the projected sources.
    pub(crate) fn response(&self, factors: &GalerkinFactors, targets: &[Point]) -> Response {
        let values = basis::values(&[family(self.degree, UNIT)], targets);
        let (harmonic, bubble) = values.view().transpose().split_at_row(self.rim.rows());
        let mut influence = Matrix::zeros(bubble.nrows(), targets.len());
        influence.view_mut().copy_from(-bubble);
        factors.bubbles.solve_transposed(&mut influence);
        let mut of_modes = Matrix::from_view(harmonic);
        multiply_add(of_modes.view_mut(), 1.0, factors.coupling.view().transpose(), influence.view());
        Response::new(product(self.rim.view().transpose(), of_modes.view()), influence)
    }

    /// The solutions on circles that share an operator, from their knots' values and their sources, a column each.
    pub(crate) fn fields(
        &self,
        factors: &GalerkinFactors,
        circles: &[Circle],
        knot_values: &Matrix,
        sources: Matrix,
    ) -> Vec<LocalField> {
        let harmonic = product(self.rim.view(), knot_values.view());
        let mut bubble = self.project(sources.entries());
        multiply_add(bubble.view_mut(), 1.0, factors.coupling.view(), harmonic.view());
        factors.bubbles.solve(&mut bubble);
        let mut coefficients = Matrix::zeros(factors.at_nodes.columns(), circles.len());
        let (mut upper, mut lower) = coefficients.view_mut().split_at_row_mut(harmonic.rows());
        upper.copy_from(harmonic.view());
        lower.copy_from(-bubble.view());
        let mut balance = Matrix::zeros(self.nodes.len(), circles.len());
        multiply(balance.view_mut(), 1.0, factors.at_nodes.view(), coefficients.view());

        let field = |(k, &circle): (usize, &Circle)| {
            let (error, drift) = self.errors(coefficients.column(k), balance.column(k), sources.column(k));
            let families = vec![family(self.degree, circle)];
            LocalField {
                expansion: Expansion { families, coefficients: coefficients.column(k).to_vec() },
                error,
                drift,
            }
        };
        circles.iter().enumerate().map(field).collect()
    }

    /// The local error and its smooth part, from the decay of the rim's modes and from the residual.
    fn errors(&self, coefficients: &[f64], balance: &[f64], sources: &[f64]) -> (f64, f64) {
        let (mut residual, mut low, mut high) = (0.0_f64, f64::INFINITY, f64::NEG_INFINITY);
        for (&balance, &source) in balance.iter().zip(sources) {
            let miss = (balance + source).abs();
            residual = if miss > residual { miss } else { residual };
            low = if source < low { source } else { low };
            high = if source > high { source } else { high };
        }
        let largest = |values: &[f64]| values.iter().fold(0.0_f64, |most, value| value.abs().max(most));
        let highest_mode = self.degree.min(self.rim.columns() / 2);
        let tail = largest(&coefficients[2 * highest_mode - 3..=2 * highest_mode]);

        // A residual of degree p moves u by 1/p² of itself. Quadrature also folds some of it into smooth modes, which
        // move u by a quarter of themselves: the slower the data's coefficients decay, the more. Constants are empirical.
        let variation = (high - low).max(largest(&coefficients[1..])).max(residual).max(f64::MIN_POSITIVE);
        let drift = 0.1 * residual * (residual / variation).sqrt();
        ((RIM_SHARE * tail).max(residual / (self.degree * self.degree) as f64 + drift), drift)
    }
}

/// The error in the part of a circle that is used, over the size of the rim's last two modes: the next modes are
/// smaller, and decay inwards. Empirical.
const RIM_SHARE: f64 = 0.1;

fn family(degree: usize, circle: Circle) -> Family {
    Family { frame: Frame::of_circle(circle), functions: Functions::Zernike(degree) }
}
