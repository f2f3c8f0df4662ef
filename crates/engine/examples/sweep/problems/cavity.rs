//! Domains whose Laplacian has a known spectrum.

use std::f64::consts::{FRAC_PI_2, PI};

use super::dice::Dice;
use super::outline::Outline;
use super::shape::{UNIT_DISC, l_shape};
use super::solution::along;

/// The first zeros of the Bessel functions, each with its order.
const BESSEL_ZEROS: [(u8, f64); 13] = [
    (0, 2.404825557695773),
    (1, 3.8317059702075125),
    (2, 5.135622301840683),
    (0, 5.520078110286311),
    (3, 6.380161895923983),
    (1, 7.015586669815619),
    (4, 7.588342434503804),
    (2, 8.417244140399864),
    (0, 8.653727912911013),
    (5, 8.771483815959954),
    (3, 9.76102312998167),
    (6, 9.936109524217684),
    (1, 10.173468135062722),
];
/// The same for their derivatives.
const BESSEL_TURNS: [(u8, f64); 13] = [
    (1, 1.8411837813406593),
    (2, 3.0542369282271404),
    (0, 3.8317059702075125),
    (3, 4.201188941210528),
    (4, 5.317553126083994),
    (1, 5.3314427735250325),
    (5, 6.415616375700241),
    (2, 6.706133194158459),
    (0, 7.015586669815619),
    (6, 7.501266144684147),
    (3, 8.015236598375953),
    (1, 8.536316366346286),
    (7, 8.577836489714073),
];

pub(super) struct Mode {
    pub(super) eigenvalue: f64,
    /// Of order 1, if there is a closed form.
    pub(super) formula: Option<String>,
}

pub(super) struct Cavity {
    pub(super) outline: Outline,
    /// Whether each piece is Dirichlet rather than Neumann.
    pub(super) fixed: Vec<bool>,
    /// The lowest positive eigenvalues, in order and with none missing.
    pub(super) modes: Vec<Mode>,
}

impl Cavity {
    pub(super) fn any(dice: &mut Dice) -> Self {
        let fixed = dice.chance(0.7);
        let mut cavity = match dice.below(10) {
            0..4 => rectangle(dice),
            4..6 => disc(fixed),
            6 => right_triangle(fixed),
            7 => equilateral_triangle(fixed),
            _ => three_squares(),
        };
        cavity.modes.retain(|mode| mode.eigenvalue > 0.0);
        cavity.modes.sort_by(|a, b| a.eigenvalue.total_cmp(&b.eigenvalue));
        cavity.modes.truncate(13);
        cavity
    }

    /// The relative distance from `square` to the spectrum.
    pub(super) fn detuning(&self, square: f64) -> f64 {
        self.modes.iter().map(|mode| (square / mode.eigenvalue - 1.0).abs()).fold(1.0, f64::min)
    }
}

/// Pairs of mode numbers from `first` up: enough for the modes that are kept.
fn pairs(first: u8) -> impl Iterator<Item = (f64, f64)> {
    (first..15).flat_map(move |m| (first..15).map(move |n| (m.into(), n.into())))
}

fn profile(fixed: bool) -> &'static str {
    if fixed { "sin" } else { "cos" }
}

fn rectangle(dice: &mut Dice) -> Cavity {
    let height = if dice.chance(0.25) { 1.0 } else { dice.uniform(0.25, 1.0) };
    let mixed = [(); 4].map(|()| dice.chance(0.5));
    let fixed = dice.weighted(&[(2, [true; 4]), (1, [false; 4]), (2, mixed)]);
    let [bottom, right, top, left] = fixed;
    let factor = |index: f64, name: &str, half: f64, near: bool, far: bool| {
        // Each Dirichlet end adds a quarter of a wave.
        let number = (2.0 * index + f64::from(near) + f64::from(far)) * PI / (4.0 * half);
        (number * number, format!("{}({number}*({name} + {half}))", profile(near)))
    };
    let mode = |(m, n)| {
        let ((a, x), (b, y)) = (factor(m, "X", 1.0, left, right), factor(n, "Y", height, bottom, top));
        Mode { eigenvalue: a + b, formula: Some(format!("{x}*{y}")) }
    };
    Cavity { outline: Outline::Rectangle([1.0, height]), fixed: fixed.into(), modes: pairs(0).map(mode).collect() }
}

fn disc(fixed: bool) -> Cavity {
    // Bessel's integral over plane waves, for which the trapezoidal rule is exact to rounding.
    let mode = |(order, number): (u8, f64)| {
        let wave = |i: u8| {
            let (n, direction) = (f64::from(order), PI * f64::from(i) / 24.0);
            format!("{:?}*cos({} - {})", (n * direction).cos(), along(number, direction, [0.0; 2]), n * FRAC_PI_2)
        };
        let waves: Vec<String> = (0..24).map(wave).collect();
        Mode { eigenvalue: number * number, formula: Some(format!("({})/12", waves.join(" + "))) }
    };
    let numbers = if fixed { BESSEL_ZEROS } else { BESSEL_TURNS };
    Cavity { outline: UNIT_DISC, fixed: vec![fixed], modes: numbers.map(mode).into() }
}

/// The modes of a square that are odd or even about its diagonal.
fn right_triangle(fixed: bool) -> Cavity {
    let (f, sign) = (profile(fixed), if fixed { '-' } else { '+' });
    let term = |m: f64, n: f64| format!("{f}({m}*pi/2*(X + 1))*{f}({n}*pi/2*(Y + 1))");
    let mode = |(m, n): (f64, f64)| Mode {
        eigenvalue: PI * PI / 4.0 * (m * m + n * n),
        formula: Some(format!("{} {sign} {}", term(m, n), term(n, m))),
    };
    let modes = pairs(fixed.into()).filter(|(m, n)| m > n || m == n && !fixed).map(mode).collect();
    Cavity { outline: Outline::Polygon(vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0]]), fixed: vec![fixed; 3], modes }
}

/// Lamé's modes, for a side of 2 and the apex at the origin.
fn equilateral_triangle(fixed: bool) -> Cavity {
    let mode = |(m, n): (f64, f64)| {
        let (down, across) = (profile(fixed), profile(m > n));
        let terms = [(-m - n, m - n), (m, m + 2.0 * n), (n, -2.0 * m - n)]
            .map(|(a, b)| format!("{down}({a}*pi/sqrt(3)*Y)*{across}({b}*pi/3*X)"));
        Mode { eigenvalue: 4.0 * PI * PI / 9.0 * (m * m + m * n + n * n), formula: Some(terms.join(" + ")) }
    };
    let outline = Outline::Polygon(vec![[0.0, 0.0], [-1.0, -(3_f64.sqrt())], [1.0, -(3_f64.sqrt())]]);
    Cavity { outline, fixed: vec![fixed; 3], modes: pairs(fixed.into()).map(mode).collect() }
}

fn three_squares() -> Cavity {
    let singular = [9.6397238440219, 15.197251926454, 29.521481114144, 31.912635957137];
    let mut modes = Vec::from(singular.map(|eigenvalue| Mode { eigenvalue, formula: None }));
    modes.push(Mode { eigenvalue: 2.0 * PI * PI, formula: Some("sin(pi*X)*sin(pi*Y)".into()) });
    Cavity { outline: l_shape(), fixed: vec![true; 6], modes }
}
