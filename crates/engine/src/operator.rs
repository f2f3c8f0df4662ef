//! The operator: a cover with its factorised circles, C and its preconditioner, which answers many right-hand sides.

use roundel_field::Field;
use roundel_skeleton::{Alone, Solver};
use roundel_spectral::{Load, LocalSolution};

use crate::circles::Circles;
use crate::{fault::Fault, size::largest};

/// The inverse of one linear equation with its conditions.
pub struct Inverse {
    /// The local problems.
    pub circles: Circles,
    /// All of C.
    pub solver: Solver,
}

impl Inverse {
    /// The solution on every patch, from u at the knots.
    fn extend(&self, u: &[f64], load: Load) -> Result<Vec<LocalSolution>, Fault> {
        self.circles.each(|patch| self.circles.extension(patch, u, load), &|| Ok(()))
    }

    /// The same as a field whose error is not yet known, and the tail of each local solution.
    pub(crate) fn field(&self, u: &[f64], load: Load) -> Result<(Field, Vec<f64>), Fault> {
        let (expansions, tails) = self.extend(u, load)?.into_iter().map(|local| (local.expansion, local.tail)).unzip();
        let mut field = Field::new(self.circles.cover.patches.clone(), expansions);
        field.max_abs = largest(u.iter().copied());
        Ok((field, tails))
    }

    /// u at the knots for a source with no boundary data. The right-hand side (30) is what the source does at each
    /// patch's targets while its rim is held at zero. `None` if GMRES fails.
    pub(crate) fn respond(&self, load: Load) -> Result<Option<Vec<f64>>, Fault> {
        let knots = &self.circles.knots;
        let held = self.extend(&vec![0.0; knots.count()], load)?;
        let tolerance = self.circles.problem.settings().solver.tolerance;
        let (u, converged) =
            self.solver.apply(&Alone, &self.circles.at_knots(knots, |patch| &held[patch].expansion), tolerance);
        Ok(converged.then_some(u))
    }
}
