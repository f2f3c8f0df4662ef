//! Testing functions on the unit disc against the Galerkin method's bubbles.

use std::{array, f64::consts::TAU};

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Matrix, View, multiply};
use roundel_problem::Operator;
use roundel_simd::vectorized;

use super::unit::{UNIT, rim_angle, wave, zernike_family};
use crate::{basis, basis::zernike::level_start, gauss_legendre};

/// A grid of Gauss-Legendre rings in s = r² and equispaced angles.
pub(super) struct Quadrature {
    degree: usize,
    /// Ring by ring.
    pub(super) nodes: Vec<Point>,
    /// The values of s that part the rings, so that each node stands for a cell with the area of its weight.
    borders: Vec<f64>,
    /// From one ring's values to its Fourier modes.
    angular: Matrix,
    /// The bubbles, in groups of one level and neighbouring modes.
    groups: Vec<Group>,
    /// The Laplacian of each bubble, tested against that bubble. Against the others it gives zero.
    pub(super) laplacian: Vec<f64>,
}

/// Bubbles whose integrals are summed together, in one vector register.
const GROUP: usize = 8;

/// Functions whose modes fit in a first-level cache together.
const BATCH: usize = 6;

struct Group {
    first_bubble: usize,
    first_mode: usize,
    /// The weight of each ring in each bubble's test integral.
    weights: Vec<[f64; GROUP]>,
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
        let (family, operator) = ([zernike_family(degree, UNIT)], Operator { xx: 1.0, yy: 1.0, ..Operator::default() });
        let bends = basis::apply(&family, &on_axis, &vec![operator; rings.len()]);
        let on_axis = basis::values(&family, &on_axis);
        let (mut groups, mut laplacian) = (Vec::new(), Vec::new());
        for level in 1..=degree / 2 {
            let (start, modes) = (level_start(degree, level), 2 * (degree - 2 * level) + 1);
            let cosine = |k: usize| start + (2 * k.min(modes - 1).div_ceil(2)).max(1) - 1;
            let factor = |ring: usize, k: usize| on_axis[(ring, cosine(k))];
            laplacian.extend((0..modes).map(|k| {
                let mean_square = if k == 0 { 1.0 } else { 0.5 };
                (0..rings.len()).map(|r| mean_square * rings[r].1 * factor(r, k) * bends[(r, cosine(k))]).sum::<f64>()
            }));
            groups.extend((0..modes).step_by(GROUP).map(|first_mode| Group {
                first_bubble: start - level_start(degree, 1) + first_mode,
                first_mode,
                weights: (0..rings.len()).map(|r| array::from_fn(|k| rings[r].1 * factor(r, first_mode + k))).collect(),
            }));
        }
        let modes = (2 * degree - 3).next_multiple_of(GROUP);
        Self {
            degree,
            nodes,
            borders: (0..=rings.len()).map(|count| rings[..count].iter().map(|ring| ring.1).sum()).collect(),
            angular: Matrix::from_fn(modes, around, |k, j| wave(k, j, around) / around as f64),
            groups,
            laplacian,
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
    pub(super) fn project(&self, at_nodes: &[f64]) -> Matrix {
        let (around, bubbles) = (self.around(), self.degree * (self.degree - 1) / 2);
        let (functions, rings) = (at_nodes.len() / self.nodes.len(), self.nodes.len() / around);
        let mut modes = Matrix::zeros(self.angular.rows(), rings * functions.min(BATCH));
        let mut tested = vec![0.0; (bubbles + GROUP) * functions];
        for (batch, values) in at_nodes.chunks(BATCH * self.nodes.len()).enumerate() {
            let values = View::from_column_major_slice(values, around, values.len() / around);
            multiply(modes.view_mut().subcols_mut(0, values.ncols()), 1.0, self.angular.view(), values);
            let (modes, count) = (modes.entries().as_chunks().0, values.ncols() / rings);
            let tested = &mut tested[batch * BATCH * (bubbles + GROUP)..];
            vectorized(
                #[inline(always)]
                || match count {
                    BATCH => self.sum_rings::<BATCH>(modes, tested),
                    _ => {
                        for k in 0..count {
                            self.sum_rings::<1>(
                                &modes[k * rings * self.angular.rows() / GROUP..],
                                &mut tested[k * (bubbles + GROUP)..],
                            );
                        }
                    }
                },
            );
        }
        (1..functions)
            .for_each(|k| tested.copy_within(k * (bubbles + GROUP)..k * (bubbles + GROUP) + bubbles, k * bubbles));
        tested.truncate(bubbles * functions);
        Matrix::from_columns(bubbles, functions, tested)
    }

    /// The integrals of N functions, from their modes on each ring. Each function's have a group's length to spare.
    #[inline(always)]
    fn sum_rings<const N: usize>(&self, modes: &[[f64; GROUP]], tested: &mut [f64]) {
        let (for_a_ring, rings) = (self.angular.rows() / GROUP, self.borders.len() - 1);
        for group in &self.groups {
            let mut sums = [[0.0; GROUP]; N];
            for (ring, weights) in group.weights.iter().enumerate() {
                for (function, sums) in sums.iter_mut().enumerate() {
                    let modes = modes[(function * rings + ring) * for_a_ring + group.first_mode / GROUP];
                    *sums = array::from_fn(|k| weights[k].mul_add(modes[k], sums[k]));
                }
            }
            for (function, sums) in sums.iter().enumerate() {
                tested[function * (self.laplacian.len() + GROUP) + group.first_bubble..][..GROUP].copy_from_slice(sums);
            }
        }
    }
}
