//! Files that appear whole or not at all.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use super::{ArtifactError, Result};

/// A unique name beside the destination. Whatever bears it is removed on drop.
pub(super) struct Temporary {
    pub(super) path: PathBuf,
    pub(super) destination: PathBuf,
}

impl Temporary {
    pub(super) fn beside(destination: &Path) -> Result<Self> {
        if let Some(directory) = destination.parent() {
            fs::create_dir_all(directory).map_err(|cause| ArtifactError::writing(destination, cause))?;
        }
        // Process numbers repeat across the machines of a cluster, so the name is random.
        let unique = RandomState::new().hash_one(std::process::id());
        let name = destination.file_name().unwrap_or_default().to_string_lossy();
        let path = destination.with_file_name(format!(".{name}.{unique:016x}.tmp"));
        Ok(Self { path, destination: destination.to_owned() })
    }

    pub(super) fn publish(&self) -> Result<()> {
        fs::rename(&self.path, &self.destination).map_err(|cause| ArtifactError::writing(&self.destination, cause))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        // Emptying it frees the space even if HDF5 still holds it open after a failed write.
        if fs::OpenOptions::new().write(true).truncate(true).open(&self.path).is_ok() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Writes a file of any format under a temporary name, then renames it.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    let temporary = Temporary::beside(path)?;
    fs::write(&temporary.path, contents).map_err(|cause| ArtifactError::writing(path, cause))?;
    temporary.publish()
}

/// If `name` is that of an unfinished file, as a killed process leaves behind, the name that it was to get.
pub fn is_temporary(name: &str) -> Option<&str> {
    let (destination, unique) = name.strip_prefix('.')?.strip_suffix(".tmp")?.rsplit_once('.')?;
    (unique.len() == 16 && unique.bytes().all(|digit| digit.is_ascii_hexdigit())).then_some(destination)
}
