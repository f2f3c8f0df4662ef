//! What a field came from.

use std::sync::Arc;

use roundel_engine::memory::Finished;
use roundel_engine::steps::{Effort, Labels};
use roundel_field::Field;
use roundel_problem::Problem;
use roundel_skeleton::Diagnostics;

/// What a field came from. `E` is why another field could not be had.
pub enum Origin<'a, E> {
    /// One solve of C u = r.
    Solve(Solve),
    /// It stands for several times or modes.
    Series {
        /// What they are.
        labels: &'a Labels,
        /// The work that they took.
        effort: &'a Effort,
        /// Gives this rank's part of the field of each number. Collective.
        field: &'a dyn Fn(usize) -> Result<Arc<Field>, E>,
    },
}

/// The last solve of C u = r.
pub struct Solve {
    /// The order of C.
    pub knots: usize,
    /// Its entries, with the diagonal.
    pub nonzeros: usize,
    /// The order of the condensed system, if there was one.
    pub condensed_knots: Option<usize>,
    /// The relative residual at the start and after each iteration.
    pub residuals: Vec<f64>,
    /// With `report.exact`: x, y and u at this rank's share of the knots.
    pub at_knots: Option<[Vec<f64>; 3]>,
    /// With `report.matrix`.
    pub matrix: Option<Diagnostics>,
}

impl Solve {
    /// That of a problem that was solved in memory.
    pub fn of(problem: &Problem, finished: &Finished) -> Self {
        let (request, knots, iterate) = (problem.report(), finished.knots(), &finished.solution.iterate);
        Self {
            knots: knots.count(),
            nonzeros: finished.size[0],
            condensed_knots: finished.solution.condensed,
            residuals: iterate.history.clone(),
            at_knots: request.exact.as_ref().map(|_| [&knots.x, &knots.y, &iterate.u].map(Vec::clone)),
            matrix: request.matrix.then(|| finished.solver().diagnostics()),
        }
    }
}
