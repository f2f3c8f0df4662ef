//! Two materials. The conductivity `k` is 1 outside a region, in which `k` and the solution have other formulas.

use std::f64::consts::{FRAC_PI_2, PI};

use super::dice::Dice;
use super::file::{Problem, Region};
use super::operator::Operator;
use super::outline::{Outline, Point, plus, polar};
use super::shape::Shape;
use super::solution::{EXEMPT, Kind, Solution, along, bearing, distance, wave};
use super::walls;

/// The solution outside, and the region.
type Draw = (Solution, Region);

pub(super) fn any(dice: &mut Dice) -> Problem {
    let (shape, contrast) = (Shape::any(dice), dice.log_uniform(1e-6, 1e6));
    let contrast = if dice.chance(0.5) { contrast } else { contrast.cbrt() };
    let draw = dice.pick(&[inclusion, wedge, graded] as &[fn(&mut Dice, Point, f64) -> Draw]);
    let center = shape.inner_point(dice);
    let (solution, region) = draw(dice, center, contrast);
    // A wall that holds only the softer material lets errors grow by the contrast.
    let operator = Operator { gain: contrast.max(1.0 / contrast), ..Operator::diffusion("k") };
    let walls = walls::any(dice, &shape, &operator);
    let problem = Problem::new(shape, operator, solution, walls);
    Problem { region: Some(region), ..problem }
}

/// A disc in a multipole field, perhaps behind a contact resistance.
fn inclusion(dice: &mut Dice, center: Point, k: f64) -> Draw {
    let (radius, order) = (dice.log_uniform(0.03, 0.7), (1 + dice.below(3)) as f64);
    let resistance = if dice.chance(0.4) { dice.log_uniform(1e-3, 10.0) } else { 0.0 };
    let inner = 2.0 / (1.0 + k + resistance * k * order / radius);
    let (r, turn) = (&distance(center)[0], format!("cos({order}*{})", bearing(center, dice.angle())));
    let outside = format!("({r}^{order} + {:?}*({radius}^2/{r})^{order})*{turn}", 1.0 - k * inner);
    let inside = format!("{inner:?}*{r}^{order}*{turn}");
    let region = Region { outline: Outline::Disc { center, radius }, k: format!("{k:?}"), feature: inside, resistance };
    (Solution::bare(outside, Kind::Eigen(0.0), 6.0), region)
}

/// The first even singular function about the tip of a wedge, which overhangs the domain.
fn wedge(dice: &mut Dice, tip: Point, k: f64) -> Draw {
    let (half, axis) = (dice.uniform(0.1, 0.9) * PI, dice.angle());
    let mismatch = |power: f64| {
        let ((sin_in, cos_in), (sin_out, cos_out)) = ((power * half).sin_cos(), (power * (PI - half)).sin_cos());
        k * sin_in * cos_out + cos_in * sin_out
    };
    let past = (1..).map(|step| 0.01 * f64::from(step)).find(|&power| mismatch(power) < 0.0).expect("it oscillates");
    let halve = |[low, high]: [f64; 2], _| {
        let middle = 0.5 * (low + high);
        if mismatch(middle) < 0.0 { [low, middle] } else { [middle, high] }
    };
    let [power, _] = (0..60).fold([past - 0.01, past], halve);
    // Each side's factor is the other's value on the interface, or else its flux there, whichever cancels less.
    let ((sin_in, cos_in), (sin_out, cos_out)) = ((power * half).sin_cos(), (power * (PI - half)).sin_cos());
    let factors = if cos_in.abs().min(cos_out.abs()) > sin_in.abs().min(sin_out.abs()) {
        [cos_out, cos_in]
    } else {
        [sin_out, -k * sin_in]
    };
    let size = factors[0].hypot(factors[1]);
    let [inside, outside] = [(factors[0], axis), (factors[1], axis + PI)].map(|(factor, axis)| {
        format!("{:?}*{}^{power:?}*cos({power:?}*{})", factor / size, distance(tip)[0], bearing(tip, axis))
    });
    let rim = (0..=8).map(|step| plus(tip, polar(5.0, axis + half * (f64::from(step) / 4.0 - 1.0))));
    let outline = Outline::Polygon([tip].into_iter().chain(rim).collect());
    let region = Region { outline, k: format!("{k:?}"), feature: inside, resistance: 0.0 };
    (Solution::bare(outside, Kind::Eigen(0.0), EXEMPT.powf(power - 1.0).max(2.0)), region)
}

/// A varying conductivity beyond a line or inside a circle φ = 0. For any h, φ h / k carries its flux across.
fn graded(dice: &mut Dice, center: Point, contrast: f64) -> Draw {
    let (radius, direction) = (dice.uniform(0.15, 0.7), dice.angle());
    let (outline, level) = if dice.chance(0.5) {
        (Outline::Disc { center, radius }, format!("({} - {radius}^2)", distance(center)[1]))
    } else {
        let corners = [(5.0, -FRAC_PI_2), (9.0, -0.8), (9.0, 0.8), (5.0, FRAC_PI_2)];
        let corners = corners.map(|(reach, angle)| plus(center, polar(reach, direction + angle)));
        (Outline::Polygon(corners.into()), along(1.0, direction, center))
    };
    let (number, k) = (dice.uniform(1.0, 4.0), format!("{contrast:?}*(2 + {})", wave(dice, 2.0)));
    let feature = format!("0.5 + {:?}*{level}*{}/k", contrast.min(1.0), wave(dice, number));
    (Solution::bare(feature.clone(), Kind::General, 2.0 * number), Region { outline, k, feature, resistance: 0.0 })
}
