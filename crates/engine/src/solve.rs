//! Solving a problem, and then its equation for further sources.

use std::sync::{Arc, OnceLock};

use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, Problem};
use roundel_skeleton::Alone;
use roundel_spectral::{Drive, Function, Load, Use};

use crate::border::{check_balances, constant_errors};
use crate::defect::{SolverErrors, estimate};
use crate::memory::{self, Outcome};
use crate::{Error, Progress, Solution, operator::Inverse, tract::Tract};

/// Solves a problem to its tolerance, on rayon's threads.
pub fn solve(problem: &Problem) -> Result<Solution, Error> {
    solve_watched(problem, |_| true)
}

/// The same, telling `watcher` of progress, often and from any thread. The solve stops soon after it returns false.
pub fn solve_watched(problem: &Problem, watcher: impl Fn(Progress) -> bool + Sync) -> Result<Solution, Error> {
    let outcome = Outcome::of(problem, &watcher)?;
    let solution = match &outcome {
        Outcome::Steady(finished) => Solution::new(problem, Arc::clone(&finished.field)),
        Outcome::Series(series) => Solution::of_series(problem, series),
    };
    Error::unless_met(outcome.shortfall(), solution)
}

/// A source for an [`Operator`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Source<'a> {
    /// A function of position.
    Function(&'a (dyn Fn([f64; 2]) -> f64 + Sync)),
    /// A solution on the same domain.
    Field(&'a Solution),
}

/// A problem's equation and conditions, factorised once to answer many sources.
///
/// Write the equation as `L u + f = 0`, signed so that u_xx has a positive coefficient. The operator solves it for any
/// f, with the data of the conditions and of the constraints set to zero. A nonlinear problem gives its linearisation at
/// the last iterate.
pub struct Operator {
    inverse: Inverse,
    errors: SolverErrors,
    solution: Solution,
}

impl Operator {
    /// Solves the problem, and keeps the circles that met its tolerance. It must be steady, on a bounded domain.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        if !problem.is_steady() {
            return Err(Error::Input("an operator is that of a steady problem. Remove [time] or [modes]".into()));
        } else if problem.exterior().is_some() {
            let message = "an operator cannot take sources all over an unbounded domain. Give the domain an outline";
            return Err(Error::Input(message.into()));
        }
        let finished = rayon::scope(|_| memory::solve(&problem.for_sources(), Use::Sources, &|_| true))?;
        let solution = Error::unless_met(finished.shortfall, Solution::new(problem, finished.field))?;
        Ok(Self { solution, inverse: finished.inverse, errors: finished.errors })
    }

    /// The solution for the problem's own data.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The solution for another source. The circles stay as they are, so a source that varies faster than the problem's
    /// own data may miss the tolerance; the error estimate shows it. That leaves out any error of the source itself.
    pub fn solve(&self, source: Source) -> Result<Solution, Error> {
        let (circles, sampler) = (&self.inverse.circles, OnceLock::new());
        let source = match &source {
            // On the same cover each circle has its own expansion, and nothing is interpolated.
            Source::Field(Solution { field, .. }) if field.is_on(&circles.cover) => {
                Function { own: &field.expansions, rest: None }
            }
            Source::Field(solution) => Function { own: &[], rest: Some(sampler.get_or_init(|| solution.sampler())) },
            Source::Function(function) => Function { own: &[], rest: Some(&Values(*function)) },
        };
        let drive = Drive::of_source(circles.equation(), source);
        let load = Load { drive: Some(&drive), ..Load::NONE };
        let tract = &Tract::new(&Alone, &circles.cover, Arc::clone(&circles.knots));
        let Some([u, constants]) = self.inverse.respond(tract, load)? else {
            let message = "GMRES did not converge for this source. Check that it is finite in all of the domain".into();
            return Err(Error::NotConverged { message, best: None });
        };
        // Whatever GMRES left is in the defect.
        let errors = SolverErrors::new(&Alone, 0.0, self.errors.amplification, (&[], 0.0));
        let load = Load { columns: &constants, ..load };
        let (mut field, tails) = self.inverse.circles.field(tract, &u, load)?;
        field.constants.clone_from(&constants);
        estimate((&self.inverse, tract), (&mut field, &u, &tails), load, &errors, &|| Ok(()))?;
        check_balances(&self.solution.problem, &self.inverse.border, &field, 10.0)?;
        field.estimate.constant_errors = constant_errors(&Alone, &self.solution.problem, &self.inverse.border, &field);
        Ok(Solution::new(&self.solution.problem, Arc::new(field)))
    }
}

/// A function of which only the values are wanted.
struct Values<'a>(&'a (dyn Fn(Point) -> f64 + Sync));

impl Iterate for Values<'_> {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        points.iter().map(|&point| Jet { u: self.0(point), ..Jet::default() }).collect()
    }
}
