//! The stage ras-gmres-solve.

use crate::frame::{Context, Failure, Result};

pub(super) fn run(_stage: &Context, _world: &dyn roundel_skeleton::Communicator) -> Result<()> {
    Err(Failure::other("ras-gmres-solve is not written yet"))
}
