//! One problem and its directory.

use std::any::Any;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use roundel_artifact::{ArtifactError, Kind, Provenance, Reader, is_temporary};
use roundel_problem::Problem;
use roundel_spectral::{Factors, Use};

use super::console::{Console, Voice};
use super::lock::{Access, Lock};
use super::passes::{LASTING, Passes, remove_directory};
use super::record::Record;
use super::{Case, Depth, Failure, Options, Result, recipe};
use crate::Stage;

/// Where a value that is kept in memory came from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Output(Stage),
    Earlier(usize, Stage),
    Pilot,
}

/// What this process knows about the pass in force, which stays true while it holds the lock.
#[derive(Default)]
pub(super) struct Memory {
    /// The outputs that it has written, or found current and intact.
    pub(super) records: HashMap<Stage, Record>,
    pub(super) values: HashMap<Origin, Arc<dyn Any + Send + Sync>>,
    /// What each stage has left for a later one.
    pub(super) handed: HashMap<Stage, Box<dyn Any + Send>>,
}

pub(crate) struct Run {
    pub(crate) problem: Problem,
    pub(super) options: Options,
    out: PathBuf,
    pub(super) console: Console,
    pub(super) passes: Passes,
    /// Whether this job takes all stages.
    pub(super) is_chain: bool,
    /// Whether this process alone does.
    pub(super) hands_on: bool,
    /// Whether the field is kept without the outputs before it.
    pub(super) stands_alone: bool,
    pub(super) factors: Arc<Factors>,
    recipes: Vec<Provenance>,
    memory: Mutex<Memory>,
}

impl Run {
    /// A run at pass 0 that has not looked at its directory.
    pub(super) fn new(problem: Problem, options: Options, console: Console) -> Self {
        let out = options.case.out();
        let passes = Passes::none(&out);
        let recipes = recipe::recipes(&problem, &passes.identity, false);
        let factors = Arc::new(Factors::new(Use::Rows));
        Self {
            problem,
            options,
            out,
            console,
            passes,
            is_chain: false,
            hands_on: false,
            stands_alone: false,
            factors,
            recipes,
            memory: Mutex::default(),
        }
    }

    /// Keeps the factorisations of local problems, as a process must that will solve them for the field.
    pub(super) fn keep_factors(&mut self) {
        self.factors = Arc::new(Factors::new(Use::Rims));
    }

    /// Ends the run without freeing what it has kept, which the end of the process does far sooner.
    pub(super) fn abandon(self) {
        std::mem::forget((self.memory, self.factors));
    }

    /// Looks at a directory without locking or changing it.
    pub(crate) fn inspect(case: &Case) -> Result<Self> {
        let problem = Problem::load(&case.problem, &case.set)?;
        let mut run = Self::new(problem, Options::inspecting(case.clone()), Console::new(Voice::Quiet));
        run.find_results(Depth::Header)?;
        Ok(run)
    }

    pub(crate) fn show_warnings(&self) {
        for warning in self.problem.warnings() {
            self.console.warn(warning);
        }
    }

    /// Makes and locks the directory, waiting for any other run in it, and finds the pass in force.
    pub(super) fn enter(&mut self, access: Access) -> Result<Lock> {
        let out = self.out();
        fs::create_dir_all(out).map_err(|cause| {
            Failure::input(format!("cannot use {} as the directory of results: {cause}", out.display()))
        })?;
        let waiting =
            || self.console.line(&format!("waiting for another process that is working in {}", out.display()));
        let lock = Lock::acquire(out, access, waiting);
        if access == Access::Exclusive && lock.is_held() {
            self.remove_unfinished_files();
        }
        self.load_passes()?;
        Ok(lock)
    }

    fn remove_unfinished_files(&self) {
        for directory in [self.out().to_owned(), self.out().join("rows"), self.checkpoints()] {
            for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
                if entry.file_name().to_str().and_then(is_temporary).is_some() {
                    let _ = fs::remove_file(entry.path());
                }
            }
        }
    }

    pub(super) fn load_passes(&mut self) -> Result<()> {
        self.passes = Passes::load(self.out(), &self.problem)?;
        self.forget_pass();
        Ok(())
    }

    pub(super) fn forget_pass(&mut self) {
        self.recipes = recipe::recipes(&self.problem, &self.passes.identity, self.stands_alone);
        *self.memory() = Memory::default();
    }

    /// The first finished pass that later ones can no longer read.
    pub(crate) fn damaged_pass(&self) -> Option<(usize, ArtifactError)> {
        self.passes.first_damaged()
    }

    /// Goes back to the first pass that is damaged, if there is one.
    pub(super) fn check_passes(&mut self) -> Result<()> {
        let Some((pass, error)) = self.damaged_pass() else { return Ok(()) };
        self.console.line(&format!("going back to pass {pass}, since {error}"));
        self.passes.discard_from(pass)?;
        self.load_passes()
    }

    /// Discards all passes, the pilot included.
    pub(super) fn start_over(&mut self) -> Result<()> {
        self.passes.discard_from(0)?;
        remove_directory(&self.passes.pilot_directory())?;
        self.load_passes()
    }

    /// Starts the next pass. `record` is that of the current field, which asks for it.
    pub(super) fn advance(&mut self, record: Record) -> Result<()> {
        let keep =
            |maker| Some((Origin::Earlier(self.pass(), maker), self.memory().values.remove(&Origin::Output(maker))?));
        // Of a linear problem's field, refinement reads too little to keep it for.
        let kept = LASTING.map(|maker| keep(maker).filter(|_| maker == Stage::CoverGen || !self.problem.is_linear()));
        self.passes.advance(self.recipe(Stage::FieldEval).fingerprint, record)?;
        self.forget_pass();
        self.memory().values.extend(kept.into_iter().flatten());
        Ok(())
    }

    /// The number of the pass in force.
    pub(crate) fn pass(&self) -> usize {
        self.passes.count
    }

    pub(super) fn out(&self) -> &Path {
        &self.out
    }

    /// The output of a stage that is not an assembler.
    pub(super) fn path(&self, stage: Stage) -> PathBuf {
        self.out().join(format!("{}.h5", stage.entry().stem))
    }

    pub(super) fn checkpoints(&self) -> PathBuf {
        self.out().join("checkpoints")
    }

    /// The checkpoint of a stage that is not an assembler.
    pub(super) fn checkpoint(&self, stage: Stage) -> (PathBuf, Kind) {
        (self.checkpoints().join(stage.output()), Kind { name: "checkpoint", made_by: stage.name() })
    }

    /// The directory of the finished pieces of its output.
    pub(super) fn pieces(&self, stage: Stage) -> PathBuf {
        self.checkpoints().join(stage.name())
    }

    /// That checkpoint, if it was made from the present inputs and parameters.
    pub(super) fn open_checkpoint(&self, stage: Stage) -> Option<Reader> {
        let (path, kind) = self.checkpoint(stage);
        let file = path.exists().then(|| Reader::open(&path, kind))?.ok()?;
        (file.provenance().ok()?.fingerprint == self.recipe(stage).fingerprint).then_some(file)
    }

    pub(super) fn recipe(&self, stage: Stage) -> &Provenance {
        &self.recipes[stage as usize]
    }

    pub(super) fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads an artifact or this rank's part of it, unless this process has that already.
    pub(super) fn recall<T: Send + Sync + 'static>(
        &self,
        origin: Origin,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let kept = self.memory().values.get(&origin).cloned();
        if let Some(Ok(value)) = kept.map(Arc::downcast) {
            return Ok(value);
        }
        let value = Arc::new(read()?);
        self.memory().values.insert(origin, value.clone());
        Ok(value)
    }
}
