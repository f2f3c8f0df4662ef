//! Making sure that all ranks work on the same thing.
//!
//! Rank 0 alone finds what is current. Another rank may see other files: in a directory of its own, or older ones that its
//! client of NFS has kept. So each checks what made every file that it opens.

use roundel_artifact::{Provenance, Reader};

use super::ranks::Ranks;
use super::{Failure, Result, Run, recipe};
use crate::Stage;

/// `what` has other parameters here than those that are `wanted`.
fn mismatch(what: &str, found: &Provenance, wanted: &Provenance) -> Failure {
    Failure::input(format!(
        "{what} is not the same on all ranks ({}). They must share one directory, and no other run may change it. \
         If that is so, a network file system may still show an older file: wait a minute, and run again",
        recipe::changes(&found.parameters, &wanted.parameters)
    ))
}

/// Refuses a file that was not made as wanted.
pub(super) fn checked(file: Reader, wanted: &Provenance) -> Result<Reader> {
    match file.provenance()? {
        found if found.fingerprint == wanted.fingerprint => Ok(file),
        found => Err(mismatch(&file.path().display().to_string(), &found, wanted)),
    }
}

impl Run {
    /// Brings the other ranks to the pass that rank 0 is in, and refuses unless all then mean the same by a stage. Collective.
    pub(super) fn follow_lead(&mut self, ranks: &Ranks, stage: Stage) -> Result<()> {
        let lead = || Ok((self.passes.identity.clone(), self.stands_alone, self.recipe(stage).clone()));
        let (pass, stands_alone, wanted) = ranks.on_lead(lead)?;
        let mut follow = || {
            if stands_alone && !self.stands_alone {
                self.stand_alone();
            } else if pass != self.passes.identity {
                self.load_passes()?;
            }
            match self.recipe(stage) {
                own if own.fingerprint == wanted.fingerprint => Ok(()),
                own if pass == self.passes.identity => Err(mismatch("the problem", own, &wanted)),
                own => Err(mismatch(&self.out().join("passes").display().to_string(), own, &wanted)),
            }
        };
        ranks.settle(follow())
    }
}
