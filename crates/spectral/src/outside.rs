//! The local problem outside a circle, which the Fourier modes of its knots solve outright.

use roundel_geometry::{Circle, Point};
use roundel_linalg::{Matrix, dot_rows, product};

use crate::local::Response;
use crate::{Expansion, Family, Frame, Functions, LocalSolution, basis};

pub(crate) struct Outside {
    families: Vec<Family>,
    /// The weight of each knot (row) in the coefficient of each function (column).
    modes: Matrix,
}

impl Outside {
    /// For `lap(u) = screening² u`, and an odd number of equispaced knots.
    pub(crate) fn new(circle: Circle, screening: f64, knots: &[Point]) -> Self {
        let order = knots.len() / 2;
        // |z|² and the logarithm grow, so they have no share in the solution.
        let (functions, growing) = match screening > 0.0 {
            true => (vec![Functions::Screened(order, screening * circle.radius)], &[][..]),
            false => (vec![Functions::Harmonic(0), Functions::Poles(order)], &[0, 2][..]),
        };
        let families = Vec::from_iter(functions.into_iter().map(|functions| Family {
            frame: Frame::of_circle(circle),
            functions,
            facet: 0,
        }));
        let mut modes = basis::values(&families, knots);
        for function in 0..modes.columns() {
            let square =
                if growing.contains(&function) { f64::INFINITY } else { modes.view().col(function).squared_norm_l2() };
            modes.column_mut(function).iter_mut().for_each(|value| *value /= square);
        }
        Self { families, modes }
    }

    /// It has one datum, which is zero.
    pub(crate) fn response(&self, targets: &[Point], ignores_level: bool) -> Response {
        let of_knots = product(self.modes.view(), basis::values(&self.families, targets).view().transpose());
        Response::new(of_knots, Matrix::zeros(1, targets.len())).levelled(ignores_level)
    }

    pub(crate) fn solve(&self, rim: &[f64]) -> LocalSolution {
        let mut coefficients = vec![0.0; self.modes.columns()];
        dot_rows(self.modes.entries(), rim, &mut coefficients);
        let tail = coefficients.iter().rev().take(8).map(|coefficient| coefficient.abs()).sum();
        LocalSolution { expansion: Expansion { families: self.families.clone(), coefficients }, tail }
    }

    pub(crate) fn size(&self) -> usize {
        self.modes.entries().len()
    }
}
