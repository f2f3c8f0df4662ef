//! Symbolic linearisation of an equation or a condition.

use roundel_formula::{Formula, Variable};

/// u and its derivatives, in the order of the fields of [`crate::Operator`].
pub(crate) const UNKNOWNS: [Variable; 6] =
    [Variable::Uxx, Variable::Uxy, Variable::Uyy, Variable::Ux, Variable::Uy, Variable::U];

pub(crate) fn has_unknown(formula: &Formula) -> bool {
    UNKNOWNS.iter().any(|&unknown| formula.depends_on(unknown))
}

/// Whether a switch marks a curve that a variable moves, whatever u is.
pub(crate) fn is_moved_by(switch: &Formula, variable: Variable) -> bool {
    switch.depends_on(variable) && varies_in_space(switch) && !has_unknown(switch)
}

pub(crate) fn varies_in_space(formula: &Formula) -> bool {
    [Variable::X, Variable::Y, Variable::Nx, Variable::Ny].iter().any(|&variable| formula.depends_on(variable))
}

/// The switches whose zero sets are known before solving.
pub(crate) fn spatial_switches(formula: &Formula) -> Vec<Formula> {
    formula.switches().into_iter().filter(is_spatial).collect()
}

/// Whether a formula varies in space alone, and so is known before solving.
pub(crate) fn is_spatial(formula: &Formula) -> bool {
    varies_in_space(formula) && !has_unknown(formula) && !formula.depends_on(Variable::T)
}

/// Writes a formula as `REST + MASS*(λ*u - u_t)`, where it is linear in the eigenvalue λ or in u_t. Returns those two.
pub(crate) fn rest_and_mass(formula: &Formula) -> [Formula; 2] {
    let rates = [Variable::Ut, Variable::Eigenvalue];
    if !rates.iter().any(|&rate| formula.depends_on(rate)) {
        return [formula.clone(), Formula::number(0.0)];
    }
    let mass = formula.partial(Variable::Eigenvalue).partial(Variable::U) - formula.partial(Variable::Ut);
    [formula.substitute_all(&rates.map(|rate| (rate, Formula::number(0.0)))), mass]
}

/// Newton's equation for the next iterate v from F(u) = 0 (section 3.5 of the paper):
///
/// Σ F_k(u) v_k + (F(u) − Σ F_k(u) u_k) = 0,
///
/// where u_k runs over `unknowns` and F_k = ∂F/∂u_k. Returns each F_k, then the source in brackets. For a linear F
/// none of them holds u, and the equation is F itself.
pub(crate) fn linearise<const N: usize>(residual: &Formula, unknowns: &[Variable]) -> [Formula; N] {
    let switches = residual.switches();
    let mut terms: Vec<Formula> = unknowns.iter().map(|&unknown| residual.partial(unknown)).collect();
    let (mut source, mut subtracted) = (residual.clone(), Formula::number(0.0));
    for (&unknown, coefficient) in unknowns.iter().zip(&terms) {
        // A linear term cancels exactly, so it is dropped rather than subtracted. A step in u has zero slope.
        if has_unknown(coefficient) || switches.iter().any(|switch| switch.depends_on(unknown)) {
            subtracted = subtracted + coefficient.clone() * Formula::variable(unknown);
        } else {
            source = source.substitute(unknown, &Formula::number(0.0));
        }
    }
    terms.push(source - subtracted);
    std::array::from_fn(|k| terms[k].clone())
}

/// A formula's value and derivatives, in the order of the fields of [`crate::Jet`].
pub(crate) fn jet(formula: &Formula) -> [Formula; 6] {
    let (x, y) = (formula.partial(Variable::X), formula.partial(Variable::Y));
    let (xx, xy, yy) = (x.partial(Variable::X), x.partial(Variable::Y), y.partial(Variable::Y));
    [formula.clone(), x, y, xx, xy, yy]
}

/// Whether each unknown constant in a formula is only a factor of some known term.
pub(crate) fn is_affine_in_constants(formula: &Formula) -> bool {
    formula.by_unknowns().iter().all(|(_, slope)| !has_unknown(slope) && !slope.depends_on(Variable::Unknown))
        && formula.cases().iter().all(|switch| !switch.depends_on(Variable::Unknown))
}
