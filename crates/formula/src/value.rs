//! The values of pieces of text: numbers, conditions and vectors.

use std::ops::Range;

use crate::FormulaError;
use crate::expr::Expr;

/// What a piece of text stands for.
#[derive(Clone)]
pub(crate) enum Value {
    Number(Expr),
    Condition(Expr),
    /// A multiple of a gradient, on its way into `div`.
    Vector([Expr; 2]),
}

/// A value with the text that it came from.
pub(crate) struct Term {
    pub(crate) value: Value,
    pub(crate) span: Range<usize>,
}

impl Value {
    pub(crate) fn zero() -> Self {
        Self::Number(Expr::number(0.0))
    }

    pub(crate) fn variables(&self) -> u16 {
        match self {
            Self::Number(expr) | Self::Condition(expr) => expr.variables(),
            Self::Vector([x, y]) => x.variables() | y.variables(),
        }
    }
}

impl Term {
    pub(crate) fn number(&self) -> Result<&Expr, FormulaError> {
        match &self.value {
            Value::Number(expr) => Ok(expr),
            Value::Condition(_) => Err(FormulaError::new(&self.span, "this is a condition, where a number is needed")
                .help("write if(CONDITION, 1, 0)")),
            Value::Vector(_) => Err(FormulaError::new(&self.span, "this is a vector, where a number is needed")
                .help("grad belongs inside div, as in div(k*grad(u)); elsewhere write u_x and u_y")),
        }
    }

    pub(crate) fn condition(&self) -> Result<&Expr, FormulaError> {
        match &self.value {
            Value::Condition(expr) => Ok(expr),
            _ => Err(FormulaError::new(&self.span, "a condition is needed here").help("compare with < <= > or >=")),
        }
    }
}
