//! The exponents λ of the solutions r^λ f(θ) about a junction.
//!
//! In each wedge an affine map makes the operator the Laplacian, and there u is a multiple of sin(φ), with a phase φ
//! that grows by λ times the angle. From wedge to wedge u and the flux carry over, which is a 2 x 2 transfer matrix.
//! A corner of one material is the case of one wedge.

use std::f64::consts::PI;

use num_complex::Complex64;

/// Smaller exponents are those of a constant.
const LEAST: f64 = 1e-6;

/// One wedge, in the frame where its operator is the Laplacian.
#[derive(Clone, Copy)]
pub(super) struct Sector {
    pub(super) angle: f64,
    /// The logarithm of how much more the frame stretches the last ray than the first.
    pub(super) stretch: f64,
    /// On each ray, the direction in which the flux differentiates over that of the ray. The imaginary part is positive.
    pub(super) fluxes: [Complex64; 2],
}

/// The exponents below `limit` of wedges between two ends, each of which fixes u or else has no flux. They are real.
pub(super) fn of_fan(sectors: &[Sector], fixed: [bool; 2], limit: f64) -> Vec<f64> {
    let without_flux = |flux: Complex64| PI - flux.arg();
    let start = if fixed[0] { 0.0 } else { without_flux(sectors[0].fluxes[0]) };
    // Between two flux conditions one power is a point source at the corner, as log r is for the Laplacian. If they
    // are oblique towards the corner it is bounded, yet must be left out, or u would not be unique.
    let first_end = match without_flux(sectors[sectors.len() - 1].fluxes[1]) {
        _ if fixed[1] => PI,
        end if fixed[0] => end,
        end => end + PI,
    };
    let angle: f64 = sectors.iter().map(|sector| sector.angle).sum();
    let ends = (0..).map(|k| first_end + PI * f64::from(k)).skip_while(|&end| phase(sectors, start, LEAST) >= end);
    // Each interface moves the phase by less than π.
    let root = |end: f64| match (sectors.len() - 1) as f64 * PI {
        0.0 => (end - start) / angle,
        slack => bisect([0.0, (end + slack) / angle], |exponent| phase(sectors, start, exponent) < end),
    };
    ends.map(root).take_while(|&exponent| exponent < limit).collect()
}

/// The phase on the last ray, which rises with the exponent however high the contrasts are (Prüfer).
fn phase(sectors: &[Sector], start: f64, exponent: f64) -> f64 {
    sectors.windows(2).fold(start + exponent * sectors[0].angle, |phase, pair| {
        let (before, after, turns) = (pair[0].fluxes[1], pair[1].fluxes[0], PI * (phase / PI).floor());
        let (sin, cos) = (phase - turns).sin_cos();
        turns + (after.im * sin.abs()).atan2((before.re - after.re) * sin + before.im * cos) + exponent * pair[1].angle
    })
}

/// The exponents below `limit` of wedges that close round a point. Under anisotropy they may be complex pairs.
///
/// Cut the ring along a ray and fix u there. As for Hill's equation, a pair of the ring's exponents lies about every
/// second exponent of that fan.
pub(super) fn of_ring(sectors: &[Sector], limit: f64) -> Vec<Complex64> {
    let (angle, stretch) = sectors.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.angle, sum.1 + own.stretch));
    let fan = of_fan(sectors, [true; 2], limit + (sectors.len() + 3) as f64 * PI / angle);
    let real = |exponent: f64| mismatch(sectors, exponent.into()).re;
    let pair = |around: &[f64]| {
        let trials = (1..32).map(|k| around[0] + (around[2] - around[0]) * f64::from(k) / 32.0);
        match [around[1]].into_iter().chain(trials).find(|&exponent| real(exponent) < 1e-24) {
            Some(between) => [around[0], around[2]].map(|end| bisect([end, between], |at| real(at) > 0.0).into()),
            None => {
                let start = around[1] * angle / Complex64::new(angle, -stretch.abs()) + Complex64::new(0.0, 0.05);
                let root = secant(start, |exponent| mismatch(sectors, exponent));
                [root, root.conj()]
            }
        }
    };
    let tidy = |root: Complex64| if root.im.abs() < 1e-7 { root.re.into() } else { root };
    fan.windows(3).step_by(2).flat_map(pair).map(tidy).filter(|root| (LEAST..limit).contains(&root.re)).collect()
}

/// det(T - I) for the transfer matrix T of u and the flux, once round.
fn mismatch(sectors: &[Sector], exponent: Complex64) -> Complex64 {
    let (one, zero) = (Complex64::ONE, Complex64::ZERO);
    let (mut columns, mut determinant) = ([[one, zero], [zero, one]], one);
    for &Sector { angle, stretch, fluxes: [first, last] } in sectors {
        let (sin, cos, growth) = ((exponent * angle).sin(), (exponent * angle).cos(), (exponent * stretch).exp());
        columns = columns.map(|[u, flux]| {
            let quadrature = (flux - u * first.re) / first.im;
            let [u, quadrature] = [u * cos + quadrature * sin, quadrature * cos - u * sin];
            [growth * u, growth * (u * last.re + quadrature * last.im)]
        });
        determinant *= growth * growth * last.im / first.im;
    }
    // Whichever form cancels less: the first near a double root, and the second at a high contrast.
    let [[a, c], [b, d]] = columns;
    if (b * c).norm() < 1.0 { (a - one) * (d - one) - b * c } else { one - a - d + determinant }
}

/// The point between two ends at which a property, which holds at the first, ceases to.
fn bisect([mut from, mut to]: [f64; 2], holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = 0.5 * (from + to);
        *(if holds(middle) { &mut from } else { &mut to }) = middle;
    }
    to
}

/// A root near `start`. Steps are kept short, so that it stays by that one.
fn secant(start: Complex64, function: impl Fn(Complex64) -> Complex64) -> Complex64 {
    let (mut before, mut now) = (start + 1e-3, start);
    for _ in 0..80 {
        let step = function(now) * (now - before) / (function(now) - function(before));
        if !step.is_finite() {
            break;
        }
        (before, now) = (now, now - step / (5.0 * step.norm()).max(1.0));
    }
    now
}

#[cfg(test)]
mod tests {
    use super::*;

    fn isotropic(angle: f64, k: f64) -> Sector {
        Sector { angle, stretch: 0.0, fluxes: [Complex64::new(0.0, k); 2] }
    }

    #[test]
    fn a_checkerboard_has_kelloggs_exponents_at_any_contrast() {
        for contrast in [161.447_638_797_588_1_f64, 1e6, 1e-6, 1.0] {
            let roots = of_ring(&[contrast, 1.0, contrast, 1.0].map(|k| isotropic(PI / 2.0, k)), 4.5);
            let least = 4.0 / PI * contrast.sqrt().min(1.0 / contrast.sqrt()).atan();
            let expected = [least, 2.0 - least, 2.0, 2.0, 2.0 + least, 4.0 - least, 4.0, 4.0];
            assert!(roots.iter().zip(expected).all(|(root, wanted)| (root - wanted).norm() < 1e-11), "{roots:?}");
        }
    }

    #[test]
    fn two_materials_on_a_wall_have_the_roots_of_their_tangents() {
        let roots = of_fan(&[isotropic(1.0, 7.0), isotropic(2.0, 1.0)], [true, false], 6.0);
        assert_eq!(roots.len(), 6);
        assert!(roots.iter().all(|l| (7.0 * l.cos() * (2.0 * l).cos() - l.sin() * (2.0 * l).sin()).abs() < 1e-12));
    }

    #[test]
    fn a_ring_that_does_not_close_in_scale_spirals() {
        let roots = of_ring(&[Sector { stretch: 0.8, ..isotropic(2.0, 1.0) }, isotropic(4.0, 1.0)], 3.5);
        let first = 2.0 * PI / Complex64::new(6.0, -0.8);
        assert_eq!(roots.len(), 6);
        assert!((1..=3).all(|k| roots.iter().any(|root| (root - first * f64::from(k)).norm() < 1e-12)), "{roots:?}");
    }
}
