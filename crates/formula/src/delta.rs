//! Point sources: `delta(x - a, y - b)`, and taking them out of an equation.

use std::ops::Range;

use crate::Variable::{self, X, Y};
use crate::expr::Expr;
use crate::graph::Graph;
use crate::operation::{Binary, Operation};
use crate::{Formula, FormulaError};

/// One point source of a formula.
#[derive(Clone, Debug)]
pub struct Delta {
    /// Where it lies.
    pub point: [f64; 2],
    /// What multiplies a unit source there. It is not yet taken at the point.
    pub factor: Formula,
}

/// Where two affine functions of x and y vanish, and the area that they make of a unit square.
fn zero([a, b]: [&Expr; 2]) -> Option<([f64; 2], f64)> {
    let line = |argument: &Expr| {
        let formula = Formula::new(argument.clone());
        let at_origin = formula.substitute_all(&[X, Y].map(|axis| (axis, Formula::number(0.0))));
        Some([formula.partial(X).constant()?, formula.partial(Y).constant()?, at_origin.constant()?])
    };
    let ([a, b, c], [d, e, f]) = (line(a)?, line(b)?);
    let determinant = a * e - b * d;
    let point = [(b * f - c * e) / determinant + 0.0, (c * d - a * f) / determinant + 0.0];
    point.iter().all(|coordinate| coordinate.is_finite()).then_some((point, determinant.abs()))
}

pub(crate) fn call(arguments: [&Expr; 2], span: &Range<usize>) -> Result<Expr, FormulaError> {
    let error = || {
        FormulaError::new(span, "the arguments of `delta` do not vanish at one fixed point")
            .help("write delta(x - a, y - b), where a and b are known constants")
    };
    zero(arguments).map(|_| arguments[0].binary(Binary::Delta, arguments[1])).ok_or_else(error)
}

impl Formula {
    /// This formula without its point sources, and those. `None` unless each is a term with some factor.
    pub fn without_deltas(&self) -> Option<(Formula, Vec<Delta>)> {
        if !self.depends_on(Variable::Delta) {
            return Some((self.clone(), Vec::new()));
        }
        let (graph, nothing) = (Graph::new([&self.expr]), Expr::number(0.0));
        let holds = |k: usize| graph.steps[k].expr.variables() & Variable::Delta.bit() != 0;
        // From the root down, what multiplies each step. One pass serves hundreds of sources.
        let (mut factors, mut deltas) = (vec![nothing.clone(); graph.steps.len()], Vec::new());
        factors[graph.roots[0]] = Expr::number(1.0);
        for (k, step) in graph.steps.iter().enumerate().rev().filter(|&(k, _)| holds(k)) {
            let (factor, operands) = (factors[k].clone(), step.expr.operands());
            let shares = match (step.operation, &Vec::from_iter(step.operands().iter().map(|&k| holds(k)))[..]) {
                (Operation::Binary(Binary::Delta), _) => {
                    let (point, area) = zero([&operands[0], &operands[1]])?;
                    deltas.push(Delta { point, factor: Formula::new(factor.scaled(1.0 / area)) });
                    continue;
                }
                (Operation::Binary(Binary::Add), _) => vec![(0, factor.clone()), (1, factor)],
                (Operation::Binary(Binary::Mul), [true, false]) => vec![(0, &factor * &operands[1])],
                (Operation::Binary(Binary::Mul), [false, true]) => vec![(1, &factor * &operands[0])],
                (Operation::Binary(Binary::Div), [true, false]) => vec![(0, &factor / &operands[1])],
                (Operation::Select, [false, ..]) => {
                    vec![(1, operands[0].select(&factor, &nothing)), (2, operands[0].select(&nothing, &factor))]
                }
                _ => return None,
            };
            for (operand, share) in shares {
                factors[step.slots[operand]] = &factors[step.slots[operand]] + &share;
            }
        }
        let drop =
            |node: &Expr, _: &[Expr]| (node.operation() == Operation::Binary(Binary::Delta)).then(|| nothing.clone());
        Some((Formula { expr: graph.rewrite(drop).remove(0), jumps: self.jumps.clone() }, deltas))
    }
}
