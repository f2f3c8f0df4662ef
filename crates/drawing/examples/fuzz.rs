//! Reads damaged drawings, and lists the seeds of those that panic or are slow: `fuzz FIRST_SEED COUNT`.
//! `fuzz SEED` writes that seed's files into the current folder.

#[path = "../tests/damage.rs"]
mod damage;
#[path = "../tests/files.rs"]
mod files;

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// A damaged count can ask for an array of 30,000 holes, which rightly takes a minute.
const SLOW: Duration = Duration::from_secs(180);

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = std::env::args().skip(1).map(|word| word.parse()).collect();
    let seeds = match numbers.as_deref() {
        Ok(&[first, count]) => first..first + count,
        Ok(&[seed]) => {
            println!("{}", files::save(&damage::damaged(seed), Path::new(".")).display());
            return ExitCode::SUCCESS;
        }
        _ => {
            eprintln!("usage: fuzz FIRST_SEED COUNT, or fuzz SEED");
            return ExitCode::from(2);
        }
    };
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let (mut shapes, mut faults) = (0, 0);
    for seed in seeds.clone() {
        let start = Instant::now();
        match std::panic::catch_unwind(|| damage::gives_a_shape(seed, folder.path())) {
            Ok(gives_one) if start.elapsed() < SLOW => shapes += usize::from(gives_one),
            _ => {
                println!("seed {seed} failed after {:.1?}", start.elapsed());
                faults += 1;
            }
        }
    }
    println!("{} drawings, {shapes} shapes, {faults} faults", seeds.count());
    ExitCode::from(u8::from(faults > 0))
}
