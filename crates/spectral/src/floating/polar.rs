//! The paper's pseudospectral collocation in polar coordinates (section 3.3).
//!
//! The grid is Fourier in θ and Chebyshev along a whole diameter, of which the half with r > 0 is kept:
//! u(-r, θ) = u(r, θ + π). An even number of nodes on the diameter keeps the centre off the grid.

use std::f64::consts::PI;

use roundel_geometry::{Point, vector::norm};
use roundel_linalg::{Lu, Matrix, multiply_add, product};

use super::unit::{DiscEquation, cardinal, rim_angle};
use crate::local::Response;

/// What all circles of one resolution share.
pub(super) struct Polar {
    /// The nodes inside the rim, ring by ring from the outside.
    pub(super) nodes: Vec<Point>,
    /// Chebyshev points from 1 to -1.
    diameter: Vec<f64>,
    /// The first and second derivatives along the diameter.
    radial: [Matrix; 2],
    /// The first and second derivatives around a ring.
    angular: [Matrix; 2],
    /// The cardinal functions (18) of the knots (columns) at the grid's nodes on the rim (rows).
    rim: Matrix,
}

/// The collocation matrix A of (40), factorised once for all right-hand sides.
pub(super) struct PolarFactors {
    /// A's columns for the nodes on the rim.
    coupling: Matrix,
    interior: Lu,
}

fn alternating(k: usize) -> f64 {
    if k.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The barycentric weight of Chebyshev point `i` of `count`.
fn chebyshev_weight(i: usize, count: usize) -> f64 {
    alternating(i) * if i == 0 || i == count - 1 { 0.5 } else { 1.0 }
}

/// A differentiation matrix from its entries off the diagonal: constants have no derivative.
fn differentiation(size: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    let diagonal = |i: usize| -(0..size).filter(|&j| j != i).map(|j| entry(i, j)).sum::<f64>();
    Matrix::from_fn(size, size, |i, j| if i == j { diagonal(i) } else { entry(i, j) })
}

impl Polar {
    /// `rings` counts the rim.
    pub(super) fn new(rings: usize, knots: usize) -> Self {
        let (across, around) = (2 * rings, knots.next_multiple_of(2));
        let diameter: Vec<f64> = (0..across).map(|i| (PI * i as f64 / (across - 1) as f64).cos()).collect();
        let slope = differentiation(across, |i, j| {
            chebyshev_weight(j, across) / chebyshev_weight(i, across) / (diameter[i] - diameter[j])
        });
        let half_angle = |i: usize, j: usize| 0.5 * (rim_angle(i, around) - rim_angle(j, around));
        let node = |r: f64, angle: f64| [r * angle.cos(), r * angle.sin()];
        Self {
            nodes: (around..rings * around).map(|k| node(diameter[k / around], rim_angle(k, around))).collect(),
            radial: [slope.clone(), product(slope.view(), slope.view())],
            angular: [
                differentiation(around, |i, j| 0.5 * alternating(i + j) / half_angle(i, j).tan()),
                differentiation(around, |i, j| -0.5 * alternating(i + j) / half_angle(i, j).sin().powi(2)),
            ],
            rim: Matrix::from_fn(around, knots, |i, j| cardinal(knots, rim_angle(i, around) - rim_angle(j, knots))),
            diameter,
        }
    }

    /// The place in the grid, rim first, of point `i` of the diameter at angle `j`.
    fn place(&self, i: usize, j: usize) -> usize {
        let (across, around) = (self.diameter.len(), self.rim.rows());
        if 2 * i < across { i * around + j } else { (across - 1 - i) * around + (j + around / 2) % around }
    }

    /// `None` if the operator is singular.
    pub(super) fn factorise(&self, equation: &DiscEquation) -> Option<PolarFactors> {
        let around = self.rim.rows();
        // Built transposed, so that each equation is contiguous.
        let mut rows = Matrix::zeros(around + self.nodes.len(), self.nodes.len());
        for node in 0..self.nodes.len() {
            let (i, j) = (node / around + 1, node % around);
            let (o, r, (s, c)) = (equation.operator(node), self.diameter[i], rim_angle(j, around).sin_cos());
            let along = o.xx * c * c + o.xy * c * s + o.yy * s * s;
            let across = o.xx + o.yy - along;
            let mixed = 2.0 * (o.yy - o.xx) * c * s + o.xy * (c * c - s * s);
            let of_r = across / r + o.x * c + o.y * s;
            let of_theta = (o.y * c - o.x * s - mixed / r) / r;

            let row = rows.column_mut(node);
            row[self.place(i, j)] += o.u;
            for l in 0..around {
                row[self.place(i, l)] +=
                    of_theta * self.angular[0][(j, l)] + across / (r * r) * self.angular[1][(j, l)];
            }
            for k in 0..self.diameter.len() {
                row[self.place(k, j)] += of_r * self.radial[0][(i, k)] + along * self.radial[1][(i, k)];
                for l in 0..around {
                    row[self.place(k, l)] += mixed / r * self.radial[0][(i, k)] * self.angular[0][(j, l)];
                }
            }
        }
        let (coupling, interior) = rows.view().transpose().split_at_col(around);
        Some(PolarFactors { coupling: Matrix::from_view(coupling), interior: Lu::new(Matrix::from_view(interior))? })
    }

    /// The rows (33)-(34) at targets in the unit disc. Their data are the sources at the nodes.
    pub(super) fn response(&self, factors: &PolarFactors, targets: &[Point]) -> Response {
        let around = self.rim.rows();
        let mut interpolation = Matrix::zeros(around + self.nodes.len(), targets.len());
        for (t, &target) in targets.iter().enumerate() {
            let (radial, angle) = (self.radial_weights(norm(target)), target[1].atan2(target[0]));
            for j in 0..around {
                let angular = cardinal(around, angle - rim_angle(j, around));
                for (i, radial) in radial.iter().enumerate() {
                    interpolation[(self.place(i, j), t)] += radial * angular;
                }
            }
        }
        let (on_rim, inside) = interpolation.view().split_at_row(around);
        let mut influence = Matrix::from_view((-inside).as_ref());
        factors.interior.solve_transposed(&mut influence);
        let mut of_rim = Matrix::from_view(on_rim);
        multiply_add(of_rim.view_mut(), 1.0, factors.coupling.view().transpose(), influence.view());
        Response::new(product(self.rim.view().transpose(), of_rim.view()), influence)
    }

    /// Barycentric interpolation along the diameter.
    fn radial_weights(&self, r: f64) -> Vec<f64> {
        let term = |(i, &node): (usize, &f64)| {
            chebyshev_weight(i, self.diameter.len()) / if r == node { 1e-100 } else { r - node }
        };
        let terms: Vec<f64> = self.diameter.iter().enumerate().map(term).collect();
        let sum: f64 = terms.iter().sum();
        terms.iter().map(|term| term / sum).collect()
    }
}
