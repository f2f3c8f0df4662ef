//! Parsing the formulas of a problem file against its `[define]` table.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use roundel_formula::Variable::{self, *};
use roundel_formula::{Anatomy, Formula, FormulaError, Scope, Symbols, Table};
use roundel_geometry::Point;
use roundel_input::{Place, ProblemError, Result, suggestion};

use crate::input::document::{Entry, Node, Value, home_of};

pub(crate) const IN_SPACE: &[Variable] = &[X, Y];
pub(crate) const IN_TIME: &[Variable] = &[X, Y, T];
pub(crate) const IN_DATA: &[Variable] = &[X, Y, T, Unknown];
pub(crate) const IN_DOMAIN: &[Variable] = &[X, Y, T, U, Ux, Uy, Uxx, Uxy, Uyy, Unknown];
pub(crate) const IN_EQUATION: &[Variable] = &[X, Y, T, U, Ux, Uy, Uxx, Uxy, Uyy, Ut, Eigenvalue, Unknown, Delta];
pub(crate) const ON_WALL: &[Variable] = &[X, Y, T, U, Ux, Uy, Uxx, Uxy, Uyy, Nx, Ny, Unknown];
pub(crate) const IN_CONDITION: &[Variable] = &[X, Y, T, U, Ux, Uy, Uxx, Uxy, Uyy, Ut, Eigenvalue, Nx, Ny, Unknown];

#[derive(Default)]
pub(crate) struct Formulas<'a> {
    definitions: Vec<&'a Entry>,
    tables: Vec<Arc<Table>>,
    symbols: Symbols,
    scope: Scope,
    /// Every text parsed so far, here or with overrides, to tell which definitions are used.
    texts: Rc<RefCell<BTreeSet<String>>>,
}

impl<'a> Formulas<'a> {
    /// `solved` are the entries of `[solve_for]`. The definition of such a name is its first guess, which is otherwise 1.
    pub(crate) fn new(
        definitions: &'a [Entry],
        tables: &[Arc<Table>],
        solved: &[Entry],
        variables: &[(String, Variable)],
    ) -> Result<Self> {
        let mut symbols = Symbols { unknowns: Vec::new(), variables: variables.to_vec() };
        for (index, entry) in solved.iter().enumerate() {
            let unknown = roundel_formula::Unknown { name: entry.key.clone(), index, guess: 1.0 };
            let alone = Symbols { unknowns: vec![unknown.clone()], variables: Vec::new() };
            Scope::with_symbols(&[], &[], &alone).map_err(|error| entry.place.error(error))?;
            symbols.unknowns.push(unknown);
        }
        let rough = Self::of(definitions.iter().collect(), tables, symbols.clone())?;
        if solved.is_empty() {
            return Ok(rough);
        }
        for unknown in &mut symbols.unknowns {
            unknown.guess =
                rough.definition(Some(&unknown.name)).map_or(Ok(unknown.guess), |entry| rough.number(&entry.node))?;
        }
        Ok(Self::of(definitions.iter().collect(), tables, symbols)?.after(&rough))
    }

    /// The first guess of each unknown constant.
    pub(crate) fn guesses(&self) -> Vec<f64> {
        self.symbols.unknowns.iter().map(|unknown| unknown.guess).collect()
    }

    /// The same, counting what another has parsed.
    pub(crate) fn after(self, other: &Self) -> Self {
        Self { texts: Rc::clone(&other.texts), ..self }
    }

    /// The same with some definitions replaced, as a region does.
    pub(crate) fn overridden(&self, overrides: &'a [Entry]) -> Result<Self> {
        let mut definitions = self.definitions.clone();
        for entry in overrides {
            let Some(old) = definitions.iter_mut().find(|old| old.key == entry.key) else {
                let (key, names) = (&entry.key, Vec::from_iter(self.definitions.iter().map(|old| old.key.as_str())));
                let others = if names.is_empty() { String::new() } else { format!(" {}", suggestion(key, &names)) };
                return Err(entry.place.error(format!(
                    "a region can only override a name under [define], and `{key}` is not there. Add it with the value \
                     that holds outside the regions.{others}"
                )));
            };
            *old = entry;
            self.texts.borrow_mut().insert(entry.node.formula_text()?);
        }
        let mut symbols = self.symbols.clone();
        symbols.unknowns.retain(|unknown| overrides.iter().all(|entry| entry.key != unknown.name));
        Ok(Self::of(definitions, &self.tables, symbols)?.after(self))
    }

    fn of(definitions: Vec<&'a Entry>, tables: &[Arc<Table>], symbols: Symbols) -> Result<Self> {
        let pair = |entry: &&Entry| Ok((entry.key.clone(), entry.node.formula_text()?));
        let pairs: Vec<_> = definitions.iter().map(pair).collect::<Result<_>>()?;
        let mut formulas = Self { definitions, tables: tables.to_vec(), symbols, ..Self::default() };
        formulas.scope = Scope::with_symbols(&pairs, tables, &formulas.symbols).map_err(|error| {
            let entry = formulas.definition(error.definition.as_deref()).unwrap_or(formulas.definitions[0]);
            match home_of(&entry.key).filter(|_| entry.key == "equation") {
                Some(advice) => entry.place.error(advice),
                None => formulas.error(&entry.node, &error),
            }
        })?;
        Ok(formulas)
    }

    fn definition(&self, name: Option<&str>) -> Option<&'a Entry> {
        self.definitions.iter().copied().find(|entry| Some(entry.key.as_str()) == name)
    }

    /// The place of `span` in the text of `definition`, or else in that of `node`.
    pub(crate) fn place(&self, node: &Node, definition: Option<&str>, span: Range<usize>) -> Place {
        self.definition(definition).map_or(node, |entry| &entry.node).place_in_formula(span)
    }

    fn error(&self, node: &Node, error: &FormulaError) -> ProblemError {
        self.place(node, error.definition.as_deref(), error.span.clone()).error(error)
    }

    fn parse_with<T>(&self, node: &Node, parse: impl Fn(&str) -> Result<T, FormulaError>) -> Result<T> {
        let text = node.formula_text()?;
        let formula = parse(&text).map_err(|error| self.error(node, &error));
        self.texts.borrow_mut().insert(text);
        formula
    }

    pub(crate) fn parse(&self, node: &Node, allowed: &[Variable]) -> Result<Formula> {
        self.parse_with(node, |text| self.scope.parse(text, allowed))
    }

    /// LEFT - RIGHT.
    pub(crate) fn parse_equation(&self, node: &Node, allowed: &[Variable]) -> Result<Formula> {
        self.parse_with(node, |text| self.scope.parse_equation(text, allowed))
    }

    /// An equation, taken apart at its derivatives.
    pub(crate) fn anatomy(&self, node: &Node) -> Result<Anatomy> {
        self.parse_with(node, |text| self.scope.anatomy(text))
    }

    /// Whether anything parsed so far calls a table.
    pub(crate) fn calls(&self, table: &str) -> bool {
        self.scope.calls(&self.texts.borrow().iter().map(String::as_str).collect::<Vec<_>>(), table)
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
        self.definitions.iter().copied().filter(|entry| unused.contains(&entry.key)).map(warning).collect()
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
