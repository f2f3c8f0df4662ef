//! Finding whether a stage's output is current, and if not, why.

use roundel_artifact::{ArtifactError, Reader};
use roundel_engine::steps::Verdict;

use super::record::Record;
use super::shards::Shards;
use super::{Depth, Failure, Result, Run, Share, State, recipe, report_files, reuse};
use crate::Stage;

impl Run {
    pub(crate) fn state(&self, stage: Stage, depth: Depth) -> State {
        if !stage.takes_part(&self.problem) || self.stands_alone && stage < Stage::FieldEval {
            return State::Idle;
        }
        if let Some(record) = self.memory().records.get(&stage) {
            return State::Current(record.clone());
        }
        let state = match stage.is_assembler() {
            true => Shards::scan(self, stage, |_| depth).state(),
            false => self.file_state(stage, depth),
        };
        match state {
            State::Current(record) => {
                if depth == Depth::Contents {
                    self.memory().records.insert(stage, record.clone());
                }
                State::Current(record)
            }
            other => self.checkpointed(stage).map_or(other, State::Partial),
        }
    }

    /// Which of `count` shards of an assembler have work to do.
    pub(crate) fn missing_shards(&self, stage: Stage, count: u64) -> Vec<u64> {
        let shards = Shards::scan(self, stage, |_| Depth::Contents);
        (0..count).filter(|&index| !shards.holds(Share { index, count })).collect()
    }

    fn file_state(&self, stage: Stage, depth: Depth) -> State {
        let wanted = self.recipe(stage);
        let judge = |file: Reader| {
            let found = file.provenance()?;
            if found.fingerprint != wanted.fingerprint {
                return Ok(State::Stale(recipe::changes(&found.parameters, &wanted.parameters)));
            }
            if depth == Depth::Contents {
                file.verify()?;
            }
            if stage == Stage::ErrorReport {
                report_files::verify(&file, self.out())?;
            }
            Record::read(&file).map(State::Current)
        };
        match Reader::open(&self.path(stage), stage.kind()).and_then(judge) {
            Ok(state) => state,
            Err(ArtifactError::Missing { .. }) => State::Missing,
            Err(error) => State::Damaged(error),
        }
    }

    /// Describes the checkpoints from which a stage would resume.
    fn checkpointed(&self, stage: Stage) -> Option<String> {
        if stage.is_assembler() {
            let patches = reuse::checkpointed_patches(self, stage);
            return (patches > 0).then(|| format!("checkpoints hold {patches} circles"));
        }
        self.open_checkpoint(stage)?.verify().ok().map(|()| "it will resume from a checkpoint".to_owned())
    }

    /// Refuses to go on unless the inputs of `stage` are current. Rows are checked as they are read.
    pub(super) fn require_inputs(&self, stage: Stage) -> Result<()> {
        for &input in stage.entry().inputs.iter().filter(|input| !input.is_assembler()) {
            let fault = match self.state(input, Depth::Header) {
                State::Current(_) | State::Idle => continue,
                State::Damaged(error) => return Err(error.into()),
                State::Missing => "is missing".to_owned(),
                State::Partial(_) => "is unfinished".to_owned(),
                State::Stale(changes) => format!("is stale ({changes})"),
            };
            let due =
                |earlier: &&Stage| !matches!(self.state(**earlier, Depth::Header), State::Current(_) | State::Idle);
            let stages: Vec<_> = Stage::ALL[..=input as usize].iter().filter(due).map(|stage| stage.name()).collect();
            let (path, stages) = (self.path(input), stages.join(", then "));
            return Err(Failure::input(format!("{} {fault}: run {stages}, or use `roundel run`", path.display())));
        }
        Ok(())
    }

    /// The record of a stage whose output is current.
    pub(crate) fn record(&self, stage: Stage) -> Option<Record> {
        match self.state(stage, Depth::Header) {
            State::Current(record) => Some(record),
            _ => None,
        }
    }

    /// Whether the pass in force is complete and asks for another.
    pub(crate) fn wants_another_pass(&self) -> bool {
        self.record(Stage::FieldEval).is_some_and(|record| matches!(record.verdict, Some(Verdict::Again(_))))
    }
}
