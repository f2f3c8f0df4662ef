//! The families of `lap(u) + k^2 u = f`, near to and away from an eigenvalue.

use std::f64::consts::PI;

use super::cavity::Cavity;
use super::dice::Dice;
use super::file::Problem;
use super::operator::Operator;
use super::shape::Shape;
use super::solution::{Kind, Solution, wave};
use super::walls::{self, Wall};

/// A cavity tuned close to one of its modes.
struct Tuned {
    cavity: Cavity,
    eigenvalue: f64,
    mode: String,
    /// k^2
    square: f64,
}

impl Tuned {
    fn new(dice: &mut Dice, needs_formula: bool) -> Self {
        loop {
            let cavity = Cavity::any(dice);
            // The thirteenth mode is known only so that the twelfth has no hidden neighbour.
            let usable: Vec<_> =
                cavity.modes.iter().take(12).filter(|mode| mode.formula.is_some() || !needs_formula).collect();
            let chosen = dice.pick(&usable);
            let (eigenvalue, mode) = (chosen.eigenvalue, chosen.formula.clone().unwrap_or_default());
            let square = eigenvalue * (1.0 + dice.sign() * dice.log_uniform(1e-5, 1e-2));
            if cavity.detuning(square) >= 1e-5 {
                return Self { cavity, eigenvalue, mode, square };
            }
        }
    }
}

fn problem(dice: &mut Dice, cavity: Cavity, square: f64, solution: Solution, wall: fn(bool) -> Wall) -> Problem {
    let operator = Operator { gain: 1.0 / cavity.detuning(square), ..Operator::helmholtz(square) };
    let walls = cavity.fixed.into_iter().map(wall).collect();
    Problem::new(Shape::solid(dice, cavity.outline), operator, solution, walls)
}

/// A solution of order 1 with data of order 1.
fn modest(dice: &mut Dice, square: f64) -> Solution {
    if dice.chance(0.7) {
        return Solution::smooth(dice, 8.0);
    }
    let feature = wave(dice, square.sqrt());
    Solution::new(dice, feature, Kind::Eigen(0.0), square.sqrt())
}

/// Only the errors excite the mode.
pub(super) fn quiet(dice: &mut Dice) -> Problem {
    let Tuned { cavity, square, .. } = Tuned::new(dice, false);
    let solution = modest(dice, square);
    problem(dice, cavity, square, solution, Wall::plain)
}

/// The mode, stretched to the wave number k, solves the homogeneous equation and all but vanishes from the data.
pub(super) fn driven_by_walls(dice: &mut Dice) -> Problem {
    let Tuned { cavity, eigenvalue, mode, square } = Tuned::new(dice, true);
    let stretch = (square / eigenvalue).sqrt();
    let mode = mode.replace('X', &format!("({stretch}*X)")).replace('Y', &format!("({stretch}*Y)"));
    let feature = format!("({mode})/{:.3e}", square / eigenvalue - 1.0);
    let solution = Solution::new(dice, feature, Kind::Eigen(0.0), square.sqrt());
    problem(dice, cavity, square, solution, Wall::plain)
}

/// A source of order 1 in the shape of the mode.
pub(super) fn driven_by_source(dice: &mut Dice) -> Problem {
    let Tuned { cavity, eigenvalue, mode, square } = Tuned::new(dice, true);
    let feature = format!("({mode})/{:.3e}", square / eigenvalue - 1.0);
    let solution = Solution::new(dice, feature, Kind::Eigen(square - eigenvalue), square.sqrt());
    problem(dice, cavity, square, solution, |fixed| Wall::Homogeneous { fixed })
}

/// In a gap of a known spectrum, or below that of any shape.
pub(super) fn off_resonance(dice: &mut Dice) -> Problem {
    if dice.chance(0.4) {
        let shape = Shape::any(dice);
        let links = shape.outer.samples();
        let area: f64 = links.windows(2).map(|link| (link[0][0] * link[1][1] - link[0][1] * link[1][0]) / 2.0).sum();
        // Faber and Krahn: no Dirichlet eigenvalue lies below the first of the disc of equal area.
        let square = dice.uniform(0.2, 0.8) * 5.783 * PI / area;
        let walls = vec![Wall::Dirichlet; walls::names(&shape).len()];
        return Problem::new(shape, Operator { gain: 5.0, ..Operator::helmholtz(square) }, modest(dice, square), walls);
    }
    loop {
        let cavity = Cavity::any(dice);
        let square = dice.uniform(0.5, cavity.modes[cavity.modes.len() - 1].eigenvalue);
        if cavity.detuning(square) > 0.05 {
            let solution = modest(dice, square);
            return problem(dice, cavity, square, solution, Wall::plain);
        }
    }
}
