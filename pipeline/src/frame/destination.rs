//! Keeps a file that is written on request from replacing an input or an artifact.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use roundel_artifact::{ArtifactError, Kind, Reader};

use super::{Context, Failure, Result};
use crate::Stage;

/// What a run keeps in its directory besides the stages' outputs, with all that lies below.
const KEPT: [&str; 8] =
    ["rows", "passes", "checkpoints", "previous-report", "report.json", "report.html", ".lock", ".warnings"];
/// The directories in which it keeps only the files of one extension.
const SHARED: [(&str, &str); 2] = [("pictures", "svg"), ("logs", "log")];
/// What a sweep writes beside its cases.
pub(crate) const SWEEP_FILES: [&str; 2] = ["sweep.csv", "sweep.html"];

impl Context<'_> {
    /// Refuses an export onto the problem's files, a further input, or what any run has made or will make.
    pub(crate) fn check_export(&self, path: &Path, input: Option<&Path>) -> Result<()> {
        let files = self.problem().files().iter().map(PathBuf::as_path);
        let place = resolve(path);
        let directories = place.ancestors().skip(1).filter(|directory| holds_a_run(directory));
        let victim = if is_among(path, files.chain([self.problem_path()]).chain(input)) {
            "an input"
        } else if directories.chain([self.out()]).any(|directory| belongs_to_run(&place, directory)) {
            "a file of a run"
        } else if belongs_to_sweep(&place) {
            "a file of a sweep"
        } else if is_artifact(&place) {
            "an artifact"
        } else {
            return Ok(());
        };
        Err(Failure::input(format!("exporting to {} would replace {victim}: name another file", path.display())))
    }
}

/// For a file whose directory `--out` chooses.
pub(crate) fn spare_inputs<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    if is_among(path, inputs) {
        let name = path.display();
        return Err(Failure::input(format!("writing {name} would replace an input: choose another --out")));
    }
    Ok(())
}

/// Whether it is one of these files, under whatever name.
fn is_among<'a>(path: &Path, files: impl IntoIterator<Item = &'a Path>) -> bool {
    // A terminal may well serve for input and output.
    let identity =
        |path: &Path| fs::metadata(path).ok().filter(|file| file.is_file()).map(|own| (own.dev(), own.ino()));
    identity(&resolve(path)).is_some_and(|own| files.into_iter().any(|file| identity(file) == Some(own)))
}

/// The absolute path without links and `..`, as it will be once the missing directories are made.
fn resolve(path: &Path) -> PathBuf {
    fn walk(mut place: PathBuf, path: &Path, links_left: &mut usize) -> PathBuf {
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir => _ = place.pop(),
                _ => place.push(part),
            }
            if let (Ok(target), 1..) = (fs::read_link(&place), *links_left) {
                *links_left -= 1;
                place.pop();
                place = walk(place, &target, links_left);
            }
        }
        place
    }
    // Linux gives up after as many.
    walk(std::env::current_dir().unwrap_or_default(), path, &mut 40)
}

fn outputs() -> impl Iterator<Item = String> {
    Stage::ALL.iter().filter(|stage| !stage.is_assembler()).map(|stage| format!("{}.h5", stage.entry().stem))
}

fn holds_a_run(directory: &Path) -> bool {
    outputs().any(|name| is_artifact(&directory.join(name)))
}

fn belongs_to_run(place: &Path, directory: &Path) -> bool {
    let is_within = |name: &str| place.starts_with(resolve(&directory.join(name)));
    outputs().any(|name| is_within(&name))
        || KEPT.into_iter().any(is_within)
        || SHARED.into_iter().any(|(name, extension)| is_within(name) && place.extension() == Some(extension.as_ref()))
}

fn belongs_to_sweep(place: &Path) -> bool {
    SWEEP_FILES.into_iter().any(|name| place.ends_with(name)) && place.with_file_name("cases/.lock").exists()
}

/// Wherever it has been moved. An earlier export is none.
fn is_artifact(path: &Path) -> bool {
    let mut kinds = Stage::ALL.iter().map(|stage| stage.kind()).chain([Kind { name: "checkpoint", made_by: "" }]);
    path.is_file() && kinds.any(|kind| matches!(Reader::open(path, kind), Ok(_) | Err(ArtifactError::Newer { .. })))
}
