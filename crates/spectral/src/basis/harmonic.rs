//! Exact solutions of Laplace's equation: whole powers of z = x + iy, by recurrence.

use super::lanes::{ComplexLanes, LaneJet, Lanes};

/// The real and imaginary part of an analytic function, from it and its first two derivatives.
#[inline(always)]
fn parts([f, slope, bend]: [ComplexLanes; 3]) -> [LaneJet; 2] {
    [[f.re, slope.re, -slope.im, bend.re, -bend.im, -bend.re], [f.im, slope.im, slope.re, bend.im, bend.re, -bend.im]]
}

/// |z|², which answers a constant source; then 1, Re z, Im z, Re z², ...
#[inline(always)]
pub(super) fn visit(degree: usize, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let (z, two) = (ComplexLanes { re: x, im: y }, Lanes::ONE * 2.0);
    visitor(0, [x * x + y * y, x * 2.0, y * 2.0, two, Lanes::ZERO, two]);
    let mut power = [ComplexLanes::ONE, ComplexLanes::ZERO, ComplexLanes::ZERO];
    visitor(1, parts(power)[0]);
    for m in 1..=degree {
        power = [power[0] * z, power[0] * m as f64, power[1] * m as f64];
        let [cosine, sine] = parts(power);
        visitor(2 * m, cosine);
        visitor(2 * m + 1, sine);
    }
}

/// log |z|, then the real and imaginary parts of 1/z, 1/z², ...
#[inline(always)]
pub(super) fn visit_poles(order: usize, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let square = x * x + y * y;
    let over_square = Lanes::from_fn(|i| 1.0 / square.0[i]);
    let over_z = ComplexLanes { re: x * over_square, im: -y * over_square };
    let log = ComplexLanes { re: Lanes::from_fn(|i| 0.5 * roundel_simd::ln(square.0[i])), im: Lanes::ZERO };
    let (mut power, mut next) = (over_z, over_z * over_z);
    visitor(0, parts([log, power, next * -1.0])[0]);
    for m in 1..=order {
        let (after, k) = (next * over_z, m as f64);
        let [cosine, sine] = parts([power, next * -k, after * (k * (k + 1.0))]);
        visitor(2 * m - 1, cosine);
        visitor(2 * m, sine);
        (power, next) = (next, after);
    }
}
