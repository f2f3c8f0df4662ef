//! Nodes of the expression graph. Nothing here recurses, so a graph may be as deep as memory allows.

use std::sync::Arc;

use crate::Variable;
use crate::digest::scramble;
use crate::operation::{Binary, Operation, Unary};
use crate::table::Table;

/// An expression. Two are the same node when their digests agree, wherever they were built.
#[derive(Clone)]
pub(crate) struct Expr(Arc<Node>);

struct Node {
    operation: Operation,
    operands: Vec<Expr>,
    table: Option<Arc<Table>>,
    digest: u128,
    variables: u16,
}

impl Expr {
    /// A node exactly as given; the other constructors simplify.
    pub(crate) fn raw(operation: Operation, operands: Vec<Expr>) -> Self {
        Self::node(operation, operands, None)
    }

    /// A derivative of a table at some arguments.
    pub(crate) fn lookup(table: &Arc<Table>, orders: [u8; 2], arguments: &[Expr]) -> Self {
        match [0, 1].map(|k| arguments[k].constant()) {
            [Some(a), Some(b)] => Self::number(table.evaluate(orders, [a, b])),
            _ => Self::node(Operation::Lookup(orders), arguments.to_vec(), Some(Arc::clone(table))),
        }
    }

    /// The table of a lookup, and the orders of its derivative.
    pub(crate) fn as_lookup(&self) -> Option<(&Arc<Table>, [u8; 2])> {
        if let Operation::Lookup(orders) = self.operation() { Some((self.0.table.as_ref()?, orders)) } else { None }
    }

    fn node(operation: Operation, operands: Vec<Expr>, table: Option<Arc<Table>>) -> Self {
        let (kind, detail, own) = match operation {
            Operation::Number(value) => (1, if value.is_nan() { u64::MAX } else { value.to_bits() }, 0),
            Operation::Variable(variable) => (2, variable as u64, variable.bit()),
            Operation::Unary(function) => (3, function as u64, 0),
            Operation::Binary(Binary::Delta) => (4, Binary::Delta as u64, Variable::Delta.bit()),
            Operation::Binary(function) => (4, function as u64, 0),
            Operation::Select => (5, 0, 0),
            Operation::Lookup(orders) => (6, u16::from_le_bytes(orders).into(), 0),
            Operation::Mark(call) => (7, call as u64, 0),
            Operation::Unknown(index, guess) => (8 + index as u128, guess.to_bits(), Variable::Unknown.bit()),
        };
        let seed = scramble(kind << 64 | u128::from(detail)) ^ table.as_ref().map_or(0, |table| table.digest());
        let digest = operands.iter().fold(seed, |digest, operand| scramble(scramble(digest) ^ operand.digest()));
        let variables = operands.iter().fold(own, |set, operand| set | operand.variables());
        Self(Arc::new(Node { operation, operands, table, digest, variables }))
    }

    pub(crate) fn number(value: f64) -> Self {
        Self::raw(Operation::Number(value + 0.0), Vec::new())
    }

    pub(crate) fn variable(variable: Variable) -> Self {
        Self::raw(Operation::Variable(variable), Vec::new())
    }

    pub(crate) fn operation(&self) -> Operation {
        self.0.operation
    }

    pub(crate) fn operands(&self) -> &[Expr] {
        &self.0.operands
    }

    pub(crate) fn digest(&self) -> u128 {
        self.0.digest
    }

    /// The set of [`Variable::bit`]s that it depends on.
    pub(crate) fn variables(&self) -> u16 {
        self.0.variables
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        if let Operation::Number(value) = self.operation() { Some(value) } else { None }
    }

    pub(crate) fn is(&self, value: f64) -> bool {
        self.constant() == Some(value)
    }

    pub(crate) fn as_unary(&self, function: Unary) -> Option<&Expr> {
        (self.operation() == Operation::Unary(function)).then(|| &self.operands()[0])
    }

    pub(crate) fn as_binary(&self, function: Binary) -> Option<(&Expr, &Expr)> {
        (self.operation() == Operation::Binary(function)).then(|| (&self.operands()[0], &self.operands()[1]))
    }

    /// Splits off a leading numerical factor, which may be 1.
    pub(crate) fn factor(&self) -> (f64, &Expr) {
        self.as_binary(Binary::Mul).and_then(|(a, b)| Some((a.constant()?, b))).unwrap_or((1.0, self))
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.digest() == other.digest()
    }
}

impl Drop for Node {
    // The derived drop would recurse once for each term of a long sum.
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.operands);
        while let Some(operand) = pending.pop() {
            if let Some(mut node) = Arc::into_inner(operand.0) {
                pending.append(&mut node.operands);
            }
        }
    }
}
