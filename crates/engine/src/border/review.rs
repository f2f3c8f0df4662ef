//! What the constants say of a finished pass.

use roundel_field::Field;
use roundel_problem::{Balance, Problem};
use roundel_skeleton::Communicator;

use super::linear::Border;
use crate::{fault::Fault, plan::Verdict, size::brief};

/// Refuses a problem that its constants show to have no unique solution, and gives those of the last pass their errors.
/// Collective.
pub(crate) fn review(
    ranks: &dyn Communicator,
    problem: &Problem,
    border: &Border,
    field: &mut Field,
    verdict: Verdict,
) -> Result<Verdict, Fault> {
    let (constraints, is_done) = (&problem.unknowns().constraints, verdict == Verdict::Done);
    // About an early iterate, a constant may have no effect yet.
    let is_final = is_done || problem.is_linear();
    if let Some(&row) = border.pivots.idle.first().filter(|_| is_final) {
        return Err(idle(problem, row));
    }
    if border.is_astray && is_final {
        let names = Vec::from_iter(constraints.iter().map(|constraint| format!("`{}`", constraint.name)));
        return Err(Fault::Iterate(format!(
            "Newton's method did not converge on {}. The quantities may never take these values. Check `equals`, or give \
             nearer first guesses under [define]",
            names.join(", ")
        )));
    }
    // An imbalance that is barely seen may yet turn out to be an error of the cover.
    check_balances(problem, border, field, if is_done { 10.0 } else { 1e3 })?;
    if !matches!(verdict, Verdict::Again(_)) {
        field.estimate.constant_errors = constant_errors(ranks, problem, border, field);
    }
    Ok(verdict)
}

/// What the corrections change of each constant, and what the errors of the constraints could. Collective.
pub(crate) fn constant_errors(ranks: &dyn Communicator, problem: &Problem, border: &Border, field: &Field) -> Vec<f64> {
    // A sampler would index all the circles.
    if field.constants.is_empty() {
        return Vec::new();
    }
    let (sampler, estimate) = (field.sampler(problem.arrangement()).among(ranks), &field.estimate);
    let of_rows = problem.unknowns().constraints.iter().map(|constraint| sampler.integral(constraint).total_error());
    let spread = border.pivots.spread(&Vec::from_iter(of_rows));
    let error = |(k, value): (usize, &f64)| {
        let correction = estimate.constant_corrections.get(k).unwrap_or(&f64::NAN);
        estimate.margin * correction.abs()
            + spread[k]
            + estimate.budget.newton / border.sizes[k]
            + 4.0 * f64::EPSILON * value.abs()
    };
    field.constants.iter().enumerate().map(error).collect()
}

fn idle(problem: &Problem, row: usize) -> Fault {
    let unknowns = problem.unknowns();
    let Some(name) = unknowns.names().nth(row) else {
        return Fault::Input(
            "the problem has no unique solution: no unknown of [solve_for] can balance the sources where the level of u is \
             free. Fix u on some piece, or solve for a flux or a source"
                .into(),
        );
    };

    let others = if unknowns.constraints.len() > 1 { " once the other conditions hold" } else { "" };
    Fault::Input(format!(
        "solve_for.{name}: the quantity does not depend on `{name}`{others}, so it cannot fix it. Choose a quantity that \
         changes with `{name}`. If this one is flat only at the first guess, give another under [define]"
    ))
}

/// Refuses a field that needed a balancing source, if that changed u by more than so many `times` its estimated error.
pub(crate) fn check_balances(problem: &Problem, border: &Border, field: &Field, times: f64) -> Result<(), Fault> {
    let (unknowns, estimate) = (problem.unknowns(), &field.estimate);
    let allowed = times * field.error_estimate() + problem.settings().tolerance * field.max_abs;
    for (k, (&source, correction)) in field.constants.iter().zip(&estimate.constant_corrections).enumerate() {
        let is_real =
            source.abs() > 4.0 * estimate.margin * correction.abs() && source.abs() * border.sizes[k] > allowed;
        let Some(Balance { area, .. }) = unknowns.balance(k).filter(|_| is_real) else { continue };
        return Err(Fault::Input(match area {
            Some(area) => format!(
                "the sources do not balance: with the flux that comes in through the walls they add up to {:?}, and where the \
                 level of u is free they must add up to 0. Correct the data, or remove `mean` if something else fixes \
                 the level, such as a condition on u or an unknown flux under [solve_for]",
                brief(-source * area)
            ),
            None => format!(
                "the sources do not balance: far away u would grow like {:?}*ln(hypot(x, y)) beyond what `boundary.infinity` \
                 allows. Correct the data, or add that term there",
                brief(source)
            ),
        }));
    }
    Ok(())
}
