//! Parsing the formulas of a problem file against its `[define]` table.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::Range;

use roundel_formula::Variable::{self, *};
use roundel_formula::{Formula, FormulaError, Scope};
use roundel_geometry::Point;

use crate::error::{Place, ProblemError, Result};
use crate::input::document::{Entry, Node, Value, home_of};

pub(crate) const IN_SPACE: &[Variable] = &[X, Y];
pub(crate) const IN_DOMAIN: &[Variable] = &[X, Y, U, Ux, Uy, Uxx, Uxy, Uyy];
pub(crate) const ON_WALL: &[Variable] = &[X, Y, U, Ux, Uy, Uxx, Uxy, Uyy, Nx, Ny];

#[derive(Default)]
pub(crate) struct Formulas<'a> {
    definitions: &'a [Entry],
    scope: Scope,
    /// Every text parsed so far, to tell which definitions are used.
    texts: RefCell<Vec<String>>,
}

impl<'a> Formulas<'a> {
    pub(crate) fn new(definitions: &'a [Entry]) -> Result<Self> {
        let pair = |entry: &Entry| Ok((entry.key.clone(), entry.node.formula_text()?));
        let pairs: Vec<_> = definitions.iter().map(pair).collect::<Result<_>>()?;
        let mut formulas = Self { definitions, ..Self::default() };
        formulas.scope = Scope::new(&pairs).map_err(|error| {
            let entry = formulas.definition(error.definition.as_deref()).unwrap_or(&definitions[0]);
            match home_of(&entry.key).filter(|_| entry.key == "equation") {
                Some(advice) => entry.place.error(advice),
                None => formulas.error(&entry.node, &error),
            }
        })?;
        Ok(formulas)
    }

    fn definition(&self, name: Option<&str>) -> Option<&'a Entry> {
        self.definitions.iter().find(|entry| Some(entry.key.as_str()) == name)
    }

    /// The place of `span` in the text of `definition`, or else in that of `node`.
    pub(crate) fn place(&self, node: &Node, definition: Option<&str>, span: Range<usize>) -> Place {
        self.definition(definition).map_or(node, |entry| &entry.node).place_in_formula(span)
    }

    fn error(&self, node: &Node, error: &FormulaError) -> ProblemError {
        self.place(node, error.definition.as_deref(), error.span.clone()).error(error)
    }

    fn parse_with(&self, node: &Node, parse: impl Fn(&str) -> Result<Formula, FormulaError>) -> Result<Formula> {
        let text = node.formula_text()?;
        let formula = parse(&text).map_err(|error| self.error(node, &error));
        self.texts.borrow_mut().push(text);
        formula
    }

    pub(crate) fn parse(&self, node: &Node, allowed: &[Variable]) -> Result<Formula> {
        self.parse_with(node, |text| self.scope.parse(text, allowed))
    }

    /// LEFT - RIGHT.
    pub(crate) fn parse_equation(&self, node: &Node, allowed: &[Variable]) -> Result<Formula> {
        self.parse_with(node, |text| self.scope.parse_equation(text, allowed))
    }

    /// A finite number, which may be written as a constant formula.
    pub(crate) fn number(&self, node: &Node) -> Result<f64> {
        let value = match node.value {
            Value::Integer(n) => n as f64,
            Value::Real(x) => x,
            _ => self.parse(node, &[])?.value_at(&[]),
        };
        if value.is_finite() { Ok(value) } else { Err(node.place.error("this number is not finite")) }
    }

    pub(crate) fn positive(&self, node: &Node, key: &str) -> Result<f64> {
        let value = self.number(node)?;
        if value > 0.0 { Ok(value) } else { Err(node.place.error(format!("`{key}` must be greater than zero"))) }
    }

    pub(crate) fn numbers<const N: usize>(&self, node: &Node, what: &str) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for (number, item) in numbers.iter_mut().zip(node.array::<N>(what)?) {
            *number = self.number(item)?;
        }
        Ok(numbers)
    }

    pub(crate) fn point(&self, node: &Node) -> Result<Point> {
        self.numbers(node, "a point, [x, y]")
    }

    /// Warnings about the definitions that nothing parsed so far has used.
    pub(crate) fn unused(&self) -> Result<Vec<String>> {
        let texts = self.texts.borrow();
        let unused = self.scope.unused(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        let warning = |Entry { key, place, .. }: &Entry| match home_of(key) {
            // Ignoring these would give a plausible answer to another question than the one asked.
            Some(advice) if ["tolerance", "guess"].contains(&key.as_str()) => Err(place.error(advice)),
            _ => Ok(place.warning(format!("`define.{key}` has no effect since no formula uses it"))),
        };
        let unused: HashSet<String> = unused.into_iter().collect();
        self.definitions.iter().filter(|entry| unused.contains(&entry.key)).map(warning).collect()
    }
}

/// A short digest of what formulas mean.
pub(crate) fn digest<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> String {
    let mut hasher = blake3::Hasher::new();
    for formula in formulas {
        hasher.update(&formula.hash().to_le_bytes());
    }
    hasher.finalize().to_hex()[..32].into()
}
