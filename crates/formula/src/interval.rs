//! Interval arithmetic: bounds on an expression over a box.
//!
//! The bounds steer a search and prove nothing, so they are not rounded outwards.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::Variable;
use crate::graph::Graph;
use crate::operation::{Binary, Operation, Unary};

/// Holds every value that is not NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

const EVERYTHING: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

impl Interval {
    /// Between two numbers in either order.
    pub(crate) fn between(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() { EVERYTHING } else { Self { low: a.min(b), high: a.max(b) } }
    }

    pub(crate) fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low) }
    }

    /// The image under a function that is monotone here.
    pub(crate) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    fn clamp(self, low: f64, high: f64) -> Self {
        self.map(|end| end.clamp(low, high))
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
    }

    /// The image under a function that is monotone in each argument.
    fn corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        self.map(|a| function(a, other.low)).union(self.map(|a| function(a, other.high)))
    }

    fn times(self, other: Self) -> Self {
        self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
    }

    fn reciprocal(self) -> Self {
        match self {
            Self { low: 0.0, high } => Self::between(1.0 / high.abs(), f64::INFINITY),
            _ if self.holds_zero() => EVERYTHING,
            _ => self.map(f64::recip),
        }
    }

    fn power(self, exponent: Self) -> Self {
        let n = exponent.low;
        if n != exponent.high || n.fract() != 0.0 {
            return self.clamp(0.0, f64::INFINITY).corners(exponent, f64::powf);
        }
        let base = if n % 2.0 == 0.0 { self.abs() } else { self };
        let power = base.map(|a| if n == 2.0 { a * a } else { a.powf(n.abs()) });
        if n < 0.0 { power.reciprocal() } else { power }
    }

    fn unary(self, function: Unary) -> Self {
        let at = |a| function.apply(a);
        match function {
            Unary::Sin | Unary::Cos => {
                let crest = if function == Unary::Sin { FRAC_PI_2 } else { 0.0 };
                let ends = self.map(at).clamp(-1.0, 1.0);
                let low = if self.meets(crest + PI, TAU) { -1.0 } else { ends.low };
                Self { low, high: if self.meets(crest, TAU) { 1.0 } else { ends.high } }
            }
            Unary::Tan if self.meets(FRAC_PI_2, PI) => EVERYTHING,
            Unary::Asin | Unary::Acos => self.clamp(-1.0, 1.0).map(at),
            Unary::Acosh => self.clamp(1.0, f64::INFINITY).map(at),
            Unary::Ln | Unary::Log10 | Unary::Sqrt => self.clamp(0.0, f64::INFINITY).map(at),
            Unary::Cosh | Unary::Abs => self.abs().map(at),
            _ => self.map(at),
        }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let at = |a, b| function.apply(a, b);
        match function {
            Binary::Add | Binary::Min | Binary::Max | Binary::And | Binary::Or => {
                Self::between(at(self.low, other.low), at(self.high, other.high))
            }
            Binary::Mul | Binary::Chain => self.times(other),
            Binary::Div => self.times(other.reciprocal()),
            Binary::Pow => self.power(other),
            Binary::Delta => Self::between(0.0, 0.0),
            Binary::Atan2 if self.holds_zero() && other.low <= 0.0 => Self::between(-PI, PI),
            Binary::Hypot => self.abs().corners(other.abs(), at),
            Binary::Atan2 | Binary::Less | Binary::LessOrEqual => self.corners(other, at),
        }
    }
}

impl Graph {
    /// Fills `bounds` with those of every step, for the variables within their `ranges` and any others anywhere.
    pub(crate) fn enclose(&self, ranges: &[(Variable, [f64; 2])], bounds: &mut Vec<Interval>) {
        bounds.resize(self.steps.len(), EVERYTHING);
        for (k, step) in self.steps.iter().enumerate() {
            let [a, b, c] = step.slots.map(|slot| bounds[slot]);
            bounds[k] = match step.operation {
                Operation::Number(value) | Operation::Unknown(_, value) => Interval::between(value, value),
                Operation::Variable(variable) => ranges
                    .iter()
                    .find(|range| range.0 == variable)
                    .map(|&(_, range)| range)
                    .or(variable.default().map(|value| [value; 2]))
                    .map_or(EVERYTHING, |[low, high]| Interval::between(low, high)),
                Operation::Mark(_) => EVERYTHING,
                Operation::Lookup(orders) => {
                    let [low, high] = step.table().enclose(orders, [[a.low, a.high], [b.low, b.high]]);
                    Interval::between(low, high)
                }
                Operation::Unary(function) => a.unary(function),
                Operation::Binary(function) => a.binary(function, b),
                Operation::Select if a.low == 1.0 => b,
                Operation::Select if a.high == 0.0 => c,
                Operation::Select => b.union(c),
            };
        }
    }
}
