//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::os::fd::IntoRawFd;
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
    stream_atomically(path, |file| file.write_all(contents))
}

/// The same for contents that come in pieces.
pub fn stream_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    // A pipe or a device is there to be written to, and must not be replaced.
    let is_special = fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir());
    let temporary = (!is_special).then(|| Temporary::beside(path)).transpose()?;
    let file = File::create(temporary.as_ref().map_or(path, |temporary| &temporary.path));
    file.and_then(|file| write_and_close(file, write)).map_err(|cause| ArtifactError::writing(path, cause))?;
    temporary.map_or(Ok(()), |temporary| temporary.publish())
}

/// Writes through a buffer. Unlike dropping the file, this reports the errors of `close`, which is where a network
/// file system tells of a full disk or quota.
pub fn write_and_close(file: File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut buffered = BufWriter::new(file);
    write(&mut buffered)?;
    let descriptor = buffered.into_inner()?.into_raw_fd();
    // SAFETY: the descriptor is ours alone, and is not used again.
    if unsafe { libc::close(descriptor) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// If `name` is that of an unfinished file, as a killed process leaves behind, the name that it was to get.
pub fn is_temporary(name: &str) -> Option<&str> {
    let (destination, unique) = name.strip_prefix('.')?.strip_suffix(".tmp")?.rsplit_once('.')?;
    (unique.len() == 16 && unique.bytes().all(|digit| digit.is_ascii_hexdigit())).then_some(destination)
}
