//! The random sweep: is the error estimate honest, and is it tight?
//!
//! `sweep FIRST COUNT` solves the problems of so many seeds and prints a Markdown table. It fails if a bound is missed.
//! `sweep SEED` prints one problem file.

mod judge;
mod problems;
mod summary;

use std::collections::BTreeMap;
use std::process::ExitCode;

use judge::{Outcome, judge};
use summary::Summary;

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = std::env::args().skip(1).map(|argument| argument.parse()).collect();
    let seeds = match numbers.as_deref() {
        Ok(&[first, count]) => first..first + count,
        Ok(&[seed]) => {
            println!("{}", problems::trial(seed).text);
            return ExitCode::SUCCESS;
        }
        _ => {
            eprintln!("usage: sweep FIRST COUNT, or sweep SEED");
            return ExitCode::FAILURE;
        }
    };
    let outcomes: Vec<Outcome> = seeds.map(judge).collect();
    let mut families: BTreeMap<&str, Vec<&Outcome>> = BTreeMap::new();
    outcomes.iter().for_each(|outcome| families.entry(outcome.trial.family).or_default().push(outcome));
    println!("| Family | {} |\n|{}", Summary::HEADER, " --- |".repeat(2 + Summary::HEADER.matches('|').count()));
    let resonant = Vec::from_iter(outcomes.iter().filter(|outcome| outcome.trial.near_resonance));
    for (family, outcomes) in families.into_iter().chain([("near a resonance", resonant)]) {
        println!("| {family} | {} |", Summary::of(&outcomes));
    }
    let all = Summary::of(&Vec::from_iter(&outcomes));
    println!("| all | {all} |\n\n{}", outcomes.iter().filter_map(Outcome::complaint).collect::<String>());
    if all.passes() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
