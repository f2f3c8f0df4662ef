//! Newton's method on the border's rows, for which the responses are found only once.

use roundel_field::Quadrature;
use roundel_problem::Integral;
use roundel_skeleton::{Communicator, Solver};
use roundel_spectral::Load;

use super::linear::{Border, FLOOR};
use crate::{circles::Circles, fault::Fault, size::largest_among, tract::Tract};

const MOST_STEPS: usize = 40;
/// The constraints are met to this share of the field's own accuracy.
const SHARE: f64 = 0.03;
/// The share of an error at the knots that one solve for it is taken to leave.
const MENDED: f64 = 1e-4;

/// Moves the solution at the knots with the constants `held` to where the constraints hold. Returns the border, and
/// the change of each constant. Collective.
pub(crate) fn settle(
    (circles, tract): (&Circles, &Tract),
    solver: &Solver,
    held: &mut Vec<f64>,
) -> Result<(Border, Vec<f64>), Fault> {
    let (problem, count, ranks) = (&circles.problem, circles.constants.len(), tract.ranks);
    let mut border = Border::new((circles, tract), solver)?;
    let moved = |border: &Border, held: &[f64], unknowns: &[f64]| {
        let mut moved = held.to_vec();
        border.add(&mut moved, unknowns);
        moved
    };
    let mut unknowns = start((circles, ranks), &border);
    let (mut last_step, mut after_one): (Vec<f64>, Option<Vec<f64>>) = (Vec::new(), None);
    border.is_astray = true;
    for _ in 0..MOST_STEPS {
        let (u, load) = (moved(&border, held, &unknowns), Load { columns: &unknowns[..count], ..Load::OWN });
        let (field, tails) = circles.field(tract, &u, load)?;
        let (tolerance, roughness) = (problem.settings().tolerance, largest_among(ranks, tails) / field.max_abs);
        let accuracy = SHARE * roughness.max(tolerance).min(1.0);
        // The first field may be far from the last, and does not deserve a fine quadrature.
        let (sampler, fineness) =
            (field.sampler(problem.arrangement()), if after_one.is_some() { accuracy } else { 1.0 });
        let linearised = |ranks: &dyn Communicator, row: &Integral| sampler.among(ranks).linearised(row, fineness);
        let (values, functionals): (Vec<Quadrature>, Vec<_>) =
            ranks.each(&problem.unknowns().constraints, linearised).into_iter().unzip();
        if let Some(row) = (0..count).find(|&row| !(values[row].value + functionals[row].norm).is_finite()) {
            if after_one.is_none() {
                return Err(valueless(circles, row));
            }
            last_step.iter_mut().for_each(|change| *change /= 2.0);
            unknowns.iter_mut().zip(&last_step).for_each(|(unknown, change)| *unknown -= change);
            continue;
        }
        border.linearise((circles, ranks), functionals, (30.0 * roughness).min(tolerance).max(1e-11))?;
        let mut residuals = Vec::from_iter(values.iter().map(|found| found.value).chain(border.ground_residuals(
            (circles, ranks),
            &u,
            &unknowns[count..],
        )));
        // Each response has a kink at a ground, which costs the fits there some digits. Their sum has none, and wins those back.
        let left = match after_one {
            Some(_) => border
                .knot_residuals((circles, tract), (&u, load, &unknowns[count..]), |patch| &field.expansions[patch])?,
            None => Vec::new(),
        };
        let mut mended = 0.0;
        if largest_among(ranks, left.iter().copied()) > FLOOR * field.max_abs {
            let more = tract.solve(solver, &left, MENDED).0.u;
            residuals
                .iter_mut()
                .zip(border.residuals((circles, ranks), (&more, Load::NONE, &[]), &[])?)
                .for_each(|(sum, more)| *sum += more);
            held.iter_mut().zip(&more).for_each(|(sum, more)| *sum += more);
            mended = largest_among(ranks, more);
        }
        let step = border.pivots.cancelling(&residuals);
        unknowns.iter_mut().zip(&step).for_each(|(unknown, change)| *unknown += change);
        border.doubt = border.effect(&border.pivots.spread(&Vec::from_iter(values.iter().map(|found| found.error))));

        let (change, before) = (border.effect(&step), border.effect(&last_step));
        let enough = accuracy * field.max_abs + 1e-14 * border.effect(&unknowns) + border.doubt;
        if after_one.is_some() && change * (change / before).min(1.0) + MENDED * mended <= enough {
            border.is_astray = false;
            break;
        }
        after_one.get_or_insert_with(|| unknowns.clone());
        last_step = step;
    }
    // A linearised equation may allow no solution where the true one does. One step is then all that Newton's method asks.
    let mut unknowns = after_one.filter(|_| border.is_astray).unwrap_or(unknowns);
    *held = moved(&border, held, &unknowns);
    unknowns.truncate(count);
    Ok((border, unknowns))
}

/// The unknowns at the first guess, or at Newton's iterate.
fn start((circles, ranks): (&Circles, &dyn Communicator), border: &Border) -> Vec<f64> {
    let Circles { problem, knots, constants, .. } = circles;
    let guesses = problem.unknowns().guesses.iter().filter(|_| problem.is_linear()).copied();
    let levels = border.on_grounds((circles, ranks), |rim| {
        let rim = Vec::from_iter(rim.map(|knot| knots.point(knot)));
        let jets = circles.iterate().map_or_else(|| problem.guess(&rim), |iterate| iterate.jets(&rim));
        jets.iter().map(|jet| jet.u).collect()
    });
    guesses.chain(std::iter::repeat(0.0)).take(constants.len()).chain(levels).collect()
}

fn valueless(circles: &Circles, row: usize) -> Fault {
    Fault::Input(format!(
        "the quantity that fixes `{}` has no finite value or slope: it diverges, or its formula fails for the first guess. \
         Choose another quantity, or give a nearer first guess under [define]",
        circles.problem.unknowns().constraints[row].name
    ))
}
