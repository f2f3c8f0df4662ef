//! Named definitions, and the entry to the parser.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use crate::calculus::{Budget, Calculus, Call};
use crate::definition::{Definition, Definitions};
use crate::expr::Expr;
use crate::lexer::{Kind, Token, as_name, tokenize};
use crate::operation::Operation;
use crate::parser::Parser;
use crate::value::Value;
use crate::{Anatomy, Formula, FormulaError, Table, Unknown, Variable, functions};

/// The names that formulas may use, beside the built-in ones. The default scope has none.
#[derive(Clone, Default)]
pub struct Scope {
    definitions: Definitions,
    tables: Vec<Arc<Table>>,
    symbols: Symbols,
    /// The definitions as they were given.
    texts: Vec<(String, String)>,
}

/// The names that stand for what is solved for, or stepped through.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    /// Unknown constants.
    pub unknowns: Vec<Unknown>,
    /// Names for the time, u_t or the eigenvalue. A definition of such a name keeps its meaning.
    pub variables: Vec<(String, Variable)>,
}

impl std::fmt::Debug for Scope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.definitions.keys()).finish()
    }
}

impl Scope {
    /// Parses pairs of a name and its text. They may come in any order and use one another, but not in a cycle.
    ///
    /// A definition may use any variable; whether that is allowed is settled where the definition is used.
    pub fn new(definitions: &[(String, String)]) -> Result<Self, FormulaError> {
        Self::with_tables(definitions, &[])
    }

    /// The same with tables, which formulas call by their names.
    pub fn with_tables(definitions: &[(String, String)], tables: &[Arc<Table>]) -> Result<Self, FormulaError> {
        Self::build(definitions, tables, &Symbols::default(), None)
    }

    /// The same with symbols too.
    pub fn with_symbols(
        definitions: &[(String, String)],
        tables: &[Arc<Table>],
        symbols: &Symbols,
    ) -> Result<Self, FormulaError> {
        Self::build(definitions, tables, symbols, None)
    }

    /// Why a table cannot have this name, if it cannot.
    pub fn refuse_table_name(name: &str) -> Option<&'static str> {
        if as_name(name).as_deref() != Some(name) {
            return Some("a name starts with a letter, and has only letters, digits and `_`");
        }
        // Tables were called `delta` before the function was.
        ((functions::named(name).is_some() && name != "delta") || valid_name(name).is_err())
            .then_some("it already has a meaning in formulas")
    }

    /// Takes apart an equation that [`Self::parse_equation`] accepts.
    pub fn anatomy(&self, text: &str) -> Result<Anatomy, FormulaError> {
        let (mut calls, mut budget, tokens) = (Vec::new(), Budget::default(), tokenize(text)?);
        let marked = Self::build(&self.texts, &self.tables, &self.symbols, Some(&mut calls))?;
        let equation = marked.parser(&tokens, None, Calculus::new(&mut budget, Some(&mut calls))).equation()?;
        let used = self.used_by(&tokens);
        let is_used = |name: &String| as_name(name).is_some_and(|name| used.contains(name.as_str()));
        Ok(Anatomy::new(&equation, &calls, |call| call.definition.as_ref().is_none_or(is_used)))
    }

    fn parser<'a>(
        &'a self,
        tokens: &'a [Token],
        allowed: Option<&'a [Variable]>,
        calculus: Calculus<'a>,
    ) -> Parser<'a> {
        Parser::new((&self.definitions, &self.tables), tokens, allowed, calculus)
    }

    fn build(
        definitions: &[(String, String)],
        tables: &[Arc<Table>],
        symbols: &Symbols,
        mut calls: Option<&mut Vec<Call>>,
    ) -> Result<Self, FormulaError> {
        let mut index = BTreeMap::new();
        let mut sources = Vec::new();
        for (given, text) in definitions {
            let name = valid_name(given).map_err(|error| error.within(given))?;
            if index.insert(name.clone(), sources.len()).is_some() {
                return Err(FormulaError::new(&(0..0), format!("`{given}` is defined twice")).within(given));
            }
            sources.push((name, tokenize(text).map_err(|error| error.within(given))?));
        }
        let uses: Vec<Vec<(usize, Range<usize>)>> = sources
            .iter()
            .map(|(_, tokens)| {
                names(tokens).filter_map(|(name, span)| Some((*index.get(name)?, span.clone()))).collect()
            })
            .collect();

        // Every name is known from the start, so that a misspelling finds its match whatever the order.
        let placeholder = Definition { value: Value::zero(), uses: Vec::new(), jumps: Vec::new() };
        let mut scope = Self {
            definitions: index.into_keys().map(|name| (name, placeholder.clone())).collect(),
            tables: tables.to_vec(),
            symbols: symbols.clone(),
            texts: definitions.to_vec(),
        };
        let mut solved = BTreeSet::new();
        for (given, variable) in &symbols.variables {
            let meaning = Definition { value: Value::Number(Expr::variable(*variable)), ..placeholder.clone() };
            scope.definitions.entry(valid_name(given).map_err(|error| error.within(given))?).or_insert(meaning);
        }
        for Unknown { name: given, index, guess } in &symbols.unknowns {
            let (name, value) = (
                valid_name(given).map_err(|error| error.within(given))?,
                Expr::raw(Operation::Unknown(*index, *guess), Vec::new()),
            );
            scope.definitions.insert(name.clone(), Definition { value: Value::Number(value), ..placeholder.clone() });
            solved.insert(name);
        }
        let mut budget = Budget::default();
        for k in dependency_order(&uses, definitions)?.into_iter().filter(|&k| !solved.contains(&sources[k].0)) {
            let ((name, tokens), given) = (&sources[k], &definitions[k].0);
            let known = calls.as_ref().map_or(0, |calls| calls.len());
            let mut parser = scope.parser(tokens, None, Calculus::new(&mut budget, calls.as_deref_mut()));
            let value = parser.definition().map_err(|error| error.within(given))?;
            let mut jumps = parser.calculus.jumps;
            jumps.iter_mut().for_each(|jump| jump.definition = Some(given.clone()));
            calls
                .iter_mut()
                .flat_map(|calls| &mut calls[known..])
                .for_each(|call| call.definition = Some(given.clone()));
            let uses = uses[k].iter().map(|(used, _)| sources[*used].0.clone()).collect();
            scope.definitions.insert(name.clone(), Definition { value, uses, jumps });
        }
        Ok(scope)
    }

    /// Parses a formula that may depend on the `allowed` variables.
    pub fn parse(&self, text: &str, allowed: &[Variable]) -> Result<Formula, FormulaError> {
        self.parse_as(text, allowed, false)
    }

    /// Parses `LEFT = RIGHT`, and returns LEFT - RIGHT.
    pub fn parse_equation(&self, text: &str, allowed: &[Variable]) -> Result<Formula, FormulaError> {
        self.parse_as(text, allowed, true)
    }

    /// The definitions that none of `texts` uses, directly or through another.
    pub fn unused(&self, texts: &[&str]) -> Vec<String> {
        let tokens: Vec<Token> = texts.iter().filter_map(|text| tokenize(text).ok()).flatten().collect();
        let used = self.used_by(&tokens);
        self.definitions.keys().filter(|name| !used.contains(name.as_str())).cloned().collect()
    }

    /// Whether any of `texts`, or a definition that they use, calls a table.
    pub fn calls(&self, texts: &[&str], table: &str) -> bool {
        let tokens = |texts: &[&str]| Vec::from_iter(texts.iter().filter_map(|text| tokenize(text).ok()).flatten());
        let own = tokens(texts);
        let used = self.used_by(&own);
        let inner =
            self.texts.iter().filter(|(name, _)| as_name(name).is_some_and(|name| used.contains(name.as_str())));
        let inner = tokens(&Vec::from_iter(inner.map(|(_, text)| text.as_str())));
        let is_call = |pair: &[Token]| pair[0].kind == Kind::Name(table.into()) && pair[1].kind == Kind::Symbol("(");
        own.windows(2).chain(inner.windows(2)).any(is_call)
    }

    fn parse_as(&self, text: &str, allowed: &[Variable], equation: bool) -> Result<Formula, FormulaError> {
        let tokens = tokenize(text)?;
        let mut budget = Budget::default();
        let mut parser = self.parser(&tokens, Some(allowed), Calculus::new(&mut budget, None));
        let expr = if equation { parser.equation()? } else { parser.formula()? };
        let mut jumps = parser.calculus.jumps;
        Budget::default().lay_out([&expr], &(0..text.len()))?;
        jumps.extend(self.used_by(&tokens).into_iter().flat_map(|name| self.definitions[name].jumps.iter().cloned()));
        Ok(Formula { expr, jumps: Some(jumps.into()) })
    }

    fn used_by<'a>(&'a self, tokens: &'a [Token]) -> BTreeSet<&'a str> {
        let mut used = BTreeSet::new();
        let mut pending: Vec<&str> = names(tokens).map(|(name, _)| name).collect();
        while let Some(name) = pending.pop() {
            if let Some(definition) = self.definitions.get(name)
                && used.insert(name)
            {
                pending.extend(definition.uses.iter().map(String::as_str));
            }
        }
        used
    }
}

/// The names that are not calls. A definition may share its name with a function, as `dx` often does.
fn names(tokens: &[Token]) -> impl Iterator<Item = (&str, &Range<usize>)> {
    tokens.windows(2).filter_map(|pair| match &pair[0].kind {
        Kind::Name(name) if pair[1].kind != Kind::Symbol("(") => Some((name.as_str(), &pair[0].span)),
        _ => None,
    })
}

fn valid_name(given: &str) -> Result<String, FormulaError> {
    let Some(name) = as_name(given) else {
        return Err(FormulaError::new(&(0..0), format!("`{given}` cannot be the name of a definition"))
            .help("a name starts with a letter, and has only letters, digits and `_`"));
    };
    // `s` means something only in a curve, so elsewhere it is free.
    if Variable::named(&name).is_some_and(|variable| variable != Variable::S) || ["u_n", "and", "or"].contains(&&*name)
    {
        return Err(FormulaError::new(&(0..0), format!("`{given}` already has a meaning in formulas"))
            .help("give the definition another name"));
    }
    Ok(name)
}

/// An order in which each definition follows those that it uses: a depth-first search with its own stack.
fn dependency_order(
    uses: &[Vec<(usize, Range<usize>)>],
    definitions: &[(String, String)],
) -> Result<Vec<usize>, FormulaError> {
    let mut order = Vec::new();
    let (mut entered, mut finished) = (vec![false; uses.len()], vec![false; uses.len()]);
    for start in 0..uses.len() {
        if std::mem::replace(&mut entered[start], true) {
            continue;
        }
        let mut path = vec![(start, uses[start].iter())];
        while let Some((current, remaining)) = path.last_mut() {
            let current = *current;
            match remaining.next() {
                None => {
                    finished[current] = true;
                    order.push(current);
                    path.pop();
                }
                Some((used, _)) if finished[*used] => {}
                Some((used, span)) if entered[*used] => {
                    let cycle = path.iter().map(|(k, _)| k).skip_while(|&k| k != used).chain([used]);
                    let cycle: Vec<&str> = cycle.map(|&k| definitions[k].0.as_str()).collect();
                    let message = format!("definitions refer to each other in a cycle: {}", cycle.join(" -> "));
                    let help = "write one of them without the others";
                    return Err(FormulaError::new(span, message).help(help).within(&definitions[current].0));
                }
                Some((used, _)) => {
                    entered[*used] = true;
                    path.push((*used, uses[*used].iter()));
                }
            }
        }
    }
    Ok(order)
}
