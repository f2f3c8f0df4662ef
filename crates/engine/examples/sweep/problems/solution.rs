//! Exact solutions: a feature of order 1 on a smooth background.

use std::f64::consts::{FRAC_PI_2, PI};

use super::dice::Dice;
use super::outline::{Point, dot, polar};
use super::shape::Shape;

/// The tolerance does not hold nearer than this to a singular point.
pub(super) const EXEMPT: f64 = 1e-4;

/// What the operator makes of a feature. A source that vanishes is written so, not left to cancel in rounding.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    General,
    /// The Laplacian gives zero.
    Harmonic,
    /// The whole operator gives this multiple of the feature.
    Eigen(f64),
}

pub(super) struct Solution {
    pub(super) feature: String,
    pub(super) kind: Kind,
    pub(super) background: String,
    /// About the largest gradient over the largest value, wherever the tolerance holds.
    pub(super) steepness: f64,
}

/// `rate` times the distance from `from` in a direction.
pub(super) fn along(rate: f64, direction: f64, from: Point) -> String {
    let ([a, b], [x, y]) = (polar(rate, direction), shifted(from));
    format!("({a:?}*{x} + {b:?}*{y})")
}

/// The distance from a point, and its square.
pub(super) fn distance(from: Point) -> [String; 2] {
    let [x, y] = shifted(from);
    [format!("hypot({x}, {y})"), format!("({x}^2 + {y}^2)")]
}

fn shifted([x, y]: Point) -> [String; 2] {
    [("X", x), ("Y", y)].map(|(name, by)| if by == 0.0 { name.into() } else { format!("({name} - {by:?})") })
}

/// The angle about a point, measured from a direction. The cut lies opposite.
pub(super) fn bearing(about: Point, direction: f64) -> String {
    format!("atan2({}, {})", along(1.0, direction + FRAC_PI_2, about), along(1.0, direction, about))
}

/// A plane wave.
pub(super) fn wave(dice: &mut Dice, number: f64) -> String {
    format!("sin({} + {})", along(number, dice.angle(), [0.0; 2]), dice.angle())
}

impl Solution {
    pub(super) fn bare(feature: String, kind: Kind, steepness: f64) -> Self {
        Self { feature, kind, background: "0".into(), steepness }
    }

    /// More often than not, lays the feature on a gentle wave.
    pub(super) fn new(dice: &mut Dice, feature: String, kind: Kind, steepness: f64) -> Self {
        let (height, number) = (dice.log_uniform(0.1, 1.0), dice.uniform(0.5, 3.0));
        let background = if dice.chance(0.65) { format!("{height}*{}", wave(dice, number)) } else { "0".into() };
        Self { feature, kind, background, steepness: steepness + number }
    }

    /// Waves and exponentials, of wave numbers up to `fastest`.
    pub(super) fn smooth(dice: &mut Dice, fastest: f64) -> Self {
        let (number, direction) = (dice.log_uniform(1.0, fastest), dice.angle());
        let rate = number.min(3.0);
        let [ahead, across] = [direction, direction + FRAC_PI_2].map(|angle| along(rate, angle, [0.0; 2]));
        let (feature, kind) = match dice.below(4) {
            0 => (format!("{}*{}", wave(dice, number), wave(dice, number / 2.0)), Kind::General),
            1 => (format!("exp({ahead}/2)*{}", wave(dice, number)), Kind::General),
            2 => (format!("cos({number}*X*Y + {ahead})"), Kind::General),
            _ => (format!("exp({ahead} - {rate}/2)*cos({across} + {})", dice.angle()), Kind::Harmonic),
        };
        Self::new(dice, feature, kind, 2.0 * number)
    }

    pub(super) fn pole(dice: &mut Dice, shape: &Shape) -> Self {
        let (point, gap) = shape.outer_point(dice);
        let [_, square] = distance(point);
        let feature = if dice.chance(0.5) {
            format!("log({square})/4")
        } else {
            format!("{}/{square}", along(gap, dice.angle(), point))
        };
        Self::new(dice, feature, Kind::Harmonic, 1.0 / gap)
    }

    pub(super) fn peak(dice: &mut Dice, shape: &Shape) -> Self {
        let (width, [_, square]) = (dice.log_uniform(0.01, 0.3), distance(shape.inner_point(dice)));
        Self::new(dice, format!("exp(-{square}/{width}^2)"), Kind::General, 1.0 / width)
    }

    /// Straight or circular.
    pub(super) fn front(dice: &mut Dice, shape: &Shape) -> Self {
        let (width, point, radius) = (dice.log_uniform(0.04, 0.3), shape.inner_point(dice), dice.uniform(0.3, 0.7));
        let across = if dice.chance(0.7) {
            along(1.0, dice.angle(), point)
        } else {
            format!("({} - {radius}^2)/(2*{radius})", distance(point)[1])
        };
        Self::new(dice, format!("tanh({across}/{width})"), Kind::General, 1.0 / width)
    }

    /// An exponential that reaches 1 where the domain extends farthest in a direction.
    pub(super) fn layer(dice: &mut Dice, shape: &Shape, rate: f64, direction: f64, kind: Kind) -> Self {
        let reach = shape.outer.samples().into_iter().map(|p| dot(p, polar(rate, direction))).fold(0.0, f64::max);
        Self::new(dice, format!("exp({} - {reach})", along(rate, direction, [0.0; 2])), kind, rate)
    }

    /// The first singular function of a wedge, given which of its two walls are Dirichlet rather than Neumann.
    pub(super) fn corner(dice: &mut Dice, angle: f64, fixed: [bool; 2]) -> Self {
        let power = if fixed[0] == fixed[1] { PI / angle } else { FRAC_PI_2 / angle };
        let profile = if fixed[0] { "sin" } else { "cos" };
        let theta = format!("{} + {}", angle / 2.0, bearing([0.0; 2], angle / 2.0));
        let feature = format!("hypot(X, Y)^{power}*{profile}({power}*({theta}))");
        Self::new(dice, feature, Kind::Harmonic, power * EXEMPT.powf(power - 1.0))
    }

    /// The angle about a point of the outer wall. The shape must be starlike, so that the cut stays outside.
    pub(super) fn jump(dice: &mut Dice, shape: &Shape) -> Self {
        let vertices = shape.outer.vertices();
        let at_vertex = !vertices.is_empty() && dice.chance(0.4);
        let [x, y] = if at_vertex { dice.pick(&vertices) } else { shape.outer.at(dice.uniform(0.0, 1.0)) };
        Self::new(dice, format!("{}/2", bearing([x, y], (-y).atan2(-x))), Kind::Harmonic, 1.0 / EXEMPT)
    }

    /// Of finite smoothness at a point inside.
    pub(super) fn rough(dice: &mut Dice, shape: &Shape) -> Self {
        let (power, [radius, _]) = (dice.pick(&[2.5, 2.5, 3.0, 3.0, 3.5]), distance(shape.inner_point(dice)));
        Self::new(dice, format!("{radius}^{power}"), Kind::General, power)
    }
}
