//! Running cases side by side, as far as the cores and the memory go.

use std::num::NonZero;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Output, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{io, thread};

use super::arguments::Arguments;
use super::cases::{Cases, note_failure};
use crate::frame::{Case, Console, Launch, allowed_cores};

/// Runs the cases of these numbers.
pub(super) fn solve(arguments: &Arguments, cases: &Cases, due: &[usize], console: &Console) {
    let cores = allowed_cores();
    let (asked, options) = (arguments.options.threads.map(usize::from), &arguments.passed_on());
    let (sender, ended) = mpsc::channel();
    let (mut started, mut done) = (0, 0);
    thread::scope(|scope| {
        while done < due.len() {
            let width =
                arguments.jobs.map_or_else(|| fitting().clamp(1, (cores / asked.unwrap_or(1)).max(1)), NonZero::get);
            let threads = asked.unwrap_or((cores / width.min(due.len() - done)).clamp(1, 1024));
            while started < due.len() && started - done < width {
                let (case, sender) = (cases.case(due[started]), sender.clone());
                scope.spawn(move || {
                    attempt(&case, threads, options);
                    sender.send(())
                });
                started += 1;
            }
            console.show(Some([done, due.len()]), format!("{done} of {} cases", due.len()));
            done += usize::from(ended.recv_timeout(Duration::from_secs(1)).is_ok());
        }
    });
}

/// How many cases like the largest so far fit in half of the memory. Until one has ended, that is not known.
fn fitting() -> usize {
    // SAFETY: all zeros are a valid `rusage`, which `getrusage` fills.
    let kilobytes = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage.ru_maxrss as u64
    };
    roundel_input::machine::spare_memory().and_then(|spare| spare.checked_div(2 * 1024 * kilobytes)).unwrap_or(0)
        as usize
}

fn attempt(case: &Case, threads: usize, options: &[String]) {
    note_failure(case, None);
    match run(case, threads, options) {
        Ok(output) if output.status.success() => {}
        Ok(output) => note_failure(case, Some(&cause(&output))),
        Err(cause) => note_failure(case, Some(&format!("cannot start roundel run: {cause}"))),
    }
}

fn run(case: &Case, threads: usize, options: &[String]) -> io::Result<Output> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["run", "--quiet", "--threads", &threads.to_string()]).args(options);
    command.args(case.set.iter().map(|setting| format!("--set={setting}")));
    command.arg("--out").arg(std::path::absolute(case.out())?).arg("--").arg(&case.problem).stdin(Stdio::null());
    Launch::leave_out(&mut command);
    // SAFETY: `prctl` is a plain system call. With it a case does not outlive the sweep.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM);
            Ok(())
        })
    };
    command.output()
}

fn cause(Output { status, stderr, .. }: &Output) -> String {
    let said = format!("\n{}", String::from_utf8_lossy(stderr));
    match (status.signal(), said.split_once("\nerror: ")) {
        (Some(libc::SIGKILL), _) => {
            "it was killed, perhaps for want of memory. Run the sweep again with --jobs 1".to_owned()
        }
        (None, Some((_, message))) => message.trim_end().to_owned(),
        _ => format!("it ended with {status}{}", said.trim_end()),
    }
}
