//! The families that obey a maximum principle. Each fixes one trait and draws the others.

use std::f64::consts::PI;

use super::dice::Dice;
use super::file::Problem;
use super::operator::Operator;
use super::shape::Shape;
use super::solution::{Kind, Solution, wave};
use super::walls::{self, Wall};

fn with_any_walls(dice: &mut Dice, shape: Shape, operator: Operator, solution: Solution) -> Problem {
    let walls = walls::any(dice, &shape, &operator);
    Problem::new(shape, operator, solution, walls)
}

fn general(dice: &mut Dice, draw: fn(&mut Dice, &Shape) -> Solution) -> Problem {
    let shape = Shape::any(dice);
    let (operator, solution) = (Operator::any(dice, &shape), draw(dice, &shape));
    with_any_walls(dice, shape, operator, solution)
}

pub(super) fn smooth(dice: &mut Dice) -> Problem {
    general(dice, |dice, _| Solution::smooth(dice, 12.0))
}

pub(super) fn pole(dice: &mut Dice) -> Problem {
    general(dice, Solution::pole)
}

pub(super) fn peak(dice: &mut Dice) -> Problem {
    general(dice, Solution::peak)
}

pub(super) fn front(dice: &mut Dice) -> Problem {
    general(dice, Solution::front)
}

pub(super) fn rough(dice: &mut Dice) -> Problem {
    Problem { tightest: 1e-7, ..general(dice, Solution::rough) }
}

/// Mostly the layer that the operator itself makes.
pub(super) fn layer(dice: &mut Dice) -> Problem {
    let shape = Shape::any(dice);
    let direction = shape.outer.normal(dice.below(3)).unwrap_or_else(|| dice.angle());
    let (speed, rate) = (dice.uniform(5.0, 25.0), dice.log_uniform(8.0, 80.0));
    let (operator, rate, kind) = match dice.below(5) {
        0 | 1 => (Operator::convection(&shape, speed, direction), speed, Kind::Eigen(0.0)),
        2 | 3 => (Operator::screened(rate * rate), rate, Kind::Eigen(0.0)),
        _ => (Operator::any(dice, &shape), rate, Kind::General),
    };
    let solution = Solution::layer(dice, &shape, rate, direction, kind);
    with_any_walls(dice, shape, operator, solution)
}

/// A re-entrant corner, or a change from Dirichlet to Neumann at a corner or on a straight wall.
pub(super) fn corner(dice: &mut Dice) -> Problem {
    let fixed = dice.weighted(&[(2, [true, true]), (1, [false, false]), (1, [true, false]), (1, [false, true])]);
    let changes = fixed[0] != fixed[1];
    let angle = match dice.below(3) {
        0 => 1.5 * PI,
        1 if changes => PI,
        _ => dice.uniform(if changes { 0.6 } else { 1.1 }, 1.9) * PI,
    };
    let (shape, operator) = (Shape::wedge(dice, angle), Operator::isotropic(dice));
    let mut walls = walls::any(dice, &shape, &operator);
    walls[0] = Wall::Homogeneous { fixed: fixed[0] };
    walls[shape.outer.names().len() - 1] = Wall::Homogeneous { fixed: fixed[1] };
    if !fixed.contains(&true) && walls[1] == Wall::Neumann {
        // The pieces just replaced may have been all that fixed the level.
        walls[1] = Wall::Dirichlet;
    }
    Problem::new(shape, operator, Solution::corner(dice, angle, fixed), walls)
}

pub(super) fn jump(dice: &mut Dice) -> Problem {
    let shape = Shape::starlike(dice);
    let (operator, solution) = (Operator::isotropic(dice), Solution::jump(dice, &shape));
    let mut walls = walls::any(dice, &shape, &operator);
    walls[..shape.outer.names().len()].fill(Wall::Dirichlet);
    Problem::new(shape, operator, solution, walls)
}

/// Only a small Biot number fixes the level.
pub(super) fn weak_robin(dice: &mut Dice) -> Problem {
    let (shape, biot) = (Shape::any(dice), dice.log_uniform(1e-4, 3e-2));
    let mut walls: Vec<Wall> =
        walls::names(&shape).iter().map(|_| if dice.chance(0.5) { Wall::Robin(biot) } else { Wall::Neumann }).collect();
    walls[0] = Wall::Robin(biot);
    let solution = if dice.chance(0.7) { Solution::smooth(dice, 6.0) } else { Solution::pole(dice, &shape) };
    Problem::new(shape, Operator { gain: 10.0 / biot, ..Operator::laplace() }, solution, walls)
}

/// Each nonlinearity is monotone, radiation among the positive functions to which the guess leads.
pub(super) fn nonlinear(dice: &mut Dice) -> Problem {
    let (shape, strength) = (Shape::any(dice), dice.log_uniform(0.2, 2.0));
    let operator = match dice.below(3) {
        0 => Operator { lower: format!(" - 3*{strength}*A*(@/A)^3"), ..Operator::laplace() },
        1 => {
            let conductivity = format!("1 + {strength}*(@/A)^2");
            Operator { flux: format!("({conductivity})*dn(@)"), ..Operator::diffusion(&conductivity) }
        }
        _ => {
            let number = dice.uniform(1.0, 5.0);
            let solution = Solution::bare(format!("1 + {}/2", wave(dice, number)), Kind::General, number);
            let mut problem = with_any_walls(dice, shape, Operator::laplace(), solution);
            problem.walls[0] = Wall::Radiating(strength);
            return Problem { guess: Some("A"), ..problem };
        }
    };
    let solution = Solution::smooth(dice, 4.0);
    with_any_walls(dice, shape, operator, solution)
}
