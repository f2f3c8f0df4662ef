//! The linear problem that one pass solves.

use std::convert::Infallible;
use std::sync::Arc;

use roundel_geometry::{Bounds, Circle, Domain, Point, Region, vector::step};

use crate::equation::Equation;
use crate::exterior::Growth;
use crate::fault::CoefficientError;
use crate::model::Model;
use crate::problem::Problem;
use crate::sources::{Parametrix, PointSource};
use crate::study::Study;
use crate::tape::{Ranges, State};
use crate::terms::{Iterate, Jet, Operator, Passage, WallRow};
use crate::unknowns::Balance;

/// A linear problem itself, or Newton's equations for the next iterate (not the correction) of a nonlinear one.
///
/// The iterate is evaluated only for terms that depend on it.
#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    problem: &'a Problem,
    about: Option<&'a dyn Iterate>,
    viscosity: f64,
    shift: f64,
    /// The face in which all points lie, if that is known.
    face: Option<usize>,
    constants: &'a [f64],
    column: Option<usize>,
}
impl Problem {
    /// The linear problem about an iterate, or about the guess for `None`. A linear problem ignores both.
    pub fn linearised<'a>(&'a self, about: Option<&'a dyn Iterate>) -> Linearised<'a> {
        let face = (self.arrangement().faces().len() == 1).then_some(0);
        Linearised {
            problem: self,
            about,
            viscosity: 0.0,
            shift: 0.0,
            face,
            constants: about.map_or(&[], Iterate::constants),
            column: None,
        }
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

    /// The same with this value of the eigenvalue, or with u_t equal to -`shift` times u.
    #[must_use]
    pub fn shifted(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// The same about another iterate.
    #[must_use]
    pub fn about(self, iterate: &'a dyn Iterate) -> Self {
        Self { about: Some(iterate), ..self }
    }

    /// The same with these values of the unknown constants, and then of the time.
    #[must_use]
    pub fn with_constants(self, constants: &'a [f64]) -> Self {
        Self { constants, ..self }
    }

    /// The same operator, with the derivatives of all data with respect to one unknown constant in their place. It gives
    /// that constant's column of the bordered system.
    #[must_use]
    pub fn column(self, column: Option<usize>) -> Self {
        Self { column, ..self }
    }

    fn state<'j>(&'j self, jets: &'j [Jet]) -> State<'j> {
        State { jets, constants: self.constants }
    }

    /// The same for points of one face of the problem's arrangement, its edges included.
    #[must_use]
    pub fn within(self, face: usize) -> Self {
        Self { face: Some(face), ..self }
    }

    /// The face that it is [`within`](Self::within), or else the whole domain.
    pub fn domain(&self) -> &'a Domain {
        self.face.map_or(self.problem.domain(), |face| &self.problem.arrangement().faces()[face].domain)
    }

    /// The number of that face's material, which alike faces share.
    pub fn material(&self) -> Option<usize> {
        self.face.map(|face| self.problem.material(face))
    }

    fn equation(&self) -> Option<&'a Equation> {
        self.face.map(|face| &self.problem.model.materials.on(face).equation)
    }

    /// What `evaluate` gives for each point within the face that holds it. It is given the places of some points.
    fn by_face<T: Clone + Default, E>(
        &self,
        points: &[Point],
        evaluate: impl Fn(Self, &[usize]) -> Result<Vec<T>, E>,
    ) -> Result<Vec<T>, E> {
        let faces: Vec<usize> = points.iter().map(|&point| self.problem.arrangement().face_at(point)).collect();
        let (mut order, mut results) = (Vec::from_iter(0..points.len()), vec![T::default(); points.len()]);
        order.sort_by_key(|&k| faces[k]);
        for group in order.chunk_by(|&a, &b| faces[a] == faces[b]) {
            group
                .iter()
                .zip(evaluate(self.within(faces[group[0]]), group)?)
                .for_each(|(&k, result)| results[k] = result);
        }
        Ok(results)
    }

    /// What some jets leave of the equation before it is linearised, with the sign of [`Operator`]. It may not be finite.
    pub fn residual(&self, points: &[Point], jets: &[Jet]) -> Vec<f64> {
        let Some(equation) = self.equation() else {
            let Ok(residuals) =
                self.by_face(points, |own, at| Ok::<_, Infallible>(own.residual(&pick(points, at), &pick(jets, at))));
            return residuals;
        };
        let residuals = equation.residual.evaluate(self.state(jets).at(points));
        residuals.iter().zip(jets).map(|([f], jet)| equation.sign * f + self.viscosity * (jet.xx + jet.yy)).collect()
    }

    /// The operator, if it is the same at every point of one face.
    pub fn constant_operator(&self) -> Option<Operator> {
        let equation = self.equation()?;
        let (operator, mass) = (equation.constant_operator()?, equation.mass.constant(0)?);
        Some(Operator { u: operator.u + self.shift * equation.sign * mass, ..operator })
    }

    /// Whether a constant can be added to any solution within a patch: nothing there has a term in u.
    pub fn ignores_level(&self, patch: &Region) -> bool {
        let Model { materials, boundary, .. } = &*self.problem.model;
        let inside = patch.facets().map(|(face, _)| materials.on(face));
        let inside =
            inside.map(|own| [own.equation.all.constant(5), own.across.constant(2), own.equation.mass.constant(0)]);
        let on_walls = patch.walls.iter().map(|wall| &boundary.walls[wall.edge].condition);
        let on_walls = on_walls.flat_map(|condition| [condition.all.constant(2), condition.mass.constant(0)]);
        inside.flatten().chain(on_walls).all(|term| term == Some(0.0))
            && patch.walls.iter().filter_map(|wall| boundary.seams.on(wall.edge)).all(|seam| seam.sign > 0.0)
    }

    /// What multiplies the shift in the term in u, at points inside the domain. A steady problem has 1.
    pub fn masses(&self, points: &[Point]) -> Result<Vec<f64>, CoefficientError> {
        let Some(equation) = self.equation() else {
            return self.by_face(points, |own, at| own.masses(&pick(points, at)));
        };
        let about_iterate = equation.mass.needs_jets();
        let jets = if about_iterate { self.jets(points) } else { Vec::new() };
        let masses = equation.masses(points, self.state(&jets))?;
        match (self.problem.study(), masses.iter().position(|&mass| mass < 0.0)) {
            (Study::Steady, _) => Ok(vec![1.0; points.len()]),
            (Study::Time(_), Some(k)) => Err(CoefficientError::Backward { point: points[k], about_iterate }),
            _ => Ok(masses),
        }
    }

    /// The same at parameters `ts` of an edge. It is empty if the condition there has none.
    pub fn wall_masses(&self, edge: usize, ts: &[f64]) -> Vec<f64> {
        let wall = &self.problem.model.boundary.walls[edge];
        if wall.condition.mass.constant(0) == Some(0.0) {
            return Vec::new();
        }
        wall.masses(&self.problem.domain().edges()[edge], ts, self.state(&self.wall_jets(edge, ts)))
    }

    /// That operator, if it has second derivatives alone and the source is constant too. Every solution is then a
    /// quadratic plus a function that is harmonic after a change of coordinates.
    pub fn harmonic_operator(&self) -> Option<Operator> {
        self.equation().filter(|_| self.problem.may_be_harmonic())?.all.constants()?;
        self.constant_operator().filter(Operator::is_pure_diffusion)
    }

    /// Whether that operator is a multiple of the Laplacian.
    pub fn is_poisson(&self) -> bool {
        self.harmonic_operator().is_some_and(|operator| operator.is_laplacian())
    }

    /// The source at points inside the domain, with the sign of [`Operator`].
    pub fn sources(&self, points: &[Point]) -> Result<Vec<f64>, CoefficientError> {
        let Some(equation) = self.equation() else {
            return self.by_face(points, |own, at| own.sources(&pick(points, at)));
        };
        if let Some(constant) = self.column {
            return Ok(self.slopes(equation, constant, points));
        }
        let jets = if equation.source.needs_jets() { self.jets(points) } else { Vec::new() };
        equation.sources(self.domain(), points, self.state(&jets))
    }

    /// The derivative of the equation with respect to a constant. Where it has no value, it is left out.
    fn slopes(&self, equation: &Equation, constant: usize, points: &[Point]) -> Vec<f64> {
        if let Some(Balance { body, area }) = self.problem.unknowns().balance(constant) {
            return points
                .iter()
                .map(|&point| f64::from(area.is_some() && self.problem.body_at(point) == body))
                .collect();
        }
        let jets = if equation.slopes.needs_jets() { self.jets(points) } else { Vec::new() };
        let slopes = equation.slopes.evaluate(constant, self.state(&jets).at(points)).into_iter();
        slopes.map(|slope| if slope.is_finite() { equation.sign * slope } else { 0.0 }).collect()
    }

    /// The operator and the source at points inside the domain.
    pub fn interior(&self, points: &[Point]) -> Result<(Vec<Operator>, Vec<f64>), CoefficientError> {
        let Some(equation) = self.equation() else {
            let pairs = |(operators, sources): (Vec<Operator>, Vec<f64>)| operators.into_iter().zip(sources).collect();
            return Ok(self.by_face(points, |own, at| own.interior(&pick(points, at)).map(pairs))?.into_iter().unzip());
        };
        if let Some(operator) = self.constant_operator() {
            return Ok((vec![operator; points.len()], self.sources(points)?));
        }
        let jets = if equation.all.needs_jets() { self.jets(points) } else { Vec::new() };
        let (mut operators, sources) = equation.interior(self.domain(), points, self.state(&jets), self.viscosity)?;
        if self.shift != 0.0 {
            operators.iter_mut().zip(self.masses(points)?).for_each(|(operator, mass)| operator.u += self.shift * mass);
        }
        Ok((operators, self.column.map_or(sources, |constant| self.slopes(equation, constant, points))))
    }

    /// The flux out of a face, at parameters `ts` of one of its edges.
    pub fn flux(&self, face: usize, edge: usize, ts: &[f64]) -> Result<Vec<WallRow>, CoefficientError> {
        let (materials, own) = (&self.problem.model.materials, self.within(face));
        let line = &own.domain().edges()[edge];
        let points = || ts.iter().map(|&t| line.point(t)).collect::<Vec<_>>();
        let jets = if materials.on(face).across.needs_jets() || materials.on(face).slopes.needs_jets() {
            own.jets(&points())
        } else {
            Vec::new()
        };
        let viscosity = if own.constant_operator().is_some() { 0.0 } else { self.viscosity };
        let viscous = |(row, &t): (WallRow, &f64)| {
            let [x, y] = step([row.x, row.y], viscosity, line.normal(t));
            WallRow { x, y, ..row }
        };
        Ok(materials.flux(face, edge, ts, (self.state(&jets), self.column))?.into_iter().zip(ts).map(viscous).collect())
    }

    /// The contact resistance at parameters `ts` of an edge of a face, if it has one.
    pub fn resistance(&self, face: usize, edge: usize, ts: &[f64]) -> Result<Option<Vec<f64>>, CoefficientError> {
        self.problem.model.materials.resistance(face, edge, ts)
    }

    /// The condition at parameters `ts` of an edge. At an end where the data jump, it is the limit along this edge.
    pub fn wall(&self, edge: usize, ts: &[f64]) -> Result<Vec<WallRow>, CoefficientError> {
        let (domain, wall, jets) =
            (self.problem.domain(), &self.problem.model.boundary.walls[edge], self.wall_jets(edge, ts));
        let mut rows = wall.rows(domain, edge, ts, self.state(&jets))?;
        rows.iter_mut().zip(self.wall_masses(edge, ts)).for_each(|(row, mass)| row.u += self.shift * mass);
        if let Some(constant) = self.column {
            let slopes = wall.slopes(&domain.edges()[edge], ts, self.state(&jets), constant);
            rows.iter_mut()
                .zip(slopes)
                .for_each(|(row, slope)| row.source = if slope.is_finite() { slope } else { 0.0 });
        }
        Ok(rows)
    }

    /// LEFT - RIGHT of the condition at parameters `ts` of an edge. The values may not be finite.
    pub fn wall_residual(&self, edge: usize, ts: &[f64], jets: &[Jet]) -> Vec<f64> {
        self.problem.model.boundary.walls[edge].residuals(self.problem.domain(), edge, ts, self.state(jets))
    }

    /// How u at parameters `ts` of a periodic edge follows from u on its twin.
    pub fn passages(&self, edge: usize, ts: &[f64]) -> Vec<Passage> {
        let Some(seam) = self.problem.model.boundary.seams.on(edge) else { return vec![Passage::PLAIN; ts.len()] };
        let points = ts.iter().map(|&t| self.problem.domain().edges()[edge].point(t));
        let points = Vec::from_iter(points.map(|point| if seam.is_stated { point } else { seam.image(point) }));
        let jumps = seam.jump.evaluate(&points, self.constants, self.column).into_iter();
        jumps
            .map(|jump| Passage { sign: seam.sign, offset: if seam.is_stated { jump } else { -seam.sign * jump } })
            .collect()
    }

    /// The singular parts of the point sources of its face that lie in a circle: each a point, a factor and a function.
    pub fn singular_parts(&self, circle: Circle) -> Vec<(Point, f64, Arc<Parametrix>)> {
        let (model, face) = (&self.problem.model, self.face.expect("a facet lies in one face"));
        let near = model.sources.within(circle, false).filter(|source| source.faces.contains(&face));
        let parts = |source: &PointSource| {
            let (point, parts) =
                (source.point, source.singular_part(&model.materials, face, self.constants, self.column));
            parts.into_iter().map(move |(factor, function)| (point, factor, function))
        };
        near.flat_map(parts).collect()
    }

    /// The part of u that does not decay far away. Nothing for a bounded domain.
    pub fn growth(&self) -> Growth {
        match self.column.and_then(|constant| self.problem.unknowns().balance(constant)) {
            Some(Balance { area, .. }) => Growth { logarithm: f64::from(area.is_none()), ..Growth::default() },
            None => self.problem.exterior().map_or_else(Growth::default, |far| far.growth(self.constants, self.column)),
        }
    }

    /// The same where the wall would be if its points were not rounded, which matters beside a singular point.
    pub fn unrounded_wall(&self, edge: usize, ts: &[f64]) -> Result<Vec<WallRow>, CoefficientError> {
        let (domain, wall) = (self.problem.domain(), &self.problem.model.boundary.walls[edge]);
        if self.column.is_some() {
            return self.wall(edge, ts);
        }
        let jets = self.wall_jets(edge, ts);
        let gains = wall.source_rounding(&domain.edges()[edge], ts, self.state(&jets));
        let rows = self.wall(edge, ts)?.into_iter().zip(gains);
        Ok(rows.map(|(row, gain)| WallRow { source: row.source + gain, ..row }).collect())
    }

    fn wall_jets(&self, edge: usize, ts: &[f64]) -> Vec<Jet> {
        let points = || ts.iter().map(|&t| self.problem.domain().edges()[edge].point(t)).collect::<Vec<_>>();
        let condition = &self.problem.model.boundary.walls[edge].condition;
        if !condition.is_linear() || condition.slopes.needs_jets() { self.jets(&points()) } else { Vec::new() }
    }

    /// A point of the domain within `bounds` at which the equation's data have a feature, such as a narrow source,
    /// that an 8 x 8 sampling of `bounds` would miss.
    pub fn hidden_point(&self, bounds: Bounds) -> Option<Point> {
        let Some(equation) = self.equation() else {
            return self
                .problem
                .arrangement()
                .faces_near(bounds)
                .into_iter()
                .find_map(|face| self.within(face).hidden_point(bounds));
        };
        let (tape, domain) = (&equation.all, self.domain());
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
            let terms = tape.evaluate(self.state(&jets).at(&[point]))[0];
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

    /// Whether [`Self::lower_order`] may jump or kink within a circle: as the source of a linear equation whose operator
    /// does so nowhere, or where the iterate crosses a switch.
    pub fn switches_in(&self, circle: Circle) -> bool {
        let Some(Equation { source_switches, state_switches, .. }) = self.equation() else { return false };
        let crosses = || {
            // Three rings, the last on the rim.
            let points =
                Vec::from_iter((0..48).map(|k| {
                    Circle { radius: circle.radius * f64::from(k % 3 + 1) / 3.0, ..circle }.point(f64::from(k))
                }));
            let jets = self.jets(&points);
            state_switches.iter().any(|switch| {
                let values = switch.evaluate(self.state(&jets).at(&points));
                values.iter().any(|[value]| value * values[0][0] < 0.0)
            })
        };
        let Bounds { min, max } = circle.bounds();
        source_switches.iter().any(|switch| switch.may_vanish(&Ranges::around(&[min, max], 0.0)))
            || (!state_switches.is_empty() && crosses())
    }

    /// What the iterate leaves of the equation without its second derivatives. For a linear one that is the source.
    pub fn lower_order(&self, points: &[Point]) -> Result<Vec<f64>, CoefficientError> {
        if self.column.is_some() || self.equation().is_none_or(|equation| equation.state_switches.is_empty()) {
            return self.sources(points);
        }
        let jets = Vec::from_iter(self.jets(points).into_iter().map(|jet| Jet { xx: 0.0, xy: 0.0, yy: 0.0, ..jet }));
        Ok(self.residual(points, &jets).into_iter().map(|value| if value.is_finite() { value } else { 0.0 }).collect())
    }

    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        match (self.about, self.face) {
            (None, Some(face)) => self.problem.guess_within(face, points),
            (None, None) => self.problem.guess(points),
            (Some(iterate), None) => iterate.jets(points),
            (Some(iterate), Some(face)) => iterate.jets_within(face, points),
        }
    }
}

fn pick<T: Copy>(items: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&k| items[k]).collect()
}
