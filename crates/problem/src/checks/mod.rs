//! Refusing problems that have no unique solution, or that the method would get wrong.

mod divergence;
mod interfaces;
mod interior;
mod jumps;
mod search;
mod walls;

use roundel_geometry::{Domain, Point};
use roundel_input::{Place, Result};

use crate::boundary::Boundary;
use crate::equation::Equation;
use crate::fault::at;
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
    let (domain, stated) = (&boundary.domain, &*stated);
    let adrift = |state: &dyn Fn(&[Point]) -> Vec<Jet>| {
        let mut is_anchored = walls::anchored_parts(boundary, state);
        for ((equation, faces), points) in stated.iter().zip(&tested) {
            let rows = equation.all.evaluate(Inputs { points, jets: &state(points), ..Inputs::default() });
            let everywhere = faces
                .iter()
                .map(|face| face.inner_points()[0])
                .filter(|_| equation.all.constant(5).is_some_and(|term| term != 0.0));
            let held = points.iter().zip(rows).filter(|(_, row)| row[5] != 0.0).map(|(&point, _)| point);
            held.chain(everywhere).for_each(|point| is_anchored[domain.part_at(point)] = true);
        }
        is_anchored.iter().position(|is_anchored| !is_anchored)
    };
    let Some(part) = adrift(&guess) else { return Ok(None) };
    let nonlinear = stated.iter().any(|(equation, _)| has_unknown(&equation.terms[5]))
        || boundary.walls.iter().any(|w| has_unknown(&w.condition.terms[2]));
    if nonlinear && TRIAL_JETS.iter().any(|&jet| adrift(&|points| vec![jet; points.len()]).is_none()) {
        let message = "linearised about `guess`, the problem fixes u only up to a constant. Give a nearer `guess`.";
        return Ok(Some(place.warning(message)));
    }
    let edge = (0..domain.edges().len()).find(|&edge| domain.part_of(edge) == part).filter(|_| domain.part_count() > 1);
    let scope =
        edge.map_or(String::new(), |edge| format!(" on the separate part at {}", at(&domain.edges()[edge].point(0.0))));
    Err(table.error(format!(
    "the problem has no unique solution{scope}: every condition is on the flux and the equation has no term in u, so a \
     constant can be added to any solution. Fix u on some piece, or use a Robin condition such as u_n + u = 0."
)))
}
