//! Refusing a lattice that cannot fit in memory, which the system would answer by killing the process.

use roundel_cover::lattice_knots;
use roundel_input::machine::{own_memory, spare_memory};

use super::{Failure, Result, Run};
use crate::Stage;

/// Below this need, in bytes, the machine is not asked.
const LITTLE: f64 = 1e9;

impl Run {
    /// Refuses if a rank's share of a stage, or of any that this job takes after it, is sure to need more than there is.
    pub(super) fn require_room(&self, stage: Stage, ranks: usize) -> Result<()> {
        // No machine would help beyond the indices, and the cover says so.
        let Some(knots) = lattice_knots(&self.problem).filter(|&knots| knots <= f64::from(u32::MAX)) else {
            return Ok(());
        };
        let heaviest = if self.is_chain && stage <= Stage::FieldEval { Stage::FieldEval } else { stage };
        let need = knots * heaviest.entry().least_bytes as f64 / ranks as f64;
        let there = (need > LITTLE).then(|| Some((spare_memory()? + own_memory()?) as f64)).flatten();
        match there.filter(|&there| need > there) {
            None => Ok(()),
            Some(there) => Err(Failure::input(format!(
                "this lattice has about {knots:.1e} knots, for which a rank of {ranks} needs at least {:.0} GB in {heaviest}, and this \
                 machine has {:.0} GB free. Use fewer circles or knots, or more ranks on more machines",
                need / 1e9,
                there / 1e9
            ))),
        }
    }
}
