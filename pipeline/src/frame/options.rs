//! The options that commands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

/// A problem and the directory of its results.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct Case {
    /// The problem file
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) problem: PathBuf,
    /// The directory of the results; by default out/NAME for NAME.toml
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(crate) out: Option<PathBuf>,
    /// Override a key of the problem file, as in define.k=2 or domain.holes.0.disc.radius=0.3; may be repeated
    #[arg(long, value_name = "KEY=TOML_VALUE")]
    pub(crate) set: Vec<String>,
}

impl Case {
    pub(crate) fn out(&self) -> PathBuf {
        // A stem such as `..` would lead elsewhere.
        let name = self.problem.file_stem().and_then(|stem| Path::new(stem).file_name()).or(self.problem.file_name());
        self.out.clone().unwrap_or_else(|| Path::new("out").join(name.unwrap_or_default()))
    }
}

/// What every command that computes accepts.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct Options {
    #[command(flatten)]
    pub(crate) case: Case,
    /// Threads for each rank; by default the ranks on a machine share its cores
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// Compute again even if the output is current
    #[arg(long)]
    pub(crate) force: bool,
    /// Print only warnings and errors
    #[arg(long)]
    pub(crate) quiet: bool,
    /// Seconds between the checkpoints of assemblers, ras-gmres-solve and time-stepper
    #[arg(long, value_name = "SECONDS", default_value_t = 15.0, value_parser = seconds)]
    pub(crate) checkpoint_every: f64,
}

impl Options {
    /// For commands that only look at a directory.
    pub(crate) fn inspecting(case: Case) -> Self {
        Self { case, threads: None, force: false, quiet: true, checkpoint_every: f64::INFINITY }
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 0.0).ok_or("expected a number of seconds, 0 or more")
}
