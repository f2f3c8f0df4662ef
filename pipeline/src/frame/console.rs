//! Progress: a live line on a terminal, plain lines in a log. All of it goes to standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::Stage;

/// How long a run may be silent in a log.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// The stages whose summaries make up a pass's line on a terminal.
const HEADLINE: [Stage; 4] = [Stage::CoverGen, Stage::KnotPlacer, Stage::RasGmresSolve, Stage::FieldEval];

/// Writes a line to standard output. A reader that has gone away is no fault.
pub(crate) fn print(text: &str) {
    let _ = writeln!(io::stdout(), "{}", text.trim_end());
}

/// As in "1 time, 20 steps".
pub(crate) fn counted<const N: usize>(counts: [(usize, &str); N]) -> String {
    counts.map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" })).join(", ")
}

/// How much is said besides warnings and errors.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Voice {
    Quiet,
    /// Progress, notices and the results.
    Results,
    /// Also a line for each pass on a terminal, and for each stage in a log.
    Passes,
    /// Also a line for each stage.
    Stages,
}

pub(crate) struct Console {
    voice: Voice,
    /// The live line, on a terminal.
    bar: Option<ProgressBar>,
    /// Whether a terminal gets a line for each pass rather than for each stage.
    by_pass: bool,
    /// What precedes the pass's number: nothing, or "pilot ".
    role: &'static str,
    state: Mutex<State>,
}

struct State {
    label: String,
    last_line: Instant,
    summaries: Vec<String>,
    pass_seconds: Option<f64>,
}

impl Console {
    pub(crate) fn new(voice: Voice) -> Self {
        let terminal = io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|name| name != "dumb");
        let bar = (terminal && voice > Voice::Quiet).then(ProgressBar::new_spinner);
        bar.iter().for_each(|bar| bar.enable_steady_tick(Duration::from_millis(120)));
        Self::with(voice, bar, "")
    }

    /// The console of the pilot run, which borrows the live line.
    pub(super) fn for_pilot(&self) -> Self {
        Self::with(if self.voice == Voice::Stages { Voice::Passes } else { self.voice }, self.bar.clone(), "pilot ")
    }

    fn with(voice: Voice, bar: Option<ProgressBar>, role: &'static str) -> Self {
        let state = State { label: String::new(), last_line: Instant::now(), summaries: vec![], pass_seconds: None };
        Self { voice, by_pass: voice == Voice::Passes && bar.is_some(), bar, role, state: Mutex::new(state) }
    }

    fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// Names the stage that the following calls are about.
    pub(super) fn begin(&self, stage: Stage, pass: usize) {
        self.begin_with(match pass {
            0 => format!("{}{stage}", self.role),
            _ => format!("{}pass {pass}, {stage}", self.role),
        });
    }

    /// The same for other work.
    pub(crate) fn begin_with(&self, label: String) {
        let mut state = self.state();
        state.label = label;
        if self.voice >= Voice::Passes {
            // The stage before has just had its line.
            state.last_line = Instant::now();
        }
        drop(state);
        self.show(None, String::new());
    }

    /// Shows how far the stage is, as `[done, total]` if that is known.
    pub(crate) fn show(&self, count: Option<[usize; 2]>, text: String) {
        let mut state = self.state();
        if let Some(bar) = &self.bar {
            let template =
                if count.is_some() { "{prefix} {bar:30} {wide_msg}" } else { "{prefix} {spinner} {wide_msg}" };
            bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
            let [done, total] = count.unwrap_or_default();
            bar.update(|bar| {
                bar.set_len(total as u64);
                bar.set_pos(done as u64);
            });
            bar.set_prefix(state.label.clone());
            bar.set_message(text);
        } else if state.last_line.elapsed() >= LOG_INTERVAL {
            state.last_line = Instant::now();
            self.line(format!("{}: {text}", state.label).trim_end_matches([':', ' ']));
        }
    }

    /// Says that the stage had no work.
    pub(super) fn skipped(&self, why: &str) {
        if !self.by_pass {
            self.detail(&format!("{}: {why}", self.state().label));
        }
    }

    pub(super) fn finished(&self, stage: Stage, summary: &str, seconds: f64, stands_alone: bool) {
        let mut state = self.state();
        let takes_all_passes =
            matches!(stage, Stage::TimeStepper | Stage::ModeSolver) || stands_alone && stage == Stage::FieldEval;
        if !self.by_pass || takes_all_passes {
            let summary = if summary.is_empty() { format!("wrote {}", stage.output()) } else { summary.to_owned() };
            return self.detail(&format!("{}: {summary} ({seconds:.2} s)", state.label));
        }
        *state.pass_seconds.get_or_insert(0.0) += seconds;
        if HEADLINE.contains(&stage) && !summary.is_empty() {
            state.summaries.push(summary.to_owned());
        }
    }

    pub(super) fn end_pass(&self, pass: usize) {
        let mut state = self.state();
        let summaries = std::mem::take(&mut state.summaries).join(", ");
        match state.pass_seconds.take() {
            Some(seconds) => self.detail(&format!("{}pass {pass:<2} {seconds:6.2} s  {summaries}", self.role)),
            None if self.by_pass => self.detail(&format!("{}pass {pass} is current", self.role)),
            None => {}
        }
    }

    /// A line about a stage or a pass.
    pub(super) fn detail(&self, text: &str) {
        if self.voice >= Voice::Passes {
            self.alert(text);
        }
    }

    /// A notice, or a line of progress.
    pub(crate) fn line(&self, text: &str) {
        if self.voice > Voice::Quiet {
            self.alert(text);
        }
    }

    pub(crate) fn warn(&self, text: &str) {
        self.alert(&format!("warning: {text}"));
    }

    /// A line that `--quiet` does not suppress.
    fn alert(&self, text: &str) {
        let write = || drop(io::stderr().write_all(format!("{text}\n").as_bytes()));
        self.bar.as_ref().map_or_else(write, |bar| bar.suspend(write));
    }

    /// Results, for standard output. They end the live line.
    pub(crate) fn print(&self, text: &str) {
        if self.voice > Voice::Quiet {
            self.bar.iter().for_each(ProgressBar::finish_and_clear);
            print(text);
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if let (Some(bar), "") = (&self.bar, self.role) {
            bar.finish_and_clear();
        }
    }
}
