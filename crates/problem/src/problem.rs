//! Loading a problem, and asking it questions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use roundel_formula::{Formula, Variable};
use roundel_geometry::{Arrangement, Circle, Domain, Point, Region};
use roundel_input::ProblemError;

use crate::exterior::Exterior;
use crate::form::{UNKNOWNS, has_unknown};
use crate::input::overrides::Override;
use crate::integrals::Integral;
use crate::model::{self, Model};
use crate::report::ReportRequest;
use crate::settings::{PerimeterMethod, Settings};
use crate::sources::PointSource;
use crate::statement::Statement;
use crate::study::Study;
use crate::tape::{Inputs, Tape};
use crate::terms::Jet;
use crate::tuning::{self, Record};
use crate::unknowns::Unknowns;
use crate::zones::Zones;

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
    /// Whether its operator is to answer other sources than its own.
    takes_sources: bool,
    files: Arc<[PathBuf]>,
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Problem").field("equation", &self.equation_text()).finish_non_exhaustive()
    }
}

impl Problem {
    /// Reads a problem file, and applies `overrides`, each of the form `KEY=TOML_VALUE`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, ProblemError> {
        let mut statement = Statement::of_file(path)?;
        statement.overrides.extend(overrides.iter().cloned().map(Override::Set));
        Self::stated(&mut statement)
    }

    /// Reads the text of a problem file. Files that it names are found from the working directory.
    pub fn parse(text: &str) -> Result<Self, ProblemError> {
        Self::stated(&mut Statement::of_text("problem", text))
    }

    /// Reads a statement, which keeps the files that this takes.
    pub fn stated(statement: &mut Statement) -> Result<Self, ProblemError> {
        let (root, mut record) = (statement.tree()?, Record::default());
        let (model, settings) = model::read(root.table("")?, &mut statement.folder, &mut record)?;
        statement.folder.seal();
        let files = statement.folder.paths().map(Path::to_owned).collect();
        let mut problem = Self { model: Arc::new(model), settings, record, takes_sources: false, files };
        let vertices = (0..problem.domain().vertices().len()).filter(|_| problem.has_seams());
        let smooth = vertices.filter(|&vertex| problem.joins_smoothly(vertex)).collect();
        Arc::get_mut(&mut problem.model).expect("it is not shared yet").smooth_joins = smooth;
        problem.check_start(root.table("")?)?;
        Ok(problem)
    }

    /// The drawings and tables that it has read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The problem that supplies Monte Carlo's control variate: the same, with deterministic rows and the
    /// default solver.
    pub fn for_pilot(&self) -> Self {
        let mut pilot = self.clone();
        tuning::reset_for_pilot(&mut pilot.settings, &mut pilot.record);
        pilot
    }

    /// The same problem, for an operator that is to answer any source.
    pub fn for_sources(&self) -> Self {
        Self { takes_sources: true, ..self.clone() }
    }

    /// Whether harmonic functions may serve where they solve the equation. On one material, a lattice and Monte Carlo keep to
    /// polynomials, as the paper does.
    pub(crate) fn may_be_harmonic(&self) -> bool {
        let adapts =
            self.settings.cover.lattice.is_none() && self.settings.perimeter.method == PerimeterMethod::LeastSquares;
        self.is_steady() && !self.takes_sources && (adapts || self.arrangement().faces().len() > 1)
    }

    /// The domain, with a vertex wherever the boundary data or the kind of condition jump or kink.
    pub fn domain(&self) -> &Domain {
        &self.model.boundary.domain
    }

    /// The same, cut into faces on each of which the equation is one smooth formula.
    pub fn arrangement(&self) -> &Arrangement {
        &self.model.materials.arrangement
    }

    /// The same, cut by the outlines of all regions too.
    pub fn zones(&self) -> &Zones {
        &self.model.zones
    }

    /// A number that faces share if they have the same equation.
    pub fn material(&self, face: usize) -> usize {
        self.model.materials.of_face[face]
    }

    /// The name of each piece, as numbered by the edges' `piece()`. Several pieces may share a name.
    pub fn piece_names(&self) -> &[String] {
        &self.model.piece_names
    }

    /// For each file of a shape: a line about it, then what `where` can choose from.
    pub fn drawings(&self) -> &[Vec<String>] {
        &self.model.drawings
    }

    /// Whether the condition on an edge holds no derivative.
    pub fn is_dirichlet(&self, edge: usize) -> bool {
        self.model.boundary.walls[edge].dirichlet
    }

    /// Whether the equation and all conditions are linear in u.
    pub fn is_linear(&self) -> bool {
        self.model.linear
    }

    /// Whether the equation and the conditions within a patch are.
    pub fn is_linear_within(&self, patch: &Region) -> bool {
        let Model { materials, boundary, linear, .. } = &*self.model;
        *linear
            || !(!self.unknowns().guesses.is_empty()
                || patch.facets().any(|(face, _)| materials.on(face).equation.all.needs_jets())
                || patch.walls.iter().any(|wall| boundary.walls[wall.edge].condition.all.needs_jets()))
    }

    /// What is asked of the equation.
    pub fn study(&self) -> &Study {
        &self.model.study
    }

    /// Whether that is one solution, with neither time nor modes.
    pub fn is_steady(&self) -> bool {
        matches!(self.study(), Study::Steady)
    }

    /// Whether the problem is linear, and only its sources and boundary data change with time.
    pub fn has_fixed_operator(&self) -> bool {
        let Model { materials, boundary, linear, .. } = &*self.model;
        let inside = materials.list.iter().map(|material| (&material.equation.terms[..6], &material.equation.mass));
        let on_walls = boundary.walls.iter().map(|wall| (&wall.condition.terms[..3], &wall.condition.mass));
        let changes = |(terms, mass): (&[Formula], &Tape<1>)| {
            terms.iter().any(|term| term.depends_on(Variable::T)) || mass.program().uses(Variable::T)
        };
        *linear && !inside.chain(on_walls).any(changes)
    }

    /// Whether anything is nonlinear in the derivatives of u, or has a factor of them that depends on u or on the time.
    pub fn has_changing_slopes(&self) -> bool {
        let Model { materials, boundary, .. } = &*self.model;
        let inside = materials.list.iter().flat_map(|material| &material.equation.terms[..5]);
        let on_walls = boundary.walls.iter().flat_map(|wall| &wall.condition.terms[..2]);
        let changes = |term: &Formula| has_unknown(term) || term.depends_on(Variable::T);
        let is_rough = |mass: &Tape<1>| UNKNOWNS[..5].iter().any(|&slope| mass.uses(slope));
        inside.chain(on_walls).any(changes) || materials.list.iter().any(|material| is_rough(&material.equation.mass))
    }

    /// Whether the condition on an edge, or its periodic jump, changes with time.
    pub fn changes_on(&self, edge: usize) -> bool {
        let boundary = &self.model.boundary;
        let jump = boundary.seams.on(edge).map(|seam| &seam.jump.formula);
        jump.into_iter().chain([&boundary.walls[edge].condition.formula]).any(|own| own.depends_on(Variable::T))
    }

    /// Whether the equation may kink or jump at some value of u or of its derivatives.
    pub fn switches_with_u(&self) -> bool {
        self.model.materials.list.iter().any(|material| !material.equation.state_switches.is_empty())
    }

    /// Whether the operator is constant on each face.
    pub fn has_constant_operators(&self) -> bool {
        self.model
            .materials
            .list
            .iter()
            .all(|material| material.equation.constant_operator().and(material.equation.mass.constant(0)).is_some())
    }

    /// Whether the equation is linear in every material.
    pub fn has_linear_equation(&self) -> bool {
        self.model.materials.list.iter().all(|material| material.equation.is_linear())
    }

    /// Whether the equation's term in u may be positive somewhere, so that it could feed a resonance.
    pub fn may_feed(&self) -> bool {
        let mut equations = self.model.materials.list.iter().map(|material| &material.equation);
        equations
            .any(|equation| equation.terms[5].constant().is_none_or(|coefficient| equation.sign * coefficient > 0.0))
    }

    /// Whether u may be singular at a junction: always, unless it lies on a straight wall with one smooth condition, or
    /// on one straight interface, or where periodic copies of the domain join smoothly.
    pub fn is_singular(&self, junction: usize) -> bool {
        let Model { materials, boundary, .. } = &*self.model;
        match boundary.singular.get(junction) {
            Some(_) if self.model.smooth_joins.contains(&junction) => false,
            Some(_) => self
                .orbit(junction)
                .into_iter()
                .any(|own| boundary.singular[own] || materials.arrangement.wedges(own).len() > 1),
            None => !materials.is_joint(junction),
        }
    }

    /// How near a singular point the tolerance no longer holds.
    pub fn exempt_radius(&self) -> f64 {
        1e-4 * self.exterior().map_or(self.domain().diameter(), |exterior| exterior.window().radius)
    }

    /// Whether `tolerance` and max |u| cover a point, as far as point sources and infinity are concerned.
    pub fn counts(&self, point: Point) -> bool {
        self.domain().shows(point)
            && self.point_sources(Circle { center: point, radius: self.exempt_radius() }).next().is_none()
    }

    /// The point sources in a circle.
    pub fn point_sources(&self, circle: Circle) -> impl Iterator<Item = &PointSource> {
        self.model.sources.within(circle, false)
    }

    /// Whether one lies at a point.
    pub fn is_point_source(&self, point: Point) -> bool {
        self.point_sources(Circle { center: point, radius: self.domain().resolution() }).next().is_some()
    }

    /// The point sources whose images lie in a circle.
    pub fn mirrored_sources(&self, circle: Circle) -> impl Iterator<Item = &PointSource> {
        self.model.sources.within(circle, true)
    }

    /// The largest ratio of the axes of the ellipses that u draws round them. It is 1 in isotropic materials.
    pub fn source_stretch(&self) -> f64 {
        self.model.sources.stretch
    }

    /// All point sources.
    pub fn all_point_sources(&self) -> &[PointSource] {
        &self.model.sources.list
    }

    /// The far part of the domain, if it is unbounded.
    pub fn exterior(&self) -> Option<&Exterior> {
        self.model.exterior.as_ref()
    }

    /// What u less `boundary.infinity` then tends to.
    pub fn far_constant(&self) -> Option<&Integral> {
        self.model.far_constant.as_ref()
    }

    /// The constants that are solved for.
    pub fn unknowns(&self) -> &Unknowns {
        &self.model.unknowns
    }

    /// A number that points share if the domain, or its seams, connect them.
    pub fn body_at(&self, point: Point) -> usize {
        self.body_of(self.domain().part_at(point))
    }

    /// That of a part of the domain.
    pub fn body_of(&self, part: usize) -> usize {
        self.model.boundary.seams.body(part)
    }

    /// The unknown constants in the condition on an edge.
    pub fn constants_on(&self, edge: usize) -> impl Iterator<Item = usize> {
        let boundary = &self.model.boundary;
        let of_jump = boundary.seams.on(edge).into_iter().flat_map(|seam| seam.jump.slopes.constants());
        boundary.walls[edge].condition.slopes.constants().chain(of_jump)
    }

    /// Those that the data of a patch may depend on, with the point sources in the circle `around`. Some may repeat.
    pub fn constants_within(&self, patch: &Region, around: Circle) -> Vec<usize> {
        let Unknowns { guesses, constraints, .. } = self.unknowns();
        if constraints.is_empty() {
            return Vec::new();
        }
        let materials = patch.facets().map(|(face, _)| self.model.materials.on(face));
        let inside = materials.flat_map(|own| own.equation.slopes.constants().chain(own.slopes.constants()));
        let of_sources = self.point_sources(around).flat_map(|source| source.amplitude.slopes.constants());
        let far = self.exterior().filter(|_| patch.is_outside).into_iter().flat_map(|far| far.formula().by_unknowns());
        let is_spread = |&constant: &usize| {
            self.unknowns().balance(constant).is_some_and(|own| own.area.is_none() == patch.is_outside)
        };
        let others = far.map(|(constant, _)| constant).chain((guesses.len()..constraints.len()).filter(is_spread));
        inside
            .chain(of_sources)
            .chain(patch.walls.iter().flat_map(|wall| self.constants_on(wall.edge)))
            .chain(others)
            .collect()
    }

    /// Whether powers of the distance describe u near a junction. They do not if the coefficients of the second
    /// derivatives depend on those derivatives, which these powers make unbounded.
    pub fn has_corner_functions(&self, junction: usize) -> bool {
        self.is_singular(junction)
            && !self.model.materials.list.iter().any(|material| material.equation.is_fully_nonlinear)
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

    /// Where u starts from, at each point: Newton's first iterate, or `initial`.
    pub fn guess(&self, points: &[Point]) -> Vec<Jet> {
        if self.is_steady() || self.arrangement().faces().len() == 1 {
            return self.guess_within(0, points);
        }
        points.iter().map(|&point| self.guess_within(self.arrangement().face_at(point), &[point])[0]).collect()
    }

    /// The same for points of one face.
    pub fn guess_within(&self, face: usize, points: &[Point]) -> Vec<Jet> {
        if self.is_steady() { &self.model.guess } else { &self.model.materials.on(face).initial.1 }.jets(points)
    }

    /// The equation as written.
    pub fn equation_text(&self) -> &str {
        &self.model.materials.list[0].equation.text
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

    /// Whether [`Self::flux`] is known: the problem has regions, switches or tables.
    pub fn has_flux(&self) -> bool {
        self.model.has_flux
    }

    /// The flux of u at each point, which points up its gradient.
    pub fn flux(&self, points: &[Point], jets: &[Jet], constants: &[f64]) -> Vec<Point> {
        let at = |k: usize| {
            let tape = &self.model.materials.on(self.arrangement().face_at(points[k])).flux;
            tape.evaluate(Inputs { points: &points[k..=k], jets: &jets[k..=k], constants, ..Inputs::default() })[0]
        };
        (0..points.len()).map(at).collect()
    }

    /// A warning for each table that a solution looks up beyond its data: at points all over the domain and its edges,
    /// or at `points`. `u` gives it within a face.
    pub fn beyond_tables(
        &self,
        (u, constants): (impl Fn(usize, &[Point]) -> Vec<Jet>, &[f64]),
        points: impl Fn() -> Vec<Point>,
    ) -> Vec<String> {
        let (tables, mut reached) = (&self.model.tables, self.model.tables.unreached());
        for (formula, site, face) in
            self.model.lookups().into_iter().filter(|(formula, ..)| !formula.lookups().is_empty())
        {
            let (mut all, normals) = site.samples(2_000_usize.div_ceil(self.arrangement().faces().len()));
            all.extend(points().into_iter().filter(|&point| site.holds(point)));
            let jets = &u(face, &all);
            tables.watch(
                formula,
                Inputs { points: &all, normals: &normals, jets, constants, parameters: &[] },
                &mut reached,
            );
        }
        tables.warnings(&reached)
    }

    /// A parameter between `from` and `to` at which the data on an edge have a feature that sampling would miss.
    pub fn hidden_wall_point(&self, edge: usize, from: f64, to: f64) -> Option<f64> {
        // A switch that passes through an end may, by rounding, seem to cut off a sliver.
        let line = &self.domain().edges()[edge];
        let sliver = (64.0 * self.domain().tolerance() / line.length()).min(0.25 * (to - from));
        self.model.boundary.walls[edge].hidden_point(line, from.max(sliver), to.min(1.0 - sliver))
    }
}
