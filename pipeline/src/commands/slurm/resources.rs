//! The resources file: a `[default]` table, and a table for any stage that differs, or for a sweep.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::Path;

use serde::Deserialize;

use crate::Stage;
use crate::frame::{Failure, Result, Share};

const DEFAULT: &str = "default";
pub(crate) const SWEEP: &str = "sweep";
/// The tasks in a sweep's array. Slurm's own default limit is just above.
const SWEEP_SHARDS: u64 = 1000;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    shards: Option<NonZero<u64>>,
    ranks: Option<NonZero<u64>>,
    threads: Option<NonZero<u16>>,
    time: Option<String>,
    memory: Option<String>,
    partition: Option<String>,
    account: Option<String>,
    options: Option<Vec<String>>,
    setup: Option<String>,
    launcher: Option<String>,
}

/// What one job asks for.
pub(crate) struct Request {
    pub(crate) shards: u64,
    pub(crate) ranks: u64,
    pub(crate) threads: u16,
    /// Further options of `sbatch`.
    pub(crate) options: Vec<String>,
    /// Shell commands that precede the stage.
    pub(crate) setup: String,
    /// The command that starts several ranks.
    pub(crate) launcher: String,
}

#[derive(Default)]
pub(crate) struct Resources(BTreeMap<String, Table>);

impl Resources {
    pub(crate) fn load(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::default()) };
        let text = std::fs::read_to_string(path).map_err(|cause| cause.to_string());
        text.and_then(|text| Self::parse(&text)).map_err(|fault| Failure::input(format!("{}: {fault}", path.display())))
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        let tables: BTreeMap<String, Table> = toml::from_str(text).map_err(|error| error.to_string())?;
        for (name, table) in &tables {
            let stage = Stage::named(name);
            if stage.is_none() && name != DEFAULT && name != SWEEP {
                let stages: Vec<_> = Stage::ALL.iter().map(|stage| stage.name()).collect();
                return Err(format!("[{name}] is neither [{DEFAULT}], [{SWEEP}] nor a stage: {}", stages.join(", ")));
            }
            if table.shards.is_some() && stage.is_some_and(|stage| !stage.is_assembler()) {
                return Err(format!("[{name}] cannot have shards: only assemblers do"));
            }
            if table.ranks.is_some() && name == SWEEP {
                return Err(format!("[{name}] cannot have ranks: only stages do"));
            }
            if table.shards.is_some_and(|shards| shards.get() > Share::MOST) {
                return Err(format!("[{name}] has more than {} shards", Share::MOST));
            }
            if table.ranks.is_some_and(|ranks| ranks.get() > 1) && !cfg!(feature = "mpi") {
                return Err(format!("[{name}] has several ranks, but this Roundel was built without MPI"));
            }
        }
        Ok(Self(tables))
    }

    pub(crate) fn of(&self, stage: Stage) -> Request {
        let solves = matches!(stage, Stage::RasGmresSolve | Stage::TimeStepper | Stage::ModeSolver);
        let usual = if solves && cfg!(feature = "mpi") { 2 } else { 1 };
        let ranks = self.setting(stage.name(), |table| &table.ranks).map_or(usual, |ranks| ranks.get());
        self.request(stage.name(), ranks)
    }

    /// The `shards` of `[default]` are those of assemblers, so they do not count here.
    pub(crate) fn of_sweep(&self) -> Request {
        let shards = self.0.get(SWEEP).and_then(|table| table.shards).map_or(SWEEP_SHARDS, NonZero::get);
        Request { shards, ..self.request(SWEEP, 1) }
    }

    fn request(&self, job: &str, ranks: u64) -> Request {
        let text = |key: fn(&Table) -> &Option<String>| self.setting(job, key).cloned();
        let named = [
            ("time", text(|table| &table.time)),
            ("mem", text(|table| &table.memory)),
            ("partition", text(|table| &table.partition)),
            ("account", text(|table| &table.account)),
        ];
        let named = named.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value?)));
        Request {
            shards: self.setting(job, |table| &table.shards).map_or(2, |shards| shards.get()),
            ranks,
            threads: self.setting(job, |table| &table.threads).map_or(1, |threads| threads.get()),
            options: named.chain(self.setting(job, |table| &table.options).into_iter().flatten().cloned()).collect(),
            setup: text(|table| &table.setup).unwrap_or_default(),
            launcher: text(|table| &table.launcher).unwrap_or_else(|| "srun --mpi=pmix --kill-on-bad-exit=1".into()),
        }
    }

    fn setting<T>(&self, job: &str, key: fn(&Table) -> &Option<T>) -> Option<&T> {
        [job, DEFAULT].into_iter().find_map(|name| key(self.0.get(name)?).as_ref())
    }
}
