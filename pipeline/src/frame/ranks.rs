//! The ranks of this job and the threads of this rank.

use roundel_skeleton::{Alone, Communicator};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::launcher::number;
use super::{Launch, Result, allowed_cores};
#[cfg(feature = "mpi")]
use crate::mpi_world::MpiWorld;

pub(super) struct Ranks {
    #[cfg(feature = "mpi")]
    mpi: Option<MpiWorld>,
}

impl Ranks {
    /// Joins the job and starts the threads. Returns `None` on a rank that has no part in it.
    ///
    /// Starting MPI takes a third of a second, so it happens only under a launcher.
    pub(super) fn start(threads: Option<u16>) -> Result<Option<Self>> {
        let launch = Launch::find().filter(|launch| launch.may_have_company());
        launch.map_or(Ok(()), |launch| launch.check(None))?;
        let together = launch.is_some() && cfg!(feature = "mpi");
        if !together && launch.is_some_and(|launch| launch.rank > 0) {
            return Ok(None);
        }

        let asked = threads.map(usize::from).or(number("RAYON_NUM_THREADS").filter(|&count| count > 0));
        let ranks = Self {
            #[cfg(feature = "mpi")]
            mpi: together.then(|| super::launcher::with_last_words(MpiWorld::start)).flatten(),
        };
        launch.map_or(Ok(()), |launch| launch.check(together.then(|| ranks.world().size())))?;
        let threads = asked.unwrap_or(ranks.own_cores());
        // If threads cannot be had, rayon says so on first use.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        Ok(Some(ranks))
    }

    /// Collective.
    fn own_cores(&self) -> usize {
        #[cfg(feature = "mpi")]
        if let Some(world) = &self.mpi {
            return super::cores::own_cores(world);
        }
        allowed_cores()
    }

    pub(super) fn world(&self) -> &dyn Communicator {
        #[cfg(feature = "mpi")]
        if let Some(world) = &self.mpi {
            return world;
        }
        &Alone
    }

    /// Whether this is rank 0, which locks, decides and speaks.
    pub(super) fn leads(&self) -> bool {
        self.world().rank() == 0
    }

    /// Waits for all ranks, asleep, and gives each the first failure. Collective.
    ///
    /// A rank that has failed waits only briefly, since the others may be waiting for it elsewhere. It then prints
    /// its message and aborts the job.
    pub(super) fn settle<T>(&self, result: Result<T>) -> Result<T> {
        #[cfg(feature = "mpi")]
        if let Some(world) = &self.mpi {
            let patience = result.is_err().then_some(std::time::Duration::from_secs(3));
            if let (false, Err(failure)) = (world.meet(patience), &result) {
                failure.print();
                world.abort(failure.status as i32);
            }
        }
        self.world().agree(result)
    }

    /// Calls `work` on rank 0 and gives every rank the result. Collective.
    pub(super) fn on_lead<T: Serialize + DeserializeOwned>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let value = self.settle(self.leads().then(work).transpose())?;
        Ok(self.world().broadcast(|| value.expect("rank 0 has the value")))
    }
}
