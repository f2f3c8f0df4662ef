//! `--keep results`: a directory with only the field and the report.
//!
//! `field.h5` then stands alone. What the report reads of other outputs lies in groups of it, named as their files were,
//! and its recipe has one more parameter, so that no run of all stages takes it for its own.

use std::fs;

use roundel_artifact::system::Size;
use roundel_artifact::{Artifact, Reader, Writer, field};
use roundel_problem::{PerimeterMethod, Study};
use roundel_skeleton::Communicator;

use super::agreement::checked;
use super::passes::{Passes, remove_directory};
use super::record::Record;
use super::run::Origin;
use super::{Depth, Failure, Result, Run, State};
use crate::Stage;

/// What `roundel run` leaves in the directory.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Keep {
    /// The output of every stage, from which a later run can resume
    All,
    /// Only field.h5, the report and its pictures
    Results,
}

impl Run {
    /// Takes `field.h5` as standing alone, if it does and is current.
    pub(super) fn find_results(&mut self, depth: Depth) -> Result<bool> {
        self.stand_alone();
        self.stands_alone = matches!(self.state(Stage::FieldEval, depth), State::Current(_));
        if self.stands_alone {
            self.count_earlier_seconds()
        } else {
            self.load_passes()?
        }
        Ok(self.stands_alone)
    }

    /// What the directory was found to hold.
    pub(crate) fn kept(&self) -> Keep {
        if self.stands_alone { Keep::Results } else { Keep::All }
    }

    /// Takes the seconds of the stages before field-eval from its record.
    pub(super) fn count_earlier_seconds(&mut self) {
        self.passes.seconds = self.record(Stage::FieldEval).unwrap_or_default().pass_seconds;
        self.passes.seconds.remove(Stage::FieldEval.name());
    }

    /// From here on the stages before field-eval have no outputs.
    pub(super) fn stand_alone(&mut self) {
        (self.stands_alone, self.passes) = (true, Passes::none(self.out()));
        self.forget_pass();
    }

    /// Whether one process may solve without any file: nothing is there to resume from, and nothing is so slow that
    /// it needs checkpoints.
    pub(super) fn needs_no_files(&self) -> bool {
        !matches!(self.problem.study(), Study::Time(_))
            && self.problem.settings().perimeter.method == PerimeterMethod::LeastSquares
            && !self.problem.report().matrix
            && (self.options.force || self.pass() == 0 && self.record(Stage::first(&self.problem)).is_none())
    }

    /// Rewrites the field of a finished run of all stages so that it stands alone. Collective.
    pub(super) fn gather_results(&mut self, world: &dyn Communicator) -> Result<()> {
        let open = |stage: Stage| Reader::open(&self.path(stage), stage.kind());
        let read = || {
            let file = checked(open(Stage::FieldEval)?, self.recipe(Stage::FieldEval))?;
            let field = || Ok(field::read_share(&file, [world.rank(), world.size()])?);
            Ok::<_, Failure>((self.recall(Origin::Output(Stage::FieldEval), field)?, Record::read(&file)?))
        };
        let (field, mut record) = world.agree(read())?;
        let mut file = Writer::among(world, &self.path(Stage::FieldEval), Stage::FieldEval.kind())?;
        field.write(&mut file)?;
        for &stage in Stage::FieldEval.entry().inputs.iter().filter(|stage| stage.takes_part(&self.problem)) {
            match stage {
                Stage::CoverGen | Stage::KnotPlacer => {}
                Stage::MatrixMerge if !self.problem.report().matrix => {
                    file.alone(|file| {
                        file.in_group(stage.entry().stem, |file| Size::read(&open(stage)?)?.write(file))
                    })?;
                }
                _ => file.copy(stage.entry().stem, || open(stage))?,
            }
        }
        for (stage, seconds) in &self.passes.seconds {
            *record.pass_seconds.entry(stage.clone()).or_default() += seconds;
        }
        record.write(&mut file)?;
        self.stand_alone();
        let mut provenance = self.recipe(Stage::FieldEval).clone();
        provenance.seconds = record.pass_seconds.get(Stage::FieldEval.name()).copied().unwrap_or(record.seconds);
        file.finish(&provenance)?;
        self.count_earlier_seconds();
        self.memory().values.insert(Origin::Output(Stage::FieldEval), field);
        Ok(())
    }

    /// Removes the outputs that the field no longer needs.
    pub(super) fn remove_all_but_results(&self) -> Result<()> {
        for &stage in Stage::ALL.iter().filter(|&&stage| stage < Stage::FieldEval && !stage.is_assembler()) {
            let path = self.path(stage);
            if path.exists() {
                fs::remove_file(&path).map_err(Failure::writing(&path))?;
            }
        }
        [self.out().join("rows"), self.out().join("passes"), self.checkpoints()]
            .iter()
            .try_for_each(|path| remove_directory(path))
    }
}
