//! The local problems (32) and (35) on circles that lie wholly inside the domain.

mod galerkin;
mod iteration;
mod jumps;
mod polar;
mod quadrature;

use std::f64::consts::TAU;

use roundel_geometry::{Circle, Point};
use roundel_problem::{CoefficientError, Linearised, Operator};

pub(crate) use galerkin::{Galerkin, GalerkinFactors};
pub(crate) use jumps::DRIFT_LEFT;
pub(crate) use polar::{Polar, PolarFactors};
use quadrature::Quadrature;

use crate::{Family, Frame, Functions};

const UNIT: Circle = Circle { center: [0.0, 0.0], radius: 1.0 };

fn zernike_family(degree: usize, circle: Circle) -> Family {
    Family { frame: Frame::of_circle(circle), functions: Functions::Zernike(degree) }
}

/// The function in place `k` of a level of the Zernike family, at point `j` of `count` on the rim.
fn wave(k: usize, j: usize, count: usize) -> f64 {
    let angle = rim_angle(k.div_ceil(2) * j, count);
    if k % 2 == 1 || k == 0 { angle.cos() } else { angle.sin() }
}

/// An operator on the unit disc, divided by its mean diffusion so that its principal part is of order one.
fn on_unit_disc(operator: Operator, radius: f64) -> Operator {
    let scale = 2.0 / (operator.xx + operator.yy);
    Operator {
        xx: operator.xx * scale,
        xy: operator.xy * scale,
        yy: operator.yy * scale,
        x: operator.x * scale * radius,
        y: operator.y * scale * radius,
        u: operator.u * scale * radius * radius,
    }
}

/// The equation at nodes of the unit disc, scaled as by [`on_unit_disc`].
pub(crate) struct DiscEquation {
    /// One for each node, or a single one if the operator is constant.
    pub(crate) operators: Vec<Operator>,
    pub(crate) sources: Vec<f64>,
}

impl DiscEquation {
    pub(crate) fn new(equation: &Linearised, circle: Circle, nodes: &[Point]) -> Result<Self, CoefficientError> {
        let Circle { center, radius } = circle;
        let points: Vec<Point> = nodes.iter().map(|n| [center[0] + radius * n[0], center[1] + radius * n[1]]).collect();
        let scale = |operator: &Operator| 2.0 * radius * radius / (operator.xx + operator.yy);
        if let Some(operator) = equation.constant_operator() {
            let (mut sources, scale) = (equation.sources(&points)?, scale(&operator));
            sources.iter_mut().for_each(|source| *source *= scale);
            return Ok(Self { operators: vec![on_unit_disc(operator, radius)], sources });
        }
        let (mut operators, mut sources) = equation.interior(&points)?;
        for (operator, source) in operators.iter_mut().zip(&mut sources) {
            *source *= scale(operator);
            *operator = on_unit_disc(*operator, radius);
        }
        Ok(Self { operators, sources })
    }

    fn operator(&self, node: usize) -> Operator {
        self.operators[node.min(self.operators.len() - 1)]
    }
}

/// The Fourier cardinal function (18) of `count` knots, at an angle from its own knot.
fn cardinal(count: usize, angle: f64) -> f64 {
    (0..=count / 2).map(|mode| mode_weight(count, mode) * (mode as f64 * angle).cos()).sum()
}

/// The weight of a frequency in (18). The highest of an even count has no partner of the other sign.
fn mode_weight(count: usize, mode: usize) -> f64 {
    match 2 * mode {
        twice if twice > count => 0.0,
        twice if twice == 0 || twice == count => 1.0 / count as f64,
        _ => 2.0 / count as f64,
    }
}

/// The angle of point `j` of `count` that are equispaced on a rim.
fn rim_angle(j: usize, count: usize) -> f64 {
    TAU * (j % count) as f64 / count as f64
}
