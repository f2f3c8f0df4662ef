//! Constructors that simplify.
//!
//! They never regroup sums or products, so what the user wrote rounds as written: `sqrt(x^2 - 0.3^2)` is 0, not NaN,
//! at x = 0.3. A factor that is the number 0 does remove the other factor, which is how terms in u drop out.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::expr::Expr;
use crate::operation::{Binary, Operation, Unary};

impl Expr {
    /// The same operation on other operands.
    pub(crate) fn with_operands(&self, operands: &[Expr]) -> Expr {
        match self.operation() {
            Operation::Number(_) | Operation::Variable(_) | Operation::Unknown(..) | Operation::Mark(_) => self.clone(),
            Operation::Lookup(orders) => {
                Expr::lookup(self.as_lookup().expect("a lookup has a table").0, orders, operands)
            }
            Operation::Unary(function) => operands[0].unary(function),
            Operation::Binary(function) => operands[0].binary(function, &operands[1]),
            Operation::Select => operands[0].select(&operands[1], &operands[2]),
        }
    }

    pub(crate) fn unary(&self, function: Unary) -> Expr {
        match self.constant() {
            Some(value) => Expr::number(function.apply(value)),
            None => Expr::raw(Operation::Unary(function), vec![self.clone()]),
        }
    }

    pub(crate) fn binary(&self, function: Binary, other: &Expr) -> Expr {
        use Binary::*;
        if let (Some(a), Some(b)) = (self.constant(), other.constant()) {
            return Expr::number(function.apply(a, b));
        }
        // Commuting operands have one order, a number first.
        let rank = |operand: &Expr| (operand.constant().is_none(), operand.digest());
        let swap = matches!(function, Add | Mul | Min | Max | Hypot | And | Or) && rank(other) < rank(self);
        let (a, b) = if swap { (other, self) } else { (self, other) };
        let simpler = match function {
            Add => simpler_sum(a, b),
            Mul => simpler_product(a, b),
            Div => simpler_quotient(a, b),
            Pow => b.constant().and_then(|exponent| simpler_power(a, exponent)),
            Chain if a.constant().is_some() || b.constant().is_some_and(f64::is_finite) => Some(a * b),
            And if a.is(0.0) => Some(a.clone()),
            Or if a.is(1.0) => Some(a.clone()),
            And | Or if a.is(0.0) || a.is(1.0) => Some(b.clone()),
            _ => None,
        };
        simpler.unwrap_or_else(|| Expr::raw(Operation::Binary(function), vec![a.clone(), b.clone()]))
    }

    /// `if(self, then, otherwise)`
    pub(crate) fn select(&self, then: &Expr, otherwise: &Expr) -> Expr {
        match self.constant() {
            Some(condition) if condition.is_nan() => self.clone(),
            Some(0.0) => otherwise.clone(),
            Some(_) => then.clone(),
            None if then == otherwise => then.clone(),
            None => Expr::raw(Operation::Select, vec![self.clone(), then.clone(), otherwise.clone()]),
        }
    }

    pub(crate) fn power(&self, exponent: f64) -> Expr {
        self.binary(Binary::Pow, &Expr::number(exponent))
    }

    pub(crate) fn scaled(&self, factor: f64) -> Expr {
        &Expr::number(factor) * self
    }

    pub(crate) fn shifted(&self, term: f64) -> Expr {
        &Expr::number(term) + self
    }

    pub(crate) fn reciprocal(&self) -> Expr {
        &Expr::number(1.0) / self
    }

    /// Whether a look at the top few levels shows that it cannot be negative.
    fn is_sum_of_squares(&self, depth: usize) -> bool {
        let both = || depth > 0 && self.operands().iter().all(|operand| operand.is_sum_of_squares(depth - 1));
        match self.operation() {
            Operation::Number(value) => value >= 0.0,
            Operation::Binary(Binary::Pow) => self.operands()[1].is(2.0),
            Operation::Binary(Binary::Add | Binary::Mul | Binary::Div) => both(),
            _ => false,
        }
    }

    /// The square of a length such as `hypot(x, y)` or `sqrt(x^2 + y^2)/2`, without its root.
    fn square_without_root(&self) -> Option<Expr> {
        let bare = |length: &Expr| match length.as_binary(Binary::Hypot) {
            Some((a, b)) => Some(&plain_square(a) + &plain_square(b)),
            None => length.as_unary(Unary::Sqrt).filter(|square| square.is_sum_of_squares(4)).cloned(),
        };
        if let Some((length, divisor)) = self.as_binary(Binary::Div) {
            let divisor = divisor.constant().filter(|&divisor| divisor > 0.0 && divisor.powi(2).is_normal())?;
            return Some(&bare(length)? / &Expr::number(divisor * divisor));
        }
        let (factor, length) = self.factor();
        (factor > 0.0 && factor.powi(2).is_normal()).then(|| bare(length))?.map(|square| square.scaled(factor * factor))
    }
}

/// Does not look inside `base`, which would recurse through nested lengths.
fn plain_square(base: &Expr) -> Expr {
    match base.constant() {
        Some(value) => Expr::number(value * value),
        None => Expr::raw(Operation::Binary(Binary::Pow), vec![base.clone(), Expr::number(2.0)]),
    }
}

fn is_power_of_two(value: f64) -> bool {
    value.is_normal() && value.to_bits() << 12 == 0
}

fn simpler_sum(a: &Expr, b: &Expr) -> Option<Expr> {
    let ((p, left), (q, right)) = (a.factor(), b.factor());
    if a.is(0.0) { Some(b.clone()) } else { (left == right && p + q == 0.0).then(|| Expr::number(0.0)) }
}

fn simpler_product(a: &Expr, b: &Expr) -> Option<Expr> {
    let (inner, rest) = b.factor();
    match a.constant() {
        Some(0.0) => Some(a.clone()),
        Some(1.0) => Some(b.clone()),
        Some(outer) => {
            let exact = (is_power_of_two(outer) || is_power_of_two(inner)) && (outer * inner).is_normal();
            // Not `scaled`, which would come back here once for each factor of a long product.
            (inner != 1.0 && exact).then(|| match outer * inner {
                1.0 => rest.clone(),
                factor => Expr::raw(Operation::Binary(Binary::Mul), vec![Expr::number(factor), rest.clone()]),
            })
        }
        None if a == b => Some(a.power(2.0)),
        // `-r*r` is a square too.
        None if a == rest && is_power_of_two(inner) => Some(a.power(2.0).scaled(inner)),
        None if b == a.factor().1 && is_power_of_two(a.factor().0) => Some(b.power(2.0).scaled(a.factor().0)),
        None => None,
    }
}

fn simpler_quotient(a: &Expr, b: &Expr) -> Option<Expr> {
    match b.constant() {
        Some(divisor) => is_power_of_two(divisor).then(|| a.scaled(1.0 / divisor)),
        None => a.is(0.0).then(|| a.clone()),
    }
}

fn simpler_power(base: &Expr, exponent: f64) -> Option<Expr> {
    match exponent {
        0.0 => Some(Expr::number(1.0)),
        1.0 => Some(base.clone()),
        0.5 => Some(base.unary(Unary::Sqrt)),
        // r^2 is smooth at the origin although r is not, and so must its derivatives be.
        2.0.. => base.square_without_root().map(|square| square.power(exponent / 2.0)),
        _ => None,
    }
}

impl Add for &Expr {
    type Output = Expr;
    fn add(self, other: Self) -> Expr {
        self.binary(Binary::Add, other)
    }
}

impl Sub for &Expr {
    type Output = Expr;
    fn sub(self, other: Self) -> Expr {
        self.binary(Binary::Add, &other.neg())
    }
}

impl Mul for &Expr {
    type Output = Expr;
    fn mul(self, other: Self) -> Expr {
        self.binary(Binary::Mul, other)
    }
}

impl Div for &Expr {
    type Output = Expr;
    fn div(self, other: Self) -> Expr {
        self.binary(Binary::Div, other)
    }
}

impl Neg for &Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        self.scaled(-1.0)
    }
}
