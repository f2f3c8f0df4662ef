//! Polynomials on the unit disc, split into those that carry the rim's values and those that vanish on it.
//!
//! With z = x + iy and s = |z|², level 0 holds the harmonic polynomials Re zᵐ and Im zᵐ. Level k ≥ 1 holds the
//! *bubbles*: the same times `P_k(s) - P_(k-1)(s)`, where P is the Jacobi polynomial `P^(0,m)(2s - 1)` of Zernike's
//! basis. The Laplacian of a bubble is a single Zernike polynomial. Each level runs 1, Re z, Im z, Re z², ...

use super::lanes::{ComplexLanes, LaneJet, Lanes};

/// The place of a level's first function among those of total degree up to `degree`.
#[inline(always)]
pub(crate) fn level_start(degree: usize, level: usize) -> usize {
    level * (2 * degree + 3 - 2 * level)
}

#[inline(always)]
pub(super) fn visit(degree: usize, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let z = ComplexLanes { re: x, im: y };
    let s = x * x + y * y;
    let (sx, sy) = (x * 2.0, y * 2.0);
    // zᵐ and its first two derivatives.
    let (mut power, mut slope, mut bend) = (ComplexLanes::ONE, ComplexLanes::ZERO, ComplexLanes::ZERO);
    for m in 0..=degree {
        let cosine = [power.re, slope.re, -slope.im, bend.re, -bend.im, -bend.re];
        let sine = [power.im, slope.im, slope.re, bend.im, bend.re, -bend.im];
        if m > 0 {
            visitor(2 * m - 1, cosine);
        }
        visitor(2 * m, if m > 0 { sine } else { cosine });

        // P and its first two derivatives in s, at this level and the one before.
        let (mut now, mut before) = ([Lanes::ONE, Lanes::ZERO, Lanes::ZERO], [Lanes::ZERO; 3]);
        for level in 1..=(degree - m) / 2 {
            let (a, b, c) = recurrence(level as f64, m as f64);
            let factor = s * a + b;
            let next = [
                factor * now[0] - before[0] * c,
                factor * now[1] - before[1] * c + now[0] * a,
                factor * now[2] - before[2] * c + now[1] * (2.0 * a),
            ];
            let (q, dq, ddq) = (next[0] - now[0], next[1] - now[1], next[2] - now[2]);
            let radial = [q, dq * sx, dq * sy, ddq * (sx * sx) + dq * 2.0, ddq * (sx * sy), ddq * (sy * sy) + dq * 2.0];
            let start = level_start(degree, level);
            if m > 0 {
                visitor(start + 2 * m - 1, product(radial, cosine));
                visitor(start + 2 * m, product(radial, sine));
            } else {
                visitor(start, radial);
            }
            (before, now) = (now, next);
        }
        let order = (m + 1) as f64;
        (bend, slope, power) = (slope * order, power * order, power * z);
    }
}

/// The a, b and c of `P_k = (a s + b) P_(k-1) - c P_(k-2)`.
#[inline(always)]
fn recurrence(k: f64, m: f64) -> (f64, f64, f64) {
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
