//! `roundel run`: all stages in this process, or in one MPI job.

use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use crate::frame::{self, Failure, Keep, Launch, Options, Voice};
use crate::stages;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    options: Options,
    /// MPI ranks, started with mpirun
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    ranks: u32,
    /// What to leave in the directory
    #[arg(long, value_name = "WHAT", default_value = "all")]
    keep: Keep,
    /// Also print a line for each stage, or on a terminal for each pass
    #[arg(long, short, conflicts_with = "quiet")]
    verbose: bool,
}

/// Settings of Open MPI 4 and 5, used where the user has none. Unlike flags, other launchers ignore them.
/// The Makefile has the same.
const LAUNCHER_DEFAULTS: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    // A rank that is bound to one core starves its threads.
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("PRTE_MCA_hwloc_default_binding_policy", "none"),
    // Otherwise a page about the exit status buries our message.
    ("OMPI_MCA_orte_execute_quiet", "1"),
];

pub(super) fn run(arguments: Arguments) -> ExitCode {
    if arguments.ranks == 1 || Launch::find().is_some() {
        let voice = if arguments.verbose { Voice::Passes } else { Voice::Results };
        return stages::run_all(arguments.options, arguments.keep, voice);
    }
    frame::exit(Err(launch(arguments.ranks)))
}

/// Replaces this process by `mpirun` with the same command, so that signals and the exit status pass straight through.
fn launch(ranks: u32) -> Failure {
    if !cfg!(feature = "mpi") {
        return Failure::input("this Roundel was built without MPI: leave out --ranks, or build with default features");
    }
    let mut mpirun = Command::new("mpirun");
    Launch::withhold_from(&mut mpirun);
    mpirun.envs(LAUNCHER_DEFAULTS.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
    let cause = match std::env::current_exe() {
        Ok(roundel) => mpirun.args(["-n", &ranks.to_string()]).arg(roundel).args(std::env::args_os().skip(1)).exec(),
        Err(cause) => cause,
    };
    Failure::other(format!(
        "cannot start mpirun ({cause}): put that of your MPI library on the PATH, or leave out --ranks"
    ))
}
