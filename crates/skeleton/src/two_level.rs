//! The two-level preconditioner: a coarse correction, then Gauss-Seidel sweeps over the patches.

use crate::coarse_space::CoarseSpace;
use crate::gmres::Preconditioner;
use crate::multilevel::CoarseSolver;
use crate::schur::Schur;
use crate::{Communicator, Skeleton};

/// Sweeps in one application. Empirical: for the Laplacian any count from 2 to 6 takes the same time, and under
/// anisotropy or convection 2 is up to twice as slow.
pub(crate) const SWEEPS: usize = 4;

/// A solve that reaches this iteration has its coarse problem factorised, if that has at most so many unknowns.
const DIRECT_COARSE_SOLVE: (usize, usize) = (14, 100_000);

/// Aggregates lose the level of u on an inclusion, so with materials the coarse problem of so many patches is factorised at once.
const DIRECT_WITH_FACES: usize = 20_000;
/// A solve that reaches this iteration goes on by Schur condensation, if there are at most so many knots.
const DIRECT_SOLVE: (usize, usize) = (60, 500_000);

pub(crate) struct TwoLevel {
    space: CoarseSpace,
    coarse: CoarseSolver,
    /// Takes over when the iteration is slow, as it is when there are few circles to a wavelength.
    pub(crate) rescue: Option<Schur>,
}

impl TwoLevel {
    /// Collective.
    pub(crate) fn new(ranks: &dyn Communicator, matrix: &Skeleton) -> Self {
        let space = CoarseSpace::new(ranks, matrix);
        let mut coarse = CoarseSolver::new(ranks, space.galerkin(ranks, matrix));
        if ranks.any(!matrix.patches.faces.is_empty()) && matrix.patch_layout.total() <= DIRECT_WITH_FACES {
            coarse.make_direct(ranks);
        }
        Self { coarse, space, rescue: None }
    }
}

impl Preconditioner for TwoLevel {
    fn apply(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &mut [f64], defect: &mut [f64]) {
        if let Some(rescue) = &self.rescue {
            return rescue.apply(ranks, matrix, v, z, defect);
        }
        self.space.prolong(ranks, matrix, self.coarse.solve(ranks, self.space.restrict(ranks, matrix, v, true)), z);
        matrix.defect(ranks, v, z, defect);
        for _ in 0..SWEEPS {
            matrix.sweep(ranks, z, defect);
        }
    }

    fn adapt(&mut self, ranks: &dyn Communicator, matrix: &Skeleton, iteration: usize) {
        let is_due = |(due, largest): (usize, usize), size: usize| iteration == due && size <= largest;
        if is_due(DIRECT_COARSE_SOLVE, matrix.patch_layout.total()) {
            self.coarse.make_direct(ranks);
        }
        if is_due(DIRECT_SOLVE, matrix.knots.layout.total()) && self.rescue.is_none() {
            self.rescue = Schur::new(ranks, matrix, None).ok();
        }
    }
}
