//! Refusing problems that have no unique solution, or that the method would get wrong.

mod interior;
mod jumps;
mod search;
mod walls;

use roundel_geometry::Point;

use crate::boundary::Boundary;
use crate::equation::Equation;
use crate::error::{Place, Result};
use crate::form::has_unknown;
use crate::tape::{Inputs, Tape};
use crate::terms::Jet;

pub(crate) use self::jumps::refuse_jumps;

/// Arbitrary states. A nonlinear term that is unusable for all of them is the file's fault, not the iterate's.
pub(crate) const TRIAL_JETS: [Jet; 4] = [
    Jet { u: 0.737, x: 0.319, y: 0.213, xx: 1.13, xy: 0.171, yy: 0.897 },
    Jet { u: -0.613, x: -1.171, y: -2.73, xx: -1.31, xy: -0.119, yy: -0.983 },
    Jet { u: 1731.3, x: 13.7, y: 17.1, xx: 131.0, xy: 1.71, yy: 97.0 },
    Jet { u: 1.37e-6, x: 1.9e-7, y: 1.3e-7, xx: 1.1e-6, xy: 1.7e-7, yy: 0.9e-6 },
];

/// `count` parameters spread over (0, 1), none of them a round number.
pub(crate) fn spread(count: usize) -> Vec<f64> {
    (0..count).map(|k| (k as f64 + 0.4817) / count as f64).collect()
}

/// Distances, relative to a size, at which [`diverges`] wants values.
const APPROACH: [f64; 6] = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];
/// Growth for each tenfold approach, a little below those of 1/r and log r.
const POLE: f64 = 8.0;
const LOGARITHM: f64 = 0.97;

/// Whether values at the distances of [`APPROACH`] move steadily one way, each step `growth` times the last.
fn diverges(values: impl Iterator<Item = f64>, growth: f64) -> bool {
    let values: Vec<f64> = values.collect();
    let moves = (values[values.len() - 1] - values[0]).abs() > 0.01 * values[0].abs();
    moves && values.windows(3).all(|v| v[1] != v[0] && (v[2] - v[1]) / (v[1] - v[0]) > growth)
}

/// Checks the equation and the conditions, and settles the equation's sign. Returns a warning, if any.
///
/// `place` is that of the equation, and `table` that of `[boundary]`.
pub(crate) fn run(
    equation: &mut Equation,
    place: &Place,
    boundary: &Boundary,
    table: &Place,
    guess: &Tape<6>,
) -> Result<Option<String>> {
    let guess = |points: &[Point]| guess.jets(points);
    let points = interior::check(equation, &boundary.domain, &guess).map_err(|cause| place.error(cause))?;
    walls::check(boundary)?;

    // If u appears only through its derivatives, then u plus any constant is a solution too, or there is none.
    let is_anchored = |state: &dyn Fn(&[Point]) -> Vec<Jet>| {
        let inputs = Inputs { points: &points, jets: &state(&points), ..Inputs::default() };
        walls::is_anchored(boundary, state) || equation.all.evaluate(inputs).iter().any(|row| row[5] != 0.0)
    };
    if is_anchored(&guess) {
        return Ok(None);
    }
    let nonlinear =
        has_unknown(&equation.terms[5]) || boundary.walls.iter().any(|w| has_unknown(&w.condition.terms[2]));
    if nonlinear && TRIAL_JETS.iter().any(|&jet| is_anchored(&|points| vec![jet; points.len()])) {
        let message = "linearised about `guess`, the problem fixes u only up to a constant. Give a nearer `guess`.";
        return Ok(Some(place.warning(message)));
    }
    Err(table.error(
        "the problem has no unique solution: every condition is on the flux and the equation has no term in u, so a \
         constant can be added to any solution. Fix u on some piece, or use a Robin condition such as u_n + u = 0.",
    ))
}
