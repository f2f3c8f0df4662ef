//! An equation taken apart at its calls of `dx`, `dy`, `grad`, `div` and `lap`.
//!
//! Expanding a derivative loses what stood inside it, which is what must be continuous where materials meet.

use std::ops::Range;

use crate::calculus::Call;
use crate::expr::Expr;
use crate::graph::Graph;
use crate::operation::Operation;
use crate::{Formula, Variable};

/// One derivative in the text of an equation. `lap` makes two.
#[derive(Clone, Debug)]
pub struct Derivative {
    /// The bytes of the call.
    pub span: Range<usize>,
    /// The definition whose text `span` refers to, if it is not the equation's.
    pub definition: Option<String>,
    /// The number whose gradient is taken, or the two components of the vector whose divergence is.
    pub operand: Vec<Formula>,
    /// What multiplies a divergence in the equation. Zero for a gradient, and for whatever is differentiated again.
    pub factor: Formula,
}

/// LEFT - RIGHT of an equation, as its derivatives and the rest.
#[derive(Clone, Debug)]
pub struct Anatomy {
    /// The derivatives, inner ones first.
    pub derivatives: Vec<Derivative>,
    /// The equation with zero for every divergence.
    pub rest: Formula,
}

impl Anatomy {
    /// `marked` has a mark in the place of each outermost divergence.
    pub(crate) fn new(marked: &Expr, calls: &[Call], is_used: impl Fn(&Call) -> bool) -> Self {
        let graph = Graph::new([marked]);
        let with = |value: &dyn Fn(usize) -> Expr| {
            let replace = |node: &Expr, _: &[Expr]| match node.operation() {
                Operation::Mark(call) => Some(value(call)),
                _ => None,
            };
            Formula::new(graph.rewrite(replace).remove(0))
        };
        let derivative = |(own, call): (usize, &Call)| {
            // `s` has no place in an equation, so it can stand for the call.
            let varied = with(&|k| if k == own { Expr::variable(Variable::S) } else { calls[k].value.clone() });
            Derivative {
                span: call.span.clone(),
                definition: call.definition.clone(),
                operand: call.operand.iter().cloned().map(Formula::new).collect(),
                factor: varied.partial(Variable::S).substitute(Variable::S, &Formula::new(call.value.clone())),
            }
        };
        let derivatives = calls.iter().enumerate().filter(|(_, call)| is_used(call)).map(derivative).collect();
        Self { derivatives, rest: with(&|_| Expr::number(0.0)) }
    }
}
