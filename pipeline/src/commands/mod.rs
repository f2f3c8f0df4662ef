//! The subcommands of `roundel`.

mod check;
mod completions;
mod new;
#[cfg(test)]
mod reference;
mod run;
mod slurm;
mod starter;
mod status;
mod submit;
mod sweep;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::frame::exit;

/// Solve two-dimensional elliptic boundary value problems
#[derive(Parser)]
#[command(name = "roundel", version)]
pub(crate) enum Roundel {
    /// Write a commented problem file to start from
    New(new::Arguments),
    /// Validate a problem file and draw its domain, without solving
    Check(check::Arguments),
    /// Solve a problem: run every stage that is not current, for as many passes as it takes
    Run(run::Arguments),
    /// Solve a problem for every combination of some values, and write sweep.csv and sweep.html
    Sweep(sweep::Arguments),
    /// Show each stage as current, stale, partial, damaged or missing, and why
    Status(status::Arguments),
    /// Send the stages that are not current to Slurm, as dependent jobs
    Submit(submit::Arguments),
    /// Print a completion script for a shell
    Completions(completions::Arguments),
}

/// Runs `roundel` as the command line says.
pub fn main() -> ExitCode {
    match Roundel::parse() {
        Roundel::New(arguments) => exit(new::run(arguments)),
        Roundel::Check(arguments) => exit(check::run(arguments)),
        Roundel::Completions(arguments) => exit(completions::run(arguments, Roundel::command())),
        Roundel::Run(arguments) => run::run(arguments),
        Roundel::Sweep(arguments) => exit(sweep::run(arguments)),
        Roundel::Status(arguments) => status::run(arguments),
        Roundel::Submit(arguments) => exit(submit::run(arguments)),
    }
}
