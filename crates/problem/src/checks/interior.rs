//! The equation must be finite and elliptic throughout the inside of the domain.

use roundel_formula::Formula;
use roundel_geometry::{Domain, Point};

use super::divergence::{APPROACH, POLE, diverges};
use super::search;
use crate::equation::{Equation, is_elliptic};
use crate::fault::{CoefficientError, at};
use crate::form::{has_unknown, spatial_switches, varies_in_space};
use crate::tape::{Inputs, State};
use crate::terms::Jet;
use crate::trials::TRIAL_JETS;

/// The most switches whose zeros are searched for. Terms are checked again wherever the solver evaluates them.
const SEARCHES: usize = 64;

/// Sets the equation's sign, which the first face settles for all, and returns the points that were tested.
pub(super) fn check(
    equation: &mut Equation,
    domain: &Domain,
    guess: &dyn Fn(&[Point]) -> Vec<Jet>,
    sign: &mut Option<f64>,
) -> Result<Vec<Point>, String> {
    let [xx, xy, yy, ..] = equation.terms.clone();
    if [&xx, &xy, &yy].iter().all(|term| term.constant() == Some(0.0)) {
        return Err(format!(
            "the equation is not elliptic: it has no second derivative of u at {}. Is lap(u) missing, or its factor 0?",
            at(&domain.inner_points()[0])
        ));
    }
    let mut points = search::samples(domain);
    if points.is_empty() {
        points = domain.inner_points();
    }
    let bounds = domain.bounds();
    points.extend(equation.all.program().hidden_point(bounds.min, bounds.max, &|point| domain.contains(point)));
    let determinant =
        if xy.constant() == Some(0.0) { vec![xx, yy] } else { vec![Formula::number(4.0) * xx * yy - xy.clone() * xy] };
    for function in determinant.iter().filter(|function| varies_in_space(function) && !has_unknown(function)) {
        points.extend(search::zeros(domain, function).near);
    }
    for switch in spatial_switches(&equation.formula).iter().take(SEARCHES) {
        let zeros = search::zeros(domain, switch);
        let sparse = zeros.crossings.iter().step_by(zeros.crossings.len().div_ceil(16).max(1));
        sparse.chain(&zeros.touch).try_for_each(|&point| refuse_pole(equation, domain, point))?;
        // Very near a removable singularity a formula may have no correct digits left.
        let is_clear =
            |p: &Point| zeros.touch.is_none_or(|t| (p[0] - t[0]).hypot(p[1] - t[1]) > 1e-5 * domain.diameter());
        points.extend(zeros.near.iter().copied().filter(is_clear));
    }

    let jets = guess(&points);
    let rows = equation.all.evaluate(Inputs { points: &points, jets: &jets, ..Inputs::default() });
    let votes = |sign| rows.iter().filter(|row| is_elliptic(row, sign)).count();
    equation.sign = *sign.get_or_insert(if votes(-1.0) > votes(1.0) { -1.0 } else { 1.0 });
    for ((&point, row), jet) in points.iter().zip(rows).zip(&jets) {
        match fault(equation, domain, point, row, jet, &[equation.sign]) {
            None => {}
            Some(fault) if !fault.is_about_iterate() => return Err(fault.to_string()),
            Some(fault) if fails_for_every_state(equation, domain, point) => {
                return Err(fault.whatever_u().to_string());
            }
            // Newton's method reports it, with another exit status.
            Some(_) => {}
        }
    }
    Ok(points)
}

fn fault(
    equation: &Equation,
    domain: &Domain,
    point: Point,
    row: [f64; 7],
    jet: &Jet,
    signs: &[f64],
) -> Option<CoefficientError> {
    match equation.finite(row, domain, point, State::of(&[*jet])) {
        Ok(row) => (!signs.iter().any(|&sign| is_elliptic(&row, sign))).then(|| equation.not_elliptic(&row, point)),
        Err(fault) => Some(fault),
    }
}

fn fails_for_every_state(equation: &Equation, domain: &Domain, point: Point) -> bool {
    let rows = equation.all.evaluate(Inputs { points: &[point; 4], jets: &TRIAL_JETS, ..Inputs::default() });
    rows.into_iter().zip(&TRIAL_JETS).all(|(row, jet)| fault(equation, domain, point, row, jet, &[1.0, -1.0]).is_some())
}

/// Samples never land on a pole such as that of 1/(x - 0.3), so the terms are watched on the way to it.
fn refuse_pole(equation: &Equation, domain: &Domain, point: Point) -> Result<(), String> {
    let size = domain.diameter().min(500.0 * domain.nearest(point).distance);
    let points = APPROACH.map(|d| [point[0] + 0.83 * d * size, point[1] + 0.56 * d * size]);
    let rows = equation.all.evaluate(Inputs { points: &points, jets: &[TRIAL_JETS[0]; 6], ..Inputs::default() });
    match (0..7).find(|&term| diverges(rows[..5].iter().map(|row| row[term]), POLE)) {
        Some(term) => Err(equation.not_finite(term, point).whatever_u().to_string()),
        None => Ok(()),
    }
}
