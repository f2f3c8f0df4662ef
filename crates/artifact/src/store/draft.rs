//! The HDF5 side of a file that is being written, which only one process has open.

use std::collections::BTreeMap;
use std::path::Path;

use hdf5::dataset::{AllocTime, FillTime};
use hdf5::types::TypeDescriptor;

use super::atomic::Temporary;
use super::format::{CHECKSUMS, SEGMENT_BYTES, checksums, file_options};
use super::{ArtifactError, Element, Result};

/// The size of the HDF5 chunks of a dataset that is written by appending.
const CHUNK_BYTES: usize = 4 * SEGMENT_BYTES;

/// Where several machines write one file, nothing of HDF5's shares a page with their data. A client of NFS may write back a
/// whole page that it has read.
const PAGE_BYTES: u64 = 4096;

/// A file under its temporary name. Its methods are those of [`super::Writer`].
pub(super) struct Draft {
    streams: BTreeMap<String, Box<dyn AnyStream>>,
    file: OpenFile,
    pub(super) temporary: Temporary,
}

impl Draft {
    pub(super) fn create(path: &Path, is_shared: bool) -> Result<Self> {
        let (temporary, mut options) = (Temporary::beside(path)?, file_options());
        options.fapl().alignment(1, if is_shared { PAGE_BYTES } else { 1 });
        let file = options.create_excl(&temporary.path).map_err(|error| ArtifactError::writing_hdf5(path, &error))?;
        Ok(Self { streams: BTreeMap::new(), file: OpenFile { file: Some(file), sections: Vec::new() }, temporary })
    }

    pub(super) fn dataset<T: Element>(&mut self, name: &str, values: &[T], shape: &[usize]) -> Result<()> {
        self.checked(write_whole(self.file.get(), name, values, shape))
    }

    /// Makes a dataset whose values others will write, and returns where in the file they go.
    pub(super) fn reserve<T: Element>(&mut self, name: &str, shape: &[usize]) -> Result<u64> {
        let builder = self.file.get().new_dataset::<T>().no_chunk().alloc_time(Some(AllocTime::Early));
        let dataset = builder.fill_time(FillTime::Never).shape(shape).create(name);
        self.checked(dataset.and_then(|dataset| {
            dataset.offset().or((dataset.size() == 0).then_some(0)).ok_or_else(|| "a dataset has no place".into())
        }))
    }

    /// Gives such a dataset its checksums.
    pub(super) fn vouch(&mut self, name: &str, checksums: &[u32]) -> Result<()> {
        self.checked(self.file.get().dataset(name).and_then(|dataset| write_checksums(&dataset, checksums)))
    }

    pub(super) fn append<T: Element>(&mut self, name: &str, values: &[T]) -> Result<()> {
        if !self.streams.contains_key(name) {
            let stream = Stream::<T> { dataset: None, pending: Vec::new(), written: 0, checksums: Vec::new() };
            self.streams.insert(name.to_owned(), Box::new(stream));
        }
        let stream = self.streams.get_mut(name).and_then(|stream| stream.as_any().downcast_mut::<Stream<T>>());
        let result = stream.expect("a dataset keeps its type").append(self.file.get(), name, values);
        self.checked(result)
    }

    pub(super) fn attribute<T: Element>(&mut self, name: &str, value: T) -> Result<()> {
        self.checked(self.file.get().new_attr::<T>().create(name).and_then(|attribute| attribute.write_scalar(&value)))
    }

    pub(super) fn text(&mut self, name: &str, text: &str) -> Result<()> {
        self.checked(write_text(self.file.get(), name, text))
    }

    pub(super) fn enter_group(&mut self, name: &str) -> Result<()> {
        self.end_streams()?;
        let group = self.checked(self.file.get().create_group(name))?;
        self.file.sections.push(group);
        Ok(())
    }

    pub(super) fn leave_group(&mut self) -> Result<()> {
        self.end_streams().map(|()| drop(self.file.sections.pop()))
    }

    pub(super) fn copy(&mut self, name: &str, source: &super::Reader) -> Result<()> {
        self.checked(source.group().copy_to(self.file.get(), name))
    }

    fn end_streams(&mut self) -> Result<()> {
        std::mem::take(&mut self.streams)
            .into_iter()
            .try_for_each(|(name, mut stream)| self.checked(stream.finish(self.file.get(), &name)))
    }

    /// Closes the file and gives it its name.
    pub(super) fn publish(&mut self) -> Result<()> {
        self.end_streams()?;
        let closed = self.file.close();
        self.checked(closed)?;
        self.temporary.publish()
    }

    fn checked<T>(&self, result: hdf5::Result<T>) -> Result<T> {
        result.map_err(|error| ArtifactError::writing_hdf5(&self.temporary.destination, &error))
    }
}

/// A file that is closed only if it can be flushed, since a failed close corrupts the state of the HDF5 library.
struct OpenFile {
    file: Option<hdf5::File>,
    /// The groups that are being written, the innermost last.
    sections: Vec<hdf5::Group>,
}

impl OpenFile {
    fn get(&self) -> &hdf5::Group {
        self.sections.last().or(self.file.as_deref()).expect("only finishing closes the file")
    }

    fn close(&mut self) -> hdf5::Result<()> {
        self.sections.clear();
        let Some(file) = self.file.take() else { return Ok(()) };
        match file.flush() {
            Ok(()) => file.close(),
            Err(error) => {
                std::mem::forget(file);
                Err(error)
            }
        }
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

fn write_whole<T: Element>(file: &hdf5::Group, name: &str, values: &[T], shape: &[usize]) -> hdf5::Result<()> {
    let dataset = file.new_dataset::<T>().no_chunk().shape(shape).create(name)?;
    if !values.is_empty() {
        dataset.write_raw(values)?;
    }
    write_checksums(&dataset, &checksums(bytemuck::cast_slice(values)).collect::<Vec<_>>())
}

fn write_checksums(dataset: &hdf5::Dataset, checksums: &[u32]) -> hdf5::Result<()> {
    if checksums.is_empty() {
        return Ok(());
    }
    dataset.new_attr::<u32>().shape(checksums.len()).create(CHECKSUMS)?.write_raw(checksums)
}

/// The `hdf5` crate writes fixed-length strings only if their length is known at compile time.
fn write_text(file: &hdf5::Group, name: &str, text: &str) -> hdf5::Result<()> {
    // HDF5 has no strings of length zero, and pads with zeros.
    let bytes = if text.is_empty() { &[0] } else { text.as_bytes() };
    let attribute = file.new_attr_builder().empty_as(TypeDescriptor::FixedUnicode(bytes.len())).create(name)?;
    let datatype = attribute.dtype()?;
    // SAFETY: the attribute is one string of exactly `bytes.len()` bytes, and `sync` holds the library's lock.
    hdf5::sync::sync(|| {
        hdf5::h5check(unsafe { hdf5_sys::h5a::H5Awrite(attribute.id(), datatype.id(), bytes.as_ptr().cast()) })
    })?;
    Ok(())
}

/// A dataset that grows. One that never fills a chunk is stored contiguously, at its exact size.
struct Stream<T> {
    dataset: Option<hdf5::Dataset>,
    pending: Vec<T>,
    written: usize,
    checksums: Vec<u32>,
}

impl<T: Element> Stream<T> {
    const CHUNK: usize = CHUNK_BYTES / size_of::<T>();

    fn append(&mut self, file: &hdf5::Group, name: &str, mut values: &[T]) -> hdf5::Result<()> {
        while !values.is_empty() {
            let (now, later) = values.split_at(values.len().min(Self::CHUNK - self.pending.len()));
            self.pending.extend_from_slice(now);
            if self.pending.len() == Self::CHUNK {
                self.write_pending(file, name)?;
            }
            values = later;
        }
        Ok(())
    }

    fn write_pending(&mut self, file: &hdf5::Group, name: &str) -> hdf5::Result<()> {
        let dataset = match &mut self.dataset {
            Some(dataset) => dataset,
            absent => absent.insert(file.new_dataset::<T>().chunk(Self::CHUNK).shape(0..).create(name)?),
        };
        let end = self.written + self.pending.len();
        dataset.resize(end)?;
        dataset.write_slice(self.pending.as_slice(), self.written..end)?;
        self.checksums.extend(checksums(bytemuck::cast_slice(&self.pending)));
        self.written = end;
        self.pending.clear();
        Ok(())
    }
}

trait AnyStream {
    fn as_any(&mut self) -> &mut dyn std::any::Any;
    fn finish(&mut self, file: &hdf5::Group, name: &str) -> hdf5::Result<()>;
}

impl<T: Element> AnyStream for Stream<T> {
    fn as_any(&mut self) -> &mut dyn std::any::Any {
        self
    }

    fn finish(&mut self, file: &hdf5::Group, name: &str) -> hdf5::Result<()> {
        if self.dataset.is_some() && !self.pending.is_empty() {
            self.write_pending(file, name)?;
        }
        match &self.dataset {
            Some(dataset) => write_checksums(dataset, &self.checksums),
            None => write_whole(file, name, &self.pending, &[self.pending.len()]),
        }
    }
}
