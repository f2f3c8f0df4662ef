//! Reading an artifact, with every byte checked.

use std::ops::Range;
use std::path::{Path, PathBuf};

use hdf5::types::{FloatSize, IntSize, TypeDescriptor, VarLenUnicode};
use roundel_cover::Runs;
use serde::de::DeserializeOwned;

use super::error::{descriptions, innermost};
use super::format::{CHECKSUMS, SEGMENT_BYTES, checksums, file_options};
use super::{ArtifactError, Element, FORMAT_VERSION, Kind, Provenance, Result};

/// The most segments that are read at once, unless a whole dataset is wanted.
const WINDOW: usize = 16;

/// An open artifact whose format version and kind have been checked.
pub struct Reader {
    file: hdf5::File,
    /// The group that is read, unless that is the root.
    section: Option<hdf5::Group>,
    path: PathBuf,
    kind: Kind,
}

impl Reader {
    /// Opens a file that should be of the given kind.
    pub fn open(path: &Path, kind: Kind) -> Result<Self> {
        let file = file_options().open(path).map_err(|error| diagnose(path, kind, &error))?;
        let reader = Self { file, section: None, path: path.to_owned(), kind };
        let found = reader.format_version()?;
        if found > FORMAT_VERSION {
            return Err(ArtifactError::Newer { path: reader.path, stage: kind.made_by, found });
        }
        match reader.text("kind")? {
            found if found == kind.name => Ok(reader),
            found => Err(reader.damaged(format!("it holds {found} in place of {}", kind.name))),
        }
    }

    /// The same file, seen from one of its groups.
    pub fn at_group(&self, name: &str) -> Result<Self> {
        Ok(self.within(self.checked(name, self.group().group(name))?))
    }

    fn within(&self, group: hdf5::Group) -> Self {
        Self { file: self.file.clone(), section: Some(group), path: self.path.clone(), kind: self.kind }
    }

    pub(super) fn group(&self) -> &hdf5::Group {
        self.section.as_ref().unwrap_or(&self.file)
    }

    /// Where the file was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The format in which the file was written.
    pub fn format_version(&self) -> Result<u32> {
        self.checked("format_version", self.file.attr("format_version").and_then(|attribute| attribute.read_scalar()))
    }

    /// What made the file.
    pub fn provenance(&self) -> Result<Provenance> {
        Ok(Provenance {
            stage: self.text("stage")?,
            fingerprint: self.text("fingerprint")?.try_into().map_err(|_| self.damaged("unreadable fingerprint"))?,
            parameters: self.json("parameters")?,
            inputs: self.json("inputs")?,
            seconds: self.attribute("seconds")?,
        })
    }

    /// The error for contents that a schema finds inconsistent.
    pub fn damaged(&self, cause: impl Into<String>) -> ArtifactError {
        ArtifactError::Damaged { path: self.path.clone(), stage: self.kind.made_by, cause: cause.into() }
    }

    /// Whether the file has a dataset, or an attribute of its root, of this name.
    pub fn has(&self, name: &str) -> Result<bool> {
        let listed = |names: hdf5::Result<Vec<String>>| Ok(self.checked(name, names)?.iter().any(|have| have == name));
        Ok(listed(self.group().member_names())? || listed(self.group().attr_names())?)
    }

    /// The number of values in a one-dimensional dataset, or of rows in a table.
    pub fn length(&self, name: &str) -> Result<usize> {
        Ok(self.open_dataset(name)?.shape().first().copied().unwrap_or(0))
    }

    /// Reads a whole dataset.
    pub fn dataset<T: Element>(&self, name: &str) -> Result<Vec<T>> {
        let dataset = self.open_dataset(name)?;
        let values = self.checked(name, dataset.read_raw())?;
        self.compare_checksums(name, &dataset, 0, &values)?;
        Ok(values)
    }

    /// Reads a two-dimensional dataset of `N` columns.
    pub fn table<T: Element, const N: usize>(&self, name: &str) -> Result<Vec<[T; N]>> {
        match self.dataset::<T>(name)?.as_chunks() {
            (rows, []) => Ok(rows.to_vec()),
            _ => Err(self.damaged(format!("{name} does not have {N} columns"))),
        }
    }

    /// Reads part of a one-dimensional dataset. Checksums cover 256 KiB each, so no read costs less than that.
    pub fn slice<T: Element>(&self, name: &str, range: Range<usize>) -> Result<Vec<T>> {
        self.picked(name, &range.into())
    }

    /// Reads the values that have some numbers.
    pub fn picked<T: Element>(&self, name: &str, numbers: &Runs) -> Result<Vec<T>> {
        let length = self.open_dataset(name)?.size();
        if numbers.count() == length && numbers.span().end == length {
            return self.dataset(name);
        }
        let mut values = Vec::with_capacity(numbers.count().min(length));
        self.scan(name, numbers, |piece| values.extend_from_slice(piece)).map(|()| values)
    }

    /// The same for the rows of a table.
    pub fn rows<T: Element, const N: usize>(&self, name: &str, numbers: &Runs) -> Result<Vec<[T; N]>> {
        let values = self.picked::<T>(name, &numbers.runs().iter().map(|run| N * run.start..N * run.end).collect())?;
        Ok(values.as_chunks().0.to_vec())
    }

    /// For some of the lists that [`super::Writer::starts`] told of: their lengths, and the numbers of their entries.
    pub fn lists(&self, starts: &str, numbers: &Runs) -> Result<(Vec<usize>, Runs)> {
        // Two runs have a number between them, so these take no start twice.
        let bounds =
            self.picked::<usize>(starts, &numbers.runs().iter().map(|run| run.start..run.end + 1).collect())?;
        if !bounds.is_sorted() {
            return Err(self.damaged(format!("{starts} does not ascend")));
        }
        let (mut lengths, mut entries, mut rest) = (Vec::with_capacity(numbers.count()), Runs::default(), &bounds[..]);
        for run in numbers.runs() {
            let own = rest.split_off(..=run.len()).expect("each run has its bounds");
            lengths.extend(own.windows(2).map(|pair| pair[1] - pair[0]));
            entries.push(own[0]..own[run.len()]);
        }
        Ok((lengths, entries))
    }

    /// Shows the values that have some numbers, a few at a time. Those of a table are numbered row by row.
    pub fn scan<T: Element>(&self, name: &str, numbers: &Runs, mut see: impl FnMut(&[T])) -> Result<()> {
        let dataset = self.open_dataset(name)?;
        let (length, segment, runs) = (dataset.size(), SEGMENT_BYTES / size_of::<T>(), numbers.runs());
        if numbers.span().end > length {
            return Err(self.damaged(format!("{name} has {length} values, too few for {:?}", numbers.span())));
        }
        let (mut window, mut values) = (0..0, Vec::new());
        for (index, mut run) in runs.iter().cloned().enumerate() {
            while !run.is_empty() {
                if run.start >= window.end {
                    let start = run.start / segment * segment;
                    let limit = start + WINDOW * segment;
                    let last =
                        runs[index..].iter().take_while(|later| later.start < limit).last().map_or(0, |last| last.end);
                    window = start..last.next_multiple_of(segment).min(limit).min(length);
                    values = self.checked(name, read_flat(&dataset, window.clone()))?;
                    self.compare_checksums(name, &dataset, start / segment, &values)?;
                }
                see(&values[run.start - window.start..run.end.min(window.end) - window.start]);
                run.start = window.end;
            }
        }
        Ok(())
    }

    /// Reads a number from the root's attributes.
    pub fn attribute<T: Element>(&self, name: &str) -> Result<T> {
        self.checked(name, self.group().attr(name).and_then(|attribute| attribute.read_scalar()))
    }

    /// Reads text from the root's attributes.
    pub fn text(&self, name: &str) -> Result<String> {
        self.checked(name, self.group().attr(name).and_then(|attribute| read_text(&attribute)))
    }

    /// Reads what [`super::Writer::json`] wrote.
    pub fn json<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        serde_json::from_str(&self.text(name)?).map_err(|error| self.damaged(format!("{name}: {error}")))
    }

    /// Checks every attribute and dataset against its checksums, holding little in memory.
    pub fn verify(&self) -> Result<()> {
        self.checked("attributes", self.group().attr_names())?;
        for name in self.checked("datasets", self.group().member_names())? {
            if self.checked(&name, self.group().loc_type_by_name(&name))? == hdf5::LocationType::Group {
                self.within(self.checked(&name, self.group().group(&name))?).verify()?;
                continue;
            }
            let dataset = self.open_dataset(&name)?;
            match self.checked(&name, dataset.dtype().and_then(|datatype| datatype.to_descriptor()))? {
                TypeDescriptor::Float(FloatSize::U8) => self.verify_as::<f64>(&name, &dataset),
                TypeDescriptor::Float(FloatSize::U4) => self.verify_as::<f32>(&name, &dataset),
                TypeDescriptor::Unsigned(IntSize::U1) => self.verify_as::<u8>(&name, &dataset),
                TypeDescriptor::Unsigned(IntSize::U4) => self.verify_as::<u32>(&name, &dataset),
                TypeDescriptor::Unsigned(IntSize::U8) => self.verify_as::<u64>(&name, &dataset),
                TypeDescriptor::Integer(IntSize::U4) => self.verify_as::<i32>(&name, &dataset),
                TypeDescriptor::Integer(IntSize::U8) => self.verify_as::<i64>(&name, &dataset),
                other => Err(self.damaged(format!("{name} has the unexpected type {other}"))),
            }?;
        }
        Ok(())
    }

    fn verify_as<T: Element>(&self, name: &str, dataset: &hdf5::Dataset) -> Result<()> {
        self.scan::<T>(name, &(0..dataset.size()).into(), |_| {})
    }

    fn open_dataset(&self, name: &str) -> Result<hdf5::Dataset> {
        self.checked(name, self.group().dataset(name))
    }

    fn compare_checksums<T: Element>(
        &self,
        name: &str,
        dataset: &hdf5::Dataset,
        first_segment: usize,
        values: &[T],
    ) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let stored: Vec<u32> = self.checked(name, dataset.attr(CHECKSUMS).and_then(|sums| sums.read_raw()))?;
        let mut found = checksums(bytemuck::cast_slice(values)).zip(first_segment..);
        if found.all(|(checksum, segment)| stored.get(segment) == Some(&checksum)) {
            Ok(())
        } else {
            Err(self.damaged(format!("wrong checksum in dataset {name}")))
        }
    }

    fn checked<T>(&self, name: &str, result: hdf5::Result<T>) -> Result<T> {
        result.map_err(|error| self.damaged(format!("{name}: {}", innermost(&error))))
    }
}

/// A range of the values of a dataset of one or two dimensions.
fn read_flat<T: Element>(dataset: &hdf5::Dataset, range: Range<usize>) -> hdf5::Result<Vec<T>> {
    let Some(&columns) = dataset.shape().get(1) else {
        return Ok(dataset.read_slice_1d(range)?.into_raw_vec_and_offset().0);
    };
    let rows = range.start / columns..range.end.div_ceil(columns);
    let (values, _) = dataset.read_slice_2d::<T, _>((rows, ..))?.into_raw_vec_and_offset();
    Ok(values[range.start % columns..][..range.len()].to_vec())
}

fn read_text(attribute: &hdf5::Attribute) -> hdf5::Result<String> {
    let datatype = attribute.dtype()?;
    let length = match datatype.to_descriptor()? {
        TypeDescriptor::FixedUnicode(length) | TypeDescriptor::FixedAscii(length) if attribute.is_scalar() => length,
        // What h5py makes of a string.
        _ => return attribute.read_scalar::<VarLenUnicode>().map(String::from),
    };
    let mut bytes = vec![0_u8; length];
    // SAFETY: the attribute is one string of exactly `length` bytes, and `sync` holds the library's lock.
    hdf5::sync::sync(|| {
        hdf5::h5check(unsafe { hdf5_sys::h5a::H5Aread(attribute.id(), datatype.id(), bytes.as_mut_ptr().cast()) })
    })?;
    Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned())
}

/// Says why HDF5 could not open a file.
fn diagnose(path: &Path, kind: Kind, error: &hdf5::Error) -> ArtifactError {
    /// The size of HDF5's superblock, which records how long the file should be.
    const SUPERBLOCK_BYTES: u64 = 48;
    let (path, stage) = (path.to_owned(), kind.made_by);
    let says_truncated = descriptions(error).iter().any(|text| text.contains("truncated file"));
    match std::fs::File::open(&path).and_then(|file| file.metadata()) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => ArtifactError::Missing { path, stage },
        Err(cause) => ArtifactError::Unreadable { path, cause },
        Ok(found) if says_truncated || found.len() < SUPERBLOCK_BYTES => ArtifactError::Truncated { path, stage },
        Ok(_) => ArtifactError::Damaged { path, stage, cause: innermost(error) },
    }
}
