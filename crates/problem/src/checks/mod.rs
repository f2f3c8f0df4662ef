//! Refusing problems that have no unique solution, or that the method would get wrong.

mod divergence;
mod interfaces;
mod interior;
mod jumps;
mod search;
mod walls;

use roundel_geometry::{Domain, Point};

use crate::boundary::Boundary;
use crate::equation::Equation;
use crate::error::{Place, Result};
use crate::form::has_unknown;
use crate::tape::{Inputs, Tape};
use crate::terms::Jet;
use crate::trials::TRIAL_JETS;

pub(crate) use self::interfaces::check as across_interfaces;
pub(crate) use self::jumps::{NO_PATHS, refuse_jumps};

/// Checks the equation and the conditions, and settles the equation's sign. Returns a warning, if any.
///
/// Each variant of the equation comes with its faces. `place` is that of the equation, and `table` that of `[boundary]`.
pub(crate) fn run(
    stated: &mut [(Equation, Vec<&Domain>)],
    place: &Place,
    boundary: &Boundary,
    table: &Place,
    guess: &Tape<6>,
) -> Result<Option<String>> {
    let guess = |points: &[Point]| guess.jets(points);
    let (mut tested, mut sign) = (Vec::new(), None);
    for (equation, faces) in stated.iter_mut() {
        // A constant is the same on every face.
        let count = if equation.all.constants().is_some() { 1 } else { faces.len() };
        let points = faces[..count].iter().map(|face| interior::check(equation, face, &guess, &mut sign));
        tested.push(points.collect::<Result<Vec<_>, _>>().map_err(|cause| place.error(cause))?.concat());
    }
    walls::check(boundary)?;

    // If u appears only through its derivatives, then u plus any constant is a solution too, or there is none.
    let is_anchored = |state: &dyn Fn(&[Point]) -> Vec<Jet>| {
        let has_term = |((equation, _), points): (&(Equation, _), &Vec<Point>)| {
            let inputs = Inputs { points, jets: &state(points), ..Inputs::default() };
            equation.all.evaluate(inputs).iter().any(|row| row[5] != 0.0)
        };
        walls::is_anchored(boundary, state) || stated.iter().zip(&tested).any(has_term)
    };
    if is_anchored(&guess) {
        return Ok(None);
    }
    let nonlinear = stated.iter().any(|(equation, _)| has_unknown(&equation.terms[5]))
        || boundary.walls.iter().any(|w| has_unknown(&w.condition.terms[2]));
    if nonlinear && TRIAL_JETS.iter().any(|&jet| is_anchored(&|points| vec![jet; points.len()])) {
        let message = "linearised about `guess`, the problem fixes u only up to a constant. Give a nearer `guess`.";
        return Ok(Some(place.warning(message)));
    }
    Err(table.error(
        "the problem has no unique solution: every condition is on the flux and the equation has no term in u, so a \
         constant can be added to any solution. Fix u on some piece, or use a Robin condition such as u_n + u = 0.",
    ))
}
