//! The paper's preconditioner: one-level restricted additive Schwarz, (42)-(44).

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::frontal::{Element, Factors};
use crate::gmres::Preconditioner;
use crate::halo::Halo;
use crate::partition::partition;
use crate::{Communicator, Skeleton, SolveError};

/// `Σ Rₚᵀ Dₚ Cₚ⁻¹ Rₚ`, where a part's knots are the stencils of its patches and of `overlap` layers around them.
pub(crate) struct Ras {
    /// The knots of other ranks that the overlap reaches.
    halo: Halo,
    /// The factors of each Cₚ (42). Applying them is bound by memory, and single precision halves that.
    parts: Vec<Factors<f32>>,
    /// Dₚ (43), which is the same for every part: one over the number of parts that hold the knot.
    unity: Vec<f64>,
}

/// The block, on global knot numbers, and the neighbours of each patch of another rank that the overlap reaches.
type Borrowed = BTreeMap<u32, (Element, Vec<u32>)>;

impl Ras {
    /// Collective.
    pub(crate) fn new(
        ranks: &dyn Communicator,
        matrix: &Skeleton,
        parts: Option<usize>,
        overlap: usize,
    ) -> Result<Self, SolveError> {
        let layout = &matrix.patch_layout;
        let borrowed = borrow(ranks, matrix, overlap);
        let stencils = borrowed.values().flat_map(|(element, _)| element.columns.iter().copied());
        let halo = Halo::new(ranks, matrix.knots.layout.clone(), stencils);

        let neighbours =
            |patch: u32| layout.local(patch).map_or_else(|| &borrowed[&patch].1, |p| &matrix.neighbours[p]);
        let element =
            |patch: u32| layout.local(patch).map_or_else(|| borrowed[&patch].0.clone(), |p| global(matrix, p));
        let factorise = |core: Vec<usize>| {
            let mut patches: BTreeSet<_> = core.iter().map(|patch| (layout.own().start + patch) as u32).collect();
            let mut layer: Vec<_> = patches.iter().copied().collect();
            for _ in 0..overlap.min(layout.total()) {
                let around = layer.iter().flat_map(|&patch| neighbours(patch)).copied();
                layer = around.filter(|&patch| patches.insert(patch)).collect();
            }
            let elements: Vec<_> = patches.into_iter().map(element).collect();
            let knots: Vec<_> = elements.iter().flat_map(|element| element.columns.iter().copied()).collect();
            let restrict = |element: Element| element.with_rows(|knot| knots.binary_search(&knot).is_ok());
            let elements = elements.into_iter().map(|element| restrict(element).renamed(|knot| halo.to_local(knot)));
            Factors::new(elements.collect(), |_| false).map(|(factors, _)| factors)
        };
        let parts: Vec<_> = partition(matrix, parts).into_par_iter().map(factorise).collect();
        let parts = ranks.agree(parts.into_iter().collect())?;

        let mut ras = Self { halo, parts, unity: Vec::new() };
        let counts = ras.add_up(ranks, ras.parts.iter().map(|part| vec![1.0; part.knots.len()]));
        ras.unity = counts.into_iter().map(f64::recip).collect();
        Ok(ras)
    }

    /// `Σ Rₚᵀ vectors[p]` on this rank's knots.
    fn add_up(&self, ranks: &dyn Communicator, vectors: impl IntoIterator<Item = Vec<f64>>) -> Vec<f64> {
        let mut sums = vec![0.0; self.halo.own_count() + self.halo.ghosts().len()];
        for (part, vector) in self.parts.iter().zip(vectors) {
            part.knots.iter().zip(vector).for_each(|(&knot, value)| sums[knot as usize] += value);
        }
        let ghosts = sums.split_off(self.halo.own_count());
        self.halo.add_to_owners(ranks, &ghosts, |knot, value| sums[knot] += value);
        sums
    }
}

impl Preconditioner for Ras {
    fn apply(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &mut [f64], defect: &mut [f64]) {
        let ghosts = self.halo.fetch(ranks, |knot| v[knot]);
        let value = |knot: usize| v.get(knot).copied().unwrap_or_else(|| ghosts[knot - v.len()]);
        let solve = |part: &Factors<f32>| {
            let mut vector: Vec<_> = part.knots.iter().map(|&knot| value(knot as usize)).collect();
            part.forward(&mut vector);
            part.backward(&mut vector);
            vector
        };
        let sums = self.add_up(ranks, self.parts.par_iter().map(solve).collect::<Vec<_>>());
        z.iter_mut().zip(sums).zip(&self.unity).for_each(|((z, sum), unity)| *z = sum * unity);
        matrix.defect(ranks, v, z, defect);
    }
}

fn global(matrix: &Skeleton, patch: usize) -> Element {
    Element::of_patch(matrix, patch).renamed(|knot| matrix.knots.to_global(knot))
}

/// Fetches the patches within `layers` steps of this rank's. Collective.
fn borrow(ranks: &dyn Communicator, matrix: &Skeleton, layers: usize) -> Borrowed {
    let mut borrowed = Borrowed::new();
    for _ in 0..layers {
        let around = matrix.neighbours.iter().chain(borrowed.values().map(|(_, neighbours)| neighbours)).flatten();
        let missing = around.copied().filter(|patch| !borrowed.contains_key(patch));
        let layer = Halo::new(ranks, matrix.patch_layout.clone(), missing);
        if !ranks.any(!layer.ghosts().is_empty()) {
            break;
        }
        let patches = layer.ask(ranks, |patch| (global(matrix, patch), matrix.neighbours[patch].clone()));
        borrowed.extend(layer.ghosts().iter().copied().zip(patches));
    }
    borrowed
}
