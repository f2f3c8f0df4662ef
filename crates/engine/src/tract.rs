//! One rank's part of a cover, tied to those of the other ranks.
//!
//! Lists have an entry for each patch or knot that is held. A rank works on its own patches. Values at the knots are kept
//! right on its halo too, whereas what belongs to a patch is empty there until it is asked for.

use std::sync::Arc;

use roundel_cover::{Cover, CoverError, Held, Knots};
use roundel_skeleton::{Communicator, Iterate, Overlap, Solver};

use crate::fault::Fault;

/// A part's knots, and the exchanges with its neighbours. All methods are collective.
pub struct Tract<'a> {
    pub(crate) ranks: &'a dyn Communicator,
    /// The knots.
    pub knots: Arc<Knots>,
    pub(crate) of_patches: Overlap,
    pub(crate) of_knots: Overlap,
}

fn overlap(ranks: &dyn Communicator, held: &Held) -> Overlap {
    Overlap::new(ranks, held.own.clone(), held.halo())
}

impl<'a> Tract<'a> {
    /// For knots whose numbers are known.
    pub fn new(ranks: &'a dyn Communicator, cover: &Cover, knots: Arc<Knots>) -> Self {
        let (of_patches, of_knots) = (overlap(ranks, &cover.held), overlap(ranks, &knots.held));
        Self { ranks, knots, of_patches, of_knots }
    }

    /// For knots that each rank has just placed.
    pub(crate) fn numbering(
        ranks: &'a dyn Communicator,
        cover: &Cover,
        placed: Result<Knots, CoverError>,
    ) -> Result<Self, Fault> {
        let mut knots = ranks.agree(placed.map_err(Fault::from))?;
        let own = knots.held.own.clone();
        let (first, total) = (ranks.count_before(own.len()), ranks.count(own.len()));
        if total > u32::MAX as usize {
            return Err(CoverError::TooManyKnots { count: total }.into());
        }
        let number = |patch: usize| (first + knots.stencil_start[patch]).saturating_sub(own.start);
        let mut starts = Vec::from_iter((0..cover.patches.len()).map(number));
        overlap(ranks, &cover.held).refresh_each(ranks, &mut starts);
        let numbers = starts.into_iter().enumerate().map(|(patch, start)| start..start + knots.stencil(patch).len());
        knots.held = Held { numbers: numbers.collect(), own, total };
        Ok(Self::new(ranks, cover, Arc::new(knots)))
    }

    /// One value for each knot, from those at each own patch's targets: the mean (38), or zero at fixed knots.
    pub(crate) fn gathered(&self, at_targets: &[Vec<f64>]) -> Vec<f64> {
        let Knots { targets, target_start, multiplicity, own_patches, .. } = &*self.knots;
        let mut means = vec![0.0; multiplicity.len()];
        for (&knot, value) in targets[target_start[own_patches.start]..].iter().zip(at_targets.iter().flatten()) {
            means[knot as usize] += value / f64::from(multiplicity[knot as usize]);
        }
        self.of_knots.add_up(self.ranks, &mut means);
        means
    }

    /// The values at all knots that are held, from those at the own ones.
    pub fn with_halo(&self, own: Vec<f64>) -> Vec<f64> {
        self.of_knots.around(self.ranks, own)
    }

    /// `C⁻¹ rhs` to a relative residual, and whether that was reached.
    pub(crate) fn solve(&self, solver: &Solver, rhs: &[f64], tolerance: f64) -> (Iterate, bool) {
        let (Iterate { u, history }, is_solved) =
            solver.iterate(self.ranks, &rhs[self.knots.held.own.clone()], tolerance);
        (Iterate { u: self.with_halo(u), history }, is_solved)
    }
}
