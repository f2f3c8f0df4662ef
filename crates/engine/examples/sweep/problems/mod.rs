//! Seeded random problems whose exact solutions are known.
//!
//! A problem is drawn in scaled coordinates `X` and `Y`, in which the domain is about 2 across and the solution of
//! order 1. Its file then gives it a random scale and offset. Formulas may use the length `L` and the amplitude `A`.

mod cavity;
mod dice;
mod families;
mod file;
mod helmholtz;
mod materials;
mod operator;
mod outline;
mod shape;
mod solution;
mod walls;

use dice::Dice;
use file::Problem;

/// One problem of the sweep.
pub(crate) struct Trial {
    /// A whole problem file that defines its solution as `w`. It has no table headers, so keys can be appended.
    pub(crate) text: String,
    pub(crate) family: &'static str,
    pub(crate) near_resonance: bool,
}

type Family = (&'static str, fn(&mut Dice) -> Problem);

const RESONANT: [(u32, Family); 3] = [
    (2, ("resonance-quiet", helmholtz::quiet)),
    (1, ("resonance-wall", helmholtz::driven_by_walls)),
    (1, ("resonance-source", helmholtz::driven_by_source)),
];

const MATERIALS: [(u32, Family); 1] = [(1, ("materials", materials::any))];

const ORDINARY: [(u32, Family); 11] = [
    (12, ("smooth", families::smooth)),
    (8, ("pole", families::pole)),
    (5, ("peak", families::peak)),
    (5, ("front", families::front)),
    (6, ("layer", families::layer)),
    (13, ("corner", families::corner)),
    (6, ("jump", families::jump)),
    (4, ("rough", families::rough)),
    (4, ("weak-robin", families::weak_robin)),
    (6, ("nonlinear", families::nonlinear)),
    (6, ("helmholtz", helmholtz::off_resonance)),
];

/// The problem of a seed. Every fourth lies near a resonance, and every eighth has two materials.
pub(crate) fn trial(seed: u64) -> Trial {
    let dice = &mut Dice::new(seed);
    let near_resonance = seed.is_multiple_of(4);
    let (family, draw) = dice.weighted(match seed % 8 {
        _ if near_resonance => &RESONANT,
        6 => &MATERIALS,
        _ => &ORDINARY,
    });
    Trial { text: draw(dice).text(dice), family, near_resonance }
}
