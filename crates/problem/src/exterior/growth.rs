//! The part of u that does not decay, read off the user's formula on two large circles.
//!
//! The formula may be singular anywhere nearer, as ln(hypot(x, y)) is if the shapes lie far from the origin.

use std::f64::consts::{LN_2, TAU};

use num_complex::Complex64;
use roundel_geometry::vector::{norm, scale, sub};
use roundel_geometry::{Circle, Point};

use super::settling::Far;
use crate::tape::Datum;

/// The points on a circle, and the highest power that may grow.
const POINTS: usize = 64;
const DEGREE: usize = 8;
/// Smaller terms than this share of the largest value are rounding errors.
const NOISE: f64 = 1e-13;

type Function<'a> = &'a dyn Fn(&[Point]) -> Vec<f64>;

/// `square |z|² + logarithm ln|z| + Re Σ powers[k] z^k`, where |z| is 1 on the rim of the outer patch.
#[derive(Clone, Debug, Default)]
pub struct Growth {
    /// What answers a constant source.
    pub square: f64,
    /// What carries a net flux.
    pub logarithm: f64,
    /// From the constant on.
    pub powers: Vec<Complex64>,
}

pub(super) fn ring(circle: Circle) -> Vec<Point> {
    (0..POINTS).map(|j| circle.point(TAU * j as f64 / POINTS as f64)).collect()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.is_finite() { value.abs().max(most) } else { f64::INFINITY })
}

impl Growth {
    /// That of a function that solves the `far` equation beyond the radius `clear`.
    pub(super) fn of(function: Function, rim: Circle, clear: f64, far: Far) -> Self {
        if far.screening > 0.0 {
            return Self { powers: vec![(far.source / far.screening.powi(2)).into()], ..Self::default() };
        }
        let (square, radius) = (-0.25 * far.source * rim.radius.powi(2), clear / rim.radius);
        let [inner, outer] = [1.0, 2.0].map(|times| function(&ring(Circle { radius: times * clear, ..rim })));
        let noise = NOISE * largest(outer.iter().copied());
        let mode = |values: &[f64], k: usize| -> Complex64 {
            let terms = values
                .iter()
                .enumerate()
                .map(|(j, value)| Complex64::from_polar(*value, -TAU * (j * k % POINTS) as f64 / POINTS as f64));
            terms.sum::<Complex64>() / POINTS as f64
        };
        let clean = |term: f64| if term.abs() > noise { term } else { 0.0 };
        // Each mode is a z^k + b z^-k, and the two circles tell a from b.
        let power = |k: usize| {
            let twice = 2_f64.powi(k as i32);
            let on_outer = 2.0 * (mode(&outer, k) - mode(&inner, k) / twice) / (1.0 - 1.0 / (twice * twice));
            Complex64::new(clean(on_outer.re), clean(on_outer.im)) / (2.0 * radius).powi(k as i32)
        };
        let means =
            [mode(&inner, 0).re - square * radius * radius, mode(&outer, 0).re - 4.0 * square * radius * radius];
        let logarithm = clean(means[1] - means[0]) / LN_2;
        let mut powers =
            Vec::from_iter([(means[0] - logarithm * radius.ln()).into()].into_iter().chain((1..=DEGREE).map(power)));
        powers.truncate(1 + powers.iter().rposition(|&power| power != Complex64::ZERO).unwrap_or(0));
        Self { square, logarithm, powers }
    }

    fn at(&self, z: Point) -> f64 {
        let polynomial =
            self.powers.iter().rev().fold(Complex64::ZERO, |sum, power| sum * Complex64::new(z[0], z[1]) + power);
        self.square * norm(z).powi(2) + self.logarithm * norm(z).ln() + polynomial.re
    }
}

/// A radius beyond which a formula is its growth and terms that decay; or else why there is none.
pub(super) fn clear_radius(formula: &Datum, rim: Circle, far: Far) -> Result<f64, &'static str> {
    let columns = || formula.slopes.constants().map(Some).chain([None]);
    let is_clear = |&clear: &f64| {
        columns().all(|column| {
            let function = |points: &[Point]| formula.evaluate(points, &[], column);
            let growth =
                Growth::of(&function, rim, clear, if column.is_some() { Far { source: 0.0, ..far } } else { far });
            let [(near, _), (distant, size)] = [1.0, 64.0].map(|times| {
                let points = ring(Circle { radius: times * clear, ..rim });
                let (values, z) = (function(&points), |point: Point| scale(1.0 / rim.radius, sub(point, rim.center)));
                // A screened equation has its own level, whatever constant the formula is.
                let known = |point: Point| {
                    if far.screening > 0.0 { function(&[rim.point(0.0)])[0] } else { growth.at(z(point)) }
                };
                (largest(values.iter().zip(&points).map(|(value, &point)| value - known(point))), largest(values))
            });
            near.is_finite() && size.is_finite() && distant <= near / 16.0 + 10.0 * NOISE * size
        })
    };
    (0..8).map(|k| 2.0 * rim.radius * 8_f64.powi(k)).find(is_clear).ok_or(if far.screening > 0.0 {
        "the equation is screened far away, so u can only tend to a constant. Subtract this formula from u, which moves it \
         into the other conditions."
    } else if far.source != 0.0 {
        "the equation does not settle far away: its source goes on for ever, and what u grows like does not solve it. Confine \
         the source to one of [[regions]], or give that growth as `boundary.infinity`."
    } else {
        "this formula does not solve the equation far away. It may be a harmonic polynomial of degree up to 8, such as x or \
         x^2 - y^2, plus multiples of ln(hypot(x - a, y - b))."
    })
}
