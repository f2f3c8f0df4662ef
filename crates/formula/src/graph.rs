//! Expressions laid out flat, operands first. Every traversal is a loop over this list.

use std::collections::HashMap;
use std::sync::Arc;

use crate::Variable;
use crate::expr::Expr;
use crate::operation::{Binary, Operation, Unary};
use crate::table::Table;

/// The distinct nodes under some roots.
#[derive(Clone)]
pub(crate) struct Graph {
    pub(crate) steps: Vec<Step>,
    pub(crate) roots: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Step {
    pub(crate) expr: Expr,
    pub(crate) operation: Operation,
    /// Indices of earlier steps; those beyond the operation's arity are 0.
    pub(crate) slots: [usize; 3],
}

impl Step {
    pub(crate) fn table(&self) -> &Arc<Table> {
        self.expr.as_lookup().expect("a lookup has a table").0
    }

    pub(crate) fn operands(&self) -> &[usize] {
        &self.slots[..self.operation.arity()]
    }
}

impl Graph {
    pub(crate) fn new<'a>(roots: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut graph = Self { steps: Vec::new(), roots: Vec::new() };
        let mut index: HashMap<u128, usize> = HashMap::new();
        for root in roots {
            let mut pending = vec![(root, false)];
            while let Some((expr, expanded)) = pending.pop() {
                if expanded {
                    let slots = std::array::from_fn(|k| expr.operands().get(k).map_or(0, |e| index[&e.digest()]));
                    index.insert(expr.digest(), graph.steps.len());
                    graph.steps.push(Step { expr: expr.clone(), operation: expr.operation(), slots });
                } else if !index.contains_key(&expr.digest()) {
                    pending.push((expr, true));
                    pending.extend(expr.operands().iter().rev().map(|operand| (operand, false)));
                }
            }
            graph.roots.push(index[&root.digest()]);
        }
        graph
    }

    /// The roots rebuilt, with any node for which `replace` (given the node and its new operands) has a replacement.
    pub(crate) fn rewrite(&self, mut replace: impl FnMut(&Expr, &[Expr]) -> Option<Expr>) -> Vec<Expr> {
        let mut rebuilt: Vec<Expr> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let operands: Vec<Expr> = step.operands().iter().map(|&k| rebuilt[k].clone()).collect();
            rebuilt.push(match replace(&step.expr, &operands) {
                Some(replacement) => replacement,
                None if operands == step.expr.operands() => step.expr.clone(),
                None => step.expr.with_operands(&operands),
            });
        }
        self.roots.iter().map(|&root| rebuilt[root].clone()).collect()
    }

    /// The roots, with every case that hangs on `switch` decided as if it had the value `sign`: -1, 0 or 1.
    pub(crate) fn resolve(&self, switch: &Expr, sign: f64) -> Vec<Expr> {
        self.rewrite(|node, operands| {
            let own = node.switch()?;
            let sign = if own == *switch { sign } else { (node.opposite_switch()? == *switch).then_some(-sign)? };
            Some(node.case(operands, sign))
        })
    }

    /// Fills `values` with the value of every step at one point.
    pub(crate) fn evaluate(&self, variable: impl Fn(Variable) -> f64, values: &mut Vec<f64>) {
        values.resize(self.steps.len(), 0.0);
        for (k, step) in self.steps.iter().enumerate() {
            values[k] = match step.operation {
                Operation::Variable(name) => variable(name),
                Operation::Lookup(orders) => step.table().evaluate(orders, [0, 1].map(|k| values[step.slots[k]])),
                operation => operation.apply(step.slots.map(|slot| values[slot])),
            };
        }
    }
}

impl Expr {
    /// For a comparison, an absolute value and the like: the expression whose sign says which case applies.
    pub(crate) fn switch(&self) -> Option<Expr> {
        use Binary::{Less, LessOrEqual, Max, Min};
        match (self.operation(), self.operands()) {
            (Operation::Unary(Unary::Abs | Unary::Sign), [a]) => Some(a.clone()),
            (Operation::Binary(Less | LessOrEqual | Min | Max), [a, b]) => Some(a - b),
            _ => None,
        }
    }

    /// What a node with a switch is, with these operands, where that switch has the value `sign`: -1, 0 or 1.
    pub(crate) fn case(&self, operands: &[Expr], sign: f64) -> Expr {
        match self.operation() {
            Operation::Unary(Unary::Abs) => operands[0].scaled(sign),
            Operation::Binary(Binary::Min) => operands[usize::from(sign > 0.0)].clone(),
            Operation::Binary(Binary::Max) => operands[usize::from(sign < 0.0)].clone(),
            operation => Expr::number(operation.apply([sign, 0.0, 0.0])),
        }
    }

    /// For a lookup: expressions that vanish where its table is rough.
    pub(crate) fn creases(&self) -> Vec<Expr> {
        let Some((table, _)) = self.as_lookup() else { return Vec::new() };
        let axes = self.operands().iter().zip(table.creases());
        axes.flat_map(|(argument, nodes)| nodes.iter().map(|node| argument.shifted(-node))).collect()
    }

    /// For a lookup: expressions that vanish where it jumps itself, at no more than some hundreds of nodes.
    ///
    /// The ends of a table of u are left out. Nearly every one kinks there, and the report warns if u goes beyond.
    pub(crate) fn breaks(&self) -> Vec<Expr> {
        let Some((table, orders)) = self.as_lookup() else { return Vec::new() };
        let along = |axis: usize| {
            let (argument, mut nodes) = (&self.operands()[axis], table.breaks(axis, orders[axis]));
            nodes.retain(|&node| argument.variables() & Variable::U.bit() == 0 || !table.ends_at(axis, node));
            Vec::from_iter(nodes.iter().step_by(nodes.len() / 200 + 1).map(|node| argument.shifted(-node)))
        };
        [along(0), along(1)].concat()
    }

    /// The switch that the same node would have if written the other way round, as `1 > x` for `x < 1`.
    pub(crate) fn opposite_switch(&self) -> Option<Expr> {
        match self.operands() {
            [a] => Some(-a),
            [a, b] => Some(b - a),
            _ => None,
        }
    }
}
