//! What a schema implements.

use std::path::Path;

use super::{Kind, Provenance, Reader, Result, Writer};

/// A value that is stored as one file.
pub trait Artifact: Sized {
    /// What such a file is called, and who makes it.
    const KIND: Kind;

    /// Writes the datasets and attributes. Of a rank's part, it writes what is that rank's own.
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

impl Writer<'_> {
    /// Writes an artifact as a group of this file. Datasets that were being appended to are complete from then on.
    pub fn section(&mut self, name: &str, contents: &impl Artifact) -> Result<()> {
        self.in_group(name, |file| contents.write(file))
    }
}

impl Reader {
    /// Reads what [`Writer::section`] wrote.
    pub fn section<T: Artifact>(&self, name: &str) -> Result<T> {
        T::read(&self.at_group(name)?)
    }
}
