//! Which branch of a piecewise condition holds on each stretch of an edge.
//!
//! Deciding this once, symbolically, gives one-sided values at a jump, and keeps rounding errors from flipping a
//! switch that is zero along a whole edge.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::rc::Rc;

use roundel_formula::Formula;
use roundel_geometry::Domain;

use super::signs;
use crate::form::is_spatial;
use crate::limits;
use crate::tape::Tape;

/// A part of an edge with the condition that holds on it.
pub(super) struct Stretch {
    pub(super) range: [f64; 2],
    pub(super) formula: Formula,
}

/// A decision tree on the signs of a formula's switches. It grows on demand and serves every edge.
pub(super) struct Branches {
    nodes: Vec<Branch>,
    /// The hashes of the distances that vanish nowhere on the boundary, such as those from hundreds of wells.
    positive: HashSet<u128>,
}

struct Branch {
    formula: Formula,
    /// Its switches, and how many of the first are decided. Those of roots and denominators stay in the formula.
    switches: Rc<[Formula]>,
    decided: usize,
    /// The tape of the switch to decide next.
    next: Option<Tape<1>>,
    /// For a negative, zero and positive switch.
    children: [Option<usize>; 3],
}

impl Branch {
    fn new(formula: Formula, decided: &[Formula], positive: &HashSet<u128>) -> Self {
        let switches =
            formula.switches_given(|length| positive.contains(&length.hash())).into_iter().filter(is_spatial);
        let decided: HashSet<u128> = decided.iter().map(Formula::hash).collect();
        let (old, new): (Vec<_>, Vec<_>) = switches.partition(|switch| decided.contains(&switch.hash()));
        Self::at(formula, old.len(), [old, new].concat().into())
    }

    fn at(formula: Formula, decided: usize, switches: Rc<[Formula]>) -> Self {
        Self { next: switches.get(decided).map(Tape::single), formula, switches, decided, children: [None; 3] }
    }
}

impl Branches {
    pub(super) fn new(formula: &Formula, domain: &Domain) -> Self {
        let mut positive = HashSet::new();
        formula.switches_given(|length| {
            let is_clear = |tape: Tape<1>| domain.edges().iter().all(|edge| signs::is_clear(domain, edge, &tape));
            is_spatial(length) && is_clear(Tape::single(length)) && positive.insert(length.hash())
        });
        Self { nodes: vec![Branch::new(formula.clone(), &[], &positive)], positive }
    }

    /// The stretches of an edge in order, or `None` if there are too many.
    pub(super) fn stretches(&mut self, domain: &Domain, edge: usize) -> Option<Vec<Stretch>> {
        let mut stretches = Vec::new();
        let mut pending = vec![(0, [0.0, 1.0])];
        while let Some((node, range)) = pending.pop() {
            let Some(tape) = &self.nodes[node].next else {
                stretches.push(Stretch { range, formula: self.nodes[node].formula.clone() });
                continue;
            };
            for run in signs::runs(domain, &domain.edges()[edge], tape, range).into_iter().rev() {
                pending.push((self.child(node, run.sign), run.range));
            }
            if stretches.len() + pending.len() > limits::BREAKS || self.nodes.len() > 8 * limits::BREAKS {
                return None;
            }
        }
        Some(stretches)
    }

    fn child(&mut self, node: usize, sign: Ordering) -> usize {
        let slot = (sign as isize + 1) as usize;
        let (parent, next) = (&self.nodes[node], self.nodes.len());
        if parent.children[slot].is_none() {
            let (formula, decided) =
                (parent.formula.resolve(&parent.switches[parent.decided], sign), parent.decided + 1);
            self.nodes.push(match formula == parent.formula {
                true => Branch::at(formula, decided, Rc::clone(&parent.switches)),
                false => Branch::new(formula, &parent.switches[..decided], &self.positive),
            });
        }
        *self.nodes[node].children[slot].get_or_insert(next)
    }
}

/// The formula that all stretches share, or else the one as written.
pub(super) fn common(stretches: &[Stretch], written: &Formula) -> Formula {
    let shared = stretches.first().filter(|first| stretches.iter().all(|other| other.formula == first.formula));
    shared.map_or(written, |first| &first.formula).clone()
}
