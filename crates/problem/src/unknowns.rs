//! Unknown constants, and the quantities that fix them: `[solve_for]`, `mean`, and the level far away.

use roundel_formula::{Formula, Variable};
use roundel_geometry::Point;
use roundel_input::Result;

use crate::boundary::Boundary;
use crate::checks::Levels;
use crate::formulas::digest;
use crate::input::document::{Entry, Table};
use crate::integrals::{Extent, Integral, Setting};
use crate::regions::inner_point;
use crate::tuning::Record;

/// The constants that are solved for with u: those of `[solve_for]`, then one for each balance.
#[derive(Clone, Default)]
pub struct Unknowns {
    /// The first guess of each of `[solve_for]`.
    pub guesses: Vec<f64>,
    /// For each constant a quantity that must vanish, under the constant's name.
    pub constraints: Vec<Integral>,
    /// The bodies whose level is free.
    pub balances: Vec<Balance>,
    /// The bodies on which the equation and the conditions alone may have no unique solution.
    pub grounds: Vec<usize>,
}

/// Where the level of u is free, the sources must balance. Its constant is a source that makes them, and should be zero.
#[derive(Clone, Copy, Debug)]
pub struct Balance {
    /// The body. See [`Problem::body_at`](crate::Problem::body_at).
    pub body: usize,
    /// Its area, over which that source is spread. If it is unbounded, the constant is the factor of a logarithm far away.
    pub area: Option<f64>,
}

/// The quantities of `[solve_for]`, each less what it must equal.
pub(crate) fn constraints(entries: &[Entry], setting: &Setting, record: &mut Record) -> Result<Vec<Integral>> {
    let constraint = |(index, Entry { node, key, .. }): (usize, &Entry)| {
        let example = r#"V = { of = "u_n", along = "shield", equals = 0 }"#;
        excess(node.table("solve_for.NAME")?, (["equation.solve_for", key], index), example, setting, record)
    };
    entries.iter().enumerate().map(constraint).collect()
}

/// The quantity that a table states, less what it `equals`. It is recorded as `key` under `section`, with its `index` there.
pub(crate) fn excess(
    table: Table,
    ([section, key], index): ([&str; 2], usize),
    example: &str,
    setting: &Setting,
    record: &mut Record,
) -> Result<Integral> {
    let mut quantity = setting.quantity(table, [section, key], record)?;
    let equals =
        setting.regions.variants[0].parse(table.require("equals", example)?, &[Variable::Unknown, Variable::T])?;
    record.set(&format!("{section}.{key}.equals"), digest([&equals, &Formula::number(index as f64)]));
    let anywhere = vec![inner_point(&setting.zones.arrangement.faces()[0])];
    quantity.parts.push(setting.part(0, Extent::Points(anywhere), -equals));
    Ok(quantity)
}

impl Unknowns {
    /// Adds the balances of the `levels`. `far` is the body that reaches infinity, with its far constant.
    pub(crate) fn level(
        &mut self,
        levels: Levels,
        (mean, far): (f64, Option<(usize, &Integral)>),
        boundary: &Boundary,
        setting: &Setting,
    ) {
        let body_at = |point: Point| boundary.seams.body(boundary.domain.part_at(point));
        for &body in &levels.free {
            let faces = setting
                .zones
                .arrangement
                .faces()
                .iter()
                .enumerate()
                .filter(|(_, face)| levels.ties[body_at(inner_point(face))] == body);
            let area: f64 = faces.clone().map(|(_, face)| face.domain.area()).sum();
            let own_area = faces
                .clone()
                .filter(|(_, face)| body_at(inner_point(face)) == body)
                .map(|(_, face)| face.domain.area())
                .sum();
            let excess = (Formula::variable(Variable::U) - Formula::number(mean)) / Formula::number(area);
            let parts = faces.map(|(face, _)| setting.part(face, Extent::Face, excess.clone()));
            let far = far.filter(|&(open, _)| levels.ties[open] == body);
            self.constraints.push(
                far.map_or_else(|| Integral { name: "mean".into(), parts: parts.collect() }, |(_, far)| far.clone()),
            );
            self.balances.push(Balance { body, area: far.is_none().then_some(own_area) });
        }
        if !self.constraints.is_empty() {
            self.grounds = [levels.adrift, levels.free].concat();
            self.grounds.sort_unstable();
            self.grounds.dedup();
        }
    }

    /// Those of the constants of `[solve_for]`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.constraints[..self.guesses.len()].iter().map(|constraint| &constraint.name[..])
    }

    /// The balance that a constant belongs to, unless it is one of `[solve_for]`.
    pub fn balance(&self, constant: usize) -> Option<Balance> {
        self.balances.get(constant.checked_sub(self.guesses.len())?).copied()
    }
}
