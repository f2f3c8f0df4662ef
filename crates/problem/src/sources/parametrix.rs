//! The singular part of the response to a point source.
//!
//! In a coordinate z that makes the operator the Laplacian at the source, it begins with log |z|². Each order of the
//! coefficients' Taylor series leaves a residual, which terms of the next order in z and its conjugate cancel. Their
//! sum is Hadamard's parametrix.

use std::collections::BTreeMap;

use num_complex::Complex64;
use roundel_formula::Formula;
use roundel_geometry::Point;
use roundel_geometry::vector::scale;

use crate::form::has_unknown;
use crate::terms::Operator;

/// The highest total degree of a term.
const ORDER: i32 = 12;
/// Smaller coefficients than this share of that of the Laplacian are rounding errors.
const NOISE: f64 = 1e-14;

/// `Re(coefficient z^a conj(z)^b)`, perhaps times log |z|².
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Term {
    /// a and b, of which the second may be negative.
    pub powers: [i32; 2],
    /// Whether it has the logarithm.
    pub is_logarithmic: bool,
    /// Its factor.
    pub coefficient: Complex64,
}

/// A function that an operator takes to a point source, and to little else near it.
#[derive(Clone, Debug, PartialEq)]
pub struct Parametrix {
    /// The gradients of the two parts of z, which is zero at the source.
    pub axes: [Point; 2],
    /// By total degree. The first is log |z|².
    pub terms: Vec<Term>,
}

/// `coefficient z^a conj(z)^b` times a derivative of these orders in z and in its conjugate.
struct Monomial {
    orders: [i32; 2],
    powers: [i32; 2],
    coefficient: Complex64,
}

/// Terms by degree, then with logarithms first, then by b.
type Sum = BTreeMap<(i32, bool, i32), Complex64>;

impl Parametrix {
    /// For the first six of an equation's `terms`, without those that depend on u. |z| is about 1 at the distance `length`.
    pub(super) fn new(terms: &[Formula], (point, length): (Point, f64), constants: &[f64]) -> Self {
        let series = |slopes, order| {
            [0, 1, 2, 3, 4, 5].map(|k| {
                if has_unknown(&terms[k]) { Formula::number(0.0) } else { terms[k].clone() }.series(
                    (point, slopes),
                    constants,
                    order,
                )
            })
        };
        let [xx, xy, yy, ..] = series([Complex64::ZERO; 2], 0).map(|series| series.coefficient([0, 0]).re);
        let mean = 0.5 * (xx + yy);
        let axes = Operator { xx: xx / mean, xy: xy / mean, yy: yy / mean, ..Operator::default() }.isotropic_axes();
        let axes @ [[a, b], [c, d]] = axes.map(|axis| scale(1.0 / length, axis));
        let slopes = [Complex64::new(d, b), Complex64::new(-c, -a)].map(|slope| slope / (2.0 * (a * d - b * c)));
        let (series, [p, q]) = (series(slopes, ORDER as usize), [Complex64::new(a, c), Complex64::new(b, d)]);
        let [zero, one] = [Complex64::ZERO, Complex64::ONE];
        let weights = [
            ([1, 1], [2.0 * p * p.conj(), p * q.conj() + q * p.conj(), 2.0 * q * q.conj(), zero, zero, zero]),
            ([2, 0], [p * p, p * q, q * q, zero, zero, zero]),
            ([0, 2], [p * p, p * q, q * q, zero, zero, zero].map(|weight| weight.conj())),
            ([1, 0], [zero, zero, zero, p, q, zero]),
            ([0, 1], [zero, zero, zero, p.conj(), q.conj(), zero]),
            ([0, 0], [zero, zero, zero, zero, zero, one]),
        ];
        let (laplacian, mut operator) = (4.0 * mean / (length * length), Vec::new());
        for powers in (0..=ORDER).flat_map(|a| (0..=ORDER - a).map(move |b| [a, b])) {
            for (orders, weights) in weights.iter().filter(|(orders, _)| powers != [0, 0] || orders[0] + orders[1] < 2)
            {
                let parts = || {
                    weights
                        .iter()
                        .zip(&series)
                        .map(|(weight, series)| weight * series.coefficient(powers.map(|k| k as usize)))
                };
                if parts().sum::<Complex64>().norm() > NOISE * parts().map(Complex64::norm).sum::<f64>() {
                    operator.push(Monomial {
                        orders: *orders,
                        powers,
                        coefficient: parts().sum::<Complex64>() / laplacian,
                    });
                }
            }
        }
        Self { axes, terms: solve(&operator) }
    }

    /// The terms that are worth having where |z| is at most `reach`. A series that has begun to diverge is cut short.
    pub fn within(&self, reach: f64) -> &[Term] {
        let degree = |term: &Term| term.powers[0] + term.powers[1];
        let (mut seen, mut kept) = (0, 0);
        for alike in self.terms.chunk_by(|a, b| degree(a) == degree(b)) {
            let size = alike.iter().map(|term| term.coefficient.l1_norm()).sum::<f64>() * reach.powi(degree(&alike[0]));
            seen += alike.len();
            match size {
                ..1e-15 => {}
                ..30.0 => kept = seen,
                _ => break,
            }
        }
        &self.terms[..kept]
    }
}

/// The terms for the mixed derivative in z and its conjugate, plus some monomials that raise the degree more.
fn solve(operator: &[Monomial]) -> Vec<Term> {
    let (mut residual, mut terms) = (Sum::new(), Vec::new());
    let mut next = Some(Term { powers: [0, 0], is_logarithmic: true, coefficient: Complex64::ONE });
    while let Some(term @ Term { powers: [a, b], is_logarithmic, coefficient }) = next {
        for monomial in operator {
            add_applied(&mut residual, monomial, term);
        }
        if is_logarithmic && a * b != 0 {
            *residual.entry((a + b - 2, true, b - 1)).or_default() += coefficient * f64::from(a + b);
        }
        // The sum is real, so each term stands for its conjugate too.
        terms.extend((a >= b).then_some(Term { coefficient: coefficient * if a > b { 2.0 } else { 1.0 }, ..term }));
        next = residual.pop_first().map(|((degree, is_plain, b), left)| {
            let [a, b] = [degree - b + 1, b + 1];
            let factor = if a * b == 0 { a + b } else { a * b };
            Term { powers: [a, b], is_logarithmic: !is_plain || a * b == 0, coefficient: -left / f64::from(factor) }
        });
    }
    terms
}

fn add_applied(sum: &mut Sum, monomial: &Monomial, term: Term) {
    let [a, b] = [0, 1].map(|k| term.powers[k] - monomial.orders[k] + monomial.powers[k]);
    if a + b > ORDER - 2 {
        return;
    }
    // The factor that each derivative brings down, and its own derivative with respect to the power.
    let [(f, df), (g, dg)] = [0, 1].map(|k| match (term.powers[k], monomial.orders[k]) {
        (_, 0) => (1, 0),
        (power, 1) => (power, 1),
        (power, _) => (power * (power - 1), 2 * power - 1),
    });
    let of_logarithm = if term.is_logarithmic { df * g + f * dg } else { 0 };
    for (is_plain, factor) in
        [(!term.is_logarithmic, f * g), (true, of_logarithm)].into_iter().filter(|&(_, factor)| factor != 0)
    {
        *sum.entry((a + b, is_plain, b)).or_default() += term.coefficient * monomial.coefficient * f64::from(factor);
    }
}
