//! Differential operators, as formulas in which `@` stands for the operand.

use super::dice::Dice;
use super::outline::polar;
use super::shape::Shape;
use super::solution::{along, distance};

const LAPLACIAN: &str = "L^2*lap(@)";

pub(super) struct Operator {
    pub(super) principal: String,
    /// The terms of lower order, each with its sign.
    pub(super) lower: String,
    /// The conormal derivative. With it a flux condition is coercive, as an oblique one need not be at a corner.
    pub(super) flux: String,
    /// The speed and direction of the flow.
    pub(super) flow: Option<(f64, f64)>,
    /// Whether a term in `u` fixes the level without help from the walls.
    pub(super) absorbs: bool,
    /// Roughly how much the coefficients magnify an error in the data.
    pub(super) gain: f64,
}

impl Operator {
    pub(super) fn laplace() -> Self {
        let (principal, flux) = (LAPLACIAN.into(), "dn(@)".into());
        Self { principal, lower: String::new(), flux, flow: None, absorbs: false, gain: 1.0 }
    }

    pub(super) fn screened(square: f64) -> Self {
        Self { lower: format!(" - {square}*@"), absorbs: square >= 1.0, ..Self::laplace() }
    }

    pub(super) fn helmholtz(square: f64) -> Self {
        Self { lower: format!(" + {square}*@"), ..Self::laplace() }
    }

    pub(super) fn convection(shape: &Shape, speed: f64, direction: f64) -> Self {
        let [a, b] = polar(speed, direction + shape.turn);
        Self { lower: format!(" - L*({a:?}*dx(@) + {b:?}*dy(@))"), flow: Some((speed, direction)), ..Self::laplace() }
    }

    pub(super) fn diffusion(conductivity: &str) -> Self {
        Self { principal: format!("L^2*div(({conductivity})*grad(@))"), ..Self::laplace() }
    }

    fn anisotropic(dice: &mut Dice) -> Self {
        let (ratio, [c, s]) = (dice.log_uniform(1.5, 20.0), polar(1.0, dice.angle()));
        let (xx, xy, yy) = (c * c + s * s / ratio, c * s * (1.0 - 1.0 / ratio), s * s + c * c / ratio);
        Self {
            principal: format!("L^2*({xx}*dx(dx(@)) + 2*{xy}*dx(dy(@)) + {yy}*dy(dy(@)))"),
            flux: format!("nx*({xx}*dx(@) + {xy}*dy(@)) + ny*({xy}*dx(@) + {yy}*dy(@))"),
            gain: ratio,
            ..Self::laplace()
        }
    }

    fn variable(dice: &mut Dice, shape: &Shape) -> Self {
        let contrast = dice.log_uniform(2.0, 100.0);
        let conductivity = if dice.chance(0.6) {
            let wave = along(dice.uniform(1.5, 4.0), dice.angle(), [0.0; 2]);
            format!("exp(log({contrast})/2*sin({wave} + {}))", dice.angle())
        } else {
            let [_, square] = distance(shape.inner_point(dice));
            format!("1 + ({contrast} - 1)*exp(-{}*{square})", dice.uniform(3.0, 15.0))
        };
        Self { gain: contrast, ..Self::diffusion(&conductivity) }
    }

    /// Any linear operator that obeys the maximum principle.
    pub(super) fn any(dice: &mut Dice, shape: &Shape) -> Self {
        match dice.below(11) {
            0..3 => Self::laplace(),
            3..5 => Self::screened(dice.log_uniform(0.3, 300.0)),
            5..7 => Self::anisotropic(dice),
            7..9 => Self::convection(shape, dice.log_uniform(1.0, 25.0), dice.angle()),
            _ => Self::variable(dice, shape),
        }
    }

    /// The Laplacian, perhaps screened: its source stays bounded at a singularity of a bounded harmonic function.
    pub(super) fn isotropic(dice: &mut Dice) -> Self {
        if dice.chance(0.8) { Self::laplace() } else { Self::screened(dice.log_uniform(0.3, 10.0)) }
    }

    pub(super) fn is_laplacian(&self) -> bool {
        self.principal == LAPLACIAN
    }

    /// Applies the principal part to one formula and the rest to another.
    pub(super) fn apply(&self, principal: &str, lower: &str) -> String {
        self.principal.replace('@', principal) + &self.lower.replace('@', lower)
    }
}
