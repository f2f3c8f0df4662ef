//! Refusing problems that have no unique solution, or that the method would get wrong.

mod constants;
mod divergence;
mod interfaces;
mod interior;
mod jumps;
mod level;
mod search;
mod walls;
mod wrapping;

use roundel_geometry::{Domain, Point};
use roundel_input::{Place, Result};

use crate::boundary::Boundary;
use crate::equation::Equation;
use crate::tape::Tape;

pub(crate) use self::constants::Dependences;
pub(crate) use self::interfaces::check as across_interfaces;
pub(crate) use self::jumps::{NO_PATHS, refuse_jumps};
pub(crate) use self::level::{Anchors, Levels};
pub(crate) use self::wrapping::cut_by_seams;

/// Checks the equation and the conditions, and settles the equation's sign. Returns the points of each variant that
/// were tested.
///
/// Each variant of the equation comes with its faces. `place` is that of the equation.
pub(crate) fn run(
    stated: &mut [(Equation, Vec<&Domain>)],
    place: &Place,
    boundary: &Boundary,
    guess: &Tape<6>,
) -> Result<Vec<Vec<Point>>> {
    let guess = |points: &[Point]| guess.jets(points);
    let (mut tested, mut sign) = (Vec::new(), None);
    for (equation, faces) in stated.iter_mut() {
        // A constant is the same on every face.
        let count = if equation.all.constants().is_some() { 1 } else { faces.len() };
        let points = faces[..count].iter().map(|face| interior::check(equation, face, &guess, &mut sign));
        tested.push(points.collect::<Result<Vec<_>, _>>().map_err(|cause| place.error(cause))?.concat());
    }
    walls::check(boundary)?;
    Ok(tested)
}

/// Refuses what Monte Carlo paths cannot follow, if they are asked for at a place. The flags are in the order of the names.
pub(crate) fn refuse_paths(monte_carlo: Option<&Place>, has: [bool; 6]) -> Result<()> {
    let names = ["slits", "periodic pieces", "an unbounded domain", "point sources", "[solve_for]", "`mean`"];
    let Some((place, (name, _))) = monte_carlo.zip(names.into_iter().zip(has).find(|&(_, has)| has)) else {
        return Ok(());
    };
    Err(place.error(format!(
        "Monte Carlo rows cannot be used with {name}: remove `perimeter.method`, and any `floating.method` of paths, so that rows are fitted."
    )))
}
