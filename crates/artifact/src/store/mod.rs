//! What all artifacts share: checked datasets and attributes in a file that appears whole or not at all.
//!
//! Metadata, attributes included, are guarded by the checksums of the HDF5 1.10 file format. Strings have a fixed
//! length because variable-length ones live in a heap that has no checksum. Data are guarded by the CRC-32 of each
//! segment, kept in the dataset's attribute `crc32`. Unlike HDF5's Fletcher filter this needs no copy, and it notices
//! a block of zeros, which is what a power cut leaves.
//!
//! Nothing is synced to disk. A killed process loses nothing by that, and what a power cut damages is detected and
//! remade, whereas syncing would cost more than all the arithmetic of a small run.

mod atomic;
mod error;
mod provenance;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

use std::path::Path;

pub use atomic::{is_temporary, write_atomically};
pub use error::{ArtifactError, Result};
pub use provenance::{Fingerprint, Provenance};
pub use reader::Reader;
pub use writer::Writer;

/// The format that this program writes. It reads this one and all earlier ones.
pub const FORMAT_VERSION: u32 = 1;

/// The bytes under one checksum, and so the least that a read fetches. Part of the format.
const SEGMENT_BYTES: usize = 1 << 18;

/// The attribute of a dataset that holds its checksums.
const CHECKSUMS: &str = "crc32";

/// What a file holds, and which stage to run when it is missing or damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind {
    /// The value of the attribute `kind`.
    pub name: &'static str,
    /// The stage that makes such a file.
    pub made_by: &'static str,
}

/// A number that datasets and attributes can hold.
pub trait Element: hdf5::H5Type + bytemuck::Pod {}

impl Element for f64 {}
impl Element for f32 {}
impl Element for u8 {}
impl Element for u32 {}
impl Element for u64 {}
impl Element for usize {}
impl Element for i32 {}
impl Element for i64 {}

/// A value that is stored as one file.
pub trait Artifact: Sized {
    /// What such a file is called, and who makes it.
    const KIND: Kind;

    /// Writes the datasets and attributes.
    fn write(&self, file: &mut Writer) -> Result<()>;

    /// Reads what [`Artifact::write`] wrote.
    fn read(file: &Reader) -> Result<Self>;

    /// Writes a whole file, replacing any earlier one only on success.
    fn save(&self, path: &Path, provenance: &Provenance) -> Result<()> {
        let mut file = Writer::create(path, Self::KIND)?;
        self.write(&mut file)?;
        file.finish(provenance)
    }

    /// Reads a whole file.
    fn load(path: &Path) -> Result<Self> {
        Self::read(&Reader::open(path, Self::KIND)?)
    }
}

fn checksums(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.chunks(SEGMENT_BYTES).map(crc32fast::hash)
}

/// Opens files without HDF5's buffers, which are flushed when a handle is dropped and so would hide a failed write,
/// and without its locks, which many cluster file systems lack and which files that never change do not need.
fn file_options() -> hdf5::FileBuilder {
    let mut options = hdf5::File::with_options();
    options.fapl().libver_v110().sieve_buf_size(0).chunk_cache(1, 0, 1.0).file_locking(false);
    options
}
