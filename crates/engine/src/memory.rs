//! The host that keeps the results of steps in memory.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use rayon::prelude::*;
use roundel_cover::{Cover, Knots, PatchRows, Refinement};
use roundel_field::Field;
use roundel_problem::{Problem, Study};
use roundel_skeleton::{Alone, Iterate, Monitor, Request, Solution, SolveError, Solver, System};
use roundel_spectral::{Factors, Use};

use crate::progress::{Progress, Watcher};
use crate::series::{self, Series};
use crate::steps::{self, Fault, Host, Inverse, Merged, Plan, Solved, SolverErrors, Step, Store, Tract, Verdict};

/// The last pass of a solve.
pub struct Finished {
    pub(crate) inverse: Inverse,
    pub(crate) errors: SolverErrors,
    /// u everywhere.
    pub field: Arc<Field>,
    /// Why the field misses what was asked for, if it does.
    pub shortfall: Option<String>,
    /// u at the knots, and how the solve of C u = r went.
    pub solution: Solution,
    /// The entries of C, and its distinct blocks.
    pub size: [usize; 2],
    /// The wall time of each step, summed over all passes.
    pub seconds: [f64; Step::ALL.len()],
}

impl Finished {
    /// The knots.
    pub fn knots(&self) -> &Knots {
        &self.inverse.circles.knots
    }

    /// C.
    pub fn solver(&self) -> &Solver {
        &self.inverse.solver
    }
}

/// All that solving a problem leaves.
pub enum Outcome {
    /// For a steady problem.
    Steady(Box<Finished>),
    /// For one with time or modes.
    Series(Box<Series>),
}

impl Outcome {
    /// Solves a problem of any kind.
    pub fn of(problem: &Problem, watcher: Watcher) -> Result<Self, Fault> {
        // A parallel loop starts sooner from inside the pool.
        rayon::scope(|_| match problem.study() {
            Study::Steady => solve(problem, Use::Rims, watcher).map(Box::new).map(Self::Steady),
            Study::Time(timeline) => series::in_time(problem, timeline, watcher).map(Box::new).map(Self::Series),
            Study::Modes(request) => series::of_modes(problem, request, watcher).map(Box::new).map(Self::Series),
        })
    }

    /// The field that stands for all.
    pub fn field(&self) -> &Arc<Field> {
        match self {
            Self::Steady(finished) => &finished.field,
            Self::Series(series) => &series.fields[series.labels.headline()],
        }
    }

    /// Why it misses what was asked for, if it does.
    pub fn shortfall(&self) -> Option<String> {
        match self {
            Self::Steady(finished) => finished.shortfall.clone(),
            Self::Series(series) => series.shortfall.clone(),
        }
    }
}

/// Runs all passes of a steady problem.
pub fn solve(problem: &Problem, purpose: Use, watcher: Watcher) -> Result<Finished, Fault> {
    let mut memory = Memory {
        problem,
        watcher,
        factors: Arc::new(Factors::new(purpose)),
        plan: Plan::default(),
        covers: Vec::new(),
        fields: HashMap::new(),
        pilot: OnceLock::new(),
        pass: Pass::default(),
        seconds: Default::default(),
    };
    steps::run_passes(problem, &mut memory)?;
    Ok(Finished { seconds: memory.seconds, ..made(memory.pass.finished) })
}

struct Memory<'a> {
    problem: &'a Problem,
    watcher: Watcher<'a>,
    factors: Arc<Factors>,
    plan: Plan,
    /// Those of all passes so far.
    covers: Vec<Arc<Cover>>,
    /// Those that the plan still needs, by pass.
    fields: HashMap<usize, Arc<Field>>,
    pilot: OnceLock<Arc<Field>>,
    pass: Pass,
    seconds: [f64; Step::ALL.len()],
}

/// The results of the pass in force.
#[derive(Default)]
struct Pass {
    knots: Option<Arc<Knots>>,
    rows: Vec<PatchRows>,
    system: Option<System>,
    size: [usize; 2],
    /// With the error that the rows' biases make.
    solved: Option<(Solver, Solution, f64)>,
    finished: Option<Finished>,
    next: Option<Plan>,
}

fn made<T>(result: Option<T>) -> T {
    result.expect("steps are taken in order")
}

impl Store for Memory<'_> {
    type Error = Fault;

    fn problem(&self) -> &Problem {
        self.problem
    }

    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn factors(&self) -> Arc<Factors> {
        Arc::clone(&self.factors)
    }

    fn cover(&self) -> Result<Arc<Cover>, Fault> {
        self.earlier_cover(self.plan.history.len())
    }

    fn knots(&self) -> Result<Arc<Knots>, Fault> {
        Ok(made(self.pass.knots.clone()))
    }

    fn earlier_cover(&self, pass: usize) -> Result<Arc<Cover>, Fault> {
        Ok(Arc::clone(&self.covers[pass]))
    }

    fn refinements(&self, pass: usize) -> Result<Vec<Refinement>, Fault> {
        Ok(self.fields[&pass].refinements.clone())
    }

    fn earlier_field(&self, pass: usize) -> Result<Arc<Field>, Fault> {
        Ok(Arc::clone(&self.fields[&pass]))
    }

    fn pilot(&self) -> Result<Arc<Field>, Fault> {
        if let Some(pilot) = self.pilot.get() {
            return Ok(Arc::clone(pilot));
        }
        match solve(&self.problem.for_pilot(), Use::Rims, self.watcher)? {
            // A linear problem's pilot only lessens the variance, but a nonlinear one is linearised about it.
            Finished { shortfall: Some(message), .. } if !self.problem.is_linear() => {
                Err(Fault::Iterate(format!("in the pilot run: {message}")))
            }
            Finished { field, .. } => Ok(Arc::clone(self.pilot.get_or_init(|| field))),
        }
    }
}

impl Host for Memory<'_> {
    type Error = Fault;

    fn take(&mut self, step: Step) -> Result<(), Fault> {
        self.tell(step, 0.0)?;
        let started = Instant::now();
        match step {
            Step::Cover => self.covers.push(Arc::new(steps::cover(self, &Alone)?)),
            Step::Knots => self.pass.knots = Some(steps::knots(self, &Alone)?),
            Step::FloatingRows | Step::PathRows | Step::FittedRows => {
                let rows = self.rows(step)?;
                self.pass.rows.extend(rows);
            }
            Step::Merge => self.pass.system = Some(self.merge()?),
            Step::Solve => self.pass.solved = Some(self.solve()?),
            Step::Field => self.field()?,
        }
        self.seconds[step as usize] += started.elapsed().as_secs_f64();
        Ok(())
    }

    fn end_pass(&mut self) -> Result<bool, Fault> {
        let Some(plan) = self.pass.next.take() else { return Ok(false) };
        self.fields.retain(|kept, _| plan.iterate.iter().any(|(pass, _)| pass == kept));
        self.fields.insert(self.plan.history.len(), made(self.pass.finished.take()).field);
        self.plan = plan;
        Ok(true)
    }
}

impl Memory<'_> {
    /// `share` is how much of the step is done.
    fn tell(&self, step: Step, share: f64) -> Result<(), Fault> {
        let pass = self.plan.history.len();
        let before = pass.checked_sub(1).map(|last| &self.fields[&last]);
        let error = before.map(|field| field.error_estimate() / field.max_abs);
        let done = (step as usize as f64 + share) / Step::ALL.len() as f64;
        if (self.watcher)(Progress { pass, done, error }) { Ok(()) } else { Err(Fault::Stopped) }
    }

    /// Tells of so many patches, given how many more have begun.
    fn counter(&self, step: Step, total: usize) -> impl Fn(usize) -> Result<(), Fault> + Sync {
        let done = AtomicUsize::new(0);
        move |more| self.tell(step, (done.fetch_add(more, Ordering::Relaxed) + more) as f64 / total as f64)
    }

    fn tract(&self) -> Result<Tract<'static>, Fault> {
        Ok(Tract::new(&Alone, &*self.cover()?, self.knots()?))
    }

    fn rows(&self, step: Step) -> Result<Vec<PatchRows>, Fault> {
        let circles = steps::circles(self)?;
        let patches = step.patches(self.problem, &circles.cover);
        let pilot = (step == Step::PathRows).then(|| steps::pilot(self)).transpose()?;
        let (advance, draw) = (self.counter(step, patches.len()), steps::draw(self.problem, &self.plan));
        let rows = |&patch: &usize| {
            advance(1)?;
            let Some(pilot) = &pilot else { return circles.rows(patch) };
            let mut rows = circles.add_paths((pilot, draw), patch, None)?.rows;
            while !rows.has_paths(draw.paths) {
                advance(0)?;
                rows = circles.add_paths((pilot, draw), patch, Some(&rows))?.rows;
            }
            Ok(rows)
        };
        patches.par_iter().with_max_len(patches.len() / 256 + 1).map(rows).collect()
    }

    fn merge(&mut self) -> Result<System, Fault> {
        let (mut rows, mut weights) = (std::mem::take(&mut self.pass.rows), steps::room_for_weights(&*self.knots()?));
        rows.sort_by_key(|rows| rows.patch);
        let keep = |block: &[f64]| {
            weights.extend_from_slice(block);
            Ok::<_, Fault>(())
        };
        let Merged { mut system, nonzeros, blocks, .. } =
            steps::merge(self.problem, (&*self.cover()?, &self.tract()?), rows.into_iter().map(Ok), keep)?;
        self.pass.size = [nonzeros, blocks];
        system.patches.weights = weights;
        Ok(system)
    }

    fn solve(&mut self) -> Result<(Solver, Solution, f64), Fault> {
        let System { patches, rhs, standard_error, bias } = made(self.pass.system.take());
        let (solver, options) = (Solver::new(&Alone, patches), steps::solver_options(self.problem));
        let solution = solver.solve(&Alone, (&rhs, standard_error.as_deref()), None, &options, self);
        match solution.failure {
            Some(SolveError::Interrupted { .. }) => Err(Fault::Stopped),
            _ => {
                let bias = steps::bias(&Alone, &solver, bias.as_deref());
                Ok((solver, solution, bias))
            }
        }
    }

    fn field(&mut self) -> Result<(), Fault> {
        let (solver, solution, bias) = made(self.pass.solved.take());
        let Solution { iterate, failure, estimates, .. } = &solution;
        let mut inverse = Inverse::new(steps::circles(self)?, solver);
        let errors = SolverErrors::new(
            &Alone,
            estimates.algebraic_error,
            estimates.amplification,
            (&estimates.statistical_error, bias),
        );
        let failure = failure.as_ref().map(ToString::to_string);
        let solved = Solved { u: &iterate.u, iterations: iterate.iterations(), errors, failure };
        let advance = self.counter(Step::Field, inverse.circles.cover.patches.len());
        let (field, verdict) = steps::field((&mut inverse, &self.tract()?), &self.plan, solved, &move || advance(1))?;
        let (size, seconds) = (self.pass.size, self.seconds);
        let mut finished =
            Finished { inverse, errors, field: Arc::new(field), shortfall: None, solution, size, seconds };
        match verdict {
            Verdict::Done => {}
            Verdict::Again(plan) => self.pass.next = Some(plan),
            Verdict::Missed { message } => finished.shortfall = Some(message),
        }
        self.pass.finished = Some(finished);
        Ok(())
    }
}

impl Monitor for Memory<'_> {
    fn progress(&mut self, _: usize, _: f64) -> Request {
        if self.tell(Step::Solve, 0.5).is_ok() { Request::Continue } else { Request::Stop }
    }

    fn checkpoint(&mut self, _: &Iterate) {}
}
