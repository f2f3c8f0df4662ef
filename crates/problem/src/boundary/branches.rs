//! Which branch of a piecewise condition holds on each stretch of an edge.
//!
//! Deciding this once, symbolically, gives one-sided values at a jump, and keeps rounding errors from flipping a
//! switch that is zero along a whole edge.

use std::cmp::Ordering;

use roundel_formula::Formula;
use roundel_geometry::Domain;

use super::signs;
use crate::form::spatial_switches;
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
}

struct Branch {
    formula: Formula,
    /// The switches decided on the way here. Those of roots and denominators are still in the formula.
    decided: Vec<Formula>,
    /// The switch to decide next.
    switch: Option<(Formula, Tape<1>)>,
    /// For a negative, zero and positive switch.
    children: [Option<usize>; 3],
}

impl Branch {
    fn new(formula: Formula, mut decided: Vec<Formula>) -> Self {
        let switches = spatial_switches(&formula);
        decided.retain(|switch| switches.contains(switch));
        let switch = switches.into_iter().find(|switch| !decided.contains(switch));
        Self { formula, decided, switch: switch.map(|s| (s.clone(), Tape::single(&s))), children: [None; 3] }
    }
}

impl Branches {
    pub(super) fn new(formula: &Formula) -> Self {
        Self { nodes: vec![Branch::new(formula.clone(), Vec::new())] }
    }

    /// The stretches of an edge in order, or `None` if there are too many.
    pub(super) fn stretches(&mut self, domain: &Domain, edge: usize) -> Option<Vec<Stretch>> {
        let mut stretches = Vec::new();
        let mut pending = vec![(0, [0.0, 1.0])];
        while let Some((node, range)) = pending.pop() {
            let Some((switch, tape)) = &self.nodes[node].switch else {
                stretches.push(Stretch { range, formula: self.nodes[node].formula.clone() });
                continue;
            };
            let switch = switch.clone();
            for run in signs::runs(domain, &domain.edges()[edge], tape, range).into_iter().rev() {
                pending.push((self.child(node, &switch, run.sign), run.range));
            }
            if stretches.len() + pending.len() > limits::BREAKS || self.nodes.len() > 8 * limits::BREAKS {
                return None;
            }
        }
        Some(stretches)
    }

    fn child(&mut self, node: usize, switch: &Formula, sign: Ordering) -> usize {
        let slot = (sign as isize + 1) as usize;
        let (parent, next) = (&self.nodes[node], self.nodes.len());
        if parent.children[slot].is_none() {
            let decided = parent.decided.iter().chain([switch]).cloned().collect();
            self.nodes.push(Branch::new(parent.formula.resolve(switch, sign), decided));
        }
        *self.nodes[node].children[slot].get_or_insert(next)
    }
}

/// The formula that all stretches share, or else the one as written.
pub(super) fn common(stretches: &[Stretch], written: &Formula) -> Formula {
    let shared = stretches.first().filter(|first| stretches.iter().all(|other| other.formula == first.formula));
    shared.map_or(written, |first| &first.formula).clone()
}
