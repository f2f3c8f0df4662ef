//! Loading a problem, and asking it questions.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Domain, Point, Wall};

use crate::boundary::{Assignment, Boundary};
use crate::equation::Equation;
use crate::error::ProblemError;
use crate::formulas::{Formulas, IN_DOMAIN, IN_SPACE, digest};
use crate::input::document::Node;
use crate::input::{syntax, text};
use crate::report::{self, ReportRequest};
use crate::settings::Settings;
use crate::tape::Tape;
use crate::terms::Jet;
use crate::tuning::{self, Record};
use crate::{checks, form, limits, shapes, start};

/// A validated boundary value problem, with the settings to solve it by. Cloning it is cheap.
///
/// ```
/// let problem = roundel_problem::Problem::parse(
///     r#"equation = "-lap(u) = 2*x"
///        domain.rectangle = [0, 0, 1, 1]
///        boundary.default = "u = 0""#,
/// )?;
/// assert_eq!(problem.linearised(None).sources(&[[0.25, 0.5]]), Ok(vec![0.5]));
/// # Ok::<(), roundel_problem::ProblemError>(())
/// ```
#[derive(Clone)]
pub struct Problem {
    pub(crate) model: Arc<Model>,
    settings: Settings,
    record: Record,
}

/// The part of a problem that no tuning changes.
pub(crate) struct Model {
    pub(crate) equation: Equation,
    pub(crate) boundary: Boundary,
    guess: Tape<6>,
    linear: bool,
    piece_names: Vec<String>,
    report: ReportRequest,
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Problem").field("equation", &self.equation_text()).finish_non_exhaustive()
    }
}

impl Problem {
    /// Reads a problem file, and applies `overrides`, each of the form `KEY=TOML_VALUE`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, ProblemError> {
        let root = syntax::parse(&path.display().to_string(), &text::read(path, limits::PROBLEM_BYTES)?, overrides)?;
        Self::from_tree(&root, path.parent().unwrap_or(Path::new("")))
    }

    /// Reads the text of a problem file. Files that it names are found from the working directory.
    pub fn parse(text: &str) -> Result<Self, ProblemError> {
        Self::from_tree(&syntax::parse("problem", &text::unix_lines(text), &[])?, Path::new(""))
    }

    fn from_tree(root: &Node, folder: &Path) -> Result<Self, ProblemError> {
        let root = root.table("")?;
        let mut record = Record::default();
        let formulas = Formulas::new(root.entries("define")?)?;
        let node = root.require("equation", r#"equation = "lap(u) + 1 = 0", above the first [table]"#)?;
        let text = node.text(r#"an equation such as "lap(u) + 1 = 0""#)?;
        let mut equation = Equation::new(text, formulas.parse_equation(node, IN_DOMAIN)?);
        record.set("equation", digest([&equation.formula]));
        let guess = root.get("guess").map_or(Ok(Formula::number(0.0)), |node| formulas.parse(node, IN_SPACE))?;
        record.set("guess", digest([&guess]));

        let (domain, pieces) = shapes::read(root, &formulas, folder, &mut record)?;
        let assignment = Assignment::read(root, &domain, pieces, &formulas, &mut record)?;
        let boundary = Boundary::new(domain, &assignment, &mut record)?;
        let linear = !equation.all.needs_jets() && !boundary.walls.iter().any(|wall| wall.condition.all.needs_jets());
        let settings = tuning::read(root, &formulas, boundary.domain.bounds(), linear, &mut record)?;
        let report = report::read(root.table("report")?, &formulas, &boundary.domain, &assignment, &mut record)?;
        record.warnings.extend(formulas.unused()?);

        checks::refuse_jumps(&equation, node, &formulas, &boundary.domain)?;
        let guess = Tape::new(&form::jet(&match guess.constant() {
            _ if linear => Formula::number(0.0),
            Some(0.0) => start::first_iterate(&equation, &boundary),
            _ => guess,
        }));
        record.warnings.extend(checks::run(&mut equation, &node.place, &boundary, &assignment.place, &guess)?);
        let model = Model { equation, boundary, guess, linear, piece_names: assignment.piece_names, report };
        Ok(Self { model: Arc::new(model), settings, record })
    }

    /// The problem that supplies Monte Carlo's control variate: the same, with least-squares perimeter rows and the
    /// default solver.
    pub fn for_pilot(&self) -> Self {
        let mut pilot = self.clone();
        tuning::reset_for_pilot(&mut pilot.settings, &mut pilot.record);
        pilot
    }

    /// The domain, with a vertex wherever the boundary data or the kind of condition jump or kink.
    pub fn domain(&self) -> &Domain {
        &self.model.boundary.domain
    }

    /// The name of each piece, as numbered by the edges' `piece()`. Several pieces may share a name.
    pub fn piece_names(&self) -> &[String] {
        &self.model.piece_names
    }

    /// Whether the condition on an edge holds no derivative.
    pub fn is_dirichlet(&self, edge: usize) -> bool {
        self.model.boundary.walls[edge].dirichlet
    }

    /// Whether the equation and all conditions are linear in u.
    pub fn is_linear(&self) -> bool {
        self.model.linear
    }

    /// Whether the equation and the conditions on these walls are.
    pub fn is_linear_within(&self, walls: &[Wall]) -> bool {
        let is_nonlinear = |wall: &Wall| self.model.boundary.walls[wall.edge].condition.all.needs_jets();
        self.model.linear || !(self.model.equation.all.needs_jets() || walls.iter().any(is_nonlinear))
    }

    /// Whether the equation's term in u may be positive somewhere, so that it could feed a resonance.
    pub fn may_feed(&self) -> bool {
        let equation = &self.model.equation;
        equation.terms[5].constant().is_none_or(|coefficient| equation.sign * coefficient > 0.0)
    }

    /// Whether u may be singular at a vertex: always, unless it lies on a straight wall with one smooth condition.
    pub fn is_singular(&self, vertex: usize) -> bool {
        self.model.boundary.singular[vertex]
    }

    /// How near a singular point the tolerance no longer holds.
    pub fn exempt_radius(&self) -> f64 {
        1e-4 * self.domain().diameter()
    }

    /// Whether powers of the distance describe u near a vertex. They do not if the coefficients of the second
    /// derivatives depend on those derivatives, which these powers make unbounded.
    pub fn has_corner_functions(&self, vertex: usize) -> bool {
        self.is_singular(vertex) && !self.model.equation.is_fully_nonlinear
    }

    /// The tolerance and the tuning tables.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The `[report]` table.
    pub fn report(&self) -> &ReportRequest {
        &self.model.report
    }

    /// Doubts about the file, such as keys that have no effect. Each begins with its place.
    pub fn warnings(&self) -> &[String] {
        &self.record.warnings
    }

    /// Newton's first iterate at each point.
    pub fn guess(&self, points: &[Point]) -> Vec<Jet> {
        self.model.guess.jets(points)
    }

    /// The equation as written.
    pub fn equation_text(&self) -> &str {
        &self.model.equation.text
    }

    /// The condition on an edge as written.
    pub fn condition_text(&self, edge: usize) -> &str {
        &self.model.boundary.walls[edge].statement.text
    }

    /// Every key that has an effect, dotted as in the file, with its canonical value or its default.
    ///
    /// Formulas and the domain are given as digests of their meaning, so comments, spacing, names and unused
    /// definitions change nothing. `boundary.layout` digests only what a cover depends on: the vertices added for
    /// the data, [`Self::is_dirichlet`] and [`Self::is_singular`].
    pub fn parameters(&self) -> &BTreeMap<String, String> {
        &self.record.parameters
    }

    /// LEFT - RIGHT of the condition at parameters `ts` of an edge. The values may not be finite.
    pub fn wall_residual(&self, edge: usize, ts: &[f64], jets: &[Jet]) -> Vec<f64> {
        self.model.boundary.walls[edge].residuals(self.domain(), edge, ts, jets)
    }

    /// A parameter between `from` and `to` at which the data on an edge have a feature that sampling would miss.
    pub fn hidden_wall_point(&self, edge: usize, from: f64, to: f64) -> Option<f64> {
        // A switch that passes through an end may, by rounding, seem to cut off a sliver.
        let line = &self.domain().edges()[edge];
        let sliver = (64.0 * self.domain().tolerance() / line.length()).min(0.25 * (to - from));
        self.model.boundary.walls[edge].hidden_point(line, from.max(sliver), to.min(1.0 - sliver))
    }
}
