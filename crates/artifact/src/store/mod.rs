//! What all artifacts share: checked datasets and attributes in a file that appears whole or not at all.
//!
//! Metadata, attributes included, are guarded by the checksums of the HDF5 1.10 file format. Strings have a fixed
//! length because variable-length ones live in a heap that has no checksum. Data are guarded by the CRC-32 of each
//! segment, kept in the dataset's attribute `crc32`. Unlike HDF5's Fletcher filter this needs no copy, and it notices
//! a block of zeros, which is what a power cut leaves.
//!
//! Nothing is synced to disk. A killed process loses nothing by that, and what a power cut damages is detected and
//! remade, whereas syncing would cost more than all the arithmetic of a small run.

mod artifact;
mod atomic;
mod draft;
mod error;
mod format;
mod provenance;
mod reader;
mod share;
#[cfg(test)]
mod tests;
mod writer;

pub use artifact::Artifact;
pub use atomic::{is_temporary, stream_atomically, write_and_close, write_atomically};
pub use error::{ArtifactError, Result};
pub use format::{Element, FORMAT_VERSION, Kind};
pub use provenance::{Fingerprint, Provenance};
pub use reader::Reader;
pub use writer::Writer;
