//! Reading `[tables]`, and watching where formulas look them up.

mod gaps;
mod read;

use roundel_formula::Variable::{X, Y};
use roundel_formula::{Formula, Table};
use roundel_geometry::{Domain, Edge, Point};
use roundel_input::Result;

pub(crate) use self::read::{Tabulated, read};
use crate::fault::{at, brief};
use crate::form::has_unknown;
use crate::tape::{Inputs, Tape};

/// An argument may pass an end by this share of the table's span, as the solution's own error would make it.
const SLACK: f64 = 1e-6;

/// Where a formula is evaluated.
#[derive(Clone, Copy)]
pub(crate) enum Site<'a> {
    Face(&'a Domain),
    /// With the diameter of its domain.
    Edge(&'a Edge, f64),
}

impl Site<'_> {
    /// Points as dense as `count` over a face would be, and on an edge their normals.
    pub(crate) fn samples(self, count: usize) -> (Vec<Point>, Vec<Point>) {
        match self {
            Self::Face(face) => (face.spread(count), Vec::new()),
            Self::Edge(edge, diameter) => {
                let steps = (2.0 * (count as f64).sqrt() * edge.length() / diameter).ceil();
                let ts = (0..=steps as usize).map(|k| (k as f64 / steps).clamp(1e-9, 1.0 - 1e-9));
                ts.map(|t| (edge.point(t), edge.normal(t))).unzip()
            }
        }
    }

    pub(crate) fn holds(self, point: Point) -> bool {
        matches!(self, Self::Face(face) if face.contains(point))
    }
}

/// What the arguments of one table have reached.
#[derive(Clone)]
pub(crate) struct Reach {
    ranges: [[f64; 2]; 2],
    gap: Option<Point>,
}

/// The tables of a problem.
pub(crate) struct Tables(pub(crate) Vec<Tabulated>);

impl Tables {
    fn place_of(&self, table: &Table) -> usize {
        self.0.iter().position(|own| own.table.name() == table.name()).expect("formulas call only these tables")
    }

    /// Refuses missing data that a formula would look up on a site, whatever u is.
    pub(crate) fn refuse_gaps(&self, formula: &Formula, site: Site) -> Result<()> {
        for (table, arguments) in
            formula.lookups().into_iter().filter(|(_, arguments)| !arguments.iter().any(has_unknown))
        {
            let (Tabulated { gaps: Some(gaps), place, .. }, [a, b]) = (&self.0[self.place_of(&table)], &arguments[..])
            else {
                continue;
            };
            let ((points, normals), tape) = (site.samples(20_000), Tape::new(&[a.clone(), b.clone()]));
            let looked_up = tape.evaluate(Inputs { points: &points, normals: &normals, ..Inputs::default() });
            let sampled = || points.iter().zip(looked_up).find(|(_, at)| gaps.surround(*at)).map(|(&point, _)| point);
            let exact = inverse([a, b]).and_then(|inverse| gaps.nodes().map(inverse).find(|&point| site.holds(point)));
            if let Some(point) = exact.or_else(sampled) {
                return Err(place.error(format!(
                    "the table `{}` has no data at {}, inside the domain. Fill the missing cells, or leave them out of \
                     the domain.",
                    table.name(),
                    at(&point)
                )));
            }
        }
        Ok(())
    }

    /// For each table, that nothing has been looked up.
    pub(crate) fn unreached(&self) -> Vec<Reach> {
        vec![Reach { ranges: [[f64::INFINITY, f64::NEG_INFINITY]; 2], gap: None }; self.0.len()]
    }

    /// Adds to `reached` the values that a formula gives the arguments of each table.
    pub(crate) fn watch(&self, formula: &Formula, inputs: Inputs, reached: &mut [Reach]) {
        for (table, arguments) in formula.lookups() {
            let own = self.place_of(&table);
            let Reach { ranges, gap } = &mut reached[own];
            for at in Tape::new(&[0, arguments.len() - 1].map(|k| arguments[k].clone())).evaluate(inputs) {
                *ranges = [0, 1].map(|k| [ranges[k][0].min(at[k]), ranges[k][1].max(at[k])]);
                *gap = gap.or(Some(at).filter(|&at| self.0[own].gaps.as_ref().is_some_and(|gaps| gaps.surround(at))));
            }
        }
    }

    /// A warning for each table whose arguments have `reached` missing data, or beyond its ends.
    pub(crate) fn warnings(&self, reached: &[Reach]) -> Vec<String> {
        let warning = |(own, reached): (&Tabulated, &Reach)| {
            if let Some(gap) = reached.gap {
                let (name, gap) = (own.table.name(), at(&gap));
                return Some(own.place.warning(format!("the table `{name}` is looked up at {gap}, where it has no data and is only extrapolated. Fill the missing cells")));
            }
            let beyond = own.extent.iter().zip(&reached.ranges).find_map(|(&[first, last], &[low, high])| {
                let slack = SLACK * (last - first);
                let value = (high > last + slack).then_some(high).or((low < first - slack).then_some(low))?;
                Some([value, first, last].map(brief))
            });
            beyond.map(|[value, first, last]| {
                own.place.warning(format!(
                    "the table `{}` is looked up at {value}, beyond its ends, {first} and {last}, where it keeps its \
                     last value. Extend it if that is not meant",
                    own.table.name()
                ))
            })
        };
        self.0.iter().zip(reached).filter_map(warning).collect()
    }
}

/// From a table's two arguments back to the point, if they are affine in it.
fn inverse(arguments: [&Formula; 2]) -> Option<impl Fn(Point) -> Point> {
    let slope = |k: usize, variable| arguments[k].partial(variable).constant();
    let [a, b, c, d] = [slope(0, X)?, slope(0, Y)?, slope(1, X)?, slope(1, Y)?];
    let (origin, determinant) = (arguments.map(|argument| argument.value_at(&[(X, 0.0), (Y, 0.0)])), a * d - b * c);
    (determinant != 0.0).then_some(move |[s, t]: Point| {
        let [s, t] = [s - origin[0], t - origin[1]];
        [(d * s - b * t) / determinant, (a * t - c * s) / determinant]
    })
}
