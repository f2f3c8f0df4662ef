//! `roundel sweep --submit`: the missing cases as a job array, and after it a job that collects them.

use super::arguments::Arguments;
use crate::commands::slurm::{After, Queue, Resources, SWEEP, Scripts, quote, ranges};
use crate::frame::{self, Result};

/// `due` has the numbers of the missing cases, out of `count`.
pub(super) fn submit(arguments: &Arguments, count: usize, due: &[usize]) -> Result<()> {
    let request = Resources::load(arguments.resources.as_deref())?.of_sweep();
    let scripts = Scripts::new(&arguments.options.case)?;
    let shards = request.shards.min(count as u64);
    let mut tasks = Vec::from_iter(due.iter().map(|&number| number as u64 % shards));
    tasks.sort_unstable();
    tasks.dedup();

    let keys = String::from_iter(arguments.vary.iter().map(|key| format!(" {}", quote(&format!("--vary={key}")))));
    let sweep = format!("exec {} sweep {}{keys}", scripts.executable("roundel"), scripts.case);
    let share = format!("--shard \"$SLURM_ARRAY_TASK_ID/{shards}\" --jobs 1 --threads {}", request.threads);
    let solve = format!("{sweep} {} {share}", arguments.passed_on().join(" "));
    let jobs = [
        (SWEEP, scripts.script(SWEEP, &request, Some(ranges(&tasks)), &solve)),
        ("sweep-table", scripts.script("sweep-table", &request, None, &format!("{sweep} --collect"))),
    ];
    if arguments.dry_run {
        let [(first, solve), (second, collect)] = &jobs;
        return frame::deliver_text(&format!("#### {first}\n{solve}\n#### {second}, after {first}\n{collect}"));
    }
    let mut queue = Queue::open(scripts.out())?;
    queue.add(jobs[0].0, &jobs[0].1, After::Success(&[]))?;
    queue.add(jobs[1].0, &jobs[1].1, After::End(0))?;
    queue.close();
    Ok(())
}
