//! Integrals of formulas in the solution, by adaptive Gauss quadrature on the true geometry.

mod area;
mod beyond;
mod cut_cell;
mod functional;
mod integrator;
mod line;
mod series;

use rayon::prelude::*;
use roundel_problem::{Extent, Integral, Integrand};

pub use self::functional::Functional;
pub use self::integrator::Quadrature;
use self::integrator::{Integrator, Piece, Rule};
use crate::Sampler;

impl Sampler<'_> {
    /// A quantity, as accurately as the field deserves. Runs on all threads.
    pub fn integral(&self, integral: &Integral) -> Quadrature {
        let accuracy = self.field.error_estimate() / self.field.max_abs;
        let over = |part: &Integrand| total(&pieces(&Integrator::new(self.within(part.side), part, accuracy, false)));
        integral.parts.par_iter().map(over).collect::<Vec<_>>().into_iter().sum()
    }

    /// The same for a field of this relative accuracy, with the way in which it changes with the field.
    pub fn linearised(&self, integral: &Integral, accuracy: f64) -> (Quadrature, Functional) {
        let over = |part: &Integrand| {
            let sampler = self.within(part.side);
            let pieces = pieces(&Integrator::new(sampler, part, accuracy, true));
            (total(&pieces), Functional::new(&sampler, part, pieces.into_iter().map(|piece| piece.rule).collect()))
        };
        let (sums, functionals): (Vec<_>, Vec<_>) = integral.parts.par_iter().map(over).unzip();
        (sums.into_iter().sum(), functionals.into_iter().sum())
    }
}

fn pieces(integrator: &Integrator) -> Vec<Piece> {
    match &integrator.integrand.extent {
        Extent::Face => area::integrate(integrator),
        Extent::Edges(edges) => line::integrate(integrator, edges),
        Extent::Beyond(circle, screening) => beyond::integrate(integrator, *circle, *screening),
        Extent::Points(points) => {
            let weights = vec![1.0 / points.len() as f64; points.len()];
            vec![integrator.apply(|_| Rule { points: points.clone(), normals: Vec::new(), weights: weights.clone() })]
        }
    }
}

fn total(pieces: &[Piece]) -> Quadrature {
    pieces.iter().map(|piece| piece.sum).sum()
}
