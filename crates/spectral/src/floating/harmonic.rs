//! Poisson's equation with a constant source, which the knots' Fourier modes (16) solve outright.

use std::sync::Arc;

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Matrix, add_columns, product};
use roundel_problem::{CoefficientError, Linearised};

use super::unit::UNIT;
use crate::known::Datum;
use crate::local::Response;
use crate::{Expansion, Family, Frame, Functions, Load, LocalSolution, basis};

/// A floating circle on which u is a multiple of |z|² - 1 plus a harmonic polynomial.
pub(crate) struct Harmonic {
    pub(super) circle: Circle,
    /// From the knots' values to the polynomial's coefficients.
    rim: Arc<Matrix>,
    /// That multiple, for each datum.
    bends: Vec<f64>,
}

impl Harmonic {
    pub(super) fn new(
        (equation, data): (&Linearised, &[Datum]),
        circle: Circle,
        rim: Arc<Matrix>,
    ) -> Result<Self, CoefficientError> {
        let diffusion = equation.constant_operator().map_or(1.0, |operator| operator.xx);
        let bend = |datum: &Datum| {
            Ok(-0.25 * circle.radius * circle.radius * equation.column(datum.column).sources(&[circle.center])?[0]
                / diffusion)
        };
        Ok(Self { circle, rim, bends: data.iter().map(bend).collect::<Result<_, CoefficientError>>()? })
    }

    fn family(&self, circle: Circle) -> Family {
        Family { frame: Frame::of_circle(circle), functions: Functions::Harmonic(self.rim.rows() / 2), facet: 0 }
    }

    /// The rows (33)-(34) at targets in the unit disc.
    pub(super) fn response(&self, targets: &[Point]) -> Response {
        let values = basis::values(&[self.family(UNIT)], targets);
        let of_knots = product(self.rim.view().transpose(), values.view().subcols(1, self.rim.rows()).transpose());
        Response::new(of_knots, Matrix::from_fn(1, targets.len(), |_, target| values[(target, 0)] - 1.0))
    }

    /// What the problem's own data reduce to.
    pub(crate) fn own_data(&self) -> Vec<f64> {
        vec![self.bends[0]]
    }

    /// The solution with these values at the knots.
    pub(crate) fn solve(&self, data: &[Datum], knot_values: &[f64], load: Load) -> LocalSolution {
        let bend: f64 = data.iter().zip(&self.bends).map(|(datum, bend)| load.weight(datum.column) * bend).sum();
        let mut coefficients = vec![0.0; self.rim.rows() + 1];
        (coefficients[0], coefficients[1]) = (bend, -bend);
        add_columns(self.rim.entries(), knot_values, &mut coefficients[1..]);
        let last = (self.rim.rows() / 2).min(knot_values.len() / 2);
        let tail = coefficients[2 * last - 2..2 * last + 2].iter().map(|coefficient| coefficient.abs()).sum();
        LocalSolution { expansion: Expansion { families: vec![self.family(self.circle)], coefficients }, tail }
    }
}
