//! Elementary functions without branches or tables, so that a loop over them vectorises.
//!
//! Each reduces its argument to a short interval and sums a Taylor series there, to about 2 ulp.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

/// The largest |x| for which [`sin_cos`] is accurate.
pub const SIN_COS_LIMIT: f64 = 1e9;

/// Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// What rounding took from `LN_2`.
const LN_2_TAIL: f64 = 2.319_046_813_846_299_6e-17;
/// What rounding took from `FRAC_PI_2`, in two parts.
const FRAC_PI_2_TAIL: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];

/// `N` coefficients 1/first!, sign/(first + stride)!, sign²/(first + 2 stride)!, ...
const fn inverse_factorials<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let (mut factorial, mut order, mut term) = (1.0, 0, 0);
    while term < N {
        while order < first + term * stride {
            order += 1;
            factorial *= order as f64;
        }
        coefficients[term] = if term % 2 == 0 { 1.0 } else { sign } / factorial;
        term += 1;
    }
    coefficients
}

#[inline(always)]
fn horner<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[k]);
    }
    sum
}

/// The sine and cosine of `x`, for |x| up to [`SIN_COS_LIMIT`]. The caller handles larger arguments.
#[inline(always)]
pub fn sin_cos(x: f64) -> (f64, f64) {
    let shifted = x.mul_add(FRAC_2_PI, ROUNDER);
    let (quadrant, k) = (shifted.to_bits(), shifted - ROUNDER);
    let r = k.mul_add(-FRAC_PI_2_TAIL[1], k.mul_add(-FRAC_PI_2_TAIL[0], k.mul_add(-FRAC_PI_2, x)));
    let r2 = r * r;
    let sin = (r * r2).mul_add(-horner(r2, const { inverse_factorials::<8>(3, 2, -1.0) }), r);
    let cos = r2.mul_add(-horner(r2, const { inverse_factorials::<8>(2, 2, -1.0) }), 1.0);
    let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, sin) };
    let flip = |value: f64, quadrant: u64| f64::from_bits(value.to_bits() ^ ((quadrant & 2) << 62));
    (flip(sin, quadrant), flip(cos, quadrant.wrapping_add(1)))
}

/// Writes e^x as 2^k (1 + m). Returns k + `ROUNDER`, and m.
#[inline(always)]
fn split_exp(x: f64) -> (f64, f64) {
    let shifted = x.mul_add(LOG2_E, ROUNDER);
    let k = shifted - ROUNDER;
    let r = k.mul_add(-LN_2_TAIL, k.mul_add(-LN_2, x));
    (shifted, (r * r).mul_add(horner(r, const { inverse_factorials::<12>(2, 1, 1.0) }), r))
}

/// 2^k from k + `ROUNDER`.
#[inline(always)]
fn power_of_two(shifted: f64) -> f64 {
    f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// e^x for every `x`.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Subnormal arithmetic is slow on many processors, so results that round to zero skip it.
    let vanishes = x < -746.0;
    let (shifted, m) = split_exp(if vanishes { 0.0 } else { x.clamp(-746.0, 710.0) });
    // Two factors, because 2^k alone may overflow or underflow where the result does not.
    let half = (shifted - ROUNDER).mul_add(0.5, ROUNDER);
    let value = (1.0 + m) * power_of_two(half) * power_of_two(shifted - half + ROUNDER);
    if vanishes { 0.0 } else { value }
}

/// The hyperbolic tangent of every `x`.
#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    let (shifted, m) = split_exp((2.0 * x.abs()).clamp(0.0, 40.0));
    let scale = power_of_two(shifted);
    let exp_minus_one = scale.mul_add(m, scale - 1.0);
    (exp_minus_one / (exp_minus_one + 2.0)).copysign(x)
}

/// The natural logarithm of every `x`.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const TWO_52: f64 = 4_503_599_627_370_496.0;
    const LOWEST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const SERIES: [f64; 10] = {
        let (mut series, mut k) = ([0.0; 10], 0);
        while k < 10 {
            series[k] = 2.0 / (2 * k + 3) as f64;
            k += 1;
        }
        series
    };
    let (normal, bias) = if x < f64::MIN_POSITIVE { (x * TWO_52, 1075.0) } else { (x, 1023.0) };
    // x = 2^k (1 + f), with 1 + f between 1/√2 and √2.
    let bits = normal.to_bits().wrapping_add(1f64.to_bits() - LOWEST);
    let k = f64::from_bits(bits >> 52 | TWO_52.to_bits()) - (TWO_52 + bias);
    let f = f64::from_bits((bits & ((1 << 52) - 1)) + LOWEST) - 1.0;
    // ln(1 + f) = 2 atanh(s) = f - s (f - 2s²/3 - 2s⁴/5 - ...)
    let s = f / (2.0 + f);
    let correction = s * (s * s).mul_add(horner(s * s, SERIES), -f);
    let value = k.mul_add(LN_2, f + k.mul_add(LN_2_TAIL, correction));
    let special = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    let value = if x > 0.0 { value } else { special };
    if x == f64::INFINITY { x } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(name: &str, ours: impl Fn(f64) -> f64, reference: fn(f64) -> f64, largest: f64, ulps: u64) {
        let edges =
            [0.0, 1.0, 5e-324, 1e-310, 709.7, 709.8, 745.0, 746.5, FRAC_PI_2, f64::MAX, f64::INFINITY, f64::NAN];
        let sweep = (0..40_000).map(|i| 1e-9 * (f64::from(i) * 1.1e-3).exp());
        for x in sweep.chain(edges).flat_map(|x| [x, -x]).filter(|x| x.is_nan() || x.abs() <= largest) {
            let (got, want) = (ours(x), reference(x));
            let agree = got == want || got.is_nan() && want.is_nan() || got.to_bits().abs_diff(want.to_bits()) <= ulps;
            assert!(agree, "{name}({x:e}) = {got:e}, not {want:e}");
        }
    }

    #[test]
    fn functions_agree_with_the_standard_library() {
        assert_close("sin", |x| sin_cos(x).0, f64::sin, SIN_COS_LIMIT, 2);
        assert_close("cos", |x| sin_cos(x).1, f64::cos, SIN_COS_LIMIT, 2);
        assert_close("exp", exp, f64::exp, f64::INFINITY, 1);
        assert_close("ln", ln, f64::ln, f64::INFINITY, 1);
        // The reference is itself up to 2 ulp out.
        assert_close("tanh", tanh, f64::tanh, f64::INFINITY, 4);
    }
}
