//! The solution as one expansion for each patch.

use rayon::prelude::*;
use roundel_cover::{Cover, Knots};
use roundel_geometry::{Domain, Region};
use roundel_problem::Linearised;
use roundel_spectral::{Expansion, LocalError, LocalField, LocalSolver};

use crate::{PassRecord, Sampler, SolverOutcome, estimate};

/// u everywhere in the domain. At each point, the patch in which that point lies deepest gives the value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Field {
    /// The cover.
    pub patches: Vec<Region>,
    /// The solution on each patch.
    pub expansions: Vec<Expansion>,
    /// The estimated error that each patch makes by itself.
    pub errors: Vec<f64>,
    /// The smooth part of each patch's error, which adds up across the domain. Those of opposite sign may cancel.
    pub drifts: Vec<f64>,
    /// The estimated error of the whole, by cause.
    pub budget: ErrorBudget,
    /// The largest |u|.
    pub max_abs: f64,
    /// How many times another pass should halve each patch's circle. Empty if the cover is to stay.
    pub halvings: Vec<u8>,
    /// The passes that led to this field, its own last.
    pub history: Vec<PassRecord>,
}

/// Estimates of the largest absolute error in u from each cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ErrorBudget {
    /// The worst patch's own error.
    pub local: f64,
    /// The sum of the patches' smooth errors, as C⁻¹ amplifies it.
    pub accumulated: f64,
    /// What GMRES left.
    pub algebraic: f64,
    /// Rounding errors in the rows, as C⁻¹ amplifies them.
    pub rounding: f64,
    /// Monte Carlo's sampling error.
    pub statistical: f64,
    /// The distance still left to the solution of a nonlinear problem.
    pub newton: f64,
}

impl ErrorBudget {
    /// The estimate of the largest absolute error in u.
    pub fn total(&self) -> f64 {
        self.local + self.accumulated + self.algebraic + self.rounding + self.statistical + self.newton
    }
}

impl Field {
    /// Solves each patch's local problem with `u` on its rim, and estimates the error.
    /// `advance` is told how many more patches are done.
    pub fn new(
        equation: &Linearised,
        cover: &Cover,
        knots: &Knots,
        u: &[f64],
        outcome: &SolverOutcome,
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Self, LocalError> {
        let solver = LocalSolver::new(equation, cover, knots);
        let all: Vec<usize> = (0..cover.patches.len()).collect();
        // Runs of floating circles are solved together; a perimeter patch is a task by itself.
        let runs = all.chunk_by(|&a, &b| cover.patches[a].is_floating() && cover.patches[b].is_floating());
        let tasks: Vec<&[usize]> = runs.flat_map(|run| run.chunks(32)).collect();
        let solve = |task: &&[usize]| solver.fields(task, u).inspect(|_| advance(task.len()));
        let locals: Vec<Vec<LocalField>> = tasks.par_iter().with_max_len(1).map(solve).collect::<Result<_, _>>()?;

        let (mut expansions, mut errors, mut drifts) = (Vec::with_capacity(all.len()), Vec::new(), Vec::new());
        for local in locals.into_iter().flatten() {
            expansions.push(local.expansion);
            errors.push(local.error);
            drifts.push(local.drift);
        }
        let patches = cover.patches.clone();
        let mut field = Self { patches, expansions, errors, drifts, ..Self::default() };
        estimate::complete(&mut field, equation, u, outcome)?;
        Ok(field)
    }

    /// The error in each patch's rows, if some patches may sway u far more than others, as do those in a good
    /// conductor or where a flow converges. `budget.accumulated` supposes that all count alike, so it must then be
    /// raised to the response of C⁻¹ to these.
    pub fn uneven_row_errors(&self, equation: &Linearised) -> Option<Vec<f64>> {
        let is_even = equation.constant_operator().is_some_and(|o| o.xx == o.yy && [o.xy, o.x, o.y] == [0.0; 3]);
        (!is_even).then(|| estimate::row_errors(self))
    }

    /// The estimated largest absolute error in u.
    pub fn error_estimate(&self) -> f64 {
        self.budget.total()
    }

    /// Prepares to evaluate the field at any points of its domain.
    pub fn sampler<'a>(&'a self, domain: &'a Domain) -> Sampler<'a> {
        Sampler::new(self, domain)
    }
}
