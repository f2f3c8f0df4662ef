//! Which of an assembler's files are there, and whether they hold every row exactly once.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use roundel_artifact::{ArtifactError, Reader};

use super::lock::{Access, Lock};
use super::record::Record;
use super::{Depth, Failure, Result, Run, Share, State, recipe};
use crate::Stage;

pub(super) fn directory(run: &Run) -> PathBuf {
    run.out().join("rows")
}

pub(super) fn file_name(stage: Stage, share: Share) -> String {
    format!("{}-{:04}-of-{:04}.h5", stage.entry().stem, share.index, share.count)
}

/// The assembler's files in a directory, in order of name.
pub(super) fn files(directory: &Path, stage: Stage) -> Vec<PathBuf> {
    let prefix = format!("{}-", stage.entry().stem);
    let is_own = |name: &str| name.starts_with(&prefix) && name.ends_with(".h5");
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut paths: Vec<_> =
        entries.filter(|entry| entry.file_name().to_str().is_some_and(is_own)).map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub(super) struct Shard {
    pub(super) path: PathBuf,
    share: Share,
    seconds: f64,
}

/// The files of one assembler in `DIR/rows/`.
pub(super) struct Shards {
    stage: Stage,
    directory: PathBuf,
    /// In order of where they start.
    pub(super) current: Vec<Shard>,
    /// With what has changed since.
    stale: Vec<(PathBuf, String)>,
    damaged: Vec<ArtifactError>,
}

impl Shards {
    pub(super) fn scan(run: &Run, stage: Stage, depth: impl Fn(Share) -> Depth) -> Self {
        let mut shards = Self { stage, directory: directory(run), current: vec![], stale: vec![], damaged: vec![] };
        for path in files(&shards.directory, stage) {
            match shards.add(run, path, &depth) {
                // Another shard may be tidying up.
                Ok(()) | Err(ArtifactError::Missing { .. }) => {}
                Err(error) => shards.damaged.push(error),
            }
        }
        // Of a file and its copy, the one with the proper name comes first and so is kept.
        shards.current.sort_by_key(|shard| (shard.share.start(), !shard.path.ends_with(file_name(stage, shard.share))));
        shards
    }

    fn add(&mut self, run: &Run, path: PathBuf, depth: impl Fn(Share) -> Depth) -> roundel_artifact::Result<()> {
        let file = Reader::open(&path, self.stage.kind())?;
        let (found, wanted) = (file.provenance()?, run.recipe(self.stage));
        if found.fingerprint != wanted.fingerprint {
            self.stale.push((path, recipe::changes(&found.parameters, &wanted.parameters)));
            return Ok(());
        }
        let share = Share { index: file.attribute("shard")?, count: file.attribute("shards")? };
        if depth(share) == Depth::Contents {
            file.verify()?;
        }
        self.current.push(Shard { path, share, seconds: found.seconds });
        Ok(())
    }

    /// Current files that make up exactly `whole`, without gap or overlap.
    fn tiling(&self, whole: Share) -> Option<Vec<&Shard>> {
        let mut reached = BTreeMap::from([(whole.start(), None)]);
        for shard in &self.current {
            if reached.contains_key(&shard.share.start()) {
                reached.entry(shard.share.end()).or_insert(Some(shard));
            }
        }
        let last = *reached.get(&whole.end())?;
        Some(std::iter::successors(last, |shard| reached[&shard.share.start()]).collect())
    }

    /// Whether the share needs no work, since it is there or all rows are.
    pub(super) fn holds(&self, share: Share) -> bool {
        self.tiling(share).or_else(|| self.tiling(Share::WHOLE)).is_some()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.current.is_empty() && self.stale.is_empty() && self.damaged.is_empty()
    }

    pub(super) fn into_damage(mut self) -> Option<ArtifactError> {
        self.damaged.sort_by_key(|error| matches!(error, ArtifactError::Newer { .. }));
        self.damaged.pop()
    }

    pub(super) fn state(mut self) -> State {
        if let Some(error) = self.damaged.pop() {
            State::Damaged(error)
        } else if self.current.is_empty() {
            self.stale.pop().map_or(State::Missing, |(_, changes)| State::Stale(changes))
        } else if let Some(fault) = self.fault() {
            State::Partial(fault)
        } else {
            State::Current(record(&self.current))
        }
    }

    /// Refuses anything but every row exactly once.
    pub(super) fn require_complete(mut self) -> Result<Self> {
        if let Some(error) = self.damaged.pop() {
            return Err(error.into());
        }
        match self.fault() {
            Some(fault) => Err(Failure::input(format!("{fault}: run {} again", self.stage))),
            None => Ok(self),
        }
    }

    /// Names the stale files, or else the doubled ones, or else the missing ones.
    fn fault(&self) -> Option<String> {
        if let Some((_, changes)) = self.stale.first() {
            let paths: Vec<_> = self.stale.iter().map(|(path, _)| path.display().to_string()).collect();
            return Some(format!("{} stale ({changes})", subject(&paths)));
        }
        if let Some([first, second]) = self.current.array_windows().find(|[a, b]| a.share.overlaps(b.share)) {
            let (first, second) = (first.path.display(), second.path.display());
            return Some(format!("rows are doubled, since {first} and {second} overlap"));
        }
        let name = |share| format!("{} (shard {share})", self.directory.join(file_name(self.stage, share)).display());
        let missing: Vec<_> = self.gaps().into_iter().map(name).collect();
        (!missing.is_empty()).then(|| format!("{} missing", subject(&missing)))
    }

    /// The shares that no current file holds, in the count of the most finely divided file.
    fn gaps(&self) -> Vec<Share> {
        let count = self.current.iter().map(|shard| shard.share.count).max().unwrap_or(1);
        let mut gaps = Vec::new();
        let mut next = 0;
        let mut reached = Share::WHOLE.start();
        for share in self.current.iter().map(|shard| shard.share).chain([Share { index: 1, count: 1 }]) {
            if reached < share.start() {
                let unheld = (next..count).map(|index| Share { index, count });
                gaps.extend(unheld.take_while(|gap| gap.start() < share.start()));
            }
            reached = share.end();
            next = (share.index + 1) * count / share.count;
        }
        gaps
    }
}

/// The beginning of a sentence about some files.
fn subject(names: &[String]) -> String {
    const SHOWN: usize = 8;
    match names {
        [one] => format!("{one} is"),
        _ if names.len() <= SHOWN => format!("{} are", names.join(", ")),
        _ => format!("{} and {} more are", names[..SHOWN].join(", "), names.len() - SHOWN),
    }
}

/// Once an assembler's rows are complete, removes everything else that it or a method that is not chosen has left.
/// Until then leftovers stay, because other shards may reuse their rows.
///
/// `made` is the shard that has just been computed, and rank 0's part of it.
pub(super) fn tidy(run: &Run, stage: Stage, made: Option<(Share, Share)>) -> Result<()> {
    let directory = directory(run);
    // Two shards that finish together must not keep different sets and remove each other's.
    let _lock = Lock::acquire(&directory, Access::Exclusive, || {});
    let mut shards = Shards::scan(run, stage, |_| Depth::Header);
    if let Some((shard, part)) = made {
        // Any other file within the shard may be the damaged one that made the work necessary.
        let superseded = |other: &mut Shard| {
            let within = shard.start() <= other.share.start() && other.share.end() <= shard.end();
            let is_new = other.share.count == part.count && other.path.ends_with(file_name(stage, other.share));
            !is_new && (within || run.options.force && other.share.overlaps(shard))
        };
        shards.current.extract_if(.., superseded).try_for_each(|other| remove(&other.path))?;
    }
    if shards.tiling(Share::WHOLE).is_some_and(|kept| kept.len() < shards.current.len()) {
        // There is a choice of files, so make sure of those that stay.
        shards = Shards::scan(run, stage, |_| Depth::Contents);
    }
    let Some(kept) = shards.tiling(Share::WHOLE) else { return Ok(()) };
    for &owner in Stage::ALL.iter().filter(|&&owner| owner == stage || !owner.takes_part(&run.problem)) {
        let all = files(&directory, owner).into_iter().chain(files(&run.checkpoints(), owner));
        all.filter(|path| kept.iter().all(|shard| &shard.path != path)).try_for_each(|path| remove(&path))?;
    }
    run.memory().records.insert(stage, record(kept));
    Ok(())
}

/// Shards run side by side, so the slowest stands for all.
fn record<'a>(shards: impl IntoIterator<Item = &'a Shard>) -> Record {
    Record { seconds: shards.into_iter().map(|shard| shard.seconds).fold(0.0, f64::max), ..Record::default() }
}

fn remove(path: &Path) -> Result<()> {
    fs::remove_file(path).or_else(|cause| if path.exists() { Err(Failure::writing(path)(cause)) } else { Ok(()) })
}
