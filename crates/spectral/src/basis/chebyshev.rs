//! Products `T_i(x) T_j(y)` of Chebyshev polynomials on [-1, 1]², by total degree and then by j; and `T_i(x) exp(-y)`.

use super::lanes::{LaneJet, Lanes};

#[inline(always)]
pub(super) fn visit(degree: usize, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let mut along_x = [Lanes::ONE, Lanes::ZERO, Lanes::ZERO];
    // Starting from T_(-1) = T_1 makes the recurrence hold from the first step.
    let mut before_x = [x, Lanes::ONE, Lanes::ZERO];
    for i in 0..=degree {
        let (mut along_y, mut before_y) = ([Lanes::ONE, Lanes::ZERO, Lanes::ZERO], [y, Lanes::ONE, Lanes::ZERO]);
        for j in 0..=degree - i {
            let ([f, df, ddf], [g, dg, ddg]) = (along_x, along_y);
            visitor((i + j) * (i + j + 1) / 2 + j, [f * g, df * g, f * dg, ddf * g, df * dg, f * ddg]);
            (before_y, along_y) = (along_y, next(y, along_y, before_y));
        }
        (before_x, along_x) = (along_x, next(x, along_x, before_x));
    }
}

#[inline(always)]
pub(super) fn visit_decaying(degree: usize, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    // It must neither overflow outside the wall, nor be so small that arithmetic slows down.
    let g = Lanes::from_fn(|i| if y.0[i] < 50.0 { roundel_simd::exp(-y.0[i].max(-1.0)) } else { 0.0 });
    let (mut along, mut before) = ([Lanes::ONE, Lanes::ZERO, Lanes::ZERO], [x, Lanes::ONE, Lanes::ZERO]);
    for i in 0..=degree {
        let [f, df, ddf] = [along[0] * g, along[1] * g, along[2] * g];
        visitor(i, [f, df, -f, ddf, -df, f]);
        (before, along) = (along, next(x, along, before));
    }
}

/// `T_(k+1) = 2 x T_k - T_(k-1)`, with two derivatives.
#[inline(always)]
fn next(x: Lanes, now: [Lanes; 3], before: [Lanes; 3]) -> [Lanes; 3] {
    let twice = x * 2.0;
    [twice * now[0] - before[0], twice * now[1] - before[1] + now[0] * 2.0, twice * now[2] - before[2] + now[1] * 4.0]
}
