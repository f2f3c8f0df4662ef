//! The ranks that work on one problem. Each takes a range of the patches, and all take the same decisions.

use std::cell::RefCell;
use std::ops::Range;

use roundel_field::PassRecord;
use roundel_problem::Problem;
use roundel_skeleton::{Communicator, Iterate};
use roundel_spectral::LocalError;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{circles::Circles, fault::Fault};

/// The work that a result took.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Effort {
    /// The solves with C, at either degree.
    pub solves: usize,
    /// The most iterations of GMRES in one of them.
    pub iterations: usize,
    /// The largest relative residual that one left.
    pub residual: f64,
    /// The operators that were factorised, at either degree.
    pub operators: usize,
    /// The steps in time that were kept, in all passes.
    pub steps: usize,
    /// The circles of the last operator.
    pub circles: usize,
    /// Its knots.
    pub knots: usize,
    /// The entries of its C.
    pub nonzeros: usize,
    /// The passes, each of which is a whole run.
    pub passes: Vec<PassRecord>,
}

impl Effort {
    pub(super) fn note_solve(&mut self, iterate: &Iterate) {
        self.solves += 1;
        self.iterations = self.iterations.max(iterate.iterations());
        self.residual = self.residual.max(iterate.history.last().copied().unwrap_or(0.0).min(1.0));
    }

    /// Records a pass that ended with this error.
    pub(crate) fn end_pass(&mut self, error_estimate: f64) {
        let Self { circles, knots, iterations, .. } = *self;
        self.passes.push(PassRecord { circles, knots, iterations, error_estimate, refined: 0, newton: None });
    }
}

pub(crate) struct Team<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) ranks: &'a dyn Communicator,
    pub(crate) effort: RefCell<Effort>,
    /// Is told of each solve, and may stop the work.
    pub(crate) tell: &'a dyn Fn(&Effort) -> Result<(), Fault>,
}

impl Team<'_> {
    /// The patches of this rank.
    pub(crate) fn share(&self, circles: &Circles) -> Range<usize> {
        let first = |rank: usize| circles.cover.patches.len() * rank / self.ranks.size();
        first(self.ranks.rank())..first(self.ranks.rank() + 1)
    }

    /// Does something for each of them. Collective.
    pub(crate) fn own<T: Send>(
        &self,
        circles: &Circles,
        work: impl Fn(usize) -> Result<T, LocalError> + Sync,
    ) -> Result<Vec<T>, Fault> {
        self.ranks.agree(circles.each_of(self.share(circles), work, &|| Ok(())))
    }

    /// The same, with the results of all ranks.
    pub(crate) fn all<T: Send + Serialize + DeserializeOwned>(
        &self,
        circles: &Circles,
        work: impl Fn(usize) -> Result<T, LocalError> + Sync,
    ) -> Result<Vec<T>, Fault> {
        Ok(self.joined(self.own(circles, work)?))
    }

    /// The lists of all ranks, end to end. Collective.
    pub(crate) fn joined<T: Serialize + DeserializeOwned>(&self, own: Vec<T>) -> Vec<T> {
        self.ranks.all_gather(own).into_iter().flatten().collect()
    }
}
