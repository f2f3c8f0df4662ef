//! The subcommands of `roundel`.

mod run;

use std::process::ExitCode;

use clap::Parser;

/// Solve two-dimensional elliptic boundary value problems
#[derive(Parser)]
#[command(name = "roundel", version)]
pub(crate) enum Roundel {
    /// Solve a problem: run every stage that is not current, for as many passes as it takes
    Run(run::Arguments),
}

/// Runs `roundel` as the command line says.
pub fn main() -> ExitCode {
    match Roundel::parse() {
        Roundel::Run(arguments) => run::run(arguments),
    }
}
