//! Polynomials on the unit disc, split into those that carry the rim's values and those that vanish on it.
//!
//! With z = x + iy and s = |z|², level 0 holds the harmonic polynomials Re zᵐ and Im zᵐ. Level k ≥ 1 holds the
//! *bubbles*: the same times `P_k(s) - P_(k-1)(s)`, where P is the Jacobi polynomial `P^(0,m)(2s - 1)` of Zernike's
//! basis. The Laplacian of a bubble is a single Zernike polynomial. Each level runs 1, Re z, Im z, Re z², ...

use super::lanes::{ComplexLanes, LaneJet, Lanes, all, applied};

/// The place of a level's first function among those of total degree up to `degree`.
#[inline(always)]
pub(crate) fn level_start(degree: usize, level: usize) -> usize {
    level * (2 * degree + 3 - 2 * level)
}

#[inline(always)]
pub(super) fn visit(degree: usize, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let (s, sx, sy) = (x * x + y * y, x * 2.0, y * 2.0);
    for_each_order(
        degree,
        [x, y],
        #[inline(always)]
        |m, waves| {
            put(0, m, waves, &mut visitor);
            for_each_bubble(
                degree,
                m,
                s,
                #[inline(always)]
                |start, [q, dq, ddq]| {
                    let radial =
                        [q, dq * sx, dq * sy, ddq * (sx * sx) + dq * 2.0, ddq * (sx * sy), ddq * (sy * sy) + dq * 2.0];
                    put(start, m, [product(radial, waves[0]), product(radial, waves[1])], &mut visitor);
                },
            );
        },
    );
}

/// The value of a sum of the functions. Summing each order's radial factors first is twice as fast as visiting them.
#[inline(always)]
pub(super) fn sum(degree: usize, coefficients: &[f64], [x, y]: [Lanes; 2]) -> Lanes {
    let (s, z, mut sum) = (x * x + y * y, ComplexLanes { re: x, im: y }, ComplexLanes::ZERO);
    for m in (0..=degree).rev() {
        // Order 0 has no sine, so what is read in its place ends in the imaginary part, which is dropped.
        let (mut cosine, sine) = ((2 * m).saturating_sub(1), usize::from(m > 0));
        let mut radial = ComplexLanes { re: all(coefficients[cosine]), im: all(-coefficients[cosine + sine]) };
        let (mut now, mut before, mut stride) = (Lanes::ONE, Lanes::ZERO, 2 * degree + 1);
        for &(a, b, c) in &RECURRENCES[m][1..=(degree - m) / 2] {
            (before, now) = (now, s.mul_add(all(a), all(b)).mul_add(now, before * -c));
            (cosine, stride) = (cosine + stride, stride - 4);
            let bubble = now - before;
            radial.re = bubble.mul_add(all(coefficients[cosine]), radial.re);
            radial.im = (-bubble).mul_add(all(coefficients[cosine + sine]), radial.im);
        }
        sum = sum * z + radial;
    }
    sum.re
}

/// Gives the visitor an operator applied to each function. By the product rule that is three terms for a bubble, which
/// is several times cheaper than forming its derivatives.
#[inline(always)]
pub(super) fn visit_applied(degree: usize, [x, y]: [Lanes; 2], o: LaneJet, mut visitor: impl FnMut(usize, Lanes)) {
    let (s, sx, sy) = (x * x + y * y, x * 2.0, y * 2.0);
    let [_, ox, oy, oxx, oxy, oyy] = o;
    let on_s = ox * sx + oy * sy + (oxx + oyy) * 2.0;
    let flux = [oxx * sx * 2.0 + oxy * sy, oyy * sy * 2.0 + oxy * sx];
    let square = (flux[0] * sx + flux[1] * sy) * 0.5;
    for_each_order(
        degree,
        [x, y],
        #[inline(always)]
        |m, waves| {
            let mut terms = [[Lanes::ZERO; 3]; 2];
            for (terms, g) in terms.iter_mut().zip(&waves) {
                *terms = [applied(&o, g), g[0] * on_s + g[1] * flux[0] + g[2] * flux[1], g[0] * square];
            }
            let [cos, sin] = terms;
            put(0, m, [cos[0], sin[0]], &mut visitor);
            for_each_bubble(
                degree,
                m,
                s,
                #[inline(always)]
                |start, [q, dq, ddq]| {
                    let pair = [
                        q.mul_add(cos[0], dq.mul_add(cos[1], ddq * cos[2])),
                        q.mul_add(sin[0], dq.mul_add(sin[1], ddq * sin[2])),
                    ];
                    put(start, m, pair, &mut visitor);
                },
            );
        },
    );
}

/// Visits the cosine and the sine of order m in the level that begins at `start`. Order 0 has no sine.
#[inline(always)]
fn put<T>(start: usize, m: usize, [cosine, sine]: [T; 2], visitor: &mut impl FnMut(usize, T)) {
    visitor(start + (2 * m).saturating_sub(1), cosine);
    if m > 0 {
        visitor(start + 2 * m, sine);
    }
}

/// Gives `visitor` each m, with Re zᵐ and Im zᵐ.
#[inline(always)]
fn for_each_order(degree: usize, [x, y]: [Lanes; 2], mut visitor: impl FnMut(usize, [LaneJet; 2])) {
    let z = ComplexLanes { re: x, im: y };
    // zᵐ and its first two derivatives.
    let (mut power, mut slope, mut bend) = (ComplexLanes::ONE, ComplexLanes::ZERO, ComplexLanes::ZERO);
    for m in 0..=degree {
        let cosine = [power.re, slope.re, -slope.im, bend.re, -bend.im, -bend.re];
        visitor(m, [cosine, [power.im, slope.im, slope.re, bend.im, bend.re, -bend.im]]);
        let order = (m + 1) as f64;
        (bend, slope, power) = (slope * order, power * order, power * z);
    }
}

/// Gives `visitor` the start of each level, with the radial factor of order m there and two derivatives in s.
#[inline(always)]
fn for_each_bubble(degree: usize, m: usize, s: Lanes, mut visitor: impl FnMut(usize, [Lanes; 3])) {
    let (mut now, mut before) = ([Lanes::ONE, Lanes::ZERO, Lanes::ZERO], [Lanes::ZERO; 3]);
    for level in 1..(degree - m) / 2 + 1 {
        let (a, b, c) = RECURRENCES[m][level];
        let factor = s.mul_add(all(a), all(b));
        let next = [
            factor.mul_add(now[0], before[0] * -c),
            factor.mul_add(now[1], now[0].mul_add(all(a), before[1] * -c)),
            factor.mul_add(now[2], now[1].mul_add(all(2.0 * a), before[2] * -c)),
        ];
        visitor(level_start(degree, level), [next[0] - now[0], next[1] - now[1], next[2] - now[2]]);
        (before, now) = (now, next);
    }
}

/// The highest degree that a problem file can ask for, and the two more with which its error is found.
const HIGHEST: usize = 50;

/// [`recurrence`] for each order and level.
static RECURRENCES: [[(f64, f64, f64); HIGHEST / 2 + 1]; HIGHEST + 1] = {
    let mut table = [[(0.0, 0.0, 0.0); HIGHEST / 2 + 1]; HIGHEST + 1];
    let mut entry = 0;
    while entry < (HIGHEST + 1) * HIGHEST / 2 {
        let (m, level) = (entry % (HIGHEST + 1), entry / (HIGHEST + 1) + 1);
        table[m][level] = recurrence(level as f64, m as f64);
        entry += 1;
    }
    table
};

/// The a, b and c of `P_k = (a s + b) P_(k-1) - c P_(k-2)`.
const fn recurrence(k: f64, m: f64) -> (f64, f64, f64) {
    if k == 1.0 {
        return (m + 2.0, -(m + 1.0), 0.0);
    }
    let n = 2.0 * k + m;
    let inverse = 1.0 / (2.0 * k * (k + m) * (n - 2.0));
    let slope = (n - 1.0) * n * (n - 2.0);
    (2.0 * slope * inverse, -(slope + (n - 1.0) * m * m) * inverse, 2.0 * (k - 1.0) * (k + m - 1.0) * n * inverse)
}

#[inline(always)]
fn product([f, fx, fy, fxx, fxy, fyy]: LaneJet, [g, gx, gy, gxx, gxy, gyy]: LaneJet) -> LaneJet {
    [
        f * g,
        fx * g + f * gx,
        fy * g + f * gy,
        fxx * g + fx * (gx * 2.0) + f * gxx,
        fxy * g + fx * gy + fy * gx + f * gxy,
        fyy * g + fy * (gy * 2.0) + f * gyy,
    ]
}
