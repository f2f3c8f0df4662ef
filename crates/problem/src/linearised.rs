//! The linear problem that one pass solves.

use roundel_geometry::{Bounds, Point, vector::step};

use crate::fault::CoefficientError;
use crate::problem::Problem;
use crate::tape::{Inputs, Ranges};
use crate::terms::{Iterate, Jet, Operator, WallRow};

/// A linear problem itself, or Newton's equations for the next iterate (not the correction) of a nonlinear one.
///
/// The iterate is evaluated only for terms that depend on it.
#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    problem: &'a Problem,
    about: Option<&'a dyn Iterate>,
    viscosity: f64,
}

impl Problem {
    /// The linear problem about an iterate, or about the guess for `None`. A linear problem ignores both.
    pub fn linearised<'a>(&'a self, about: Option<&'a dyn Iterate>) -> Linearised<'a> {
        Linearised { problem: self, about, viscosity: 0.0 }
    }
}

impl<'a> Linearised<'a> {
    /// The problem that was linearised.
    pub fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// The same with so much of lap(u) added to a nonlinear equation, which makes it milder.
    #[must_use]
    pub fn with_viscosity(self, viscosity: f64) -> Self {
        Self { viscosity, ..self }
    }

    /// What some jets leave of the equation before it is linearised, with the sign of [`Operator`]. It may not be finite.
    pub fn residual(&self, points: &[Point], jets: &[Jet]) -> Vec<f64> {
        let equation = &self.problem.model.equation;
        let residuals = equation.residual.evaluate(Inputs { points, jets, ..Inputs::default() });
        residuals.iter().zip(jets).map(|([f], jet)| equation.sign * f + self.viscosity * (jet.xx + jet.yy)).collect()
    }

    /// The operator, if it is the same at every point.
    pub fn constant_operator(&self) -> Option<Operator> {
        self.problem.model.equation.constant_operator()
    }

    /// The source at points inside the domain, with the sign of [`Operator`].
    pub fn sources(&self, points: &[Point]) -> Result<Vec<f64>, CoefficientError> {
        let equation = &self.problem.model.equation;
        let jets = if equation.source.needs_jets() { self.jets(points) } else { Vec::new() };
        equation.sources(self.problem.domain(), points, &jets)
    }

    /// The operator and the source at points inside the domain.
    pub fn interior(&self, points: &[Point]) -> Result<(Vec<Operator>, Vec<f64>), CoefficientError> {
        if let Some(operator) = self.constant_operator() {
            return Ok((vec![operator; points.len()], self.sources(points)?));
        }
        let equation = &self.problem.model.equation;
        let jets = if equation.all.needs_jets() { self.jets(points) } else { Vec::new() };
        equation.interior(self.problem.domain(), points, &jets, self.viscosity)
    }

    /// The condition at parameters `ts` of an edge. At an end where the data jump, it is the limit along this edge.
    pub fn wall(&self, edge: usize, ts: &[f64]) -> Result<Vec<WallRow>, CoefficientError> {
        self.problem.model.boundary.walls[edge].rows(self.problem.domain(), edge, ts, &self.wall_jets(edge, ts))
    }

    /// The same where the wall would be if its points were not rounded, which matters beside a singular point.
    pub fn unrounded_wall(&self, edge: usize, ts: &[f64]) -> Result<Vec<WallRow>, CoefficientError> {
        let (domain, wall) = (self.problem.domain(), &self.problem.model.boundary.walls[edge]);
        let jets = self.wall_jets(edge, ts);
        let gains = wall.source_rounding(&domain.edges()[edge], ts, &jets);
        let rows = wall.rows(domain, edge, ts, &jets)?.into_iter().zip(gains);
        Ok(rows.map(|(row, gain)| WallRow { source: row.source + gain, ..row }).collect())
    }

    fn wall_jets(&self, edge: usize, ts: &[f64]) -> Vec<Jet> {
        let points = || ts.iter().map(|&t| self.problem.domain().edges()[edge].point(t)).collect::<Vec<_>>();
        if self.problem.model.boundary.walls[edge].condition.all.needs_jets() {
            self.jets(&points())
        } else {
            Vec::new()
        }
    }

    /// A point of the domain within `bounds` at which the equation's data have a feature, such as a narrow source,
    /// that an 8 x 8 sampling of `bounds` would miss.
    pub fn hidden_point(&self, bounds: Bounds) -> Option<Point> {
        let (tape, domain) = (&self.problem.model.equation.all, self.problem.domain());
        let search = |inside: &dyn Fn(Point) -> bool| {
            let found = tape.program().hidden_point(bounds.min, bounds.max, inside)?;
            // A wide feature that only grazes the box shows in the samples of a box around it.
            let around = Bounds { min: found, max: found }.grown(bounds.size()[0] / 2.0);
            tape.program().hidden_point(around.min, around.max, inside).and(Some(found))
        };
        let found = search(&|point| domain.contains(point))?;
        // A pole on the wall, such as that of u_x/x on an axis, is as far from the samples however small the box.
        let size = |point| {
            let jets = if tape.needs_jets() { self.jets(&[found]) } else { Vec::new() };
            let terms = tape.evaluate(Inputs { points: &[point], jets: &jets, ..Inputs::default() })[0];
            terms.iter().map(|term| term.abs()).sum::<f64>()
        };
        let wall = domain.nearest(found);
        let inward = (1e-6 * bounds.size()[0]).max(100.0 * domain.tolerance());
        let clear = step(wall.point, -inward, domain.edges()[wall.edge].normal(wall.t));
        if size(wall.point) <= 1e3 * size(if wall.distance < inward { clear } else { found }) {
            return Some(found);
        }
        let gap = bounds.size()[0] / 16.0;
        search(&|point| domain.contains(point) && domain.nearest(point).distance > gap)
    }

    /// Whether the source may jump or kink within `bounds`, in a linear equation whose operator does so nowhere.
    pub fn only_source_switches(&self, bounds: Bounds) -> bool {
        let mut switches = self.problem.model.equation.source_switches.iter();
        switches.any(|switch| switch.may_vanish(&Ranges::around(&[bounds.min, bounds.max], 0.0)))
    }

    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        self.about.map_or_else(|| self.problem.guess(points), |iterate| iterate.jets(points))
    }
}
