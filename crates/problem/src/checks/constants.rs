//! How the equation and the conditions depend on the unknown constants.

use std::collections::HashSet;

use roundel_formula::{Formula, Variable};
use roundel_input::{Place, Result};

use crate::boundary::{Assignment, Boundary};
use crate::form::{is_affine_in_constants, is_moved_by};
use crate::input::document::{Entry, Node};
use crate::materials::Variant;

/// The formulas that hold unknown constants, each with its place.
pub(crate) struct Dependences<'a>(Vec<(&'a Formula, &'a Place)>);

impl<'a> Dependences<'a> {
    /// `node` is the equation's.
    pub(crate) fn new(
        node: &'a Node,
        variants: &'a [Option<Variant>],
        boundary: &'a Boundary,
        assignment: &'a Assignment,
    ) -> Self {
        let of_variant = |Variant { formula, deltas, anatomy, .. }: &'a Variant| {
            deltas.iter().map(|delta| &delta.factor).chain(anatomy.iter().flat_map(|(_, flux)| flux)).chain([formula])
        };
        let inside = variants.iter().flatten().flat_map(of_variant).map(|formula| (formula, &node.place));
        let on_walls = boundary.walls.iter().map(|wall| (&wall.statement.formula, &wall.statement.place));
        let jumps = assignment.pairs.iter().map(|pair| (&pair.jump.formula, &assignment.place));
        let all = inside
            .chain(on_walls)
            .chain(jumps)
            .chain(assignment.infinity.iter().map(|(formula, place)| (formula, place)));
        let mut seen = HashSet::new();
        Self(all.filter(|(formula, _)| formula.depends_on(Variable::Unknown) && seen.insert(formula.hash())).collect())
    }

    /// Whether u is an affine function of them, in a problem that is linear in u.
    pub(crate) fn are_affine(&self) -> bool {
        self.0.iter().all(|(formula, _)| is_affine_in_constants(formula))
    }

    /// Interfaces and the jumps of conditions are placed once, so no constant may move one.
    pub(crate) fn refuse_moving_switches(&self) -> Result<()> {
        let moves = |switch: &Formula| is_moved_by(switch, Variable::Unknown);
        match self.0.iter().find(|(formula, _)| formula.cases().iter().chain(&formula.creases()).any(moves)) {
            Some((_, place)) => Err(place.error(
                "an unknown of [solve_for] moves a jump or a kink of this formula, and shapes are not solved for. Smooth it, for \
                 example with tanh(DISTANCE/WIDTH).",
            )),
            None => Ok(()),
        }
    }

    /// Refuses an entry of `[solve_for]` whose constant has no effect on u.
    pub(crate) fn refuse_idle(&self, solved: &[Entry]) -> Result<()> {
        let used: HashSet<usize> =
            self.0.iter().flat_map(|(formula, _)| formula.by_unknowns()).map(|(index, _)| index).collect();
        match solved.iter().enumerate().find(|(index, _)| !used.contains(index)) {
            Some((_, Entry { key, place, .. })) => Err(place.error(format!(
                "neither the equation nor any condition uses `{key}`, so its quantity does not depend on it. Use it, as in \
                 \"u = {key}\", or ask for the quantity under [report.integrals]."
            ))),
            None => Ok(()),
        }
    }
}
