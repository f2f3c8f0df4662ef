//! The resources file: a `[default]` table, and a table for any stage that differs.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::Path;

use serde::Deserialize;

use crate::Stage;
use crate::frame::{Failure, Result, Share};
use crate::stage::Work;

const DEFAULT: &str = "default";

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

/// What one stage's job asks for.
pub(super) struct Request {
    pub(super) shards: u64,
    pub(super) ranks: u64,
    pub(super) threads: u16,
    /// Further options of `sbatch`.
    pub(super) options: Vec<String>,
    /// Shell commands that precede the stage.
    pub(super) setup: String,
    /// The command that starts several ranks.
    pub(super) launcher: String,
}

#[derive(Default)]
pub(super) struct Resources(BTreeMap<String, Table>);

impl Resources {
    pub(super) fn load(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::default()) };
        let text = std::fs::read_to_string(path).map_err(|cause| cause.to_string());
        text.and_then(|text| Self::parse(&text)).map_err(|fault| Failure::input(format!("{}: {fault}", path.display())))
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        let tables: BTreeMap<String, Table> = toml::from_str(text).map_err(|error| error.to_string())?;
        for (name, table) in &tables {
            let stage = Stage::named(name);
            if stage.is_none() && name != DEFAULT {
                let stages: Vec<_> = Stage::ALL.iter().map(|stage| stage.name()).collect();
                return Err(format!("[{name}] is neither [{DEFAULT}] nor a stage: {}", stages.join(", ")));
            }
            if table.shards.is_some() && stage.is_some_and(|stage| !stage.is_assembler()) {
                return Err(format!("[{name}] cannot have shards: only assemblers do"));
            }
            if table.ranks.is_some() && stage.is_some_and(|stage| stage.entry().work == Work::Serial) {
                return Err(format!("[{name}] cannot have ranks: only assemblers and the solvers do"));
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

    pub(super) fn of(&self, stage: Stage) -> Request {
        let text = |key: fn(&Table) -> &Option<String>| self.setting(stage, key).cloned();
        let named = [
            ("time", text(|table| &table.time)),
            ("mem", text(|table| &table.memory)),
            ("partition", text(|table| &table.partition)),
            ("account", text(|table| &table.account)),
        ];
        let named = named.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value?)));
        let ranks = self.setting(stage, |table| &table.ranks).map(|ranks| ranks.get());
        Request {
            shards: self.setting(stage, |table| &table.shards).map_or(2, |shards| shards.get()),
            ranks: match stage.entry().work {
                Work::Serial => 1,
                Work::Assembler => ranks.unwrap_or(1),
                Work::Distributed => ranks.unwrap_or(if cfg!(feature = "mpi") { 2 } else { 1 }),
            },
            threads: self.setting(stage, |table| &table.threads).map_or(1, |threads| threads.get()),
            options: named.chain(self.setting(stage, |table| &table.options).into_iter().flatten().cloned()).collect(),
            setup: text(|table| &table.setup).unwrap_or_default(),
            launcher: text(|table| &table.launcher).unwrap_or_else(|| "srun --mpi=pmix --kill-on-bad-exit=1".into()),
        }
    }

    fn setting<T>(&self, stage: Stage, key: fn(&Table) -> &Option<T>) -> Option<&T> {
        [stage.name(), DEFAULT].into_iter().find_map(|name| key(self.0.get(name)?).as_ref())
    }
}
