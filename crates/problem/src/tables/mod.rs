//! Reading `[tables]`, and watching where formulas look them up.

mod gaps;
mod read;

use roundel_formula::Variable::{X, Y};
use roundel_formula::{Formula, Table};
use roundel_geometry::{Domain, Point};

pub(crate) use self::read::{Tabulated, read};
use crate::error::Result;
use crate::fault::{at, brief};
use crate::form::has_unknown;
use crate::tape::{Inputs, Tape};

/// An argument may pass an end by this share of the table's span, as the solution's own error would make it.
const SLACK: f64 = 1e-6;

/// The tables of a problem.
pub(crate) struct Tables(pub(crate) Vec<Tabulated>);

impl Tables {
    fn of(&self, table: &Table) -> &Tabulated {
        self.0.iter().find(|own| own.table.name() == table.name()).expect("formulas call only these tables")
    }

    /// Refuses missing data that a formula would look up on a domain.
    pub(crate) fn refuse_gaps(&self, formula: &Formula, domain: &Domain) -> Result<()> {
        for (table, arguments) in
            formula.lookups().into_iter().filter(|(_, arguments)| !arguments.iter().any(has_unknown))
        {
            let (Tabulated { gaps: Some(gaps), place, .. }, [a, b]) = (self.of(&table), &arguments[..]) else {
                continue;
            };
            let (points, tape) = (domain.spread(20_000), Tape::new(&[a.clone(), b.clone()]));
            let looked_up = tape.evaluate(Inputs { points: &points, ..Inputs::default() });
            let sampled = || points.iter().zip(looked_up).find(|(_, at)| gaps.surround(*at)).map(|(&point, _)| point);
            let exact =
                inverse([a, b]).and_then(|inverse| gaps.nodes().map(inverse).find(|&point| domain.contains(point)));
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

    /// Adds to `reached`, for each table and argument, the values that a formula gives that argument.
    pub(crate) fn watch(&self, formula: &Formula, inputs: Inputs, reached: &mut [[[f64; 2]; 2]]) {
        for (table, arguments) in formula.lookups() {
            let own = self.0.iter().position(|own| own.table.name() == table.name()).expect("formulas call only these");
            for (argument, [low, high]) in arguments.iter().zip(&mut reached[own]) {
                for [value] in Tape::single(argument).evaluate(inputs) {
                    (*low, *high) = (low.min(value), high.max(value));
                }
            }
        }
    }

    /// A warning for each table whose arguments have `reached` beyond its ends.
    pub(crate) fn warnings(&self, reached: &[[[f64; 2]; 2]]) -> Vec<String> {
        let warning = |(own, reached): (&Tabulated, &[[f64; 2]; 2])| {
            let beyond = own.extent.iter().zip(reached).find_map(|(&[first, last], &[low, high])| {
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
