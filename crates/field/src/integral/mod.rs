//! Integrals of formulas in the solution, by adaptive Gauss quadrature on the true geometry.

mod area;
mod cut_cell;
mod integrator;
mod line;

use roundel_problem::Integral;

use self::integrator::Integrator;
pub use self::integrator::Quadrature;
use crate::Sampler;

impl Sampler<'_> {
    /// An integral over the domain or along some of its edges. Runs on all threads.
    pub fn integral(&self, integral: &Integral) -> Quadrature {
        let integrator = Integrator::new(self, integral);
        match &integral.along {
            Some(edges) => line::integrate(&integrator, edges),
            None => area::integrate(&integrator),
        }
    }
}
