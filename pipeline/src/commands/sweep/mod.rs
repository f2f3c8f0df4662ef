//! `roundel sweep`: one problem for every combination of some values.
//!
//! Each case is a `roundel run` in a process and a directory of its own. So a crash ends only that case, and its
//! fingerprints tell a later sweep whether it is still current.

mod arguments;
mod array;
mod cases;
mod schedule;
mod sheet;
mod table;

use std::collections::BTreeSet;

use rayon::prelude::*;
use roundel_artifact::write_atomically;

pub(super) use self::arguments::Arguments;
use self::cases::{Cases, Finding, Standing};
use crate::frame::{self, Console, Failure, Result, Share, Voice, counted};

pub(super) fn run(arguments: Arguments) -> Result<()> {
    if frame::launcher_rank().is_some_and(|rank| rank > 0) {
        return Ok(());
    }
    frame::heed_signals();
    let console = Console::new(if arguments.options.quiet { Voice::Quiet } else { Voice::Results });
    console.begin_with("sweep".to_owned());
    let cases = Cases::new(&arguments.options.case, &arguments.vary)?;
    let Share { index, count } = arguments.shard.unwrap_or(Share::WHOLE);
    let numbers = Vec::from_iter((index as usize..cases.count()).step_by(count as usize));
    let mut findings: Vec<Finding> = numbers.par_iter().map(|&number| cases.inspect(number)).collect();
    if arguments.shard.is_none() {
        refuse_if_none_is_valid(&findings)?;
    }

    let is_due = |finding: &&mut Finding| match finding.standing {
        Standing::Refused(_) => false,
        Standing::Reported(_) => arguments.options.force,
        Standing::Failed(_) => !arguments.collect,
    };
    let mut due = Vec::from_iter(findings.iter_mut().filter(is_due));
    if arguments.submit && !due.is_empty() {
        let numbers = Vec::from_iter(due.iter().map(|finding| finding.number));
        warnings(&findings).iter().for_each(|warning| console.warn(warning));
        drop(console);
        return array::submit(&arguments, cases.count(), &numbers);
    } else if arguments.dry_run {
        console.print("# Every case is current: nothing to submit.");
        return Ok(());
    }
    schedule::solve(&arguments, &cases, &mut due, &console);
    let solved = due.len();

    let mut failures = findings.iter().filter_map(|finding| Some((finding.number, finding.standing.failure()?)));
    if arguments.shard.is_none() {
        publish(&cases, &findings, solved, &console)?;
    }
    failures.next().map_or(Ok(()), |(number, cause)| {
        let (failed, all) = (failures.count() + 1, counted([(findings.len(), "case")]));
        Err(Failure::not_converged(format!("{failed} of {all} failed. The first has {}: {cause}", cases.title(number))))
    })
}

/// Such a sweep has a slip in the file or in a key, and must not replace an earlier table.
fn refuse_if_none_is_valid(findings: &[Finding]) -> Result<()> {
    match &findings[0].standing {
        Standing::Refused(cause) if findings.iter().all(|own| matches!(own.standing, Standing::Refused(_))) => {
            Err(Failure::input(cause))
        }
        _ => Ok(()),
    }
}

/// Those of all cases. One that comes up again, even with other figures, is given once.
fn warnings(findings: &[Finding]) -> Vec<String> {
    let mut seen = BTreeSet::new();
    findings.iter().flat_map(Finding::warnings).filter(|text| seen.insert(roundel_results::wording(text))).collect()
}

/// Writes the table and the page, and says what they hold.
fn publish(cases: &Cases, findings: &[Finding], solved: usize, console: &Console) -> Result<()> {
    let sweep = table::gather(cases, findings, warnings(findings));
    let [csv, page] = ["sweep.csv", "sweep.html"].map(|name| cases.out().join(name));
    write_atomically(&csv, &sheet::csv(&sweep, cases).map_err(Failure::other)?)?;
    write_atomically(&page, sweep.page().as_bytes())?;
    sweep.warnings.iter().for_each(|warning| console.warn(warning));
    let all = counted([(findings.len(), "case")]);
    let (listing, csv, page) = (sheet::listing(&sweep), csv.display(), page.display());
    console.print(&format!("{listing}\n{all}, {solved} run now\ntable  {csv}\npage   {page}"));
    Ok(())
}
