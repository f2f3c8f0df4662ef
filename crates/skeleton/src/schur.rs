//! Schur condensation: shrinks the skeleton a second time, to the knots between METIS parts.
//!
//! Eliminating the knots interior to a part leaves one dense block, and these blocks are the condensed system. Each
//! rank then eliminates the knots between its own parts, and the ranks together those between them. This is a
//! direct solve; GMRES around it checks the true residual and mends rounding.

use rayon::prelude::*;

use crate::between::Between;
use crate::frontal::{Element, Factors};
use crate::gmres::Preconditioner;
use crate::partition::partition;
use crate::{Communicator, Skeleton, SolveError};

pub(crate) struct Schur {
    /// The order of the condensed system.
    pub(crate) condensed: usize,
    within_parts: Layer,
    within_rank: Layer,
    /// The local numbers of the knots that this rank shares with others.
    shared: Vec<u32>,
    between_ranks: Between,
}

impl Schur {
    /// Collective.
    pub(crate) fn new(ranks: &dyn Communicator, matrix: &Skeleton, parts: Option<usize>) -> Result<Self, SolveError> {
        let own = matrix.own_knots();
        let mut is_shared = vec![false; matrix.patch_of.len()];
        matrix.knots.sharers().for_each(|(knot, _)| is_shared[knot as usize] = true);

        let parts = partition(matrix, parts);
        let mut part_of = vec![usize::MAX; is_shared.len()];
        for (part, patches) in parts.iter().enumerate() {
            patches.iter().for_each(|&patch| part_of[matrix.stencil(patch)].fill(part));
        }
        let mut is_between = is_shared.clone();
        for (part, patches) in parts.iter().enumerate() {
            for &target in patches.iter().flat_map(|&patch| matrix.targets(patch)) {
                is_between[target as usize] |= part_of[target as usize] != part;
            }
        }
        let condensed = ranks.all_gather(is_between[..own].iter().filter(|&&between| between).count()).iter().sum();

        let blocks_of = |patches: Vec<usize>| patches.iter().map(|&patch| Element::of_patch(matrix, patch)).collect();
        let (within_parts, blocks) = ranks.agree(Layer::new(parts.into_par_iter().map(blocks_of), &is_between))?;
        let (within_rank, mut blocks) = ranks.agree(Layer::new([blocks].into_par_iter(), &is_shared))?;

        let shared: Vec<_> = (0..is_shared.len() as u32).filter(|&knot| is_shared[knot as usize]).collect();
        let to_global = |knot: u32| matrix.knots.to_global(knot);
        let sharers = matrix.knots.sharers().map(|(knot, rank)| (to_global(knot), rank)).collect();
        let between_ranks = Between::new(ranks, blocks.remove(0).renamed(to_global), sharers)?;
        Ok(Self { condensed, within_parts, within_rank, shared, between_ranks })
    }
}

impl Preconditioner for Schur {
    fn apply(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &mut [f64], defect: &mut [f64]) {
        let mut vector = v.to_vec();
        vector.resize(matrix.patch_of.len(), 0.0);
        self.within_parts.forward(&mut vector);
        self.within_rank.forward(&mut vector);
        let terms = self.shared.iter().map(|&knot| (matrix.knots.to_global(knot), vector[knot as usize])).collect();
        let values = self.between_ranks.solve(ranks, terms);
        self.shared.iter().zip(values).for_each(|(&knot, value)| vector[knot as usize] = value);
        self.within_rank.backward(&mut vector);
        self.within_parts.backward(&mut vector);
        z.copy_from_slice(&vector[..v.len()]);
        matrix.defect(ranks, v, z, defect);
    }
}

/// Eliminations that do not depend on one another.
struct Layer(Vec<Factors<f64>>);

impl Layer {
    /// Condenses each group of blocks to one block on the kept knots.
    fn new(
        groups: impl ParallelIterator<Item = Vec<Element>>,
        kept: &[bool],
    ) -> Result<(Self, Vec<Element>), SolveError> {
        let condensed: Vec<_> = groups.map(|blocks| Factors::new(blocks, |knot| kept[knot as usize])).collect();
        let (factors, blocks) = condensed.into_iter().collect::<Result<_, _>>()?;
        Ok((Self(factors), blocks))
    }

    fn forward(&self, vector: &mut [f64]) {
        let substitute = |factors: &Factors<f64>| {
            let knots = factors.knots.iter().zip(&factors.kept);
            let mut own: Vec<_> = knots.map(|(&knot, &kept)| if kept { 0.0 } else { vector[knot as usize] }).collect();
            factors.forward(&mut own);
            own
        };
        self.write(self.0.par_iter().map(substitute).collect(), vector, |old, new| old + new);
    }

    fn backward(&self, vector: &mut [f64]) {
        let substitute = |factors: &Factors<f64>| {
            let mut own: Vec<_> = factors.knots.iter().map(|&knot| vector[knot as usize]).collect();
            factors.backward(&mut own);
            own
        };
        self.write(self.0.par_iter().map(substitute).collect(), vector, |old, _| old);
    }

    /// Writes each group's values back. Groups share kept knots, whose values `at_kept` combines.
    fn write(&self, values: Vec<Vec<f64>>, vector: &mut [f64], at_kept: impl Fn(f64, f64) -> f64) {
        for (factors, values) in self.0.iter().zip(values) {
            for ((&knot, &kept), value) in factors.knots.iter().zip(&factors.kept).zip(values) {
                let entry = &mut vector[knot as usize];
                *entry = if kept { at_kept(*entry, value) } else { value };
            }
        }
    }
}
