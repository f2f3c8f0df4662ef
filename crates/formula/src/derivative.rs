//! Symbolic differentiation.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use crate::Variable;
use crate::expr::Expr;
use crate::graph::Graph;
use crate::operation::{Binary, Operation, Unary};

/// How many nested `if`s a product is pushed through.
const BRANCH_DEPTH: usize = 4;

impl Graph {
    /// The derivative of each root, given that of each variable.
    pub(crate) fn differentiate(&self, slope_of: impl Fn(Variable) -> Expr) -> Vec<Expr> {
        self.slopes(
            |leaf| if let Operation::Variable(variable) = leaf { slope_of(variable) } else { Expr::number(0.0) },
        )
    }

    /// The same, given that of each variable and each unknown constant.
    pub(crate) fn slopes(&self, slope_of: impl Fn(Operation) -> Expr) -> Vec<Expr> {
        let zero = Expr::number(0.0);
        let mut slopes: Vec<Expr> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let (value, operands) = (&step.expr, step.expr.operands());
            let slope = |k: usize| &slopes[step.slots[k]];
            slopes.push(match step.operation {
                leaf @ (Operation::Variable(_) | Operation::Unknown(..)) => slope_of(leaf),
                _ if step.operands().iter().all(|&k| slopes[k].is(0.0)) => zero.clone(),
                Operation::Number(_) | Operation::Mark(_) => zero.clone(),
                Operation::Lookup([i, j]) => {
                    let partial = |orders| Expr::lookup(step.table(), orders, operands);
                    plus(
                        &times(slope(0), &partial([i.saturating_add(1), j])),
                        &times(slope(1), &partial([i, j.saturating_add(1)])),
                    )
                }
                Operation::Unary(function) => unary(function, value, &operands[0], slope(0)),
                Operation::Binary(function) => {
                    binary(function, value, [&operands[0], &operands[1]], [slope(0), slope(1)])
                }
                Operation::Select => operands[0].select(slope(1), slope(2)),
            });
        }
        self.roots.iter().map(|&root| slopes[root].clone()).collect()
    }
}

fn unary(function: Unary, value: &Expr, a: &Expr, da: &Expr) -> Expr {
    // (1 - a)(1 + a) keeps its accuracy near a = ±1.
    let one_minus_square = |a: &Expr| &(-a).shifted(1.0) * &a.shifted(1.0);
    let inverse_root = |square: Expr| square.unary(Unary::Sqrt).reciprocal();
    let outer = match function {
        Unary::Sin => a.unary(Unary::Cos),
        Unary::Cos => -&a.unary(Unary::Sin),
        Unary::Tan => value.power(2.0).shifted(1.0),
        Unary::Asin => inverse_root(one_minus_square(a)),
        Unary::Acos => -&inverse_root(one_minus_square(a)),
        Unary::Atan => a.power(2.0).shifted(1.0).reciprocal(),
        Unary::Sinh => a.unary(Unary::Cosh),
        Unary::Cosh => a.unary(Unary::Sinh),
        Unary::Tanh => (-&value.power(2.0)).shifted(1.0),
        Unary::Asinh => inverse_root(a.power(2.0).shifted(1.0)),
        Unary::Acosh => inverse_root(-&one_minus_square(a)),
        Unary::Exp => value.clone(),
        Unary::Ln => a.reciprocal(),
        Unary::Log10 => a.reciprocal().scaled(LOG10_E),
        Unary::Sqrt => return chain(da, &value.reciprocal().scaled(0.5)),
        Unary::Abs => a.unary(Unary::Sign),
        Unary::Erf => (-&a.power(2.0)).unary(Unary::Exp).scaled(FRAC_2_SQRT_PI),
        Unary::Sign => Expr::number(0.0),
    };
    times(da, &outer)
}

fn binary(function: Binary, value: &Expr, [a, b]: [&Expr; 2], [da, db]: [&Expr; 2]) -> Expr {
    match function {
        Binary::Add => plus(da, db),
        Binary::Mul | Binary::Chain => plus(&times(da, b), &times(db, a)),
        Binary::Div if a.is(1.0) => times(db, &-&value.power(2.0)),
        Binary::Div => times(&plus(da, &times(db, &-value)), &b.reciprocal()),
        Binary::Pow => {
            let outer = times(b, &a.binary(Binary::Pow, &b.shifted(-1.0)));
            let by_base = if b.constant().is_some_and(|b| b > 1.0) { times(da, &outer) } else { chain(da, &outer) };
            plus(&by_base, &times(db, &value.binary(Binary::Chain, &a.unary(Unary::Ln))))
        }
        Binary::Atan2 => {
            let square = &a.power(2.0) + &b.power(2.0);
            times(&plus(&times(da, b), &times(db, &-a)), &square.reciprocal())
        }
        Binary::Min => a.binary(Binary::LessOrEqual, b).select(da, db),
        Binary::Max => a.binary(Binary::LessOrEqual, b).select(db, da),
        Binary::Hypot => chain(&plus(&times(da, a), &times(db, b)), &value.reciprocal()),
        Binary::Less | Binary::LessOrEqual | Binary::And | Binary::Or | Binary::Delta => Expr::number(0.0),
    }
}

fn times(slope: &Expr, outer: &Expr) -> Expr {
    product(Binary::Mul, slope, outer, BRANCH_DEPTH)
}

/// For an outer derivative that is infinite where the inner one may vanish, as in `sqrt(x^2 + y^2)`.
fn chain(slope: &Expr, outer: &Expr) -> Expr {
    product(Binary::Chain, slope, outer, BRANCH_DEPTH)
}

/// Gathers numerical factors in front, so that the x and y derivatives share the rest.
fn product(function: Binary, slope: &Expr, outer: &Expr, depth: usize) -> Expr {
    if slope.is(0.0) || outer.is(0.0) {
        return Expr::number(0.0);
    }
    let one = Expr::number(1.0);
    let [(p, a), (q, b)] = [slope, outer].map(|e| e.constant().map_or_else(|| e.factor(), |value| (value, &one)));
    if !(p * q).is_normal() {
        return slope.binary(function, outer);
    }
    // Where a branch is flat the product is 0 whatever the other factor, as in `sqrt(max(0, x))` for x < 0.
    for (branching, other, first) in [(a, b, true), (b, a, false)] {
        if let [condition, then, otherwise] = branching.operands()
            && depth > 0
            && (then.is(0.0) || otherwise.is(0.0))
        {
            let [then, otherwise] = [then, otherwise].map(|branch| {
                let (slope, outer) = if first { (branch, other) } else { (other, branch) };
                product(function, slope, outer, depth - 1)
            });
            return condition.select(&then, &otherwise).scaled(p * q);
        }
    }
    a.binary(function, b).scaled(p * q)
}

/// Collects like terms.
pub(crate) fn plus(a: &Expr, b: &Expr) -> Expr {
    let ((p, left), (q, right)) = (a.factor(), b.factor());
    if left == right { left.scaled(p + q) } else { a + b }
}
