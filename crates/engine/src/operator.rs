//! The operator: a cover with its factorised circles, C and its preconditioner, which answers many right-hand sides.

use roundel_skeleton::Solver;
use roundel_spectral::Load;

use crate::{border::Border, circles::Circles, fault::Fault, tract::Tract};

/// The inverse of one linear equation with its conditions.
pub struct Inverse {
    pub(crate) circles: Circles,
    pub(crate) solver: Solver,
    pub(crate) border: Border,
}

impl Inverse {
    /// From the local problems, and this rank's share of C.
    pub fn new(circles: Circles, solver: Solver) -> Self {
        Self { circles, solver, border: Border::default() }
    }

    /// u at the knots for a source with no boundary data, and the unknown constants. `None` if GMRES fails.
    pub(crate) fn respond(&self, tract: &Tract, load: Load) -> Result<Option<[Vec<f64>; 2]>, Fault> {
        let tolerance = self.circles.problem.settings().solver.tolerance;
        let (mut u, true) = self.border.respond((&self.circles, tract), &self.solver, load, tolerance)? else {
            return Ok(None);
        };
        let constants = self.border.project((&self.circles, tract.ranks), &mut u, load, &[])?;
        Ok(Some([u, constants]))
    }
}
