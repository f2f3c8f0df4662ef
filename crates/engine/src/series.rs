//! Times and modes, kept in memory.

use std::sync::{Arc, Mutex};

use roundel_field::Field;
use roundel_problem::{ModeRequest, Problem, Timeline};
use roundel_skeleton::Alone;

use crate::fault::Fault;
use crate::progress::{Progress, Watcher};
use crate::steps::{Course, Effort, Journal, Mode, evolve, modes};
use crate::{Error, Estimated, Solution};

struct Album<'a> {
    problem: &'a Problem,
    end: f64,
    kept: Vec<Solution>,
    progress: &'a Mutex<Progress>,
}

impl Journal for Album<'_> {
    type Error = Fault;

    fn keep(&mut self, [_, number]: [usize; 2], field: Field) -> Result<(), Fault> {
        self.kept.truncate(number);
        self.kept.push(Solution::new(self.problem, Arc::new(field)));
        Ok(())
    }

    fn reached(&mut self, course: &Course) -> Result<(), Fault> {
        let progress = Progress { pass: course.pass(), done: (course.reached / self.end).min(1.0), error: None };
        *self.progress.lock().expect("one thread uses it") = progress;
        Ok(())
    }
}

fn tell(watcher: Watcher, progress: Progress) -> Result<(), Fault> {
    if watcher(progress) { Ok(()) } else { Err(Fault::Stopped) }
}

pub(crate) fn in_time(problem: &Problem, timeline: &Timeline, watcher: Watcher) -> Result<Solution, Error> {
    let progress = &Mutex::new(Progress { pass: 0, done: 0.0, error: None });
    let mut album = Album { problem, end: timeline.end(), kept: Vec::new(), progress };
    let go_on = || tell(watcher, *progress.lock().expect("one thread uses it"));
    let ending = evolve(problem, timeline, (&Alone, &go_on), None, &mut album)?;
    album.kept.truncate(ending.count);
    let stopped_at = ending.stopped_at.map(|[value, error]| Estimated { value, error });
    let last = album.kept.last().cloned().map(|last| Solution { stopped_at, series: album.kept.into(), ..last });
    Error::unless_met(ending.shortfall, last)
}

pub(crate) fn of_modes(problem: &Problem, request: &ModeRequest, watcher: Watcher) -> Result<Solution, Error> {
    // How many solves a search will take is not known.
    let share = |effort: &Effort| effort.solves as f64 / (effort.solves + 50 + 6 * request.count) as f64;
    let go_on =
        |effort: &Effort| tell(watcher, Progress { pass: effort.passes.len(), done: share(effort), error: None });
    let spectrum = modes(problem, request, &Alone, &go_on)?;
    let solution = |Mode { value, error, field }| Solution {
        eigenvalue: Some(Estimated { value, error }),
        ..Solution::new(problem, field)
    };
    let series: Arc<[Solution]> = spectrum.modes.into_iter().map(solution).collect();
    Error::unless_met(spectrum.shortfall, series.first().cloned().map(|first| Solution { series, ..first }))
}
