//! Where the files that a problem names come from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::error::{ProblemError, Result};
use crate::{limits, text};

/// Data files, on the disk or in memory. It keeps each one that it has read, and cloning it is cheap.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Folder {
    path: PathBuf,
    held: BTreeMap<PathBuf, Bytes>,
    is_sealed: bool,
}

impl Folder {
    /// The one that holds `file`.
    pub fn around(file: &Path) -> Self {
        Self { path: file.parent().unwrap_or(Path::new("")).into(), ..Self::default() }
    }

    /// The path of a name in it.
    pub fn join(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Adds a file that is on no disk.
    pub fn add(&mut self, name: &str, contents: Vec<u8>) {
        self.held.insert(self.join(name), contents.into());
    }

    /// From now on it has only what it holds, whatever happens on the disk.
    pub fn seal(&mut self) {
        self.is_sealed = true;
    }

    /// The paths of the files that it holds.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.held.keys().map(PathBuf::as_path)
    }

    /// Whether there is such a file.
    pub fn has(&self, path: &Path) -> bool {
        self.held.contains_key(path) || !self.is_sealed && path.exists()
    }

    /// The contents of a file.
    pub fn read(&mut self, path: &Path) -> Result<Bytes> {
        if !self.held.contains_key(path) {
            if self.is_sealed {
                return Err(ProblemError::new(format!("{} was not kept with the problem", path.display())));
            }
            self.held.insert(path.into(), text::bytes(path, limits::DATA_BYTES)?.into());
        }
        Ok(self.held[path].clone())
    }
}
