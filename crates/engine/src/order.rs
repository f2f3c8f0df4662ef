//! The order of the steps, and the loop over passes.

use roundel_cover::Cover;
use roundel_problem::{FloatingMethod, PerimeterMethod, Problem};

/// One step of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Covers the domain with circles.
    Cover,
    /// Places knots on their rims.
    Knots,
    /// Computes the rows of floating circles.
    FloatingRows,
    /// Computes the rows of perimeter circles, and perhaps of the others, by Monte Carlo.
    PathRows,
    /// Computes the rows of perimeter circles by least squares.
    FittedRows,
    /// Joins the rows into C and r.
    Merge,
    /// Solves C u = r.
    Solve,
    /// Extends u to the domain, solves for its error, and decides whether another pass is due.
    Field,
}

impl Step {
    /// Every step, in order.
    pub const ALL: [Step; 8] = [
        Self::Cover,
        Self::Knots,
        Self::FloatingRows,
        Self::PathRows,
        Self::FittedRows,
        Self::Merge,
        Self::Solve,
        Self::Field,
    ];

    /// The step that gives the rows of floating patches, or of the others.
    pub fn for_rows(problem: &Problem, is_floating: bool) -> Self {
        let settings = problem.settings();
        match (is_floating, settings.floating.method, settings.perimeter.method) {
            (true, FloatingMethod::MonteCarlo, _) | (false, _, PerimeterMethod::MonteCarlo) => Self::PathRows,
            (true, ..) => Self::FloatingRows,
            (false, ..) => Self::FittedRows,
        }
    }

    /// False for the rows of a method that was not chosen.
    pub fn takes_part(self, problem: &Problem) -> bool {
        !matches!(self, Self::FloatingRows | Self::PathRows | Self::FittedRows)
            || [true, false].map(|is_floating| Self::for_rows(problem, is_floating)).contains(&self)
    }

    /// The own patches whose rows it gives.
    pub fn patches(self, problem: &Problem, cover: &Cover) -> Vec<usize> {
        cover
            .held
            .own
            .clone()
            .filter(|&patch| self == Self::for_rows(problem, cover.patches[patch].is_floating()))
            .collect()
    }

    /// Whether it asks its store for a pilot with least-squares rows: for the paths, or to linearise about.
    pub fn needs_pilot(self, problem: &Problem) -> bool {
        let is_linearised = matches!(self, Self::FloatingRows | Self::Field) && !problem.is_linear();
        problem.settings().has_fitted_pilot() && (self == Self::PathRows || is_linearised)
    }
}

/// Keeps the results of steps.
pub trait Host {
    /// Why it could not go on.
    type Error;

    /// Takes a step of the pass in force and keeps the result, unless it has that already.
    fn take(&mut self, step: Step) -> Result<(), Self::Error>;

    /// Whether the pass in force asked for another. If so, the next steps belong to that one.
    fn end_pass(&mut self) -> Result<bool, Self::Error>;
}

/// Takes the steps again and again, until the field asks for no other pass.
pub fn run_passes<H: Host>(problem: &Problem, host: &mut H) -> Result<(), H::Error> {
    loop {
        Step::ALL.into_iter().filter(|step| step.takes_part(problem)).try_for_each(|step| host.take(step))?;
        if !host.end_pass()? {
            return Ok(());
        }
    }
}
