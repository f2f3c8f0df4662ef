//! Testing functions on the unit disc against the Galerkin method's bubbles.

use std::f64::consts::TAU;

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Matrix, View, product};
use roundel_simd::vectorized;

use super::{UNIT, rim_angle, wave, zernike_family};
use crate::{basis, basis::zernike::level_start, gauss_legendre};

/// A grid of Gauss-Legendre rings in s = r² and equispaced angles.
pub(crate) struct Quadrature {
    degree: usize,
    /// Ring by ring.
    pub(crate) nodes: Vec<Point>,
    /// The values of s that part the rings, so that each node stands for a cell with the area of its weight.
    borders: Vec<f64>,
    /// From one ring's values to its Fourier modes.
    angular: Matrix,
    /// The weight of each ring (column) in each bubble's test integral (row).
    radial: Matrix,
}

impl Quadrature {
    /// With `fineness` 1, it is just exact for the product of two polynomials of the degree.
    pub(super) fn new(degree: usize, fineness: usize) -> Self {
        let (rings, around) = (gauss_legendre(fineness * (degree / 2 + 1)), fineness * 2 * degree);
        let ring = |&(s, _): &(f64, f64)| {
            (0..around).map(move |j| Circle { radius: s.sqrt(), ..UNIT }.point(rim_angle(j, around)))
        };
        let nodes: Vec<Point> = rings.iter().flat_map(ring).collect();

        // On the positive x axis a cosine bubble is its radial factor, which the sine after it shares.
        let on_axis: Vec<Point> = nodes.iter().step_by(around).copied().collect();
        let on_axis = basis::values(&[zernike_family(degree, UNIT)], &on_axis);
        let cosines = (1..=degree / 2).flat_map(|level| {
            (0..=2 * (degree - 2 * level)).map(move |k| level_start(degree, level) + (2 * k.div_ceil(2)).max(1) - 1)
        });
        let cosines: Vec<usize> = cosines.collect();
        Self {
            degree,
            nodes,
            borders: (0..=rings.len()).map(|count| rings[..count].iter().map(|ring| ring.1).sum()).collect(),
            angular: Matrix::from_fn(2 * degree - 3, around, |k, j| wave(k, j, around) / around as f64),
            radial: Matrix::from_fn(cosines.len(), rings.len(), |b, r| rings[r].1 * on_axis[(r, cosines[b])]),
        }
    }

    /// The number of nodes on each ring.
    pub(super) fn around(&self) -> usize {
        self.angular.columns()
    }

    /// A point of a node's cell, from fractions of its extent in s and in angle.
    pub(super) fn in_cell(&self, node: usize, [outwards, along]: [f64; 2]) -> Point {
        let (ring, j) = (node / self.around(), node % self.around());
        let s = self.borders[ring] + outwards * (self.borders[ring + 1] - self.borders[ring]);
        Circle { radius: s.sqrt(), ..UNIT }.point(TAU * (j as f64 + along - 0.5) / self.around() as f64)
    }

    /// Tests functions given at the nodes, one after another, against the bubbles: first in angle, then in radius.
    pub(crate) fn project(&self, at_nodes: &[f64]) -> Matrix {
        let (around, rings) = (self.around(), self.radial.columns());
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
}
