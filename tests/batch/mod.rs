//! Batch workflows: stages by hand, shards, ranks, kills, damage and Slurm, all with real processes.

mod cluster;
mod damage;
mod interruption;
#[cfg(feature = "mpi")]
mod launchers;
#[cfg(feature = "mpi")]
mod parts;
mod passes;
mod results;
mod series;
mod shards;
mod slurm;
mod staleness;
mod writing;

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, Instant};

use roundel::Stage;

use crate::support::{Case, distance};

/// One pass on a fixed lattice, with floating and perimeter circles.
const LINEAR: &str = r#"
equation = "lap(u) + (1 + x/4)*u_x + exp(x*y) = 0"
domain.rectangle = [-1, -1, 1, 1]
boundary.default = "u = sin(x + 2*y)"
cover.circles = [6, 6]
knots.per_circle = 16
report.page = false
"#;

/// Several passes, each a step of Newton's method.
const NONLINEAR: &str = r#"
equation = "lap(u) + exp(u) = 0"
domain.disc = { center = [0, 0], radius = 1 }
boundary.default = "u = 0"
tolerance = 1e-5
report = { page = false, probes = [[0, 0]] }
"#;

/// Several passes of refinement.
const ADAPTIVE: &str = r#"
equation = "lap(u) = lap(w)"
define.w = "atan(12*(x + y/2 - 0.6))"
domain.disc = { center = [0, 0], radius = 1 }
boundary.default = "u = w"
tolerance = 1e-6
report.page = false
"#;

fn monte_carlo(paths: u64) -> Case {
    Case::new(&format!("{LINEAR}perimeter = {{ method = \"monte-carlo\", paths = {paths}, timestep = 1e-3 }}"))
}

/// Those that `roundel status` lists for a steady problem.
fn steady_stages() -> impl Iterator<Item = Stage> {
    Stage::ALL.iter().copied().filter(|stage| ![Stage::TimeStepper, Stage::ModeSolver].contains(stage))
}

/// Runs a range of stages by hand.
#[track_caller]
fn by_hand(case: &Case, stages: std::ops::RangeInclusive<Stage>, arguments: &[&str]) {
    for stage in Stage::ALL.iter().filter(|stage| stages.contains(stage)) {
        case.stage(stage.name(), arguments).succeeds();
    }
}

/// The solution of an undisturbed run in another directory.
fn undisturbed(case: &Case) -> Vec<f64> {
    let other = Case::from_file(&case.problem);
    other.run(&[]).succeeds();
    other.u()
}

/// Equal to the solver's tolerance, times the condition number of these small systems.
#[track_caller]
fn assert_same(a: &[f64], b: &[f64]) {
    assert!(distance(a, b) < 1e-9, "the solutions differ by {}", distance(a, b));
}

/// Tells whether a file has been rewritten.
type Stamps = BTreeMap<String, (u64, i64, i64)>;

/// The stamp of each file under the directory of results, hidden ones aside.
fn stamps(case: &Case) -> Stamps {
    fn walk(directory: &Path, prefix: &str, found: &mut Stamps) {
        for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
            let (name, file) = (entry.file_name().into_string().unwrap(), entry.metadata().unwrap());
            if file.is_dir() {
                walk(&entry.path(), &format!("{prefix}{name}/"), found);
            } else if !name.starts_with('.') {
                found.insert(format!("{prefix}{name}"), (file.ino(), file.mtime(), file.mtime_nsec()));
            }
        }
    }
    let mut found = Stamps::new();
    walk(&case.out, "", &mut found);
    found
}

/// The files that `action` writes.
fn rewritten<T>(case: &Case, action: impl FnOnce() -> T) -> Vec<String> {
    let before = stamps(case);
    action();
    stamps(case).into_iter().filter(|(name, stamp)| before.get(name) != Some(stamp)).map(|(name, _)| name).collect()
}

/// The files whose paths within the directory of results begin with `prefix`.
fn files(case: &Case, prefix: &str) -> Vec<String> {
    stamps(case).into_keys().filter(|name| name.starts_with(prefix)).collect()
}

/// An attribute, summed over those files.
fn total(case: &Case, prefix: &str, attribute: &str) -> f64 {
    files(case, prefix).iter().map(|file| case.attribute(file, attribute)).sum()
}

/// What `roundel status` says of a stage.
fn status(case: &Case, stage: &str, arguments: &[&str]) -> String {
    let listing = case.stage("roundel status", arguments).succeeds().stdout;
    let line = listing.lines().find_map(|line| line.strip_prefix(stage)).expect("every stage is listed");
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Polls until `condition` holds. The limit only keeps a broken test from hanging.
#[track_caller]
pub(crate) fn wait_until(what: &str, pause: Duration, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(400), "still waiting until {what}");
        std::thread::sleep(pause);
    }
}

/// Says that a test cannot run on this machine. In CI that is a failure.
fn skip(reason: &str) {
    assert!(std::env::var_os("CI").is_none(), "this test must run in CI, but {reason}");
    // Written directly, since the test harness hides what passing tests print.
    let line = format!("\nSKIPPED {}: {reason}\n", std::thread::current().name().unwrap_or_default());
    std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
}

/// `unshare`, with a user namespace if that is what makes us root.
fn unshare() -> Vec<&'static str> {
    // SAFETY: `geteuid` has no preconditions.
    if unsafe { libc::geteuid() } == 0 { vec!["unshare"] } else { vec!["unshare", "--map-root-user"] }
}
