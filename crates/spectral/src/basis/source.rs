//! The singular part of a point source, as one function.

use roundel_problem::Term;

use super::lanes::{ComplexLanes, LaneJet, Lanes, all};

/// At the source itself it is taken this far along the real axis, where it is finite.
const NEAREST: f64 = 1e-16;
/// Above the total degree of any term, and above half of its wavenumber in the angle.
const POWERS: usize = 26;

#[inline(always)]
pub(super) fn jet(terms: &[Term], x: Lanes, y: Lanes) -> LaneJet {
    let x = Lanes::from_fn(|i| if x.0[i].abs().max(y.0[i].abs()) < NEAREST { NEAREST } else { x.0[i] });
    let square = x * x + y * y;
    let (log, over_square) = (Lanes::from_fn(|i| roundel_simd::ln(square.0[i])), Lanes::from_fn(|i| 1.0 / square.0[i]));
    let over_z = ComplexLanes { re: x * over_square, im: -y * over_square };
    // With d = z ∂/∂z and c its conjugate, these are f, (d + c*) f, (d(d - 1) + (c(c - 1))*) f and d c f.
    let (mut value, mut first, mut second, mut mixed) =
        (Lanes::ZERO, ComplexLanes::ZERO, ComplexLanes::ZERO, Lanes::ZERO);
    if let [Term { coefficient, .. }] = terms {
        let twice = ComplexLanes::ONE * (2.0 * coefficient.re);
        (value, first, second) = (log * coefficient.re, twice, twice * -1.0);
    } else {
        let radius = Lanes::from_fn(|i| square.0[i].sqrt());
        let turn = ComplexLanes { re: x * over_square * radius, im: y * over_square * radius };
        let (mut radii, mut turns) = ([Lanes::ONE; POWERS], [ComplexLanes::ONE; 2 * POWERS]);
        let most = terms.iter().map(|term| term.powers[0] + term.powers[1].abs()).max().unwrap_or(0) as usize;
        for k in 1..=most {
            turns[k] = turns[k - 1] * turn;
            radii[k.min(POWERS - 1)] = radii[(k - 1).min(POWERS - 1)] * radius;
        }
        for &Term { powers: [a, b], is_logarithmic, coefficient } in terms {
            let size = radii[(a + b) as usize];
            let plain = turns[(a - b) as usize] * ComplexLanes { re: size * coefficient.re, im: size * coefficient.im };
            // The logarithm is the derivative with respect to both powers at once.
            let (g, dg) = if is_logarithmic { (log, all(1.0)) } else { (Lanes::ONE, Lanes::ZERO) };
            let [a, b] = [a, b].map(f64::from);
            let both = |of_z: Lanes, of_conjugate: Lanes| ComplexLanes {
                re: plain.re * (of_z + of_conjugate),
                im: plain.im * (of_z - of_conjugate),
            };
            value += plain.re * g;
            first = first + both(g * a + dg, g * b + dg);
            second =
                second + both(g * (a * (a - 1.0)) + dg * (2.0 * a - 1.0), g * (b * (b - 1.0)) + dg * (2.0 * b - 1.0));
            mixed += plain.re * (g * (a * b) + dg * (a + b));
        }
    }
    let (slope, bend, mean) = (first * over_z, second * over_z * over_z, mixed * over_square * 2.0);
    [value, slope.re, -slope.im, mean + bend.re, -bend.im, mean - bend.re]
}
