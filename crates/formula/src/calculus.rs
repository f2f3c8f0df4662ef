//! `dx`, `dy`, `grad`, `div` and `lap`: total derivatives in space, and what they lose at a jump.

use std::collections::HashSet;
use std::ops::Range;

use crate::derivative::plus;
use crate::expr::Expr;
use crate::graph::Graph;
use crate::lacking::SECOND_ORDER;
use crate::operation::{Binary, Operation, Unary};
use crate::{DifferentiatedJump, Formula, FormulaError, Variable};

/// The most operations in one formula, once definitions and derivatives are expanded.
const MAX_OPERATIONS: usize = 200_000;
/// The most operations visited by all the derivatives of one text, or of all definitions together.
const MAX_WORK: usize = 2_000_000;

/// Counts the work of expansion, since each level of derivatives can multiply a formula's size.
#[derive(Default)]
pub(crate) struct Budget {
    spent: usize,
}

impl Budget {
    pub(crate) fn lay_out<'a>(
        &mut self,
        roots: impl IntoIterator<Item = &'a Expr>,
        span: &Range<usize>,
    ) -> Result<Graph, FormulaError> {
        let graph = Graph::new(roots);
        self.spend(&graph, span)?;
        Ok(graph)
    }

    fn spend(&mut self, graph: &Graph, span: &Range<usize>) -> Result<(), FormulaError> {
        self.spent += graph.steps.len();
        let message = if graph.steps.len() > MAX_OPERATIONS {
            format!("the formula expands to more than {MAX_OPERATIONS} operations")
        } else if self.spent > MAX_WORK {
            format!("expanding the derivatives takes more than {MAX_WORK} operations")
        } else {
            return Ok(());
        };
        Err(FormulaError::new(span, message).help("use fewer terms, or fewer nested derivatives"))
    }
}

/// A gradient or a divergence that was taken.
pub(crate) struct Call {
    pub(crate) span: Range<usize>,
    pub(crate) definition: Option<String>,
    pub(crate) operand: Vec<Expr>,
    /// The divergence; zero for a gradient.
    pub(crate) value: Expr,
}

/// Takes the derivatives of one text.
pub(crate) struct Calculus<'a> {
    budget: &'a mut Budget,
    /// The jumps that they have met so far.
    pub(crate) jumps: Vec<DifferentiatedJump>,
    /// If there is a list, each call is added to it, and a divergence gives the mark of its place there.
    pub(crate) calls: Option<&'a mut Vec<Call>>,
}

impl<'a> Calculus<'a> {
    pub(crate) fn new(budget: &'a mut Budget, calls: Option<&'a mut Vec<Call>>) -> Self {
        Self { budget, jumps: Vec::new(), calls }
    }

    pub(crate) fn gradient(&mut self, expr: &Expr, span: &Range<usize>) -> Result<[Expr; 2], FormulaError> {
        let expr = &self.unmarked(expr);
        self.note_jumps(&[expr], span)?;
        self.list(vec![expr.clone()], &Expr::number(0.0), span);
        Ok([self.total(expr, 0, span)?, self.total(expr, 1, span)?])
    }

    pub(crate) fn divergence(&mut self, vector: &[Expr; 2], span: &Range<usize>) -> Result<Expr, FormulaError> {
        let [x, y] = &vector.each_ref().map(|component| self.unmarked(component));
        let divergence = plus(&self.total(x, 0, span)?, &self.total(y, 1, span)?);
        self.note_jumps(&[x, y], span)?;
        Ok(self.list(vec![x.clone(), y.clone()], &divergence, span).unwrap_or(divergence))
    }

    /// Returns the call's mark.
    fn list(&mut self, operand: Vec<Expr>, value: &Expr, span: &Range<usize>) -> Option<Expr> {
        let calls = self.calls.as_mut()?;
        calls.push(Call { span: span.clone(), definition: None, operand, value: value.clone() });
        Some(Expr::raw(Operation::Mark(calls.len() - 1), Vec::new()))
    }

    fn unmarked(&self, expr: &Expr) -> Expr {
        let Some(calls) = &self.calls else { return expr.clone() };
        let value = |node: &Expr, _: &[Expr]| match node.operation() {
            Operation::Mark(call) => Some(calls[call].value.clone()),
            _ => None,
        };
        Graph::new([expr]).rewrite(value).remove(0)
    }

    /// The derivative along x (axis 0) or y (axis 1), with u a function of both.
    fn total(&mut self, expr: &Expr, axis: usize, span: &Range<usize>) -> Result<Expr, FormulaError> {
        use Variable::*;
        let uses = |variables: &[Variable]| variables.iter().any(|variable| expr.variables() & variable.bit() != 0);
        if uses(&[Uxx, Uxy, Uyy]) {
            return Err(FormulaError::new(span, "this takes a third or fourth derivative of u").help(SECOND_ORDER));
        }
        if uses(&[Ut]) {
            return Err(FormulaError::new(span, "u_t cannot be differentiated in space")
                .help("write the equation as CAPACITY*u_t = terms in u and its derivatives in x and y"));
        }
        if uses(&[Delta]) {
            return Err(FormulaError::new(span, "a point source cannot be differentiated")
                .help("write a dipole as two opposite sources close together"));
        }
        if uses(&[Nx, Ny]) {
            return Err(FormulaError::new(span, "the normal cannot be differentiated")
                .help("move nx, ny, u_n and dn outside the derivative"));
        }
        let slope_of = |variable| match variable {
            U => Expr::variable([Ux, Uy][axis]),
            Ux => Expr::variable([Uxx, Uxy][axis]),
            Uy => Expr::variable([Uxy, Uyy][axis]),
            _ => Expr::number(if variable == [X, Y][axis] { 1.0 } else { 0.0 }),
        };
        Ok(self.budget.lay_out([expr], span)?.differentiate(slope_of).remove(0))
    }

    /// Records the jumps of a scalar, or those of the normal component of a flux.
    ///
    /// A kink is not one, but its derivative has one, which the next derivative finds.
    fn note_jumps(&mut self, components: &[&Expr], span: &Range<usize>) -> Result<(), FormulaError> {
        let graph = self.budget.lay_out(components.iter().copied(), span)?;
        let mut seen = HashSet::new();
        for [switch, opposite] in graph.steps.iter().filter_map(|step| discontinuity(&step.expr)) {
            if !seen.insert(switch.digest()) {
                continue;
            }
            seen.insert(opposite.digest());
            let normal = match components {
                [_] => vec![Expr::number(1.0)],
                _ => {
                    let (x, y) = (self.total(&switch, 0, span)?, self.total(&switch, 1, span)?);
                    let length = x.binary(Binary::Hypot, &y);
                    vec![&x / &length, &y / &length]
                }
            };
            self.budget.spend(&graph, span)?;
            let [above, below] = [1.0, -1.0].map(|side| {
                let components = graph.resolve(&switch, side);
                components.iter().zip(&normal).fold(Expr::number(0.0), |sum, (flux, n)| &sum + &(flux * n))
            });
            if above != below {
                self.jumps.push(DifferentiatedJump {
                    span: span.clone(),
                    definition: None,
                    switch: Formula::new(switch),
                    jump: Formula::new(&above - &below),
                    scale: Formula::new(&above.unary(Unary::Abs) + &below.unary(Unary::Abs)),
                });
            }
        }
        for switch in
            graph.steps.iter().flat_map(|step| step.expr.breaks()).filter(|switch| seen.insert(switch.digest()))
        {
            let [jump, scale] = [1.0; 2].map(Formula::number);
            self.jumps.push(DifferentiatedJump {
                span: span.clone(),
                definition: None,
                switch: Formula::new(switch),
                jump,
                scale,
            });
        }
        Ok(())
    }
}

/// For a node that jumps: its switch, and the switch of the opposite comparison.
fn discontinuity(node: &Expr) -> Option<[Expr; 2]> {
    match node.operation() {
        Operation::Unary(Unary::Sign) | Operation::Binary(Binary::Less | Binary::LessOrEqual) => {
            Some([node.switch().filter(|switch| switch.constant().is_none())?, node.opposite_switch()?])
        }
        // abs(a)/a and a/abs(a) are how people write a sign, perhaps with a factor on top.
        Operation::Binary(Binary::Div) => {
            let [top, bottom] = [&node.operands()[0], node.operands()[1].factor().1];
            let is_abs_of_bottom = |factor: &Expr| factor.as_unary(Unary::Abs) == Some(bottom);
            let in_product =
                top.as_binary(Binary::Mul).is_some_and(|(a, b)| is_abs_of_bottom(a) || is_abs_of_bottom(b));
            let switch = if in_product || is_abs_of_bottom(top) { bottom } else { bottom.as_unary(Unary::Abs)? };
            Some([switch.clone(), -switch])
        }
        _ => None,
    }
}
