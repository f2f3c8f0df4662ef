//! Times and modes, kept in memory.

use std::sync::{Arc, Mutex};

use roundel_field::Field;
use roundel_problem::{ModeRequest, Problem, Timeline};
use roundel_skeleton::Alone;

use crate::fault::Fault;
use crate::progress::{Progress, Watcher};
use crate::steps::{Course, Effort, Ending, Journal, Mode, evolve, modes};

/// What tells the fields of a series apart. There is at least one.
pub enum Labels {
    /// Their times, and how the run ended.
    Times(Vec<f64>, Ending),
    /// The real part, the imaginary part and the error of each eigenvalue.
    Modes(Vec<[f64; 3]>),
}

impl Labels {
    /// The number of fields.
    pub fn count(&self) -> usize {
        match self {
            Self::Times(times, _) => times.len(),
            Self::Modes(values) => values.len(),
        }
    }

    /// The number of the field that stands for all: the last time, or the first mode.
    pub fn headline(&self) -> usize {
        if let Self::Times(times, _) = self { times.len() - 1 } else { 0 }
    }
}

/// A field for each reported time, or for each mode.
pub struct Series {
    /// The fields.
    pub fields: Vec<Arc<Field>>,
    /// What they are.
    pub labels: Labels,
    /// The work that they took.
    pub effort: Effort,
    /// Why they miss what was asked for, if they do.
    pub shortfall: Option<String>,
}

impl Series {
    /// The headline field takes the passes of the whole series as its history.
    fn completed(mut self) -> Result<Self, Fault> {
        if self.fields.is_empty() {
            return Err(Fault::Iterate(self.shortfall.expect("what meets the tolerance has a result")));
        }
        Arc::make_mut(&mut self.fields[self.labels.headline()]).history.clone_from(&self.effort.passes);
        Ok(self)
    }
}

struct Album<'a> {
    end: f64,
    kept: Vec<Arc<Field>>,
    progress: &'a Mutex<Progress>,
}

impl Journal for Album<'_> {
    type Error = Fault;

    fn keep(&mut self, [_, number]: [usize; 2], field: Field) -> Result<(), Fault> {
        self.kept.truncate(number);
        self.kept.push(Arc::new(field));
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

pub(crate) fn in_time(problem: &Problem, timeline: &Timeline, watcher: Watcher) -> Result<Series, Fault> {
    let progress = &Mutex::new(Progress { pass: 0, done: 0.0, error: None });
    let mut album = Album { end: timeline.end(), kept: Vec::new(), progress };
    let go_on = || tell(watcher, *progress.lock().expect("one thread uses it"));
    let ending = evolve(problem, timeline, (&Alone, &go_on), None, &mut album)?;
    album.kept.truncate(ending.count);
    let times = album.kept.iter().filter_map(|field| field.constants.last().copied()).collect();
    let (effort, shortfall) = (ending.effort.clone(), ending.shortfall.clone());
    Series { fields: album.kept, labels: Labels::Times(times, ending), effort, shortfall }.completed()
}

pub(crate) fn of_modes(problem: &Problem, request: &ModeRequest, watcher: Watcher) -> Result<Series, Fault> {
    // How many solves a search will take is not known.
    let share = |effort: &Effort| effort.solves as f64 / (effort.solves + 50 + 6 * request.count) as f64;
    let go_on =
        |effort: &Effort| tell(watcher, Progress { pass: effort.passes.len(), done: share(effort), error: None });
    let spectrum = modes(problem, request, &Alone, &go_on)?;
    let parts = |Mode { value: [real, imaginary], error, field }| (field, [real, imaginary, error]);
    let (fields, values) = spectrum.modes.into_iter().map(parts).unzip();
    Series { fields, labels: Labels::Modes(values), effort: spectrum.effort, shortfall: spectrum.shortfall }.completed()
}
