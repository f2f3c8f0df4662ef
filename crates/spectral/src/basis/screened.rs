//! Solutions of `lap(u) = κ² u` that decay outside the unit circle: `K_n(κr) e^(inθ)`, scaled to size 1 on it.

use super::lanes::{ComplexLanes, LaneJet, Lanes, WIDTH, all};

/// `exp(x) K_0(x)`, and `K_1(x)/K_0(x)`. The trapezoidal rule on their integrals over cosh t converges exponentially.
fn bessel(x: f64) -> (f64, f64) {
    let (step, mut sums) = (0.2_f64.min(0.5 / x.sqrt()), [0.5; 2]);
    let excesses = (1..4000).map(|k| 2.0 * (0.5 * step * f64::from(k)).sinh().powi(2));
    for excess in excesses.take_while(|excess| x * excess < 42.0) {
        let term = (-x * excess).exp();
        sums = [sums[0] + term, sums[1] + term * (1.0 + excess)];
    }
    (step * sums[0], sums[1] / sums[0])
}

/// The function of order 0, then the real and imaginary parts of those of order 1, 2, ...
#[inline(always)]
pub(super) fn visit(order: usize, kappa: f64, x: Lanes, y: Lanes, mut visitor: impl FnMut(usize, LaneJet)) {
    let radii: [f64; WIDTH] = std::array::from_fn(|i| x.0[i].hypot(y.0[i]));
    let (over_r, (on_rim, mut rim_ratio), found) =
        (Lanes::from_fn(|i| 1.0 / radii[i]), bessel(kappa), radii.map(|r| bessel(kappa * r)));
    let turn = ComplexLanes { re: x * over_r, im: y * over_r };
    let inverse = |lanes: Lanes| Lanes::from_fn(|i| 1.0 / lanes.0[i]);
    let next = |ratio: Lanes, n: usize| inverse(ratio) + over_r * (2.0 * n as f64 / kappa);
    let times = |z: ComplexLanes, factor: Lanes| ComplexLanes { re: z.re * factor, im: z.im * factor };
    // K_(m+1)/K_m at each point, for m from n - 2 to n + 1.
    let first = Lanes::from_fn(|i| found[i].1);
    let mut ratios = [inverse(next(first, 1)), inverse(first), first, next(first, 1)];
    let mut f = times(ComplexLanes::ONE, Lanes::from_fn(|i| (kappa * (1.0 - radii[i])).exp() * found[i].0 / on_rim));
    for n in 0..=order {
        // ∂x + i∂y raises the order, and ∂x - i∂y lowers it.
        let (raise, lower) = (
            |z: ComplexLanes, ratio: Lanes| times(z * turn, ratio * -0.5 * kappa),
            |z: ComplexLanes, ratio: Lanes| times(z * turn.conjugate(), inverse(ratio) * -0.5 * kappa),
        );
        let (up, down) = (raise(f, ratios[2]), lower(f, ratios[1]));
        let (up_up, down_down, mixed) = (raise(up, ratios[3]), lower(down, ratios[0]), f * (0.5 * kappa * kappa));
        let jet = [
            f,
            up + down,
            (down - up).times_i(),
            mixed + up_up + down_down,
            (down_down - up_up).times_i(),
            mixed - up_up - down_down,
        ];
        visitor((2 * n).saturating_sub(1), jet.map(|part| part.re));
        if n > 0 {
            visitor(2 * n, jet.map(|part| part.im));
        }
        f = times(f * turn, ratios[2] * all(1.0 / rim_ratio));
        rim_ratio = 1.0 / rim_ratio + 2.0 * (n + 1) as f64 / kappa;
        ratios = [ratios[1], ratios[2], ratios[3], next(ratios[3], n + 2)];
    }
}
