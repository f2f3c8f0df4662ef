//! The subcommands of `roundel`.

#[cfg(test)]
mod reference;
mod run;
mod status;
mod submit;

use std::process::ExitCode;

use clap::Parser;

/// Solve two-dimensional elliptic boundary value problems
#[derive(Parser)]
#[command(name = "roundel", version)]
pub(crate) enum Roundel {
    /// Solve a problem: run every stage that is not current, for as many passes as it takes
    Run(run::Arguments),
    /// Show each stage as current, stale, partial, damaged or missing, and why
    Status(status::Arguments),
    /// Send the stages that are not current to Slurm, as dependent jobs
    Submit(submit::Arguments),
}

/// Runs `roundel` as the command line says.
pub fn main() -> ExitCode {
    match Roundel::parse() {
        Roundel::Run(arguments) => run::run(arguments),
        Roundel::Status(arguments) => status::run(arguments),
        Roundel::Submit(arguments) => crate::frame::exit(submit::run(arguments)),
    }
}
