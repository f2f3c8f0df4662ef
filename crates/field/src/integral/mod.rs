//! Integrals of formulas in the solution, by adaptive Gauss quadrature on the true geometry.

mod area;
mod cut_cell;
mod integrator;
mod line;

use rayon::prelude::*;
use roundel_problem::{Integral, Integrand};

use self::integrator::Integrator;
pub use self::integrator::Quadrature;
use crate::Sampler;

impl Sampler<'_> {
    /// An integral over faces or along some of their edges. Runs on all threads.
    pub fn integral(&self, integral: &Integral) -> Quadrature {
        let over = |part: &Integrand| {
            let integrator = Integrator::new(self.within(part.side), part);
            match &part.along {
                Some(edges) => line::integrate(&integrator, edges),
                None => area::integrate(&integrator),
            }
        };
        integral.parts.par_iter().map(over).collect::<Vec<_>>().into_iter().sum()
    }
}
