//! The ranks that work on one problem. All know the cover and take the same decisions, but each has only its part of
//! everything on it.

use std::cell::RefCell;
use std::sync::Arc;

use roundel_field::{Field, PassRecord};
use roundel_geometry::Circle;
use roundel_problem::Problem;
use roundel_skeleton::{Communicator, Iterate};
use serde::{Deserialize, Serialize};

use crate::fault::Fault;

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
    /// All of a field of which each rank has a part, for what must sample the whole domain. Collective.
    pub(crate) fn whole(&self, field: &Arc<Field>) -> Arc<Field> {
        let domain = self.problem.domain();
        let everywhere = Circle { center: domain.bounds().center(), radius: domain.diameter() };
        if self.ranks.size() == 1 { Arc::clone(field) } else { Arc::new(field.widened(self.ranks, &[everywhere])) }
    }
}
