//! The grammar, by precedence climbing. Only brackets, calls and exponents recurse, and their depth is limited.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use crate::calculus::Calculus;
use crate::definition::Definitions;
use crate::error::DECIMAL_COMMA;
use crate::expr::Expr;
use crate::functions::{self, Function};
use crate::lexer::{Kind, Token};
use crate::operation::Binary;
use crate::table::Table;
use crate::value::{Term, Value};
use crate::{FormulaError, Variable, lacking, nearest_name};

/// The deepest nesting of brackets, calls and exponents.
const MAX_NESTING: usize = 200;

pub(crate) struct Parser<'a> {
    definitions: &'a Definitions,
    tables: &'a [Arc<Table>],
    tokens: &'a [Token],
    at: usize,
    nesting: usize,
    /// `None` in a definition, where anything goes.
    allowed: Option<&'a [Variable]>,
    pub(crate) calculus: Calculus<'a>,
}

const COMPARISON: u8 = 3;

fn infix(kind: &Kind) -> Option<(&'static str, u8)> {
    match kind {
        Kind::Name(name) if name == "or" => Some(("or", 1)),
        Kind::Name(name) if name == "and" => Some(("and", 2)),
        Kind::Symbol(symbol @ ("<" | "<=" | ">" | ">=")) => Some((symbol, COMPARISON)),
        Kind::Symbol(symbol @ ("+" | "-")) => Some((symbol, 4)),
        Kind::Symbol(symbol @ ("*" | "/")) => Some((symbol, 5)),
        _ => None,
    }
}

fn combine(symbol: &str, left: &Term, right: &Term) -> Result<Value, FormulaError> {
    let numbers = || Ok::<_, FormulaError>((left.number()?, right.number()?));
    let arithmetic = |a: &Expr, b: &Expr| match symbol {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        _ => a / b,
    };
    Ok(match (symbol, &left.value, &right.value) {
        ("or", ..) => Value::Condition(left.condition()?.binary(Binary::Or, right.condition()?)),
        ("and", ..) => Value::Condition(left.condition()?.binary(Binary::And, right.condition()?)),
        ("<" | "<=" | ">" | ">=", ..) => {
            let (a, b) = numbers()?;
            let (lower, upper) = if symbol.starts_with('<') { (a, b) } else { (b, a) };
            Value::Condition(
                lower.binary(if symbol.ends_with('=') { Binary::LessOrEqual } else { Binary::Less }, upper),
            )
        }
        ("+" | "-", Value::Vector(a), Value::Vector(b)) => Value::Vector([0, 1].map(|k| arithmetic(&a[k], &b[k]))),
        ("*" | "/", Value::Vector(vector), Value::Number(factor))
        | ("*", Value::Number(factor), Value::Vector(vector)) => {
            Value::Vector([0, 1].map(|k| arithmetic(&vector[k], factor)))
        }
        _ => Value::Number(numbers().map(|(a, b)| arithmetic(a, b))?),
    })
}

impl<'a> Parser<'a> {
    pub(crate) fn new(
        (definitions, tables): (&'a Definitions, &'a [Arc<Table>]),
        tokens: &'a [Token],
        allowed: Option<&'a [Variable]>,
        calculus: Calculus<'a>,
    ) -> Self {
        Self { definitions, tables, tokens, at: 0, nesting: 0, allowed, calculus }
    }

    pub(crate) fn definition(&mut self) -> Result<Value, FormulaError> {
        Ok(self.whole()?.value)
    }

    pub(crate) fn formula(&mut self) -> Result<Expr, FormulaError> {
        self.whole()?.number().cloned()
    }

    pub(crate) fn equation(&mut self) -> Result<Expr, FormulaError> {
        let left = self.expression(0)?;
        if self.next().kind == Kind::End {
            return Err(FormulaError::new(&left.span, "this is not an equation: it has no `=`")
                .help("write LEFT = RIGHT, such as lap(u) + 1 = 0 or u = 0"));
        }
        if !self.accept("=") {
            return Err(self.unexpected());
        }
        Ok(left.number()? - self.whole()?.number()?)
    }

    fn whole(&mut self) -> Result<Term, FormulaError> {
        let term = self.expression(0)?;
        if self.next().kind == Kind::End { Ok(term) } else { Err(self.unexpected()) }
    }

    fn next(&self) -> &'a Token {
        &self.tokens[self.at]
    }

    fn accept(&mut self, symbol: &'static str) -> bool {
        let found = self.next().kind == Kind::Symbol(symbol);
        self.at += usize::from(found);
        found
    }

    fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.at - 1].span.end
    }

    /// Operators that bind more tightly than `floor`.
    fn expression(&mut self, floor: u8) -> Result<Term, FormulaError> {
        let mut left = self.signed()?;
        // The right side of the last comparison: `0 < x < 1` means `0 < x and x < 1`.
        let mut middle: Option<Term> = None;
        while let Some((symbol, level)) = infix(&self.next().kind).filter(|&(_, level)| level > floor) {
            self.at += 1;
            let right = self.expression(level)?;
            let value = match middle.filter(|_| level == COMPARISON) {
                Some(middle) => {
                    let link = Term { value: combine(symbol, &middle, &right)?, span: right.span.clone() };
                    combine("and", &left, &link)?
                }
                None => combine(symbol, &left, &right)?,
            };
            left = Term { value, span: left.span.start..right.span.end };
            middle = (level == COMPARISON).then_some(right);
        }
        Ok(left)
    }

    /// Signs, then a power. The exponent is of the same form, so `^` groups to the right and `2^-x` needs no brackets.
    fn signed(&mut self) -> Result<Term, FormulaError> {
        if self.nesting > MAX_NESTING {
            let message = format!("the formula is nested more than {MAX_NESTING} levels deep");
            return Err(FormulaError::new(&self.next().span, message).help("name its inner parts under [define]"));
        }
        self.nesting += 1;
        let start = self.next().span.start;
        let mut negative = false;
        while let Kind::Symbol(sign @ ("+" | "-")) = self.next().kind {
            negative ^= sign == "-";
            self.at += 1;
        }
        let mut term = self.atom()?;
        if self.accept("^") {
            term.value = Value::Number(term.number()?.binary(Binary::Pow, self.signed()?.number()?));
        }
        if negative {
            term.value = combine("*", &Term { value: Value::Number(Expr::number(-1.0)), span: start..start }, &term)?;
        }
        self.nesting -= 1;
        Ok(Term { value: term.value, span: self.since(start) })
    }

    fn atom(&mut self) -> Result<Term, FormulaError> {
        let token = self.next();
        if !matches!(token.kind, Kind::Number(_) | Kind::Name(_) | Kind::Symbol("(")) || infix(&token.kind).is_some() {
            return Err(self.missing_operand());
        }
        self.at += 1;
        let value = match &token.kind {
            Kind::Number(value) => Value::Number(Expr::number(*value)),
            Kind::Name(name) if self.next().kind == Kind::Symbol("(") => self.call(name, &token.span)?,
            Kind::Name(name) => self.lookup(name).ok_or_else(|| self.unknown_name(name, &token.span))?,
            _ => {
                let inner = self.expression(0)?;
                self.close(token)?;
                inner.value
            }
        };
        let term = Term { value, span: self.since(token.span.start) };
        if let Kind::Name(name) = &token.kind {
            self.check_variables(name, &term)?;
        }
        Ok(term)
    }

    fn function(&self, name: &str) -> Option<Function<'a>> {
        self.tables.iter().find(|table| table.name() == name).map(Function::Lookup).or_else(|| functions::named(name))
    }

    fn call(&mut self, name: &str, span: &Range<usize>) -> Result<Value, FormulaError> {
        let Some(function) = self.function(name) else { return Err(self.unknown_function(name, span)) };
        let open = self.next();
        self.at += 1;
        let mut arguments = vec![self.expression(0)?];
        let mut decimal_comma = false;
        while self.next().kind == Kind::Symbol(",") {
            decimal_comma |= self.at_decimal_comma();
            self.at += 1;
            arguments.push(self.expression(0)?);
        }
        self.close(open)?;
        let span = self.since(span.start);
        functions::apply(&mut self.calculus, name, function, &arguments, decimal_comma, &span)
    }

    fn close(&mut self, open: &Token) -> Result<(), FormulaError> {
        match self.next().kind {
            _ if self.accept(")") => Ok(()),
            Kind::End => Err(FormulaError::new(&open.span, "this bracket is never closed").help("add a `)`")),
            Kind::Symbol("=") if !self.tokens[self.at..].iter().any(|token| token.kind == Kind::Symbol(",")) => {
                Err(FormulaError::new(&open.span, "this bracket is not closed before the `=`").help("add a `)`"))
            }
            _ => Err(self.unexpected()),
        }
    }

    fn lookup(&self, name: &str) -> Option<Value> {
        let in_curve = name == "s" && self.allowed.is_some_and(|allowed| allowed.contains(&Variable::S));
        if let Some(definition) = self.definitions.get(name).filter(|_| !in_curve) {
            return Some(definition.value.clone());
        }
        Some(Value::Number(match name {
            "pi" | "π" => Expr::number(PI),
            "u_n" => functions::along_normal(&[Variable::Ux, Variable::Uy].map(Expr::variable)),
            _ => Expr::variable(Variable::named(name)?),
        }))
    }

    fn check_variables(&self, name: &str, term: &Term) -> Result<(), FormulaError> {
        let Some(allowed) = self.allowed else { return Ok(()) };
        let barred = |variable: &Variable| term.value.variables() & variable.bit() != 0 && !allowed.contains(variable);
        if barred(&Variable::Delta) {
            return Err(FormulaError::new(&term.span, "a point source cannot be used here")
                .help("`delta` belongs in the equation"));
        } else if barred(&Variable::Unknown) {
            return Err(FormulaError::new(&term.span, format!("`{name}` is solved for, so it cannot be used here"))
                .help("an unknown of [solve_for] may stand in the equation, the conditions and integrands"));
        }
        let all = Variable::ALL.into_iter().chain([Variable::T, Variable::Ut, Variable::Eigenvalue]);
        let Some(variable) = all.rev().find(barred) else { return Ok(()) };
        let message = match variable {
            _ if name == variable.name() || name == "u_n" => format!("`{name}` cannot be used here"),
            _ => format!("`{name}` brings in `{}`, which cannot be used here", variable.name()),
        };
        let names: Vec<&str> = allowed
            .iter()
            .filter(|variable| Variable::ALL.contains(variable))
            .map(|variable| variable.name())
            .collect();
        Err(FormulaError::new(&term.span, message).help(match variable {
            Variable::Nx | Variable::Ny => "the normal exists only on the boundary".to_owned(),
            Variable::S => "`s` is the parameter of a curve; for another meaning, add it under [define]".to_owned(),
            Variable::T => "shapes, resistances and settings do not change with time".to_owned(),
            Variable::Ut | Variable::Eigenvalue => "it belongs in the equation or a condition".to_owned(),
            _ if names.is_empty() => "this must be a constant".to_owned(),
            _ => format!("this formula may depend on {}", names.join(", ")),
        }))
    }

    /// Whether the next token is a comma squeezed between two numbers.
    fn at_decimal_comma(&self) -> bool {
        matches!(
            &self.tokens[self.at.saturating_sub(1)..],
            [Token { kind: Kind::Number(_), span: before }, comma, Token { kind: Kind::Number(_), span: after }, ..]
                if before.end == comma.span.start && comma.span.end == after.start
        )
    }

    #[cold]
    fn missing_operand(&self) -> FormulaError {
        let Token { kind, span } = self.next();
        let found = match kind {
            Kind::End if self.at == 0 => return FormulaError::new(span, "the formula is empty"),
            Kind::Symbol(symbol) => format!("before `{symbol}`"),
            Kind::Name(name) => format!("before `{name}`"),
            _ => "at the end".to_owned(),
        };
        FormulaError::new(span, format!("a number, a name or `(` is missing {found}"))
    }

    /// The error for a token that cannot follow a complete operand.
    #[cold]
    fn unexpected(&self) -> FormulaError {
        let Token { kind, span } = self.next();
        let error = |message: &str, help: &str| FormulaError::new(span, message).help(help);
        match kind {
            Kind::Symbol(",") if self.at_decimal_comma() => error("a comma stands inside a number", DECIMAL_COMMA),
            Kind::Symbol(",") => error("a comma is out of place", "commas separate the arguments of a function"),
            Kind::Symbol(")") => error("this bracket was never opened", "remove it, or add a `(`"),
            Kind::Symbol(symbol @ ("=" | "==" | "!=")) if self.nesting > 0 => error(
                &format!("a condition cannot use `{symbol}`"),
                "compare with < <= > or >=, as in abs(x - 1) < 1e-9",
            ),
            Kind::Symbol("==" | "!=") => error("this is not an operator", "write an equation with a single `=`"),
            Kind::Symbol("=") => error("this `=` is one too many", "an equation has one `=`, and a formula has none"),
            Kind::Name(name) if lacking::is_imaginary_unit(name) && self.lookup(name).is_none() => {
                lacking::imaginary_unit(name, span)
            }
            _ => error("an operator is missing before this", "write products with `*`: 2*x, not 2x"),
        }
    }

    #[cold]
    fn unknown_name(&self, name: &str, span: &Range<usize>) -> FormulaError {
        if self.function(name).is_some() {
            return FormulaError::new(span, format!("`{name}` is a function")).help(format!("write {name}(...)"));
        }
        if let Some(error) = lacking::name(self.tokens, self.at - 1, self.definitions) {
            return error;
        }
        let variables = self.allowed.unwrap_or(&Variable::ALL);
        let normal = variables.contains(&Variable::Nx).then_some("u_n");
        let defined = self.definitions.keys().map(String::as_str);
        let known = defined.chain(variables.iter().map(|variable| variable.name())).chain(normal).chain(["pi"]);
        let help = match name {
            "e" => "write exp(1) for Euler's number, and exp(x) for e^x".to_owned(),
            "Δu" | "Δ" => "write lap(u)".to_owned(),
            "xy" | "yx" => "write x*y".to_owned(),
            "t" => "if it is the time, add `initial` and [time]; otherwise give it a value under [define]".to_owned(),

            _ => match nearest_name(name, known) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => "give it a value under [define]".to_owned(),
            },
        };
        FormulaError::new(span, format!("unknown name `{name}`")).help(help)
    }

    #[cold]
    fn unknown_function(&self, name: &str, span: &Range<usize>) -> FormulaError {
        if self.lookup(name).is_some() {
            return FormulaError::new(span, format!("`{name}` is not a function"))
                .help(format!("write `{name}` without arguments, or {name}*(...) for a product"));
        }
        if let Some(error) = lacking::function(name, span) {
            return error;
        }
        let table = nearest_name(name, self.tables.iter().map(|table| table.name()));
        let help = table.map_or_else(|| functions::advice(name), |table| format!("did you mean the table `{table}`?"));
        FormulaError::new(span, format!("unknown function `{name}`")).help(help)
    }
}
