//! The operations of the expression graph, and their meaning on single numbers.

use crate::Variable;

/// What a node does with its operands.
///
/// Subtraction and negation are products with -1, which round alike. A condition is 1, 0, or NaN when undecidable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    Number(f64),
    Variable(Variable),
    /// An unknown constant: its index and its first guess.
    Unknown(usize, f64),
    Unary(Unary),
    Binary(Binary),
    /// `if(condition, then, otherwise)`
    Select,
    /// The derivative of these orders of the node's table. A table of one argument has 0 for the second.
    Lookup([u8; 2]),
    /// Stands for the derivative of this number while an equation is taken apart.
    Mark(usize),
}

/// Discriminants enter the digest: add new ones at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Exp,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Erf,
    /// The derivative of `Abs`, 0 at 0.
    Sign,
}

/// Discriminants enter the digest: add new ones at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Mul,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    Hypot,
    Less,
    LessOrEqual,
    And,
    Or,
    /// A product in which 0 times infinity is 0: the slope of a cone at its tip.
    Chain,
    /// A point source where both operands vanish. Elsewhere it is 0.
    Delta,
}

impl Operation {
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Unknown(..) | Self::Mark(_) => 0,
            Self::Unary(_) => 1,
            Self::Binary(_) | Self::Lookup(_) => 2,
            Self::Select => 3,
        }
    }

    /// The value from the operands' values. It is NaN where they do not settle it.
    pub(crate) fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Self::Number(value) | Self::Unknown(_, value) => value,
            Self::Variable(_) | Self::Lookup(_) | Self::Mark(_) => f64::NAN,
            Self::Unary(function) => function.apply(a),
            Self::Binary(function) => function.apply(a, b),
            Self::Select => select(a, b, c),
        }
    }
}

impl Unary {
    /// Uses `libm`, so that folded constants, and with them digests, are the same on every platform.
    #[inline(always)]
    pub(crate) fn apply(self, a: f64) -> f64 {
        match self {
            Self::Sin => libm::sin(a),
            Self::Cos => libm::cos(a),
            Self::Tan => libm::tan(a),
            Self::Asin => libm::asin(a),
            Self::Acos => libm::acos(a),
            Self::Atan => libm::atan(a),
            Self::Sinh => libm::sinh(a),
            Self::Cosh => libm::cosh(a),
            Self::Tanh => libm::tanh(a),
            Self::Asinh => libm::asinh(a),
            Self::Acosh if a < 1.0 => f64::NAN,
            Self::Acosh => libm::acosh(a),
            Self::Exp => libm::exp(a),
            Self::Ln => libm::log(a),
            Self::Log10 => libm::log10(a),
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Erf => libm::erf(a),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub(crate) fn apply(self, a: f64, b: f64) -> f64 {
        let unless_nan = |value: f64| if a.is_nan() | b.is_nan() { f64::NAN } else { value };
        let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
        match self {
            Self::Add => a + b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => unless_nan(libm::pow(a, b)),
            // Adding 0 turns -0 into 0, so that the cut itself has the angle pi however y came to be zero.
            Self::Atan2 => libm::atan2(a + 0.0, b + 0.0),
            Self::Min => unless_nan(if a < b { a } else { b }),
            Self::Max => unless_nan(if a > b { a } else { b }),
            Self::Hypot => unless_nan(libm::hypot(a, b)),
            Self::Less => unless_nan(truth(a < b)),
            Self::LessOrEqual => unless_nan(truth(a <= b)),
            // One operand may settle the matter, as in `x > 0 and log(x) < 1`.
            Self::And if (a == 0.0) | (b == 0.0) => 0.0,
            Self::And => a * b,
            Self::Or if (a == 1.0) | (b == 1.0) => 1.0,
            Self::Or => a + b,
            Self::Chain if (a == 0.0) & b.is_infinite() => 0.0,
            Self::Chain => a * b,
            Self::Delta => 0.0,
        }
    }
}

#[inline(always)]
pub(crate) fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    let taken = if condition == 0.0 { otherwise } else { then };
    if condition.is_nan() { condition } else { taken }
}
