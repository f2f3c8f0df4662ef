//! What is asked of the equation: one steady solution, its course in `time`, or its `modes`.
//!
//! Both others write it as `REST + MASS*(λ*u - u_t) = 0`, with the same in any condition. So one operator, REST with a
//! multiple of MASS in its term in u, serves both. `signals` has what the data do between the times at which they
//! are sampled.

mod modes;
mod signals;
mod statements;
mod time;

use roundel_formula::{Formula, Variable};
use roundel_input::Result;

pub use self::modes::ModeRequest;
pub use self::signals::Spell;
use self::statements::Statements;
pub use self::time::{Stop, Timeline};
use crate::boundary::Boundary;
use crate::form::rest_and_mass;
use crate::input::document::Table;
use crate::integrals::Setting;
use crate::materials::Variant;
use crate::tuning::{self, Record};

/// What is asked of the equation.
pub enum Study {
    /// One solution.
    Steady,
    /// Its course from `initial` on.
    Time(Box<Timeline>),
    /// Its eigenvalues and their modes.
    Modes(ModeRequest),
}

/// The names that the study brings to formulas. Refuses what cannot go with it.
pub(crate) fn variables(root: Table, record: &mut Record) -> Result<Vec<(String, Variable)>> {
    let (study, variables) = match (root.one_of(&["time", "modes"])?, root.entry("initial")) {
        (Some(("time", _)), _) => ("[time]", time::variables(root, record)?),
        (_, Some(initial)) => {
            return Err(initial.place.error(
                "`initial` needs [time] with the times to report, as in at = [1, 2]. Newton's method starts from `guess`.",
        ));
        }
        (Some(_), None) => ("[modes]", modes::variables(root)?),
        (None, None) => return Ok(Vec::new()),
    };
    let place = |table: Table, key| table.entry(key).map(|entry| entry.place.clone());
    let (floating, domain) = (root.table("floating")?, root.table("domain")?);
    let is_polar =
        |node: &&crate::input::document::Node| node.text("").is_ok_and(|text| text.eq_ignore_ascii_case("polar"));
    let unbounded = domain.get("unbounded").filter(|node| node.flag().is_ok_and(|flag| flag));
    let rivals = [
        (place(root, "solve_for"), "[solve_for]", "Give each constant a value under [define]"),
        (place(root, "mean"), "`mean`", "Remove it: the level of u needs no fixing here"),
        (place(root, "guess"), "`guess`", "Remove it"),
        (unbounded.map(|node| node.place.clone()), "an unbounded domain", "Give the domain an outline far enough away"),
        (
            tuning::monte_carlo(root)?.cloned(),
            "Monte Carlo rows",
            "Remove `perimeter.method`, and any `floating.method` of paths, so that rows are fitted",
        ),
        (
            place(floating, "radial").or(floating.get("method").filter(is_polar).map(|node| node.place.clone())),
            "the polar method",
            "Remove [floating]",
        ),
    ];
    match rivals.into_iter().find_map(|(place, what, remedy)| Some((place?, what, remedy))) {
        Some((place, what, remedy)) => Err(place.error(format!("{what} cannot be used with {study}. {remedy}."))),
        None => Ok(variables),
    }
}

pub(crate) fn read(
    root: Table,
    (variants, boundary): (&[Option<Variant>], &Boundary),
    setting: &Setting,
    record: &mut Record,
) -> Result<Study> {
    let (Some((key, _)), Some(equation)) = (root.one_of(&["time", "modes"])?, root.get("equation")) else {
        return Ok(Study::Steady);
    };
    let (place, mut seen) = (&equation.place, std::collections::HashSet::new());
    let walls = Vec::from_iter(boundary.walls.iter().filter(|wall| seen.insert(wall.condition.formula.hash())));
    let has_mass = |formula: &Formula| rest_and_mass(formula)[1].constant() != Some(0.0);
    if let Some(wall) = walls.iter().find(|wall| wall.dirichlet && has_mass(&wall.condition.formula)) {
        return Err(wall.statement.place.error(
            "a condition with u_t or the eigenvalue needs the flux too, as in u_n = lambda*u or u_t + u_n = 0",
        ));
    }
    let inside = variants.iter().flatten().map(|variant| (&variant.formula, place));
    let deltas = variants.iter().flatten().flat_map(|variant| &variant.deltas).map(|delta| (&delta.factor, place));
    let jumps = setting.assignment.pairs.iter().map(|pair| (&pair.jump.formula, &setting.assignment.place));
    let statements = Statements {
        laws: inside.chain(walls.iter().map(|wall| (&wall.condition.formula, &wall.statement.place))).collect(),
        others: deltas.chain(jumps).collect(),
    };
    if let Some(wall) = walls.iter().find(|wall| wall.dirichlet && time::has_moving_jump(&wall.condition.formula)) {
        return Err(wall.statement.place.error(
            "a jump of u that moves along a wall cannot be resolved. Smooth it, as in tanh((x - t)/WIDTH), or write a kink with min or max.",
        ));
    }
    Ok(match key {
        "time" => Study::Time(Box::new(time::read(root, &statements, variants, setting, record)?)),
        _ => Study::Modes(modes::read(root.table("modes")?, &statements, &setting.regions.variants[0], record)?),
    })
}
