//! What a stage sees of the frame.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use roundel_artifact::{Artifact, Kind, Provenance, Reader, Writer, write_atomically};
use roundel_engine::steps::Verdict;
use roundel_problem::Problem;
use roundel_skeleton::{Communicator, Request};

use super::record::Record;
use super::report_files::{self, Digests};
use super::run::Origin;
use super::{Result, Run, Share, Synopsis, signals};
use crate::Stage;

/// One stage at work. It may be shared among threads.
pub(crate) struct Context<'a> {
    pub(super) run: &'a Run,
    pub(super) stage: Stage,
    /// This rank's number, and how many there are.
    pub(crate) rank: [usize; 2],
    /// The part of the work that falls to this process.
    pub(super) share: Share,
    /// The field of Monte Carlo's pilot and what made it, if the stage needs that.
    pub(super) pilot: Option<(PathBuf, Provenance)>,
    started: Instant,
    notes: Mutex<Notes>,
}

/// What the stage has told the frame.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) summary: String,
    pub(super) files: Digests,
    pub(super) printed: String,
    pub(super) synopsis: Synopsis,
    pub(super) counts: BTreeMap<&'static str, u64>,
    record: Record,
    /// The stage's age in seconds at its last checkpoint.
    checkpointed: f64,
}

impl<'a> Context<'a> {
    pub(super) fn new(run: &'a Run, stage: Stage, shard: Share, world: &dyn Communicator) -> Self {
        let (rank, share) = ([world.rank(), world.size()], shard.part(world.rank(), world.size()));
        Self { run, stage, rank, share, pilot: None, started: Instant::now(), notes: Mutex::default() }
    }

    pub(crate) fn leads(&self) -> bool {
        self.rank[0] == 0
    }

    pub(super) fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn own_seconds(&self) -> f64 {
        self.elapsed() - self.notes().record.pass_seconds.values().sum::<f64>()
    }

    pub(super) fn provenance(&self) -> Provenance {
        Provenance { seconds: self.own_seconds(), ..self.run.recipe(self.stage).clone() }
    }

    pub(crate) fn problem(&self) -> &'a Problem {
        &self.run.problem
    }

    /// The problem file, as the command line named it.
    pub(crate) fn problem_path(&self) -> &'a Path {
        &self.run.options.case.problem
    }

    /// The directory of results.
    pub(crate) fn out(&self) -> &'a Path {
        self.run.out()
    }

    /// Writes the stage's output, from each rank's part. Collective, as is all that writes an artifact.
    pub(crate) fn write<T: Artifact + Send + Sync + 'static>(
        &self,
        world: &dyn Communicator,
        value: impl Into<Arc<T>>,
    ) -> Result<()> {
        self.write_into(self.create(world)?, value.into())
    }

    /// The same into a file that is begun.
    pub(crate) fn write_into<T: Artifact + Send + Sync + 'static>(
        &self,
        mut file: Writer,
        value: Arc<T>,
    ) -> Result<()> {
        value.write(&mut file)?;
        self.finish(file)?;
        self.run.memory().values.insert(Origin::Output(self.stage), value);
        Ok(())
    }

    /// Whether field-eval is to take the steps of all stages, without their files.
    pub(crate) fn stands_alone(&self) -> bool {
        self.run.stands_alone
    }

    /// Says that so much of this stage's time was another's.
    pub(crate) fn spent_for(&self, stage: Stage, seconds: f64) {
        self.notes().record.pass_seconds.insert(stage.to_string(), seconds);
    }

    /// Starts the stage's output, for writing in pieces.
    pub(crate) fn create<'w>(&self, world: &'w dyn Communicator) -> Result<Writer<'w>> {
        Ok(Writer::among(world, &self.run.path(self.stage), self.stage.kind())?)
    }

    /// Completes what [`Context::create`] began.
    pub(crate) fn finish(&self, mut file: Writer) -> Result<()> {
        let provenance = self.provenance();
        let mut record = Record { seconds: provenance.seconds, ..self.notes().record.clone() };
        if record.verdict.is_some() && self.leads() {
            record.pass_seconds.extend(self.pass_seconds());
        }
        record.write(&mut file)?;
        file.finish(&provenance)?;
        self.run.memory().records.insert(self.stage, record);
        Ok(())
    }

    /// Gives the few words that sum up the stage in a log, such as "412 circles". On a terminal those of several
    /// stages share a line.
    pub(crate) fn say(&self, summary: impl Into<String>) {
        self.notes().summary = summary.into();
    }

    /// Prints results on standard output when the stage has finished, unless `--quiet` was given.
    pub(crate) fn print(&self, text: &str) {
        self.notes().printed += &format!("{}\n", text.trim_end());
    }

    /// Gives what the run is to end by saying. error-report calls it.
    pub(crate) fn sum_up(&self, synopsis: Synopsis) {
        self.notes().synopsis = synopsis;
    }

    /// Adds to a count of work done, which an assembler's file records as an attribute.
    pub(crate) fn count(&self, name: &'static str, amount: u64) {
        *self.notes().counts.entry(name).or_default() += amount;
    }

    /// Prints a warning.
    pub(crate) fn warn(&self, text: &str) {
        self.run.console.warn(text);
    }

    /// Shows how far the stage is. Costs some microseconds.
    pub(crate) fn progress(&self, done: usize, total: usize, unit: &str) {
        self.run.console.show(Some([done, total]), format!("{done} of {total} {unit}"));
    }

    /// The same for a share from 0 to 1, with a text of its own.
    pub(crate) fn share_done(&self, share: f64, text: String) {
        self.run.console.show(Some([(1000.0 * share) as usize, 1000]), text);
    }

    /// Shows what the stage is doing, when it cannot tell how far it is.
    pub(crate) fn activity(&self, text: impl Into<String>) {
        self.run.console.show(None, text.into());
    }

    /// Marks the output that is about to be written as not converged. Later stages still run, and the exit status is 3.
    pub(crate) fn fall_short(&self, message: impl Into<String>) {
        self.notes().record.shortfall = Some(message.into());
    }

    /// Why the results of the earlier stages mean exit status 3, if they do. Collective.
    pub(crate) fn shortfall(&self, world: &dyn Communicator) -> Option<String> {
        world.broadcast(|| self.earlier_shortfalls())
    }

    fn earlier_shortfalls(&self) -> Option<String> {
        let earlier =
            (Stage::ALL[Stage::RasGmresSolve as usize..].iter().copied()).filter(|&earlier| earlier < self.stage);
        let mut reasons: Vec<_> = earlier.filter_map(|earlier| self.run.record(earlier)?.shortfall).collect();
        reasons.dedup();
        if self.stage > Stage::FieldEval && self.run.wants_another_pass() {
            reasons.push("another pass is due: run the stages again from cover-gen, or use `roundel run`".to_owned());
        }
        (!reasons.is_empty()).then(|| reasons.join("\n"))
    }

    /// Says what follows this pass. field-eval calls it before writing.
    pub(crate) fn conclude(&self, verdict: Verdict) {
        if let Verdict::Missed { message } = &verdict {
            self.fall_short(message);
        }
        self.notes().record.verdict = Some(verdict);
    }

    /// Whether this process alone takes the later stages too, so that what it has made can save them work.
    pub(crate) fn hands_on(&self) -> bool {
        self.run.hands_on
    }

    /// Leaves something for a later stage of this pass, if [`Context::hands_on`].
    pub(crate) fn hand_on<T: Send + 'static>(&self, value: T) {
        if self.hands_on() {
            self.run.memory().handed.insert(self.stage, Box::new(value));
        }
    }

    /// Takes what an earlier stage has left, if it has.
    pub(crate) fn handed<T: 'static>(&self, maker: Stage) -> Option<T> {
        Some(*self.run.memory().handed.remove(&maker)?.downcast().ok()?)
    }

    /// The wall time of every stage so far, summed over all passes, in the order of the stages.
    pub(crate) fn seconds(&self) -> Vec<(&'static str, f64)> {
        let sums = [&self.run.passes.seconds, &self.pass_seconds()];
        let total = |name| sums.iter().filter_map(|seconds| seconds.get(name)).fold(0.0, |sum, seconds| sum + seconds);
        Stage::ALL
            .iter()
            .filter(|stage| stage.concerns(self.problem()))
            .map(|stage| (stage.name(), total(stage.name())))
            .collect()
    }

    fn pass_seconds(&self) -> BTreeMap<String, f64> {
        let earlier = Stage::ALL[..self.stage as usize].iter();
        let earlier = earlier.filter_map(|&stage| Some((stage.to_string(), self.run.record(stage)?.seconds)));
        earlier.chain([(self.stage.to_string(), self.own_seconds())]).collect()
    }

    /// Writes a file of the report, such as `report.json`, in the directory of results. Rank 0 calls it.
    pub(crate) fn write_file(&self, name: &str, contents: &[u8]) -> Result<()> {
        write_atomically(&self.out().join(name), contents)?;
        self.notes().files.insert(name.to_owned(), report_files::digest(contents));
        Ok(())
    }

    /// Whether a signal has asked this process to stop. A stage that calls this must go on polling it, and then
    /// write a checkpoint and return `Failure::interrupted()`. Other stages are simply ended.
    pub(crate) fn interrupted(&self) -> bool {
        signals::watch()
    }

    /// Whether it is time for a checkpoint. True once in each interval. Ranks do not agree on it by themselves.
    pub(crate) fn checkpoint_due(&self) -> bool {
        let mut notes = self.notes();
        let due = self.elapsed() - notes.checkpointed >= self.run.options.checkpoint_every;
        if due {
            notes.checkpointed = self.elapsed();
        }
        due
    }

    /// What all ranks agree to do now about those two. Collective.
    pub(crate) fn request(&self, world: &dyn Communicator, has_progressed: bool) -> Request {
        let due = world.rank() == 0 && has_progressed && self.checkpoint_due();
        let mut flags = [self.interrupted(), due].map(f64::from);
        world.max(&mut flags);
        match flags.map(|flag| flag > 0.0) {
            [true, _] => Request::Stop,
            [false, true] => Request::Checkpoint,
            [false, false] => Request::Continue,
        }
    }

    /// Replaces the stage's checkpoint, which the frame removes once the output is complete.
    pub(crate) fn checkpoint(
        &self,
        world: &dyn Communicator,
        write: impl FnOnce(&mut Writer) -> roundel_artifact::Result<()>,
    ) -> Result<()> {
        let (path, kind) = self.run.checkpoint(self.stage);
        let mut file = Writer::among(world, &path, kind)?;
        write(&mut file)?;
        Ok(file.finish(&self.provenance())?)
    }

    /// Keeps a finished piece of the output beside the checkpoint, until the output is complete.
    pub(crate) fn put_aside<T: Artifact>(&self, world: &dyn Communicator, name: &str, piece: &T) -> Result<()> {
        let mut file = Writer::among(world, &self.run.pieces(self.stage).join(name), T::KIND)?;
        piece.write(&mut file)?;
        Ok(file.finish(&self.provenance())?)
    }

    /// Opens such a piece, if it is intact and was made for the present inputs and parameters.
    pub(crate) fn take_up<T: Artifact>(&self, name: &str) -> roundel_artifact::Result<Reader> {
        let file =
            Reader::open(&self.run.pieces(self.stage).join(name), Kind { made_by: self.stage.name(), ..T::KIND })?;
        match file.provenance()?.fingerprint == self.run.recipe(self.stage).fingerprint {
            true => file.verify().map(|()| file),
            false => Err(file.damaged("it belongs to another run")),
        }
    }

    /// What each rank reads of the checkpoint, if all see the same intact one for the present inputs and parameters. Collective.
    pub(crate) fn resume<T>(
        &self,
        world: &dyn Communicator,
        read: impl FnOnce(&Reader) -> roundel_artifact::Result<T>,
    ) -> Option<T> {
        let file = self.run.open_checkpoint(self.stage).filter(|_| !self.run.options.force);
        let found = file.and_then(|file| Some((file.provenance().ok()?.seconds, read(&file).ok()?)));
        // A later checkpoint has the same fingerprint, but not the same age.
        let ages = world.all_gather(found.as_ref().map(|found| found.0));
        found.filter(|_| ages.iter().all(|age| *age == ages[0])).map(|found| found.1)
    }
}
