//! From a graph to a tape of instructions on registers.
//!
//! A lone sum or product spends its time on loads and stores, so neighbours are merged into one instruction. Each
//! part of it is still rounded, so merging changes no result.

use std::collections::HashMap;
use std::sync::Arc;

use crate::Variable;
use crate::expr::Expr;
use crate::graph::Graph;
use crate::operation::{Binary, Operation, Unary};
use crate::table::Table;

/// Powers up to this are products, whose rounding error grows with the exponent.
const LARGEST_PRODUCT_POWER: f64 = 16.0;

/// What an instruction computes from its sources a, b, c.
#[derive(Clone, Debug)]
pub(crate) enum Kernel {
    Load(Variable),
    Fill(f64),
    /// Fills with an unknown constant, or else with this guess.
    Unknown(usize, f64),
    /// Copies a to an output.
    Store(usize),
    /// p a + q
    Affine(f64, f64),
    /// p a + q b
    Sum(f64, f64),
    /// p (a b) + q
    Product(f64, f64),
    /// p (a b) + q c
    ProductSum(f64, f64),
    /// a / p
    Over(f64),
    /// p / a
    Under(f64),
    /// The sine, and the cosine in a second register.
    SinCos(usize),
    Unary(Unary),
    Binary(Binary),
    Select,
    Lookup(Arc<Table>, [u8; 2]),
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub(crate) kernel: Kernel,
    /// No source is also a target.
    pub(crate) sources: Vec<usize>,
    pub(crate) target: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Tape {
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) registers: usize,
}

impl Tape {
    pub(crate) fn new(graph: &Graph) -> Self {
        let graph = Graph::new(&graph.rewrite(|node, operands| match (node.operation(), operands) {
            (Operation::Binary(Binary::Pow), [base, exponent]) => power_by_products(base, exponent.constant()?),
            (Operation::Lookup(_), _) => None,
            // The simplifier would turn the products back into powers.
            (operation, _) => Some(Expr::raw(operation, operands.to_vec())),
        }));
        allocate_registers(select_instructions(&graph), graph.steps.len())
    }
}

/// Whole and half powers, by repeated squaring and a root.
fn power_by_products(base: &Expr, exponent: f64) -> Option<Expr> {
    let raw = |function, a: &Expr, b: &Expr| Expr::raw(Operation::Binary(function), vec![a.clone(), b.clone()]);
    if exponent.abs() > LARGEST_PRODUCT_POWER || (2.0 * exponent).fract() != 0.0 {
        return Some(raw(Binary::Pow, base, &Expr::number(exponent)));
    }
    let mut product = (exponent.fract() != 0.0).then(|| base.unary(Unary::Sqrt));
    let (mut square, mut bits) = (base.clone(), exponent.abs() as u32);
    while bits > 0 {
        if bits & 1 == 1 {
            product = Some(product.map_or(square.clone(), |product| raw(Binary::Mul, &product, &square)));
        }
        (square, bits) = (raw(Binary::Mul, &square, &square), bits >> 1);
    }
    product.map(|product| if exponent < 0.0 { product.reciprocal() } else { product })
}

/// Instructions whose sources and targets are steps of the graph. Some results may go unused.
fn select_instructions(graph: &Graph) -> Vec<Instruction> {
    let steps = &graph.steps;
    let mut readers = vec![0; steps.len()];
    steps.iter().flat_map(|step| step.operands()).chain(&graph.roots).for_each(|&k| readers[k] += 1);
    let constant = |k: usize| steps[k].expr.constant();
    let factors = |k: usize| (steps[k].operation == Operation::Binary(Binary::Mul)).then(|| steps[k].slots);
    let scaled = |k: usize| factors(k).and_then(|[a, b, _]| Some((constant(a)?, b))).unwrap_or((1.0, k));
    // A product is worth merging into its reader if it has no other.
    let product = |k: usize| factors(k).filter(|&[a, ..]| readers[k] == 1 && constant(a).is_none());
    let of_argument = |function| -> HashMap<usize, usize> {
        (0..steps.len())
            .filter(|&k| steps[k].operation == Operation::Unary(function))
            .map(|k| (steps[k].slots[0], k))
            .collect()
    };
    let (sines, cosines) = (of_argument(Unary::Sin), of_argument(Unary::Cos));

    let mut instructions = Vec::new();
    for (k, step) in steps.iter().enumerate() {
        let [a, b, _] = step.slots;
        let affine = |(p, term), q| match product(term) {
            Some([a, b, _]) => (Kernel::Product(p, q), vec![a, b]),
            None => (Kernel::Affine(p, q), vec![term]),
        };
        let mut target = k;
        // Adding -0 changes no number, not even -0.
        let (kernel, sources) = match (step.operation, constant(a), constant(b)) {
            (Operation::Number(value), ..) => (Kernel::Fill(value), vec![]),
            (Operation::Unknown(index, guess), ..) => (Kernel::Unknown(index, guess), vec![]),
            (Operation::Mark(_), ..) => (Kernel::Fill(f64::NAN), vec![]),
            (Operation::Lookup(orders), ..) => (Kernel::Lookup(Arc::clone(step.table()), orders), vec![a, b]),
            (Operation::Variable(variable), ..) => (Kernel::Load(variable), vec![]),
            (Operation::Binary(Binary::Add), Some(q), _) => affine(scaled(b), q),
            (Operation::Binary(Binary::Add), ..) => {
                let ((p, a), (q, b)) = (scaled(a), scaled(b));
                match (product(a), product(b)) {
                    (_, Some([first, second, _])) => (Kernel::ProductSum(q, p), vec![first, second, a]),
                    (Some([first, second, _]), _) => (Kernel::ProductSum(p, q), vec![first, second, b]),
                    _ => (Kernel::Sum(p, q), vec![a, b]),
                }
            }
            (Operation::Binary(Binary::Mul), Some(p), _) => affine((p, b), -0.0),
            (Operation::Binary(Binary::Mul), ..) => (Kernel::Product(1.0, -0.0), vec![a, b]),
            (Operation::Binary(Binary::Div), Some(p), _) => (Kernel::Under(p), vec![b]),
            (Operation::Binary(Binary::Div), _, Some(p)) if p.recip().is_normal() => (Kernel::Over(p), vec![a]),
            (Operation::Unary(Unary::Sin | Unary::Cos), ..) if sines.contains_key(&a) && cosines.contains_key(&a) => {
                if k != sines[&a].min(cosines[&a]) {
                    continue;
                }
                target = sines[&a];
                (Kernel::SinCos(cosines[&a]), vec![a])
            }
            (Operation::Unary(function), ..) => (Kernel::Unary(function), vec![a]),
            (Operation::Binary(function), ..) => (Kernel::Binary(function), vec![a, b]),
            (Operation::Select, ..) => (Kernel::Select, step.slots.to_vec()),
        };
        instructions.push(Instruction { kernel, sources, target });
    }
    let stores = graph.roots.iter().enumerate();
    instructions.extend(stores.map(|(output, &k)| Instruction {
        kernel: Kernel::Store(output),
        sources: vec![k],
        target: k,
    }));
    instructions
}

/// Drops unused instructions and renames steps to registers, going backwards: a value's register is taken at its
/// last use and is free again before the instruction that makes it.
fn allocate_registers(mut instructions: Vec<Instruction>, steps: usize) -> Tape {
    let mut home: Vec<Option<usize>> = vec![None; steps];
    let (mut free, mut registers) = (Vec::new(), 0);
    instructions.reverse();
    instructions.retain_mut(|instruction| {
        let is_store = matches!(instruction.kernel, Kernel::Store(_));
        if !is_store && home[instruction.target].is_none() {
            return false;
        }
        let mut rename = |step: &mut usize| {
            *step = *home[*step].get_or_insert_with(|| {
                free.pop().unwrap_or_else(|| {
                    registers += 1;
                    registers - 1
                })
            });
        };
        instruction.sources.iter_mut().for_each(&mut rename);
        rename(&mut instruction.target);
        if let Kernel::SinCos(cosine) = &mut instruction.kernel {
            rename(cosine);
            free.push(*cosine);
        }
        if !is_store {
            free.push(instruction.target);
        }
        true
    });
    instructions.reverse();
    Tape { instructions, registers }
}
