//! Integrals of formulas in the solution, by adaptive Gauss quadrature on the true geometry.
//!
//! All ranks split the same pieces. Each evaluates the points that it serves, and their sums decide.

mod area;
mod beyond;
mod cut_cell;
mod functional;
mod integrator;
mod line;
mod piece;
mod series;

use roundel_problem::{Extent, Integral, Integrand};
use roundel_skeleton::{Alone, Communicator};

pub use self::functional::Functional;
use self::integrator::Integrator;
pub use self::piece::Quadrature;
use self::piece::{Piece, Rule};
use crate::{Divided, Sampler};

impl Sampler<'_> {
    /// A quantity, as accurately as the field deserves. Runs on all threads.
    pub fn integral(&self, integral: &Integral) -> Quadrature {
        Divided { own: *self, ranks: &Alone }.integral(integral)
    }
}

impl Divided<'_> {
    /// As [`Sampler::integral`].
    pub fn integral(&self, integral: &Integral) -> Quadrature {
        let (own, accuracy) = (self.own, self.own.field.error_estimate() / self.own.field.max_abs);
        let over = |ranks: &dyn Communicator, part: &Integrand| {
            total(&pieces(ranks, &Integrator::new(ranks, own.within(part.side), part, accuracy, false)))
        };
        self.ranks.each(&integral.parts, over).into_iter().sum()
    }

    /// The same for a field of this relative accuracy, with the way in which it changes with the field.
    pub fn linearised(&self, integral: &Integral, accuracy: f64) -> (Quadrature, Functional) {
        let own = self.own;
        let over = |ranks: &dyn Communicator, part: &Integrand| {
            let sampler = own.within(part.side);
            let pieces = pieces(ranks, &Integrator::new(ranks, sampler, part, accuracy, true));
            (
                total(&pieces),
                Functional::new(ranks, &sampler, part, pieces.into_iter().map(|piece| piece.rule).collect()),
            )
        };
        let (sums, functionals): (Vec<_>, Vec<_>) = self.ranks.each(&integral.parts, over).into_iter().unzip();
        (sums.into_iter().sum(), functionals.into_iter().sum())
    }
}

fn pieces(ranks: &dyn Communicator, integrator: &Integrator) -> Vec<Piece> {
    match &integrator.integrand.extent {
        Extent::Face => area::integrate(ranks, integrator),
        Extent::Edges(edges) => line::integrate(ranks, integrator, edges),
        Extent::Beyond(circle, screening) => beyond::integrate(ranks, integrator, *circle, *screening),
        Extent::Points(points) => {
            let weights = vec![1.0 / points.len() as f64; points.len()];
            let rule = |_: &_| Rule { points: points.clone(), normals: Vec::new(), weights: weights.clone() };
            vec![integrator.apply(rule).completed(ranks)]
        }
    }
}

fn total(pieces: &[Piece]) -> Quadrature {
    pieces.iter().map(|piece| piece.sum).sum()
}
