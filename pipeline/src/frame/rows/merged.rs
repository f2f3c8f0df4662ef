//! The rows of all assemblers and shards, in patch order.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use roundel_artifact::rows::RowsFile;
use roundel_artifact::{Provenance, Reader};
use roundel_cover::PatchRows;
use roundel_skeleton::Communicator;

use crate::Stage;
use crate::frame::agreement::checked;
use crate::frame::shards::{self, Shards};
use crate::frame::{Context, Depth, Failure, Result};

/// Entries read at once: a few tens of megabytes if no block is shared.
const BATCH: usize = 2048;

/// Yields the rows of a range of patches in turn, holding only a batch from each assembler in memory.
/// Patches that shared a block within a file share one allocation.
pub(crate) struct MergedRows {
    sources: Vec<Source>,
    patches: Range<usize>,
    /// The assemblers that have left no file, which is right if they had nothing to do.
    absent: Vec<Stage>,
    out: PathBuf,
}

/// One assembler's rows.
struct Source {
    stage: Stage,
    recipe: Provenance,
    unopened: VecDeque<PathBuf>,
    /// With the number of entries read from it.
    open: Option<(RowsFile, usize)>,
    batch: VecDeque<PatchRows>,
}

impl Context<'_> {
    /// The rows of the patches with these numbers. Refuses missing, doubled, stale and damaged shards by name. Collective.
    pub(crate) fn rows(&self, world: &dyn Communicator, patches: Range<usize>) -> Result<MergedRows> {
        let mut merged = MergedRows { sources: vec![], patches, absent: vec![], out: self.out().into() };
        for &stage in Stage::ALL.iter().filter(|stage| stage.is_assembler() && stage.takes_part(self.problem())) {
            let (recipe, handed) = (self.run.recipe(stage).clone(), self.handed(stage));
            let files = if handed.is_some() { Vec::new() } else { world.broadcast(|| self.row_files(stage))? };
            if handed.is_none() && files.is_empty() {
                merged.absent.push(stage);
            }
            let wanted = files
                .into_iter()
                .filter(|(_, held)| held.start < merged.patches.end && merged.patches.start < held.end);
            let unopened = wanted.map(|(name, _)| shards::directory(self.run).join(name)).collect();
            merged.sources.push(Source { stage, recipe, unopened, open: None, batch: handed.unwrap_or_default() });
        }
        Ok(merged)
    }

    /// The name of each file of an assembler, in order, and the range in which its patches lie.
    fn row_files(&self, stage: Stage) -> Result<Vec<(OsString, Range<usize>)>> {
        let shards = Shards::scan(self.run, stage, |_| Depth::Header);
        let shards = if shards.is_empty() { shards } else { shards.require_complete()? };
        let described = |shard: &shards::Shard| {
            let patches: Vec<usize> = Reader::open(&shard.path, stage.kind())?.dataset("patch")?;
            let range = patches.first().zip(patches.last()).map_or(0..0, |(&first, &last)| first..last + 1);
            Ok((shard.path.file_name().unwrap_or_default().to_owned(), range))
        };
        shards.current.iter().map(described).collect()
    }
}

impl Source {
    /// The patch whose rows come next. A file is read from the `first` that is wanted.
    fn peek(&mut self, first: usize) -> Result<Option<usize>> {
        while self.batch.is_empty() {
            match &mut self.open {
                Some((file, read)) if *read < file.patches().len() => {
                    let end = file.patches().len().min(*read + BATCH);
                    self.batch = file.read(*read..end)?.into();
                    *read = end;
                }
                _ => {
                    let Some(path) = self.unopened.pop_front() else { return Ok(None) };
                    let file = RowsFile::new(checked(Reader::open(&path, self.stage.kind())?, &self.recipe)?)?;
                    let skipped = file.patches().partition_point(|&patch| patch < first);
                    self.open = Some((file, skipped));
                }
            }
        }
        Ok(self.batch.front().map(|rows| rows.patch))
    }
}

impl MergedRows {
    fn take_rows(&mut self, patch: usize) -> Result<PatchRows> {
        for source in &mut self.sources {
            if source.peek(patch)? == Some(patch) {
                return Ok(source.batch.pop_front().expect("peeking found rows"));
            }
        }
        let missing = |stage: &Stage| format!("{} is missing: run {stage}", self.out.join(stage.output()).display());
        Err(Failure::input(match self.absent.as_slice() {
            [] => format!("no shard holds the rows of circle {patch}: run the assemblers with --force"),
            absent => absent.iter().map(missing).collect::<Vec<_>>().join("; "),
        }))
    }
}

impl Iterator for MergedRows {
    type Item = Result<PatchRows>;

    fn next(&mut self) -> Option<Self::Item> {
        let patch = self.patches.next()?;
        Some(self.take_rows(patch))
    }
}
