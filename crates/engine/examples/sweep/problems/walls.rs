//! Boundary conditions that the solution `w` meets and that leave it unique.

use super::dice::Dice;
use super::operator::Operator;
use super::shape::Shape;

#[derive(Clone, PartialEq)]
pub(super) enum Wall {
    Dirichlet,
    Neumann,
    /// With this Biot number.
    Robin(f64),
    /// Dirichlet where X is negative, and Neumann elsewhere.
    Split,
    Radiating(f64),
    /// Dirichlet or else Neumann. The feature meets it with zero data, so the background alone supplies them.
    Homogeneous {
        fixed: bool,
    },
}

impl Wall {
    pub(super) fn plain(fixed: bool) -> Self {
        if fixed { Self::Dirichlet } else { Self::Neumann }
    }

    pub(super) fn formula(&self, operator: &Operator) -> String {
        let flux = |of: &str| operator.flux.replace('@', of);
        let balance = |loss: String| ["u", "w"].map(|of| flux(of) + &loss.replace('@', of)).join(" = ");
        match self {
            Self::Dirichlet => "u = w".into(),
            Self::Neumann => balance(String::new()),
            Self::Robin(biot) => balance(format!(" + {biot}/L*@")),
            Self::Split => format!("if(X < 0, u, {}) = if(X < 0, w, {})", flux("u"), flux("w")),
            Self::Radiating(strength) => balance(format!(" + {strength}*A/L*(@/A)^4")),
            Self::Homogeneous { fixed: true } => "u = background".into(),
            Self::Homogeneous { fixed: false } => format!("{} = {}", flux("u"), flux("background")),
        }
    }
}

/// The outer pieces in order, then the holes.
pub(super) fn names(shape: &Shape) -> Vec<String> {
    shape.outer.names().into_iter().chain((1..=shape.holes.len()).map(|i| format!("hole{i}"))).collect()
}

/// A condition for each of `names`.
pub(super) fn any(dice: &mut Dice, shape: &Shape, operator: &Operator) -> Vec<Wall> {
    let (count, outer) = (names(shape).len(), shape.outer.names().len());
    if dice.chance(0.3) {
        return vec![Wall::Dirichlet; count];
    }
    let mut walls: Vec<Wall> = (0..count).map(|piece| one(dice, shape, operator, piece)).collect();
    if outer == 1 && operator.flow.is_none() && dice.chance(0.25) {
        walls[0] = Wall::Split;
    }
    if !operator.absorbs && walls.iter().all(|wall| *wall == Wall::Neumann) {
        walls[dice.below(outer)] = Wall::Dirichlet;
    }
    walls
}

fn one(dice: &mut Dice, shape: &Shape, operator: &Operator, piece: usize) -> Wall {
    // An insulated inlet would magnify errors exponentially in the Peclet number.
    let inflow = operator.flow.map_or(0.0, |(speed, direction)| {
        if shape.outer.normal(piece).is_some_and(|normal| (normal - direction).cos() >= 0.0) { 0.0 } else { speed }
    });
    match dice.below(3) {
        0 if inflow == 0.0 => Wall::Neumann,
        1 => Wall::Robin(dice.log_uniform(0.3, 100.0).max(inflow)),
        _ => Wall::Dirichlet,
    }
}
