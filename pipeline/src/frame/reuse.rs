//! Rows that need not be computed again: those of checkpoints, of other shard counts and of the pass before.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use roundel_artifact::rows::RowsFile;
use roundel_artifact::{Fingerprint, Reader};
use roundel_cover::PatchRows;

use super::{Run, recipe, shards};
use crate::Stage;

pub(super) fn operator(run: &Run, stage: Stage) -> Fingerprint {
    recipe::operator(stage, run.recipe(stage), &run.problem)
}

/// Opens a file if its rows solve the same local problems. One that cannot be read is only a chance missed.
fn open(path: &Path, stage: Stage, operator: Fingerprint) -> Option<RowsFile> {
    let file = Reader::open(path, stage.kind()).ok()?;
    (file.json::<Fingerprint>("operator").ok()? == operator).then(|| RowsFile::new(file).ok())?
}

/// How many patches have rows in checkpoints that the assembler could use.
pub(super) fn checkpointed_patches(run: &Run, stage: Stage) -> usize {
    let paths = shards::files(&run.checkpoints(), stage);
    let files = paths.iter().filter_map(|path| open(path, stage, operator(run, stage)));
    files.flat_map(|file| file.keys().to_vec()).collect::<std::collections::HashSet<_>>().len()
}

fn sources(run: &Run, stage: Stage) -> Vec<PathBuf> {
    let mut directories = Vec::new();
    if !run.options.force {
        directories.extend([shards::directory(run), run.checkpoints()]);
    }
    if run.pass() > 0 && run.problem.is_linear() {
        directories.push(run.passes.directory(run.pass() - 1).join("rows"));
    }
    directories.iter().flat_map(|directory| shards::files(directory, stage)).collect()
}

/// For each of `patches`, the stored rows with its key that have the most paths, but no more than `paths`.
pub(super) fn find(run: &Run, stage: Stage, patches: &[usize], keys: &[u128], paths: u64) -> Vec<Option<PatchRows>> {
    /// Entries read at once, which bounds the memory spent on rows that are not wanted.
    const BATCH: usize = 4096;
    let mut found: Vec<Option<PatchRows>> = vec![None; patches.len()];
    let operator = operator(run, stage);
    let mut places: Option<HashMap<u128, usize>> = None;
    for mut file in sources(run, stage).iter().filter_map(|path| open(path, stage, operator)) {
        let places = places.get_or_insert_with(|| keys.iter().copied().zip(0..).collect());
        let improves = |entry: usize| {
            let (place, has) = (*places.get(&file.keys()[entry])?, file.paths()[entry]);
            (has <= paths && found[place].as_ref().is_none_or(|rows| rows.paths < has)).then_some((entry, place))
        };
        let wanted: Vec<_> = (0..file.keys().len()).filter_map(improves).collect();
        for batch in wanted.chunk_by(|a, b| a.0 / BATCH == b.0 / BATCH) {
            let first = batch[0].0;
            let Ok(read) = file.read(first..batch[batch.len() - 1].0 + 1) else { continue };
            for &(entry, place) in batch {
                found[place] = Some(PatchRows { patch: patches[place], ..read[entry - first].clone() });
            }
        }
    }
    found
}
