//! Data other than those with which a local problem was factorised.
//!
//! The factorised operator J answers `J v + mass*source = 0`. With the data of an equation F, which may be nonlinear or
//! of another time, it answers `J (v - w) + F(w) + mass*source = 0`: a step from w of Newton's method with an old
//! Jacobian. Walls and interfaces have the same form.

use std::sync::OnceLock;

use roundel_geometry::Point;
use roundel_linalg::{Matrix, add_columns};
use roundel_problem::{CoefficientError, Iterate, Jet, Linearised, Operator, WallRow};

use crate::{Expansion, Family, Functions, basis};

/// A function on a cover. The default is zero.
#[derive(Clone, Copy, Default)]
pub struct Function<'a> {
    /// An expansion for each patch, or for none. Each patch takes its own, so nothing is interpolated.
    pub own: &'a [Expansion],
    /// Any further part.
    pub rest: Option<&'a dyn Iterate>,
}

/// What drives the local problems of an operator that was factorised for sources.
#[derive(Clone, Copy)]
pub struct Drive<'a> {
    /// F, which also gives the mass.
    pub equation: Linearised<'a>,
    /// Whether its sources and boundary data count.
    pub has_data: bool,
    /// w, unless F is linear and has the operator J.
    pub about: Option<Function<'a>>,
    /// Whether F and J may differ in more than their terms in u.
    pub differs_in_slopes: bool,
    /// What the mass multiplies.
    pub source: Function<'a>,
    /// Whether it is one of many sources alone for the same equation, whose solutions need no tails.
    pub is_one_of_many: bool,
}

/// One facet of one patch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spot {
    /// The patch's place in its group. Factors outlive a cover, and with it the numbers of its patches.
    pub(crate) member: usize,
    /// Its place among those of the patch.
    pub(crate) facet: usize,
    pub(crate) face: usize,
}

/// The values of a facet's singular functions at some points, which cost far more than polynomials do.
#[derive(Default)]
pub(crate) struct Tables(Vec<(Family, OnceLock<Matrix>)>);

impl Tables {
    pub(crate) fn of(families: Vec<Family>) -> Self {
        let singular = families.into_iter().filter(|family| matches!(family.functions, Functions::Powers(_)));
        Self(singular.map(|family| (family, OnceLock::new())).collect())
    }

    /// [`Expansion::values`], at the same points each time.
    fn values(&self, expansion: &Expansion, facet: usize, points: &[Point]) -> Vec<f64> {
        let find = |family: &Family| {
            let is_same = |(own, _): &&(Family, _)| (own.frame, &own.functions) == (family.frame, &family.functions);
            self.0.iter().find(is_same).filter(|_| family.facet == facet)
        };
        if self.0.is_empty() {
            return expansion.values(facet, points);
        }
        let mut values = expansion.filtered(|family, _| find(family).is_none()).values(facet, points);
        let mut rest = &expansion.coefficients[..];
        for family in &expansion.families {
            let coefficients = rest.split_off(..family.count()).expect("each function has a coefficient");
            if let Some((own, table)) = find(family) {
                let table = table.get_or_init(|| basis::values(std::slice::from_ref(own), points));
                add_columns(table.entries(), coefficients, &mut values);
            }
        }
        values
    }
}

impl Function<'_> {
    fn values(self, spot: Spot, points: &[Point], tables: &Tables) -> Vec<f64> {
        let own = self.own.get(spot.member).map(|own| tables.values(own, spot.facet, points));
        let mut values = own.unwrap_or_else(|| vec![0.0; points.len()]);
        let rest = self.rest.into_iter().flat_map(|rest| rest.values_within(spot.face, points));
        values.iter_mut().zip(rest).for_each(|(sum, term)| *sum += term);
        values
    }

    fn jets(self, spot: Spot, points: &[Point]) -> Vec<Jet> {
        let own = self.own.get(spot.member).map(|own| own.jets(spot.facet, points));
        let mut jets = own.unwrap_or_else(|| vec![Jet::default(); points.len()]);
        let rest = self.rest.into_iter().flat_map(|rest| rest.jets_within(spot.face, points));
        jets.iter_mut().zip(rest).for_each(|(sum, term)| *sum = sum.blend(1.0, &term, 1.0));
        jets
    }
}

/// The function 1.
pub(crate) struct Unit;

impl Iterate for Unit {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        vec![Jet { u: 1.0, ..Jet::default() }; points.len()]
    }
}

/// w at the points that are asked for next.
pub(crate) struct Sampled(Vec<Jet>);

impl Iterate for Sampled {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        if self.0.is_empty() { vec![Jet::default(); points.len()] } else { self.0.clone() }
    }
}

/// The rows of F at some points, as [`Drive`] combines them.
pub(crate) struct Terms {
    /// `F(w) + mass*source`.
    values: Vec<f64>,
    about: Sampled,
}

impl Terms {
    /// The term without v in row `k`, where that is `weight` times the row of F, and J's is `operator`.
    pub(crate) fn source(&self, k: usize, weight: f64, operator: &Operator) -> f64 {
        weight * self.values[k] - self.about.0.get(k).map_or(0.0, |jet| operator.applied(jet))
    }

    fn new(rows: impl Iterator<Item = (Operator, f64)>, about: Sampled) -> Self {
        let value = |(k, (operator, source)): (usize, (Operator, f64))| {
            source + about.0.get(k).map_or(0.0, |jet| operator.applied(jet))
        };
        Self { values: rows.enumerate().map(value).collect(), about }
    }

    fn of_rows(rows: Vec<WallRow>, about: Sampled) -> Self {
        Self::new(rows.into_iter().map(|row| (row.operator(), row.source)), about)
    }

    fn none(count: usize) -> Self {
        Self { values: vec![0.0; count], about: Sampled(Vec::new()) }
    }

    fn with_source(mut self, masses: Vec<f64>, source: impl FnOnce() -> Vec<f64>) -> Self {
        if masses.iter().any(|&mass| mass != 0.0) {
            self.values.iter_mut().zip(masses).zip(source()).for_each(|((sum, mass), source)| *sum += mass * source);
        }
        self
    }
}

impl<'a> Drive<'a> {
    /// A source alone.
    pub fn of_source(equation: Linearised<'a>, source: Function<'a>) -> Self {
        Self { equation, has_data: false, about: None, differs_in_slopes: false, source, is_one_of_many: false }
    }

    /// The same for the group that begins with this patch.
    pub(crate) fn onwards_from(&self, patch: usize) -> Self {
        let skip = |function: Function<'a>| Function { own: function.own.get(patch..).unwrap_or_default(), ..function };
        Self { about: self.about.map(skip), source: skip(self.source), ..*self }
    }

    /// A source, with the data of a linear equation.
    pub fn with_data(equation: Linearised<'a>, source: Function<'a>) -> Self {
        Self { has_data: true, ..Self::of_source(equation, source) }
    }

    fn sampled(&self, spot: Spot, points: &[Point], tables: &Tables) -> Sampled {
        Sampled(match self.about {
            None => Vec::new(),
            Some(about) if self.differs_in_slopes => about.jets(spot, points),
            Some(about) => {
                about.values(spot, points, tables).into_iter().map(|u| Jet { u, ..Jet::default() }).collect()
            }
        })
    }

    pub(crate) fn interior(&self, spot: Spot, points: &[Point], tables: &Tables) -> Result<Terms, CoefficientError> {
        let about = self.sampled(spot, points, tables);
        let equation = self.equation.within(spot.face).about(&about);
        let masses = equation.masses(points)?;
        let terms = match (self.has_data, self.about) {
            (false, _) => Terms::none(points.len()),
            (true, None) => Terms { values: equation.sources(points)?, about },
            (true, Some(_)) => {
                let (operators, sources) = equation.interior(points)?;
                Terms::new(operators.into_iter().zip(sources), about)
            }
        };
        Ok(terms.with_source(masses, || self.source.values(spot, points, tables)))
    }

    /// At parameters `ts` of an edge of the domain, which give the `points`. `rows` takes them from an equation.
    pub(crate) fn wall(
        &self,
        spot: Spot,
        (edge, ts, points): (usize, &[f64], &[Point]),
        rows: impl FnOnce(&Linearised) -> Result<Vec<(Operator, f64)>, CoefficientError>,
    ) -> Result<Terms, CoefficientError> {
        let (about, tables) = (self.sampled(spot, points, &Tables::default()), Tables::default());
        let equation = self.equation.within(spot.face).about(&about);
        let masses = equation.wall_masses(edge, ts);
        let terms = if self.has_data { Terms::new(rows(&equation)?.into_iter(), about) } else { Terms::none(ts.len()) };
        Ok(terms.with_source(masses, || self.source.values(spot, points, &tables)))
    }

    /// The flux out of a face, at parameters `ts` of one of its edges.
    pub(crate) fn flux(
        &self,
        spot: Spot,
        (edge, ts, points): (usize, &[f64], &[Point]),
    ) -> Result<Terms, CoefficientError> {
        let about = self.sampled(spot, points, &Tables::default());
        let rows = self.equation.about(&about).flux(spot.face, edge, ts)?;
        Ok(Terms::of_rows(rows, about))
    }
}

/// A function on one patch, as the iterate about which its conditions are linearised.
pub(crate) struct OnPatch<'a> {
    pub(crate) function: Function<'a>,
    pub(crate) own: Option<crate::Piecewise<'a>>,
}

impl Iterate for OnPatch<'_> {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let parts = [self.own.map(|own| own.jets(points)), self.function.rest.map(|rest| rest.jets(points))];
        let add = |sum: Vec<Jet>, part: Vec<Jet>| sum.iter().zip(&part).map(|(a, b)| a.blend(1.0, b, 1.0)).collect();
        parts.into_iter().flatten().fold(vec![Jet::default(); points.len()], add)
    }
}
