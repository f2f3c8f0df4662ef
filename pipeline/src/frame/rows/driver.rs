//! Computes an assembler's share of the rows on all threads, with reuse, progress and checkpoints.

use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use roundel_artifact::Writer;
use roundel_artifact::rows::{self, KeyedRows};
use roundel_cover::PatchRows;

use crate::Stage;
use crate::frame::{Context, Failure, Result, Share, reuse, shards, signals};

/// The most floating patches in one call, which may share work among them. Perimeter patches go one by one.
const FLOATING_CHUNK: usize = 64;

/// How often the supervising thread looks at progress, signals and the clock.
const POLL: Duration = Duration::from_millis(50);

/// The work of one process. A *place* is an index into its share of the patches.
struct Board {
    rows: Vec<Option<PatchRows>>,
    /// The places that no thread has taken yet, the next one last.
    waiting: Vec<usize>,
    /// The places whose rows are newer than any checkpoint.
    unsaved: Vec<usize>,
    finished: usize,
    /// The failure at the lowest place, so that the message does not depend on the threads.
    failure: Option<(usize, Failure)>,
    stopped: bool,
}

struct Assembly<'a> {
    stage: &'a Context<'a>,
    patches: &'a [usize],
    keys: Vec<u128>,
    /// The paths that finished rows have: zero unless they are Monte Carlo's.
    paths: u64,
    board: Mutex<Board>,
}

impl Context<'_> {
    /// Does all of an assembler's work but the mathematics.
    ///
    /// `patches` are the numbers of those that this process serves, ascending, and `key` gives a patch's row key. `compute` is called on
    /// many threads, each time with a few patches, and returns their rows in the same order.
    ///
    /// Its second argument has, for each patch, any earlier rows with fewer than so many `paths`, to which it
    /// should add. It may itself return rows with too few paths, and is then called again with them: by returning every
    /// few seconds it lets checkpoints keep part of a long patch. A patch without targets has all its paths at once.
    pub(crate) fn assemble(
        &self,
        (patches, paths): (&[usize], u64),
        key: impl Fn(usize) -> u128 + Sync,
        compute: impl Fn(&[usize], &[Option<PatchRows>]) -> Result<Vec<PatchRows>> + Sync,
    ) -> Result<()> {
        let started = cpu_seconds();
        let keys: Vec<_> = patches.par_iter().with_min_len(256).map(|&patch| key(patch)).collect();
        let rows = reuse::find(self.run, self.stage, patches, &keys, paths);
        let unfinished = |&place: &usize| !rows[place].as_ref().is_some_and(|rows| rows.has_paths(paths));
        let waiting: Vec<_> = (0..patches.len()).rev().filter(unfinished).collect();
        let (computed, reused) = (waiting.len(), patches.len() - waiting.len());
        let extended = waiting.iter().filter(|&&place| rows[place].is_some()).count();

        let board = Board { rows, waiting, unsaved: Vec::new(), finished: reused, failure: None, stopped: false };
        let assembly = Assembly { stage: self, patches, keys, paths, board: Mutex::new(board) };
        let checkpoints = assembly.compute_all(&compute)?;

        let rows = std::mem::take(&mut assembly.board().rows).into_iter().flatten();
        let entries: Vec<_> = rows.zip(&assembly.keys).map(|(rows, &key)| KeyedRows { key, rows }).collect();
        let mut file =
            assembly.start_file(&shards::directory(self.run).join(shards::file_name(self.stage, self.share)))?;
        rows::write(&mut file, &entries)?;
        file.attribute("patches_computed", computed)?;
        file.attribute("patches_reused", reused)?;
        file.attribute("patches_extended", extended)?;
        self.notes().counts.iter().try_for_each(|(name, &count)| file.attribute(name, count))?;
        file.attribute("cpu_seconds", cpu_seconds() - started)?;
        file.finish(&self.provenance())?;
        checkpoints.iter().for_each(|path| drop(std::fs::remove_file(path)));
        self.hand_on(entries.into_iter().map(|entry| entry.rows).collect::<VecDeque<_>>());

        let mut summary =
            if patches.is_empty() { "nothing to do".to_owned() } else { format!("{} circles", patches.len()) };
        for (shown, addition) in [
            (self.share != Share::WHOLE, format!(" in share {}", self.share)),
            (reused > 0, format!(", {reused} reused")),
            (extended > 0, format!(", paths added to {extended}")),
        ] {
            summary.extend(shown.then_some(addition));
        }
        self.say(summary);
        Ok(())
    }
}

type Compute<'a> = dyn Fn(&[usize], &[Option<PatchRows>]) -> Result<Vec<PatchRows>> + Sync + 'a;

impl Assembly<'_> {
    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fills the board, and returns the checkpoints written on the way.
    fn compute_all(&self, compute: &Compute) -> Result<Vec<PathBuf>> {
        let threads = rayon::current_num_threads().min(self.board().waiting.len());
        signals::watch();
        // Nothing is ever sent: the channel closes when the work ends, even by a panic.
        let (working, ended) = mpsc::channel();
        let checkpoints = std::thread::scope(|scope| {
            let supervisor = scope.spawn(move || self.supervise(&ended).inspect_err(|_| self.board().stopped = true));
            rayon::scope(move |workers| {
                for working in vec![working; threads] {
                    workers.spawn(move |_| {
                        let _stop_others_on_panic = StopOnPanic(self);
                        self.work(compute, threads);
                        drop(working);
                    });
                }
            });
            supervisor.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })?;
        if let Some((_, failure)) = self.board().failure.take() {
            return Err(failure);
        }
        if self.board().finished < self.patches.len() {
            self.checkpoint()?;
            return Err(Failure::interrupted());
        }
        Ok(checkpoints)
    }

    /// Shows progress, writes checkpoints and stops the workers on a signal.
    fn supervise(&self, ended: &mpsc::Receiver<()>) -> Result<Vec<PathBuf>> {
        let mut checkpoints = Vec::new();
        while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            let finished = self.board().finished;
            self.stage.progress(finished, self.patches.len(), "circles");
            // SIGKILL may follow SIGTERM within a second, so save at once, without waiting for the workers.
            let interrupted = self.stage.interrupted();
            if interrupted || self.stage.checkpoint_due() {
                self.board().stopped |= interrupted;
                checkpoints.extend(self.checkpoint()?);
            }
        }
        Ok(checkpoints)
    }

    /// One thread's loop. Chunks shrink towards the end, so that the threads finish together.
    fn work(&self, compute: &Compute, threads: usize) {
        let most = if self.stage.stage == Stage::FloatAssembler { FLOATING_CHUNK } else { 1 };
        loop {
            let mut board = self.board();
            let left = board.waiting.len();
            if left == 0 || board.stopped {
                return;
            }
            let mut places = board.waiting.split_off(left - left.div_ceil(2 * threads).min(most));
            places.reverse();
            let earlier: Vec<_> = places.iter().map(|&place| board.rows[place].clone()).collect();
            drop(board);

            let chunk: Vec<_> = places.iter().map(|&place| self.patches[place]).collect();
            let result = compute(&chunk, &earlier);
            let mut board = self.board();
            match result {
                Ok(rows) => {
                    assert!(rows.iter().map(|rows| &rows.patch).eq(&chunk), "an assembler answers for its chunk");
                    places.into_iter().zip(rows).for_each(|(place, rows)| board.record(place, rows, self.paths));
                }
                Err(failure) => {
                    board.stopped = true;
                    if board.failure.as_ref().is_none_or(|(place, _)| places[0] < *place) {
                        board.failure = Some((places[0], failure));
                    }
                }
            }
        }
    }

    /// Saves what is new since the last checkpoint, if anything is, in a file of its own.
    fn checkpoint(&self) -> Result<Option<PathBuf>> {
        let mut board = self.board();
        let mut places = std::mem::take(&mut board.unsaved);
        places.sort_unstable();
        places.dedup();
        let entry = |&place: &usize| Some(KeyedRows { key: self.keys[place], rows: board.rows[place].clone()? });
        let entries: Vec<_> = places.iter().filter_map(entry).collect();
        drop(board);
        if entries.is_empty() {
            return Ok(None);
        }
        let unique = RandomState::new().hash_one(std::process::id());
        let path = self.stage.run.checkpoints().join(format!("{}-{unique:016x}.h5", self.stage.stage.entry().stem));
        let mut file = self.start_file(&path)?;
        rows::write(&mut file, &entries)?;
        file.finish(&self.stage.provenance())?;
        Ok(Some(path))
    }

    fn start_file(&self, path: &Path) -> Result<Writer<'static>> {
        let Context { run, stage, share, .. } = *self.stage;
        let mut file = Writer::create(path, stage.kind())?;
        file.json("operator", &reuse::operator(run, stage))?;
        file.attribute("shard", share.index)?;
        file.attribute("shards", share.count)?;
        Ok(file)
    }
}

impl Board {
    fn record(&mut self, place: usize, rows: PatchRows, paths: u64) {
        if rows.has_paths(paths) {
            self.finished += 1;
        } else {
            let before = self.rows[place].as_ref().map_or(0, |earlier| earlier.paths);
            assert!(rows.paths > before, "an assembler adds paths in every call");
            self.waiting.push(place);
        }
        self.rows[place] = Some(rows);
        self.unsaved.push(place);
    }
}

struct StopOnPanic<'a>(&'a Assembly<'a>);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.board().stopped = true;
        }
    }
}

/// The processor time of all threads of this process.
fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid for writing.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}
