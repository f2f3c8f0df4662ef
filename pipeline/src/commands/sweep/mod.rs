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

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;
use roundel_artifact::write_atomically;

pub(super) use self::arguments::Arguments;
use self::cases::{Cases, Finding, Standing};
use crate::frame::{self, Console, Failure, Keep, Launch, Result, SWEEP_FILES, Share, Voice, counted};

pub(super) fn run(arguments: Arguments) -> Result<()> {
    if Launch::find().is_some_and(|launch| launch.connects && launch.rank > 0) {
        return Ok(());
    }
    frame::heed_signals();
    let console = Console::new(if arguments.options.quiet { Voice::Quiet } else { Voice::Results });
    console.begin_with("sweep".to_owned());
    let cases = Cases::new(&arguments.options.case, &arguments.vary)?;
    cases.refuse_if_none_is_valid()?;
    let Share { index, count } = arguments.shard.unwrap_or(Share::WHOLE);
    let numbers = Vec::from_iter((index as usize..cases.count()).step_by(count as usize));
    let inspect = || numbers.par_iter().map(|&number| cases.inspect(number)).collect::<Vec<Finding>>();
    let _lock = (!arguments.submit && !arguments.collect).then(|| cases.lock(arguments.shard.is_some(), &console));
    let mut findings = inspect();
    for name in SWEEP_FILES {
        let files = findings.iter().flat_map(|finding| &finding.problem).flat_map(|problem| &problem.files);
        frame::spare_inputs(&cases.out().join(name), files.chain([&cases.base.problem]).map(|path| path.as_path()))?;
    }

    let is_due = |finding: &&Finding| match finding.standing {
        _ if arguments.collect => false,
        Standing::Refused(_) => false,
        Standing::Reported { keep, .. } => {
            arguments.options.force || (keep, arguments.keep) == (Keep::Results, Keep::All)
        }
        Standing::Failed(_) => true,
    };
    let due = Vec::from_iter(findings.iter().filter(is_due).map(|finding| finding.number));
    if arguments.submit && !due.is_empty() {
        warnings(&cases, &findings).iter().for_each(|warning| console.warn(warning));
        drop(console);
        return array::submit(&arguments, cases.count(), &due);
    } else if arguments.dry_run {
        console.print("# Every case is current: nothing to submit.");
        return Ok(());
    } else if !due.is_empty() {
        schedule::solve(&arguments, &cases, &due, &console);
        // Of all cases, since the file may have changed meanwhile.
        findings = inspect();
    }

    let mut failures = findings.iter().filter_map(|finding| Some((finding.number, finding.standing.failure()?)));
    if arguments.shard.is_none() {
        publish(&cases, &findings, due.len(), &console)?;
    }
    failures.next().map_or(Ok(()), |(number, cause)| {
        let (failed, all) = (failures.count() + 1, counted([(findings.len(), "case")]));
        Err(Failure::not_converged(format!("{failed} of {all} failed. The first has {}: {cause}", cases.title(number))))
    })
}

/// Those of all cases, of which one that comes up again with other figures is given once; and the sweep's own.
fn warnings(cases: &Cases, findings: &[Finding]) -> Vec<String> {
    let (mut seen, mut firsts) = (BTreeSet::new(), HashMap::new());
    let mut all = Vec::from_iter(findings.iter().flat_map(Finding::warnings));
    all.retain(|text| seen.insert(roundel_results::wording(text)));
    let twins =
        findings.iter().find_map(|own| Some([firsts.insert(own.problem.as_ref()?.meaning, own.number)?, own.number]));
    all.extend(twins.map(|numbers| numbers.map(|number| cases.title(number))).map(|[first, second]| {
        format!("two cases are the same problem, so a value has no effect: {first}; and {second}")
    }));
    all
}

/// Writes the table and the page, and says what they hold.
fn publish(cases: &Cases, findings: &[Finding], solved: usize, console: &Console) -> Result<()> {
    let mut sweep = table::gather(cases, findings, warnings(cases, findings));
    if sweep.results.is_empty() && sweep.trials.iter().any(|trial| trial.failure.is_none()) {
        sweep.warnings.push("the problem has no result to compare. Add `probes` or `integrals` to [report]".to_owned());
    }
    let [csv, page] = SWEEP_FILES.map(|name| cases.out().join(name));
    write_atomically(&csv, &sheet::csv(&sweep, cases).map_err(Failure::other)?)?;
    write_atomically(&page, sweep.page().as_bytes())?;
    sweep.warnings.iter().for_each(|warning| console.warn(warning));
    let all = counted([(findings.len(), "case")]);
    let (listing, csv, page) = (sheet::listing(&sweep), csv.display(), page.display());
    console.print(&format!("{listing}\n{all}, {solved} run now\ntable  {csv}\npage   {page}"));
    Ok(())
}
