//! Evaluating the condition on one edge.

use std::sync::{Arc, OnceLock};

use roundel_formula::{Formula, Program, Variable};
use roundel_geometry::vector::{dot, step};
use roundel_geometry::{Bounds, Domain, Edge, Point};

use super::assignment::Statement;
use crate::equation::all_finite;
use crate::fault::CoefficientError;
use crate::form::{UNKNOWNS, has_unknown, linearise, rest_and_mass, spatial_switches, varies_in_space};
use crate::tape::{Inputs, Slopes, State, Tape};
use crate::terms::{Jet, WallRow};
use crate::trials::{TRIAL_JETS, spread};

/// A condition with its branches decided. Edges that have the same one share it.
pub(crate) struct Condition {
    /// LEFT - RIGHT.
    pub(crate) formula: Formula,
    /// The fields of a [`WallRow`], in order.
    pub(crate) terms: [Formula; 4],
    /// Whether a root, a pole or a cut remains, which may lie at an end of an edge or along it.
    pub(crate) delicate: bool,
    pub(crate) all: Tape<4>,
    residual: Tape<1>,
    pub(crate) slopes: Slopes,
    /// As in an equation.
    pub(crate) mass: Tape<1>,
    /// The gradient of the last term.
    slope: OnceLock<Tape<2>>,
}

impl Condition {
    pub(super) fn new(formula: &Formula) -> Self {
        let [rest, mass] = rest_and_mass(formula);
        let terms = linearise(&rest, &UNKNOWNS[3..]);
        let (all, residual) = (Tape::new(&terms), Tape::single(&rest));
        let delicate = !spatial_switches(formula).is_empty();
        Self {
            formula: formula.clone(),
            terms,
            delicate,
            all,
            residual,
            slopes: Slopes::of(formula),
            mass: Tape::single(&mass),
            slope: OnceLock::new(),
        }
    }

    pub(crate) fn is_linear(&self) -> bool {
        !self.all.needs_jets() && !self.mass.needs_jets()
    }

    /// The terms at a distance `inset` inside the domain, unchecked.
    pub(crate) fn rows(&self, edge: &Edge, ts: &[f64], inset: f64, jets: &[Jet]) -> Vec<[f64; 4]> {
        on_edge(&self.all, edge, ts.iter().copied(), inset, State::of(jets))
    }
}

fn on_edge<const N: usize>(
    tape: &Tape<N>,
    edge: &Edge,
    ts: impl ExactSizeIterator<Item = f64> + Clone,
    inset: f64,
    state: State,
) -> Vec<[f64; N]> {
    if let Some(row) = tape.constants() {
        return vec![row; ts.len()];
    }
    let mut points: Vec<Point> = ts.clone().map(|t| edge.point(t)).collect();
    let needs_normals = inset != 0.0 || tape.uses(Variable::Nx) || tape.uses(Variable::Ny);
    let normals: Vec<Point> = ts.filter(|_| needs_normals).map(|t| edge.normal(t)).collect();
    for (point, normal) in points.iter_mut().zip(&normals).filter(|_| inset != 0.0) {
        *point = [point[0] - inset * normal[0], point[1] - inset * normal[1]];
    }
    tape.evaluate(Inputs { normals: &normals, ..state.at(&points) })
}

/// The condition on one edge.
pub(crate) struct Wall {
    pub(crate) statement: Arc<Statement>,
    pub(crate) condition: Arc<Condition>,
    pub(crate) dirichlet: bool,
    /// Parameters are clamped to this range, to take the limit from within where the data jump at an end.
    range: [f64; 2],
    /// How far inside the domain the data are taken, where they jump across the edge itself.
    inset: f64,
}

impl Wall {
    pub(super) fn new(domain: &Domain, index: usize, statement: Arc<Statement>, condition: Arc<Condition>) -> Self {
        let edge = &domain.edges()[index];
        let dirichlet = (0..2).all(|term| condition.all.constant(term) == Some(0.0));
        let mut wall = Self { statement, condition, dirichlet, range: [0.0, 1.0], inset: 0.0 };
        if wall.condition.delicate {
            wall.keep_clear_of_cuts(edge, domain.tolerance());
        }
        wall
    }

    /// The cut of atan2 often runs along an edge or through its end. The value from inside the domain is the one meant.
    fn keep_clear_of_cuts(&mut self, edge: &Edge, tolerance: f64) {
        let rows = |ts: &[f64], inset| self.condition.rows(edge, ts, inset, &vec![TRIAL_JETS[0]; ts.len()]);
        let jumps = |at: &[f64; 4], near: &[f64; 4], further: &[f64; 4]| {
            (0..4).any(|k| (at[k] - near[k]).abs() > 1e3 * (near[k] - further[k]).abs() + 1e-9 * near[k].abs())
        };
        let ts = spread(5);
        let [at, near, further] = [0.0, tolerance, 2.0 * tolerance].map(|inset| rows(&ts, inset));
        let mut inset = 0.0;
        if (0..ts.len()).any(|i| jumps(&at[i], &near[i], &further[i])) {
            // The writer may have mended the cut with an `if`, which was decided for points on the edge.
            let jets = vec![TRIAL_JETS[0]; ts.len()];
            let written = Condition::new(&self.statement.formula).rows(edge, &ts, tolerance, &jets);
            if (0..ts.len()).all(|i| !jumps(&written[i], &near[i], &further[i])) {
                inset = tolerance;
            }
        }
        let gap = (4.0 * tolerance / edge.length()).min(1e-3);
        let range = [(0.0, gap), (1.0, -gap)].map(|(end, step)| {
            let near_end = rows(&[end, end + step, end + 2.0 * step], inset);
            if jumps(&near_end[0], &near_end[1], &near_end[2]) { end + step } else { end }
        });
        (self.inset, self.range) = (inset, range);
    }

    fn clamped(&self, ts: &[f64]) -> impl ExactSizeIterator<Item = f64> + Clone {
        ts.iter().map(|t| t.clamp(self.range[0], self.range[1]))
    }

    pub(crate) fn residuals(&self, domain: &Domain, index: usize, ts: &[f64], state: State) -> Vec<f64> {
        let (edge, tape) = (&domain.edges()[index], &self.condition.residual);
        let mut residuals = on_edge(tape, edge, self.clamped(ts), self.inset, state);
        for (i, residual) in residuals.iter_mut().enumerate().filter(|(_, [residual])| !residual.is_finite()) {
            let found = nearby(tape, edge, ts[i], domain.tolerance(), state.skip(i)).find(|[value]| value.is_finite());
            *residual = found.unwrap_or(*residual);
        }
        residuals.into_flattened()
    }

    pub(crate) fn rows(
        &self,
        domain: &Domain,
        index: usize,
        ts: &[f64],
        state: State,
    ) -> Result<Vec<WallRow>, CoefficientError> {
        let (edge, tape) = (&domain.edges()[index], &self.condition.all);
        let usable = |row: &[f64; 4]| all_finite(row) && row[..3] != [0.0; 3];
        let checked = |(i, row): (usize, [f64; 4])| {
            // Every other nearby point is off the wall, where coefficients that vanish all along it do not.
            let stride = if all_finite(&row) { 2 } else { 1 };
            let retry = || nearby(tape, edge, ts[i], domain.tolerance(), state.skip(i)).step_by(stride).find(usable);
            let found = Some(row).filter(usable).or_else(retry);
            let [x, y, u, source] = found.ok_or_else(|| self.fault(&row, edge.point(ts[i])))?;
            Ok(WallRow { x, y, u, source })
        };
        on_edge(tape, edge, self.clamped(ts), self.inset, state).into_iter().enumerate().map(checked).collect()
    }

    pub(crate) fn masses(&self, edge: &Edge, ts: &[f64], state: State) -> Vec<f64> {
        on_edge(&self.condition.mass, edge, self.clamped(ts), self.inset, state).into_flattened()
    }

    /// The derivative of the condition with respect to an unknown constant.
    pub(crate) fn slopes(&self, edge: &Edge, ts: &[f64], state: State, constant: usize) -> Vec<f64> {
        let evaluate = |tape| on_edge(tape, edge, self.clamped(ts), self.inset, state).into_flattened();
        self.condition.slopes.get(constant).map_or_else(|| vec![0.0; ts.len()], evaluate)
    }

    /// What the sources of [`Self::rows`] gain, to first order, from where they were taken to where the wall would be
    /// without rounding.
    pub(crate) fn source_rounding(&self, edge: &Edge, ts: &[f64], state: State) -> Vec<f64> {
        let gradient = || Tape::new(&[Variable::X, Variable::Y].map(|along| self.condition.terms[3].partial(along)));
        let slopes = on_edge(self.condition.slope.get_or_init(gradient), edge, self.clamped(ts), self.inset, state);
        let gain = |(t, slope): (f64, Point)| {
            let (point, taken) = (edge.point(t), step(edge.point(t), -self.inset, edge.normal(t)));
            let way = step(edge.rounding_at(t).unwrap_or_default(), -1.0, step(taken, -1.0, point));
            Some(dot(slope, way)).filter(|gain| gain.is_finite()).unwrap_or(0.0)
        };
        self.clamped(ts).zip(slopes).map(gain).collect()
    }

    pub(crate) fn fault(&self, row: &[f64; 4], point: Point) -> CoefficientError {
        let (what, terms) = (format!("the condition on `{}`", self.statement.key), &self.condition.terms);
        match row.iter().position(|value| !value.is_finite()) {
            Some(term) => CoefficientError::NotFinite { what, point, about_iterate: has_unknown(&terms[term]) },
            None => CoefficientError::EmptyCondition { what, point, about_iterate: terms[..3].iter().any(has_unknown) },
        }
    }

    /// A parameter between `from` and `to` at which the data have a feature too narrow for ordinary sampling.
    pub(crate) fn hidden_point(&self, edge: &Edge, from: f64, to: f64) -> Option<f64> {
        let data: Vec<_> = self.condition.terms.iter().filter(|term| varies_in_space(term)).collect();
        let turns = || data.iter().any(|term| term.depends_on(Variable::Nx) || term.depends_on(Variable::Ny));
        let Bounds { min, max } = Bounds::around([edge.point(from), edge.point(to)]);
        if data.is_empty() || (edge.is_straight() && !turns() && !self.condition.all.program().may_hide(min, max)) {
            return None;
        }
        // The search is over boxes, so the edge is laid out along the x axis, from -1 to 1.
        let t_at = |s: f64| from + (to - from) * (s + 1.0) / 2.0;
        let degree = if edge.is_straight() { 1 } else { 10 };
        let coordinates: [(Variable, &dyn Fn(f64) -> f64); 4] = [
            (Variable::X, &|s| edge.point(t_at(s))[0]),
            (Variable::Y, &|s| edge.point(t_at(s))[1]),
            (Variable::Nx, &|s| edge.normal(t_at(s))[0]),
            (Variable::Ny, &|s| edge.normal(t_at(s))[1]),
        ];
        let used = coordinates.into_iter().filter(|&(variable, _)| data.iter().any(|term| term.depends_on(variable)));
        let path: Vec<_> = used.map(|(variable, coordinate)| (variable, interpolant(coordinate, degree))).collect();
        let along: Vec<_> = data.iter().map(|term| term.substitute_all(&path)).collect();
        Program::new(&along).hidden_point([-1.0, 0.0], [1.0, 0.0], &|_| true).map(|[s, _]| t_at(s))
    }
}

/// Values at points that differ from that at t by rounding error, nearest first. Rounding may put a point of the
/// wall where a root is undefined, and x log x has only a limit at a vertex.
fn nearby<const N: usize>(
    tape: &Tape<N>,
    edge: &Edge,
    t: f64,
    tolerance: f64,
    state: State,
) -> impl Iterator<Item = [f64; N]> {
    let jets = [state.first()];
    [1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0, 4.0].into_iter().flat_map(move |factor| {
        let distance = factor * tolerance;
        let inwards = t + (distance / edge.length()).min(0.25).copysign(0.5 - t);
        [0.0, distance]
            .map(|inset| on_edge(tape, edge, [inwards].into_iter(), inset, State { jets: &jets, ..state })[0])
    })
}

/// The polynomial in `x` through a function's values at the Chebyshev points of [-1, 1].
fn interpolant(function: &dyn Fn(f64) -> f64, degree: usize) -> Formula {
    let nodes: Vec<f64> = (0..=degree).map(|k| (std::f64::consts::PI * k as f64 / degree as f64).cos()).collect();
    let mut coefficients: Vec<f64> = nodes.iter().map(|&s| function(s)).collect();
    // Björck and Pereyra: divided differences, then powers of x, on which interval arithmetic is tighter.
    for k in 0..degree {
        for i in (k + 1..=degree).rev() {
            coefficients[i] = (coefficients[i] - coefficients[i - 1]) / (nodes[i] - nodes[i - k - 1]);
        }
    }
    for k in (0..degree).rev() {
        for i in k..degree {
            coefficients[i] -= nodes[k] * coefficients[i + 1];
        }
    }
    let horner = |sum: Formula, &c: &f64| sum * Formula::variable(Variable::X) + Formula::number(c);
    coefficients.iter().rev().fold(Formula::number(0.0), horner)
}
