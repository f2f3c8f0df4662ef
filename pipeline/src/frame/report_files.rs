//! The report's files are not HDF5, so `.report.h5` records what made them and their digests.
//!
//! A report always describes the files beside it. Before a stage starts work that would make it untrue, it moves to
//! `previous-report/`, where it stays until a new one is complete.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use roundel_artifact::{ArtifactError, Reader, Writer, write_atomically};

use super::{Failure, Result, Run};
use crate::Stage;

/// The digest of each file, by name.
pub(super) type Digests = BTreeMap<String, String>;

pub(super) fn digest(contents: &[u8]) -> String {
    blake3::hash(contents).to_string()
}

pub(super) fn write(file: &mut Writer, files: &Digests) -> roundel_artifact::Result<()> {
    file.json("files", files)
}

pub(super) fn verify(file: &Reader, out: &Path) -> roundel_artifact::Result<()> {
    let stage = Stage::ErrorReport.name();
    for (name, expected) in file.json::<Digests>("files")? {
        let path = out.join(name);
        match fs::read(&path) {
            Ok(contents) if digest(&contents) == expected => {}
            Ok(_) => return Err(ArtifactError::Damaged { path, stage, cause: "it is not as it was written".into() }),
            Err(_) => return Err(ArtifactError::Missing { path, stage }),
        }
    }
    Ok(())
}

pub(super) fn shelf(run: &Run) -> PathBuf {
    run.out().join("previous-report")
}

/// Moves the report to the shelf, and returns the names of the files that it moved.
pub(super) fn set_aside(run: &Run) -> Result<Vec<String>> {
    let record = run.path(Stage::ErrorReport);
    let listed = Reader::open(&record, Stage::ErrorReport.kind()).and_then(|file| file.json::<Digests>("files"));
    let recorded = listed.is_ok();
    let mut names = vec![Stage::ErrorReport.output(), "report.html".to_owned()];
    names.extend(listed.unwrap_or_default().into_keys().filter(|name| !name.contains("..") && !name.starts_with('/')));
    names.extend(record.file_name().map(|name| name.to_string_lossy().into_owned()));
    if !recorded && shelf(run).exists() {
        // What a failed run left must not displace the last complete report.
        names.iter().for_each(|name| drop(fs::remove_file(run.out().join(name))));
    }
    let mut moved = Vec::new();
    for name in names {
        let (from, to) = (run.out().join(&name), shelf(run).join(&name));
        if from.exists() {
            match to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(&from, &to)) {
                Ok(()) => moved.push(name),
                // Another shard was quicker.
                Err(_) if !from.exists() => {}
                Err(cause) => return Err(Failure::writing(&to)(cause)),
            }
        }
    }
    run.memory().records.remove(&Stage::ErrorReport);
    Ok(moved)
}

/// Undoes [`set_aside`] when the stage turns out to change nothing.
pub(super) fn restore(run: &Run, names: &[String]) {
    for name in names {
        let _ = fs::rename(shelf(run).join(name), run.out().join(name));
    }
    let _ = fs::remove_dir(shelf(run));
}

/// Writes the report of a run that diverged before it had a field to report on.
pub(super) fn write_failure(run: &Run, failure: &Failure) {
    let report = serde_json::json!({ "converged": false, "message": failure.message });
    let _ = write_atomically(&run.out().join(Stage::ErrorReport.output()), format!("{report:#}\n").as_bytes());
}
