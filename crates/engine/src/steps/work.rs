//! What each step makes of the results before it.

use std::borrow::Cow;
use std::sync::Arc;

use roundel_cover::{Cover, Knots, Refinement, lattice_share, place_knots, refined};
use roundel_field::Field;
use roundel_problem::{Problem, SolverMethod, SolverSettings};
use roundel_skeleton::{Communicator, Method, Options, Solver};
use roundel_spectral::{Factors, Load};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::blend::Blend;
use crate::border::{review, settle};
use crate::circles::{Advance, Circles, hazards};
use crate::defect::{SolverErrors, estimate};
use crate::plan::{Plan, Verdict};
use crate::{fault::Fault, newton, operator::Inverse, size::largest_among, tract::Tract, verdict::judge};

/// Where a step finds the results of those before it.
pub trait Store {
    /// Why one could not be had, or a step not taken.
    type Error: From<Fault> + Serialize + DeserializeOwned;

    /// The problem.
    fn problem(&self) -> &Problem;
    /// What the pass before asked of the one in force.
    fn plan(&self) -> &Plan;
    /// The factorisations that this process has made.
    fn factors(&self) -> Arc<Factors>;
    /// This rank's part of the cover of the pass in force.
    fn cover(&self) -> Result<Arc<Cover>, Self::Error>;
    /// Its knots.
    fn knots(&self) -> Result<Arc<Knots>, Self::Error>;
    /// The whole cover of a finished pass.
    fn earlier_cover(&self, pass: usize) -> Result<Arc<Cover>, Self::Error>;
    /// What the last finished pass, which has this number, asked for each patch of it.
    fn refinements(&self, pass: usize) -> Result<Vec<Refinement>, Self::Error>;
    /// The field of a finished pass that the plan's iterate names, as far as this rank's circles reach.
    fn earlier_field(&self, pass: usize) -> Result<Arc<Field>, Self::Error>;
    /// The field of Monte Carlo's fitted pilot, a whole run of [`Problem::for_pilot`], likewise. Not to be called in parallel loops.
    fn pilot(&self) -> Result<Arc<Field>, Self::Error>;
}

/// This rank's patches of the first cover, or of the one that the pass before asked for. Rank 0 makes all of an adaptive one.
pub fn cover<S: Store>(store: &S, ranks: &dyn Communicator) -> Result<Cover, S::Error> {
    let (problem, plan) = (store.problem(), store.plan());
    let last = plan.history.len().checked_sub(1).filter(|_| !plan.starts_afresh());
    let make = || {
        let cover = match (problem.settings().cover.lattice, plan.fall_back_to, last) {
            (Some(shape), ..) => lattice_share(problem, shape, [ranks.rank(), ranks.size()]),
            _ if ranks.rank() > 0 => Ok(Cover::new(Vec::new(), 0, None)),
            (None, Some(best), _) => Ok(Cover::clone(&*store.earlier_cover(best)?)),
            (None, None, Some(last)) => refined(problem, &*store.earlier_cover(last)?, &store.refinements(last)?),
            (None, None, None) => roundel_cover::cover(problem),
        };
        Ok(cover.map_err(Fault::from)?)
    };
    let cover = ranks.agree(make());
    if !plan.history.is_empty() {
        store.factors().end_pass();
    }
    cover
}

/// The knots of the cover.
pub fn knots<S: Store>(store: &S, ranks: &dyn Communicator) -> Result<Arc<Knots>, S::Error> {
    let cover = ranks.agree(store.cover())?;
    Ok(Tract::numbering(ranks, &cover, place_knots(store.problem(), &cover))?.knots)
}

/// The fields that make the best solution known before this pass, with their weights.
fn known<S: Store>(store: &S) -> Result<Vec<(Arc<Field>, f64)>, S::Error> {
    match store.problem().settings().has_fitted_pilot() {
        true => Ok(vec![(store.pilot()?, 1.0)]),
        false => store.plan().iterate.iter().map(|&(pass, weight)| Ok((store.earlier_field(pass)?, weight))).collect(),
    }
}

/// That solution, as the pilot of Monte Carlo's paths.
pub fn pilot<S: Store>(store: &S) -> Result<Blend, S::Error> {
    Ok(Blend::new(store.problem(), &known(store)?))
}

/// The local problems, which give the rows. A nonlinear problem is linearised about that solution.
pub fn circles<S: Store>(store: &S) -> Result<Circles, S::Error> {
    let (problem, plan) = (store.problem(), store.plan());
    let parts = (!problem.is_linear()).then(|| known(store)).transpose()?;
    let mut constants = vec![0.0; problem.unknowns().constraints.len()];
    for (k, guess) in problem.unknowns().guesses.iter().enumerate() {
        // The data of a linear problem are affine in the constants, so its rows may as well hold at zero.
        let blend = |parts: &Vec<(Arc<Field>, f64)>| {
            guess + parts.iter().map(|(field, weight)| weight * (field.constants[k] - guess)).sum::<f64>()
        };
        constants[k] = parts.as_ref().map_or(0.0, blend);
    }
    let newton = parts.map(|parts| (Blend::new(problem, &parts), plan.history.len() + 1));
    Ok(Circles {
        problem: problem.clone(),
        cover: store.cover()?,
        knots: store.knots()?,
        factors: store.factors(),
        newton,
        viscosity: plan.viscosity(),
        shift: 0.0,
        constants,
    })
}

/// How the problem wants C u = r solved.
pub fn solver_options(problem: &Problem) -> Options {
    let SolverSettings { method, parts, overlap, tolerance, accuracy, max_iterations } = problem.settings().solver;
    let method = match method {
        SolverMethod::TwoLevel => Method::TwoLevel,
        SolverMethod::Ras => Method::Ras,
        SolverMethod::Schur => Method::Schur,
    };
    Options { method, parts, overlap, tolerance, accuracy, max_iterations, hazards: hazards(problem) }
}

/// The largest error in u that comes of the `biases` of the own knots' rows. Collective.
pub fn bias(ranks: &dyn Communicator, solver: &Solver, biases: Option<&[f64]>) -> f64 {
    biases.map_or(0.0, |biases| largest_among(ranks, solver.iterate(ranks, biases, 0.01).0.u))
}

/// How the solve of C u = r went.
pub struct Solved<'a> {
    /// u at the knots that are held, with any unknown constants held.
    pub u: &'a [f64],
    /// The iterations that it took.
    pub iterations: usize,
    /// How errors reach u.
    pub errors: SolverErrors,
    /// Why it failed, if it did.
    pub failure: Option<String>,
}

/// u everywhere with its error, and what is to follow.
pub fn field(
    (inverse, tract): (&mut Inverse, &Tract),
    plan: &Plan,
    solved: Solved,
    advance: Advance,
) -> Result<(Field, Verdict), Fault> {
    let (mut u, mut columns, ranks) = (Cow::Borrowed(solved.u), Vec::new(), tract.ranks);
    if !inverse.circles.constants.is_empty() {
        (inverse.border, columns) = settle((&inverse.circles, tract), &inverse.solver, u.to_mut())?;
    }
    let load = Load { columns: &columns, ..Load::OWN };
    let (mut field, tails) = inverse.circles.field(tract, &u, load)?;
    let stated = inverse.circles.problem.unknowns().guesses.len();
    let step = newton::assess((&inverse.circles, ranks), plan, &field, inverse.border.effect(&columns[..stated]))?;
    // While Newton's method is far from its end, the cover need only be good enough for the next step.
    let rough = largest_among(ranks, tails.iter().copied()) * solved.errors.amplification;
    let blame = if step.as_ref().is_some_and(|step| step.can_spare(rough, &inverse.circles.problem, &field)) {
        field.estimate.errors = vec![rough; field.patches.len()];
        (field.estimate.drifts, field.estimate.budget.local) = (vec![0.0; field.patches.len()], rough);
        None
    } else {
        Some(estimate((inverse, tract), (&mut field, &u, &tails), load, &solved.errors, advance)?)
    };
    let verdict = judge((&inverse.circles, ranks), plan, solved.iterations, &mut field, blame.as_deref(), step)?;
    // No further pass can build on a linear solve that failed.
    let verdict = match solved.failure {
        Some(message) => Verdict::Missed { message },
        None => review(ranks, &inverse.circles.problem, &inverse.border, &mut field, verdict)?,
    };
    Ok((field, verdict))
}
