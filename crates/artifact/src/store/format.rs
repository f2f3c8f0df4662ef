//! The format: its version, the kinds of file and of number, checksums, and how HDF5 is set up.

/// The format that this program writes. It reads this one and all earlier ones.
pub const FORMAT_VERSION: u32 = 2;

/// The bytes under one checksum, and so the least that a read fetches. Part of the format.
pub(super) const SEGMENT_BYTES: usize = 1 << 18;

/// The attribute of a dataset that holds its checksums.
pub(super) const CHECKSUMS: &str = "crc32";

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

pub(super) fn checksums(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.chunks(SEGMENT_BYTES).map(crc32fast::hash)
}

/// Opens files without HDF5's buffers, which are flushed when a handle is dropped and so would hide a failed write,
/// and without its locks, which many cluster file systems lack and which files that never change do not need.
pub(super) fn file_options() -> hdf5::FileBuilder {
    let mut options = hdf5::File::with_options();
    options.fapl().libver_v110().sieve_buf_size(0).chunk_cache(1, 0, 1.0).file_locking(false);
    options
}
