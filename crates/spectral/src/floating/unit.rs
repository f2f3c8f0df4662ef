//! The unit disc, to which every floating circle is scaled.

use std::f64::consts::TAU;

use roundel_geometry::{Circle, Point};
use roundel_linalg::Matrix;
use roundel_problem::{CoefficientError, Linearised, Operator};

use crate::drive::{Drive, Spot, Tables};
use crate::{Family, Frame, Functions, known::Datum};

pub(super) const UNIT: Circle = Circle { center: [0.0, 0.0], radius: 1.0 };

pub(super) fn zernike_family(degree: usize, circle: Circle) -> Family {
    Family { frame: Frame::of_circle(circle), functions: Functions::Zernike(degree), facet: 0 }
}

/// The function in place `k` of a level of the Zernike family, at point `j` of `count` on the rim.
pub(super) fn wave(k: usize, j: usize, count: usize) -> f64 {
    let angle = rim_angle(k.div_ceil(2) * j, count);
    if k % 2 == 1 || k == 0 { angle.cos() } else { angle.sin() }
}

/// From the values at so many knots to the coefficients of the harmonic polynomials of a degree: their Fourier modes (16).
pub(super) fn rim_modes(degree: usize, knots: usize) -> Matrix {
    let turns = Vec::from_iter((0..knots).map(|j| rim_angle(j, knots).sin_cos()));
    Matrix::from_fn(2 * degree + 1, knots, |k, j| {
        let (sin, cos) = turns[k.div_ceil(2) * j % knots];
        mode_weight(knots, k.div_ceil(2)) * if k % 2 == 1 || k == 0 { cos } else { sin }
    })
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
pub(super) struct DiscEquation {
    /// One for each node, or a single one if the operator is constant.
    pub(super) operators: Vec<Operator>,
    pub(super) sources: Vec<f64>,
    /// The operators before they were scaled.
    pub(super) stated: Vec<Operator>,
}

impl DiscEquation {
    /// For u less the known part of a datum.
    pub(super) fn new(
        equation: &Linearised,
        datum: &Datum,
        circle: Circle,
        nodes: &[Point],
    ) -> Result<Self, CoefficientError> {
        let (points, equation) = (on_circle(circle, nodes), equation.column(datum.column));
        let (operators, mut sources) = match equation.constant_operator() {
            Some(operator) => (vec![operator], equation.sources(&points)?),
            None => equation.interior(&points)?,
        };
        if !datum.known.families.is_empty() {
            sources.iter_mut().zip(datum.applied(0, &points, &operators)).for_each(|(source, known)| *source += known);
        }
        Ok(Self::scaled(operators, sources, circle.radius))
    }

    /// The same operator with another source.
    pub(super) fn with_source(
        equation: &Linearised,
        circle: Circle,
        nodes: &[Point],
        source: impl Fn(&[Point]) -> Result<Vec<f64>, CoefficientError>,
    ) -> Result<Self, CoefficientError> {
        let points = on_circle(circle, nodes);
        let operators = equation.constant_operator().map_or_else(|| Ok(equation.interior(&points)?.0), |o| Ok(vec![o]));
        Ok(Self::scaled(operators?, source(&points)?, circle.radius))
    }

    /// The source of a drive, for u less the known part of its datum. `operators` are those that were factorised.
    pub(super) fn driven(
        (drive, spot, datum): (&Drive, Spot, &Datum),
        operators: &[Operator],
        circle: Circle,
        nodes: &[Point],
    ) -> Result<Vec<f64>, CoefficientError> {
        let points = on_circle(circle, nodes);
        let (terms, known) = (drive.interior(spot, &points, &Tables::default())?, datum.applied(0, &points, operators));
        let source = |(k, (known, operator)): (usize, (f64, &Operator))| {
            (terms.source(k, 1.0, operator) + known) * 2.0 * circle.radius * circle.radius / (operator.xx + operator.yy)
        };
        Ok(known.into_iter().zip(operators.iter().cycle()).enumerate().map(source).collect())
    }

    fn scaled(stated: Vec<Operator>, mut sources: Vec<f64>, radius: f64) -> Self {
        let for_each = sources.len() / stated.len().max(1);
        for (operator, sources) in stated.iter().zip(sources.chunks_mut(for_each.max(1))) {
            let scale = 2.0 * radius * radius / (operator.xx + operator.yy);
            sources.iter_mut().for_each(|source| *source *= scale);
        }
        Self { operators: stated.iter().map(|&operator| on_unit_disc(operator, radius)).collect(), sources, stated }
    }

    pub(super) fn operator(&self, node: usize) -> Operator {
        self.operators[node.min(self.operators.len() - 1)]
    }
}

fn on_circle(Circle { center, radius }: Circle, nodes: &[Point]) -> Vec<Point> {
    nodes.iter().map(|node| [center[0] + radius * node[0], center[1] + radius * node[1]]).collect()
}

/// The Fourier cardinal function (18) of `count` knots, at an angle from its own knot.
pub(super) fn cardinal(count: usize, angle: f64) -> f64 {
    (0..=count / 2).map(|mode| mode_weight(count, mode) * (mode as f64 * angle).cos()).sum()
}

/// The weight of a frequency in (18). The highest of an even count has no partner of the other sign.
pub(super) fn mode_weight(count: usize, mode: usize) -> f64 {
    match 2 * mode {
        twice if twice > count => 0.0,
        twice if twice == 0 || twice == count => 1.0 / count as f64,
        _ => 2.0 / count as f64,
    }
}

/// The angle of point `j` of `count` that are equispaced on a rim.
pub(super) fn rim_angle(j: usize, count: usize) -> f64 {
    TAU * (j % count) as f64 / count as f64
}
