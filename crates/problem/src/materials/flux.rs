//! The flux of an equation: what stands inside its outermost divergences.

use roundel_formula::Variable::{Ux, Uxx, Uxy, Uy, Uyy, X, Y};
use roundel_formula::{Anatomy, Derivative, Formula};
use roundel_geometry::Point;

use crate::form::{UNKNOWNS, has_unknown};
use crate::trials::TRIAL_JETS;

/// A divergence that is a term of the equation.
struct Term<'a> {
    /// `None` for a bare second derivative, which is the divergence of a first.
    call: Option<&'a Derivative>,
    vector: [Formula; 2],
    factor: Formula,
}

impl Term<'_> {
    fn is_principal(&self) -> bool {
        self.vector.iter().any(has_gradient)
    }
}

fn has_gradient(formula: &Formula) -> bool {
    formula.depends_on(Ux) || formula.depends_on(Uy)
}

/// Whether a derivative is part of the flux. That of `dx(k)*u_x` is not: it is a coefficient.
pub(crate) fn is_flux(call: &Derivative) -> bool {
    call.factor.constant() != Some(0.0) && (call.operand.iter().any(has_gradient) || !has_unknown(&call.factor))
}

/// Whether two variants of an equation have these derivatives at the same place of its text.
pub(crate) fn correspond(a: &Derivative, b: &Derivative) -> bool {
    (&a.span, &a.definition, a.operand.len()) == (&b.span, &b.definition, b.operand.len())
}

/// The three bare second derivatives, then the calls.
fn terms(anatomy: &Anatomy) -> Vec<Term<'_>> {
    let ([x, y], zero, half) = ([Ux, Uy].map(Formula::variable), Formula::number(0.0), Formula::number(0.5));
    let bare = [(Uxx, [x.clone(), zero.clone()]), (Uxy, [&half * &y, &half * &x]), (Uyy, [zero, y])];
    let bare = bare.map(|(second, vector)| Term { call: None, vector, factor: anatomy.rest.partial(second) });
    let calls = anatomy.derivatives.iter().filter(|call| is_flux(call)).map(|call| Term {
        call: Some(call),
        vector: [0, 1].map(|k| call.operand[k].clone()),
        factor: call.factor.clone(),
    });
    bare.into_iter().chain(calls).collect()
}

/// What multiplies the second derivatives from outside.
pub(crate) fn outer_factors(anatomy: &Anatomy) -> Vec<Formula> {
    terms(anatomy).into_iter().filter(Term::is_principal).map(|term| term.factor).collect()
}

/// The flux of one variant of an equation, signed to point up the gradient at `point`.
///
/// Terms keep their proportions, as in `dx(x*k*u_x)/x + dy(k*u_y)`. Those are read from one variant at one point, the
/// `reference`, so that a factor that jumps outside a derivative never enters the flux.
pub(super) fn flux((anatomy, point): (&Anatomy, Point), reference: (&Anatomy, Point)) -> [Formula; 2] {
    let (own, model) = (terms(anatomy), terms(reference.0));
    let as_there = |factor: &Formula| {
        factor.decided(|switch| switch.value_at(&[(X, reference.1[0]), (Y, reference.1[1])]).partial_cmp(&0.0))
    };
    let factor = |(k, term): (usize, &Term)| {
        let same =
            term.call.map_or(model.get(k), |call| model.iter().find(|t| t.call.is_some_and(|c| correspond(c, call))));
        let factor = same.map(|same| as_there(&same.factor)).filter(|factor| factor.constant() != Some(0.0));
        factor.filter(|_| term.factor.constant() != Some(0.0)).unwrap_or_else(|| term.factor.clone())
    };
    let factors: Vec<Formula> = own.iter().enumerate().map(factor).collect();
    let leading = (0..own.len()).filter(|&k| own[k].is_principal() && factors[k].constant() != Some(0.0));
    let leading = leading.min_by_key(|&k| (own[k].call.is_none(), factors[k].constant().is_none()));
    let is_quasilinear = factors.iter().all(|factor| UNKNOWNS[..3].iter().all(|&second| !factor.depends_on(second)));
    let Some(leading) = leading.filter(|_| own.len() > 3 && is_quasilinear) else {
        return [Ux, Uy].map(Formula::variable);
    };
    let weight =
        |factor: &Formula| if *factor == factors[leading] { Formula::number(1.0) } else { factor / &factors[leading] };
    let sum = |axis: usize| {
        let parts = own.iter().zip(&factors).map(|(term, factor)| weight(factor) * &term.vector[axis]);
        parts.fold(Formula::number(0.0), |sum, part| sum + part)
    };
    let flux = [sum(0), sum(1)];
    let trace = flux[0].partial(Ux) + flux[1].partial(Uy);
    let jet = TRIAL_JETS[0];
    let state = [(X, point[0]), (Y, point[1]), (UNKNOWNS[5], jet.u), (Ux, jet.x), (Uy, jet.y)];
    if trace.value_at(&state) < 0.0 { flux.map(|component| -component) } else { flux }
}
