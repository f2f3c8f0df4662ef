//! The local problems of one pass.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use roundel_cover::{Cover, Knots, PatchRows};
use roundel_field::Field;
use roundel_problem::{CoefficientError, Iterate, Linearised, Problem};
use roundel_skeleton::{Communicator, Hazards};
use roundel_spectral::{Expansion, Factors, Load, LocalError, LocalSolution, LocalSolver, Piecewise};
use roundel_stochastic::{Draw, Drawn, add_paths};

use crate::{blend::Blend, fault::Fault, size::largest, tract::Tract};

/// Is told that one more of a step's patches is done, and may stop the step. Any thread calls it.
pub type Advance<'a> = &'a (dyn Fn() -> Result<(), Fault> + Sync);

/// A linear equation on a cover: all that is needed to solve it on any one circle.
pub struct Circles {
    pub(crate) problem: Problem,
    /// The cover, or this rank's part of it.
    pub cover: Arc<Cover>,
    /// Its knots.
    pub knots: Arc<Knots>,
    pub(crate) factors: Arc<Factors>,
    /// For a nonlinear problem: what it is linearised about, and the number of this step of Newton's method.
    pub(crate) newton: Option<(Blend, usize)>,
    /// What continuation adds to the equation.
    pub(crate) viscosity: f64,
    /// The multiple of the mass that is added to the term in u.
    pub(crate) shift: f64,
    /// The values of the unknown constants at which the rows hold, and then of the time.
    pub(crate) constants: Vec<f64>,
}

impl Circles {
    /// The rows of a patch, by a spectral method or by least squares.
    pub fn rows(&self, patch: usize) -> Result<PatchRows, Fault> {
        self.solver().rows(patch).map_err(|error| self.fault(error))
    }

    /// The rows of a patch by Monte Carlo, with more paths than `earlier` has but perhaps not yet all.
    pub fn add_paths(
        &self,
        (pilot, draw): (&Blend, Draw),
        patch: usize,
        earlier: Option<&PatchRows>,
    ) -> Result<Drawn, Fault> {
        Ok(add_paths(&self.equation(), (pilot, draw), (&self.cover, &self.knots, patch), earlier)?)
    }

    pub(crate) fn iterate(&self) -> Option<&dyn Iterate> {
        self.newton.as_ref().map(|(blend, _)| blend as &dyn Iterate)
    }

    pub(crate) fn equation(&self) -> Linearised<'_> {
        self.problem
            .linearised(self.iterate())
            .with_viscosity(self.viscosity)
            .shifted(self.shift)
            .with_constants(&self.constants)
    }

    pub(crate) fn solver(&self) -> LocalSolver<'_> {
        LocalSolver::new(self.equation(), &self.cover, &self.knots, &self.factors)
    }

    /// The solution on a patch, from u at all knots.
    pub(crate) fn extension(&self, patch: usize, u: &[f64], load: Load) -> Result<LocalSolution, LocalError> {
        self.solver().solve(patch, &u[self.knots.group_stencil(&self.cover, patch)], load, None)
    }

    /// The solution on every patch, as a field whose error is not yet known, and the tail of each own local solution.
    /// Collective.
    pub(crate) fn field(&self, tract: &Tract, u: &[f64], load: Load) -> Result<(Field, Vec<f64>), Fault> {
        let solutions = self.each(tract.ranks, |patch| self.extension(patch, u, load), &|| Ok(()))?;
        let (expansions, tails) = solutions.into_iter().map(|local| (local.expansion, local.tail)).unzip();
        let mut field = self.field_of(tract, self.padded(expansions), u);
        field.constants = self.constants.iter().enumerate().map(|(k, held)| held + load.weight(Some(k))).collect();
        Ok((field, tails))
    }

    /// The field with some expansions and values at the knots. It can be sampled in every own circle. Collective.
    pub(crate) fn field_of(&self, tract: &Tract, mut expansions: Vec<Expansion>, u: &[f64]) -> Field {
        tract.of_patches.refresh_each(tract.ranks, &mut expansions);
        let mut field = Field::on(&self.cover, expansions);
        field.max_abs = tract.ranks.most(self.size_at(u, 0..u.len()));
        field
    }

    /// The largest |u| at those of some knots that max |u| covers.
    pub(crate) fn size_at(&self, u: &[f64], knots: impl Iterator<Item = usize>) -> f64 {
        let all_count = self.problem.exterior().is_none() && self.problem.all_point_sources().is_empty();
        largest(knots.filter(|&knot| all_count || self.problem.counts(self.knots.point(knot))).map(|knot| u[knot]))
    }

    /// Adds a load's Dirichlet values to the fixed knots on the rims of some patches.
    pub(crate) fn fix(
        &self,
        knots: &Knots,
        patches: Range<usize>,
        load: Load,
        rims: &mut [f64],
    ) -> Result<(), CoefficientError> {
        let first = knots.stencil_start[patches.start];
        for patch in patches {
            let fixed = Vec::from_iter(knots.fixed(patch));
            let columns = (0..load.columns.len()).map(Some).chain([None]);
            for column in columns.filter(|&column| !fixed.is_empty() && load.weight(column) != 0.0) {
                let values = knots.fixed_values(&self.cover, &self.equation().column(column), patch)?;
                fixed.iter().zip(values).for_each(|(knot, value)| rims[knot - first] += load.weight(column) * value);
            }
        }
        Ok(())
    }

    /// An expansion as a function on a patch.
    pub(crate) fn on<'a>(&'a self, patch: usize, expansion: &'a Expansion) -> Piecewise<'a> {
        expansion.on(&self.cover.patches[patch], self.problem.arrangement())
    }

    /// The value at each knot of a tract of the expansions of the patches that give it its row, and zero at fixed knots.
    /// Collective.
    pub(crate) fn at_knots<'a>(&self, tract: &Tract, expansion: impl Fn(usize) -> &'a Expansion + Sync) -> Vec<f64> {
        let knots = &*tract.knots;
        let at_targets = |patch: usize| self.on(patch, expansion(patch)).values(&knots.target_points(patch));
        tract.gathered(&self.own().into_par_iter().with_min_len(8).map(at_targets).collect::<Vec<_>>())
    }

    /// The patches of this rank.
    pub(crate) fn own(&self) -> Range<usize> {
        self.cover.held.own.clone()
    }

    /// Does something for each of them, on all threads. Collective.
    pub(crate) fn each<T: Send>(
        &self,
        ranks: &dyn Communicator,
        work: impl Fn(usize) -> Result<T, LocalError> + Sync,
        advance: Advance,
    ) -> Result<Vec<T>, Fault> {
        let one = |patch| work(patch).map_err(|error| self.fault(error)).and_then(|done| advance().map(|()| done));
        // Perimeter patches are far dearer than the rest, and lie together, so tasks stay short.
        ranks.agree(self.own().into_par_iter().with_max_len(self.own().len() / 256 + 1).map(one).collect())
    }

    /// An entry for each patch that is held, from those of the own ones.
    pub(crate) fn padded<T: Default>(&self, mut own: Vec<T>) -> Vec<T> {
        own.splice(..0, (0..self.own().start).map(|_| T::default()));
        own.resize_with(self.cover.patches.len(), T::default);
        own
    }

    pub(crate) fn fault(&self, error: LocalError) -> Fault {
        Fault::of_local(error, self.newton.as_ref().map(|&(_, step)| step).filter(|_| self.problem.is_steady()))
    }
}

/// What could make a problem's C nearly singular.
pub(crate) fn hazards(problem: &Problem) -> Hazards {
    Hazards { may_feed: problem.may_feed(), has_interfaces: problem.arrangement().faces().len() > 1 }
}
