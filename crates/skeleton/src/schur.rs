//! Schur condensation: shrinks the skeleton a second time, to the knots between METIS parts.
//!
//! Eliminating the knots interior to a part leaves one dense block, and these blocks are the condensed system. Each
//! rank then eliminates the knots between its own parts, and rank 0 those between ranks. This is a direct solve;
//! GMRES around it checks the true residual and mends rounding.

use rayon::prelude::*;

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
    /// On rank 0, the factors for the shared knots, and where each rank's `shared` lie among them.
    between_ranks: Layer,
    places: Vec<Vec<u32>>,
    shared_total: usize,
}

impl Schur {
    /// Collective.
    pub(crate) fn new(ranks: &dyn Communicator, matrix: &Skeleton, parts: Option<usize>) -> Result<Self, SolveError> {
        let own = matrix.own_knots();
        let mut is_shared: Vec<_> = (0..matrix.patch_of.len()).map(|knot| knot >= own).collect();
        matrix.knots.lent().for_each(|knot| is_shared[knot] = true);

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
        let mut places = ranks.gather(shared.iter().copied().map(to_global).collect::<Vec<_>>());
        let mut all = places.concat();
        all.sort_unstable();
        all.dedup();
        let place = |knot: u32| all.partition_point(|&other| other < knot) as u32;
        places.iter_mut().flatten().for_each(|knot| *knot = place(*knot));
        let blocks = ranks.gather(blocks.remove(0).renamed(to_global));
        let blocks = blocks.into_iter().map(|block| block.renamed(place)).collect();
        let (between_ranks, _) = ranks.agree(Layer::new([blocks].into_par_iter(), &vec![false; all.len()]))?;
        Ok(Self { condensed, within_parts, within_rank, shared, between_ranks, places, shared_total: all.len() })
    }

    /// Replaces the ranks' terms of the right-hand side at the shared knots by the solution there. Collective.
    fn solve_shared(&self, ranks: &dyn Communicator, vector: &mut [f64]) {
        let terms = ranks.gather(self.shared.iter().map(|&knot| vector[knot as usize]).collect::<Vec<_>>());
        let mut all = vec![0.0; self.shared_total];
        self.places.iter().flatten().zip(terms.concat()).for_each(|(&place, term)| all[place as usize] += term);
        self.between_ranks.forward(&mut all);
        self.between_ranks.backward(&mut all);
        let answers = self.places.iter().map(|places| places.iter().map(|&place| all[place as usize]).collect());
        let (_, values): (_, Vec<f64>) = ranks.deliver(answers.enumerate().collect()).remove(0);
        self.shared.iter().zip(values).for_each(|(&knot, value)| vector[knot as usize] = value);
    }
}

impl Preconditioner for Schur {
    fn apply(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &mut [f64], defect: &mut [f64]) {
        let mut vector = v.to_vec();
        vector.resize(matrix.patch_of.len(), 0.0);
        self.within_parts.forward(&mut vector);
        self.within_rank.forward(&mut vector);
        self.solve_shared(ranks, &mut vector);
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
