//! The rows of all assemblers and shards, in patch order.

use std::collections::VecDeque;
use std::path::PathBuf;

use roundel_artifact::rows::RowsFile;
use roundel_cover::PatchRows;

use crate::Stage;
use crate::frame::shards::Shards;
use crate::frame::{Context, Depth, Failure, Result};

/// Entries read at once: a few tens of megabytes if no block is shared.
const BATCH: usize = 2048;

/// Yields the rows of patch 0, 1, 2 and so on, holding only a batch from each assembler in memory.
/// Patches that shared a block within a file share one allocation.
pub(crate) struct MergedRows {
    sources: Vec<Source>,
    patches: std::ops::Range<usize>,
    /// The assemblers that have left no file, which is right if they had nothing to do.
    absent: Vec<Stage>,
    out: PathBuf,
}

/// One assembler's rows.
struct Source {
    stage: Stage,
    unopened: VecDeque<PathBuf>,
    /// With the number of entries read from it.
    open: Option<(RowsFile, usize)>,
    batch: VecDeque<PatchRows>,
}

impl Context<'_> {
    /// The rows of all `patch_count` patches. Refuses missing, doubled, stale and damaged shards by name.
    pub(crate) fn rows(&self, patch_count: usize) -> Result<MergedRows> {
        let mut merged =
            MergedRows { sources: vec![], patches: 0..patch_count, absent: vec![], out: self.out().into() };
        for &stage in Stage::ALL.iter().filter(|stage| stage.is_assembler() && stage.takes_part(self.problem())) {
            if let Some(batch) = self.handed(stage) {
                merged.sources.push(Source { stage, unopened: VecDeque::new(), open: None, batch });
                continue;
            }
            let shards = Shards::scan(self.run, stage, |_| Depth::Header);
            if shards.is_empty() {
                merged.absent.push(stage);
            } else {
                let unopened = shards.require_complete()?.current.into_iter().map(|shard| shard.path).collect();
                merged.sources.push(Source { stage, unopened, open: None, batch: VecDeque::new() });
            }
        }
        Ok(merged)
    }
}

impl Source {
    /// The patch whose rows come next.
    fn peek(&mut self) -> Result<Option<usize>> {
        while self.batch.is_empty() {
            match &mut self.open {
                Some((file, read)) if *read < file.patches().len() => {
                    let end = file.patches().len().min(*read + BATCH);
                    self.batch = file.read(*read..end)?.into();
                    *read = end;
                }
                _ => {
                    let Some(path) = self.unopened.pop_front() else { return Ok(None) };
                    self.open = Some((RowsFile::open(&path, self.stage.name())?, 0));
                }
            }
        }
        Ok(self.batch.front().map(|rows| rows.patch))
    }
}

impl MergedRows {
    fn take_rows(&mut self, patch: usize) -> Result<PatchRows> {
        for source in &mut self.sources {
            if source.peek()? == Some(patch) {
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
