//! Products with C, and Gauss-Seidel sweeps over the patches.
//!
//! Both take values on a patch's stencil, multiply by its block, and add the result to the defect `r - C u` of its
//! targets. A *tile* is a range of patches that one thread works through in order. What it adds to knots outside the
//! tile waits until every tile has finished, so a sweep needs one halo exchange and is the same on any threads.
//! Under convection the tiles go in *waves*, downstream, so that one sweep carries a change across the whole rank.

use std::ops::Range;

use rayon::prelude::*;
use roundel_linalg::add_columns;
use roundel_simd::vectorized;

use crate::tile::Tile;
use crate::{Communicator, Skeleton};

impl Tile {
    /// Visits every patch. `take` is given the tile's defect and a stencil's range in it, and fills in the
    /// values that the block is to multiply. Returns the tile, and what it owes to each knot of its outbox.
    fn push(
        &self,
        matrix: &Skeleton,
        defect: &mut [f64],
        mut take: impl FnMut(&mut [f64], Range<usize>, &mut [f64]),
    ) -> (&Self, Vec<f64>) {
        let (mut owed, first) = (Vec::with_capacity(self.outbox.len()), self.knots.start);
        let [mut values, mut sums] = [0; 2].map(|_| vec![0.0; self.longest]);

        vectorized(
            #[inline(always)]
            || {
                for &patch in &self.order {
                    let (stencil, targets) = (matrix.stencil(patch), matrix.targets(patch));
                    let (values, sums) = (&mut values[..stencil.len()], &mut sums[..targets.len()]);
                    take(defect, stencil.start - first..stencil.end - first, values);
                    sums.fill(0.0);
                    add_columns(&matrix.patches.weights[matrix.patches.block_start[patch]..], values, sums);
                    if matrix.averaged {
                        sums.iter_mut().zip(targets).for_each(|(sum, &target)| *sum *= matrix.share(target));
                    }
                    for (&target, &sum) in targets.iter().zip(&*sums) {
                        match defect.get_mut((target as usize).wrapping_sub(first)) {
                            Some(defect) => *defect += sum,
                            None => owed.push(sum),
                        }
                    }
                }
            },
        );
        (self, owed)
    }
}

impl Skeleton {
    /// `defect = rhs - C u`. Talks to neighbours only.
    pub(crate) fn defect<'a>(&'a self, ranks: &dyn Communicator, rhs: &[f64], u: &[f64], defect: &mut [f64]) {
        let of_tile = |(tile, defect): (&'a Tile, &mut [f64])| {
            let (rhs, u) = (&rhs[tile.knots.clone()], &u[tile.knots.clone()]);
            defect.iter_mut().zip(rhs).zip(u).for_each(|((defect, rhs), u)| *defect = rhs - u);
            tile.push(self, defect, |_, stencil, values| values.copy_from_slice(&u[stencil]))
        };
        let owed = self.tiles.par_iter().zip(self.by_tile(defect)).map(of_tile).collect();
        let mut ghosts = vec![0.0; self.knots.ghosts().len()];
        Self::settle(owed, defect, &mut ghosts);
        self.knots.add_to_owners(ranks, &ghosts, |knot, sum| defect[knot] += sum);
    }

    /// One Gauss-Seidel sweep: each patch in turn moves its stencil's defect into `u`. If `defect` was `rhs - C u` it
    /// stays so, which saves the product that would follow the sweep. Talks to neighbours only.
    pub(crate) fn sweep<'a>(&'a self, ranks: &dyn Communicator, u: &mut [f64], defect: &mut [f64]) {
        let of_tile = |((tile, u), defect): ((&'a Tile, &mut [f64]), &mut [f64])| {
            tile.push(
                self,
                defect,
                #[inline(always)]
                |defect, stencil, values| {
                    for ((defect, u), value) in defect[stencil.clone()].iter_mut().zip(&mut u[stencil]).zip(values) {
                        *value = std::mem::take(defect);
                        *u += *value;
                    }
                },
            )
        };
        let mut ghosts = vec![0.0; self.knots.ghosts().len()];
        for wave in &self.waves {
            let parts = self.tiles.iter().zip(self.by_tile(u)).zip(self.by_tile(defect)).enumerate();
            let parts: Vec<_> = parts.filter(|(tile, _)| wave.contains(tile)).map(|(_, part)| part).collect();
            let owed = parts.into_par_iter().map(of_tile).collect();
            Self::settle(owed, defect, &mut ghosts);
        }
        self.knots.add_to_owners(ranks, &ghosts, |knot, sum| defect[knot] += sum);
    }

    /// Splits a vector into each tile's part.
    pub(crate) fn by_tile<'a>(&self, mut vector: &'a mut [f64]) -> Vec<&'a mut [f64]> {
        self.tiles.iter().map(|tile| vector.split_off_mut(..tile.knots.len()).expect("tiles partition knots")).collect()
    }

    /// Adds what each tile owes to the knots outside it.
    fn settle(owed: Vec<(&Tile, Vec<f64>)>, defect: &mut [f64], ghosts: &mut [f64]) {
        for (tile, owed) in owed {
            for (&target, sum) in tile.outbox.iter().zip(owed) {
                match (target as usize).checked_sub(defect.len()) {
                    Some(ghost) => ghosts[ghost] += sum,
                    None => defect[target as usize] += sum,
                }
            }
        }
    }
}
