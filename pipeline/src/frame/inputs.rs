//! What a stage reads: this rank's part of each input, once.

use std::sync::Arc;

use roundel_artifact::series::Series;
use roundel_artifact::{Artifact, Reader, cover, field, knots};
use roundel_cover::{Cover, Knots, Refinement, Runs, Vicinity};
use roundel_engine::steps::{Plan, Step, Store};
use roundel_field::Field;
use roundel_problem::Problem;
use roundel_spectral::Factors;

use super::agreement::checked;
use super::run::Origin;
use super::{Context, Failure, Result, Share};
use crate::Stage;

impl Context<'_> {
    /// Opens the output of `maker`, which is an input or the stage itself.
    pub(crate) fn open(&self, maker: Stage) -> Result<Reader> {
        let declared = maker == self.stage || self.stage.entry().inputs.contains(&maker);
        assert!(declared, "the table of stages must list {maker} among the inputs of {}", self.stage);
        let holder = if self.run.stands_alone { Stage::FieldEval } else { maker };
        let file = checked(Reader::open(&self.run.path(holder), holder.kind())?, self.run.recipe(holder))?;
        Ok(if holder == maker { file } else { file.at_group(maker.entry().stem)? })
    }

    /// All of an output where this process has all the work, and else what `part` reads of it.
    pub(crate) fn read<T: Artifact + Send + Sync + 'static>(
        &self,
        part: impl FnOnce(&Reader) -> Result<T>,
    ) -> Result<Arc<T>> {
        let maker = Stage::named(T::KIND.made_by).expect("every artifact is made by a stage");
        self.run.recall(Origin::Output(maker), || {
            let file = self.open(maker)?;
            if self.share == Share::WHOLE { Ok(T::read(&file)?) } else { part(&file) }
        })
    }

    /// The field.
    pub(crate) fn field(&self) -> Result<Arc<Field>> {
        self.read(|file| Ok(field::read_share(file, self.rank)?))
    }

    /// The times or the modes of a problem that has them.
    pub(crate) fn series(&self) -> Result<Option<Series>> {
        let open = || Ok(Series::new(self.open(Stage::first(self.problem()))?, self.rank)?);
        (!self.problem().is_steady()).then(open).transpose()
    }

    /// The patches that this process works on. An assembler shares out only those that it serves.
    fn own_patches(&self, file: &Reader) -> Result<Runs> {
        let Some(step) = self.stage.step().filter(|_| self.stage.is_assembler()) else {
            return Ok(cover::share(file, self.rank)?.into());
        };
        let floating = cover::floating(file)?;
        let served = (0..floating.len()).filter(|&patch| step == Step::for_rows(self.problem(), floating[patch]));
        let share = self.share.of(served.clone().count());
        Ok(served.skip(share.start).take(share.len()).map(|patch| patch..patch + 1).collect())
    }

    /// Enough of another cover's field to sample it in this rank's circles.
    fn nearby(&self, origin: Origin, open: impl FnOnce() -> Result<Reader>) -> Result<Arc<Field>> {
        self.run.recall(origin, || {
            let discs = (self.share != Share::WHOLE).then(|| self.cover().map(|cover| cover.discs())).transpose()?;
            Ok(field::read_near(&open()?, discs.map(|discs| Vicinity::new(discs, None)).as_ref())?)
        })
    }
}

impl Store for Context<'_> {
    type Error = Failure;

    fn problem(&self) -> &Problem {
        &self.run.problem
    }

    fn plan(&self) -> &Plan {
        &self.run.passes.plan
    }

    fn factors(&self) -> Arc<Factors> {
        Arc::clone(&self.run.factors)
    }

    fn cover(&self) -> Result<Arc<Cover>> {
        self.read(|file| Ok(cover::read_part(file, &self.own_patches(file)?)?))
    }

    fn knots(&self) -> Result<Arc<Knots>> {
        self.read(|file| Ok(knots::read_part(file, &self.cover()?.held)?))
    }

    fn earlier_cover(&self, pass: usize) -> Result<Arc<Cover>> {
        let read = || Ok(Cover::read(&self.run.passes.open(pass, Stage::CoverGen)?)?);
        self.run.recall(Origin::Earlier(pass, Stage::CoverGen), read)
    }

    fn refinements(&self, pass: usize) -> Result<Vec<Refinement>> {
        Ok(field::refinements(&self.run.passes.open(pass, Stage::FieldEval)?)?)
    }

    fn earlier_field(&self, pass: usize) -> Result<Arc<Field>> {
        self.nearby(Origin::Earlier(pass, Stage::FieldEval), || Ok(self.run.passes.open(pass, Stage::FieldEval)?))
    }

    fn pilot(&self) -> Result<Arc<Field>> {
        let (path, wanted) = self.pilot.as_ref().expect("the frame runs the pilot for a stage that needs it");
        self.nearby(Origin::Pilot, || checked(Reader::open(path, Stage::FieldEval.kind())?, wanted))
    }
}
