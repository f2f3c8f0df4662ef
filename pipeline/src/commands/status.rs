//! `roundel status`: what is done, what is left, and why.

use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use roundel_artifact::ArtifactError;

use crate::Stage;
use crate::frame::{self, Case, Depth, Run, State};

const ANOTHER_PASS: &str = "another-pass";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    case: Case,
    /// For scripts: print nothing, and exit 0 if the stage named is current, or with `another-pass` if one is due
    #[arg(long, value_name = "CONDITION", value_parser = conditions(), hide_possible_values = true)]
    test: Option<String>,
}

fn conditions() -> PossibleValuesParser {
    PossibleValuesParser::new(Stage::ALL.iter().map(|stage| stage.name()).chain([ANOTHER_PASS]))
}

pub(super) fn run(arguments: Arguments) -> ExitCode {
    let run = match Run::inspect(&arguments.case) {
        Ok(run) => run,
        Err(failure) => return frame::exit(Err(failure)),
    };
    let holds = match arguments.test.as_deref().map(Stage::named) {
        Some(Some(stage)) => matches!(run.state(stage, Depth::Contents), State::Current(_) | State::Idle),
        Some(None) => run.wants_another_pass(),
        None => {
            run.show_warnings();
            show(&run);
            true
        }
    };
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn show(run: &Run) {
    if run.pass() > 0 {
        frame::print(&format!("pass {}", run.pass()));
    }
    for &stage in Stage::ALL.iter().filter(|stage| stage.concerns(&run.problem)) {
        let (word, detail) = match run.state(stage, Depth::Contents) {
            State::Current(record) => match record.shortfall {
                Some(reason) => {
                    ("current", format!("but not converged: {}", reason.lines().next().unwrap_or_default()))
                }
                None => ("current", format!("{:.2} s", record.seconds)),
            },
            State::Idle if stage.takes_part(&run.problem) => ("current", "its output was not kept".to_owned()),
            State::Idle => ("current", stage.idleness(&run.problem)),
            State::Missing => ("missing", String::new()),
            State::Partial(detail) => ("partial", detail),
            State::Stale(changes) => ("stale", changes),
            State::Damaged(error @ ArtifactError::Newer { .. }) => ("newer", error.to_string()),
            State::Damaged(error) => ("damaged", error.to_string()),
        };
        frame::print(&format!("{stage:<16} {word:<8} {detail}"));
    }
    if let Some((pass, error)) = run.damaged_pass() {
        frame::print(&format!("pass {pass} must be done again, since {error}"));
    } else if run.wants_another_pass() {
        frame::print("another pass is due: run the stages again from cover-gen, or use `roundel run`");
    }
}
