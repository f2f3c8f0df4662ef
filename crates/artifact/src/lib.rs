//! The HDF5 files that stages exchange: schemas, atomic writes and fingerprints.
//!
//! A schema is an implementation of [`Artifact`]: it names its datasets and attributes, and [`Writer`] and [`Reader`]
//! do the rest (format version, provenance, checksums, the temporary name and the rename). Each rank writes its own part of a
//! dataset, so a file does not show how many there were. A schema's module has the functions that read a part.
//!
//! ```
//! use roundel_artifact::{Artifact, Kind, Provenance, Reader, Result, Writer};
//!
//! struct Heights(Vec<f64>);
//!
//! impl Artifact for Heights {
//!     const KIND: Kind = Kind { name: "heights", made_by: "surveyor" };
//!
//!     fn write(&self, file: &mut Writer) -> Result<()> {
//!         file.dataset("height", &self.0)
//!     }
//!
//!     fn read(file: &Reader) -> Result<Self> {
//!         Ok(Heights(file.dataset("height")?))
//!     }
//! }
//!
//! let directory = tempfile::tempdir().unwrap();
//! let path = directory.path().join("heights.h5");
//! Heights(vec![1.0, 2.0]).save(&path, &Provenance::default())?;
//! assert_eq!(Heights::load(&path)?.0, [1.0, 2.0]);
//! # Ok::<(), roundel_artifact::ArtifactError>(())
//! ```

pub mod cover;
mod expansions;
pub mod field;
pub mod knots;
mod patches;
pub mod rows;
pub mod series;
pub mod solution;
mod store;
pub mod system;

pub use store::{
    Artifact, ArtifactError, Element, FORMAT_VERSION, Fingerprint, Kind, Provenance, Reader, Result, Writer,
    is_temporary, stream_atomically, write_and_close, write_atomically,
};
