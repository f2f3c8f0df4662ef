//! Singular functions: powers and logarithms of z = x + iy, with the branch cut on the negative real axis.

use super::lanes::{ComplexLanes, LaneJet, Lanes, all};

/// The real or imaginary part, or both, of `z^(exponent + i twist) conj(z)^conjugates D^logarithms`.
///
/// D is `(z^detuning - 1)/detuning`, which is log z when the detuning is zero. It keeps a power that is nearly an
/// integer apart from the polynomial beside it.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Power {
    /// The power of z.
    pub exponent: f64,
    /// Its imaginary part, with which the function spirals.
    pub twist: f64,
    /// The power of z's conjugate.
    pub conjugates: f64,
    /// The power of D: 0, 1 or 2.
    pub logarithms: u32,
    /// The parameter of D.
    pub detuning: f64,
    /// Which real functions the term gives.
    pub part: Part,
}

/// Which parts of a complex function are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Part {
    /// The real part, then the imaginary part.
    Both,
    /// The real part alone.
    Real,
    /// The imaginary part alone.
    Imaginary,
}

pub(super) fn count(powers: &[Power]) -> usize {
    powers.iter().map(|power| if power.part == Part::Both { 2 } else { 1 }).sum()
}

/// At the singular point itself the functions are taken this far along the real axis, where they are finite.
const NEAREST: f64 = 1e-30;

#[inline(always)]
pub(super) fn visit(powers: &[Power], x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let x = Lanes::from_fn(|i| if x.0[i].abs().max(y.0[i].abs()) < NEAREST { NEAREST } else { x.0[i] });
    let square = x * x + y * y;
    let log =
        ComplexLanes { re: Lanes::from_fn(|i| 0.5 * square.0[i].ln()), im: Lanes::from_fn(|i| y.0[i].atan2(x.0[i])) };
    let over_square = Lanes::from_fn(|i| 1.0 / square.0[i]);
    let over_z = ComplexLanes { re: x * over_square, im: -y * over_square };

    let mut index = 0;
    for power in powers {
        let nu = ComplexLanes { re: all(power.exponent), im: all(power.twist) };
        let less = nu - ComplexLanes::ONE;
        let [g, dg, ddg] = logarithmic_factor(power, log);
        let b = power.conjugates;
        let value = exp(log * nu + log.conjugate() * b);
        // Derivatives with respect to z (d) and to its conjugate (c).
        let f = value * g;
        let d = value * over_z * (g * nu + dg);
        let dd = value * over_z * over_z * (g * (nu * less) + dg * (nu + less) + ddg);
        let c = f * over_z.conjugate() * b;
        let dc = d * over_z.conjugate() * (2.0 * b);
        let cc = c * over_z.conjugate() * (b - 1.0);
        let jet = [f, d + c, (d - c).times_i(), dd + dc + cc, (dd - cc).times_i(), dc - dd - cc];
        if power.part != Part::Imaginary {
            visitor(index, [jet[0].re, jet[1].re, jet[2].re, jet[3].re, jet[4].re, jet[5].re]);
            index += 1;
        }
        if power.part != Part::Real {
            visitor(index, [jet[0].im, jet[1].im, jet[2].im, jet[3].im, jet[4].im, jet[5].im]);
            index += 1;
        }
    }
}

/// `D^logarithms` and its first two derivatives with respect to log z.
#[inline(always)]
fn logarithmic_factor(power: &Power, log: ComplexLanes) -> [ComplexLanes; 3] {
    let delta = power.detuning;
    if power.logarithms == 0 {
        return [ComplexLanes::ONE, ComplexLanes::ZERO, ComplexLanes::ZERO];
    }
    let d = if delta == 0.0 { log } else { exp_minus_one(log * delta) * (1.0 / delta) };
    let slope = ComplexLanes::ONE + d * delta;
    match power.logarithms {
        1 => [d, slope, slope * delta],
        _ => [d * d, d * slope * 2.0, (slope + d * delta) * slope * 2.0],
    }
}

#[inline(always)]
fn exp(z: ComplexLanes) -> ComplexLanes {
    let size = Lanes::from_fn(
        #[inline(always)]
        |i| roundel_simd::exp(z.re.0[i]),
    );
    let (mut sin, mut cos) = (Lanes::ZERO, Lanes::ZERO);
    for i in 0..sin.0.len() {
        (sin.0[i], cos.0[i]) = roundel_simd::sin_cos(z.im.0[i]);
    }
    ComplexLanes { re: size * cos, im: size * sin }
}

/// `exp(z) - 1` without cancellation, for |z| up to about 10: a series at z/64, then `E(2z) = E(z) (E(z) + 2)`.
#[inline(always)]
fn exp_minus_one(z: ComplexLanes) -> ComplexLanes {
    let small = z * (1.0 / 64.0);
    let mut value = ComplexLanes::ZERO;
    for k in (1..=10).rev() {
        value = small * (1.0 / f64::from(k)) * (ComplexLanes::ONE + value);
    }
    for _ in 0..6 {
        value = value * (value + ComplexLanes::ONE * 2.0);
    }
    value
}
