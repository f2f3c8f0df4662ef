//! The command line of `roundel sweep`.

use std::num::NonZero;
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};

use crate::frame::{Keep, Options, Share};

#[derive(clap::Args)]
#[command(mut_arg("threads", |own| own.help("Threads for each case; by default the cases share the cores")))]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(super) options: Options,
    /// A key and its values, as in 'define.k=[1, 2, 5]'; may be repeated
    #[arg(long, value_name = "KEY=TOML_LIST", required = true)]
    pub(super) vary: Vec<String>,
    /// Cases to run side by side; by default as many as the cores and the memory allow
    #[arg(long, value_name = "N")]
    pub(super) jobs: Option<NonZero<usize>>,
    /// What to leave in each case's directory
    #[arg(long, value_name = "WHAT", default_value = "results")]
    pub(super) keep: Keep,
    /// Send the missing cases to Slurm as a job array, and after it a job that writes the table
    #[arg(long, conflicts_with_all = ["shard", "collect", "jobs", "threads"])]
    pub(super) submit: bool,
    /// With --submit: a TOML file of threads, time and memory for each case
    #[arg(long, value_name = "FILE", requires = "submit", value_hint = ValueHint::FilePath)]
    pub(super) resources: Option<PathBuf>,
    /// With --submit: print the job scripts; submit nothing and change nothing
    #[arg(long, requires = "submit")]
    pub(super) dry_run: bool,
    /// Solve only every Nth case from case I, counting from 0, as one task of a job array; write no table
    #[arg(long, value_name = "I/N", value_parser = Share::parse, conflicts_with = "collect")]
    pub(super) shard: Option<Share>,
    /// Solve nothing; write the table and the page from the cases that have ended
    #[arg(long, conflicts_with = "force")]
    pub(super) collect: bool,
}

impl Arguments {
    /// Those that each case's run takes over.
    pub(super) fn passed_on(&self) -> Vec<String> {
        let keep = self.keep.to_possible_value().expect("every choice has a name");
        let always =
            [format!("--keep={}", keep.get_name()), format!("--checkpoint-every={}", self.options.checkpoint_every)];
        always.into_iter().chain(self.options.force.then(|| "--force".to_owned())).collect()
    }
}
