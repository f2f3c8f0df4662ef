//! One rank's share of a dataset, which it writes straight into the file.
//!
//! That needs no parallel build of HDF5: a dataset that is neither chunked nor compressed is a plain range of bytes.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use crc32fast::Hasher;

use super::format::SEGMENT_BYTES;

/// Writes the bytes of a share, in order.
pub(super) type Feed<'a> = &'a mut dyn FnMut(&mut dyn Write) -> io::Result<()>;

/// The CRC-32 of the part of a segment that lies in one share, and its length.
pub(super) type Fragment = (u32, usize);

/// Writes the share that begins so many bytes into the dataset at `address`, and returns its checksums.
pub(super) fn write_share(mut file: &File, address: u64, start: usize, feed: Feed) -> io::Result<Vec<Fragment>> {
    file.seek(SeekFrom::Start(address + start as u64))?;
    let mut sink =
        BufWriter::with_capacity(4 * SEGMENT_BYTES, Summing { file, position: start, fragments: Vec::new() });
    feed(&mut sink)?;
    Ok(sink.into_inner()?.fragments)
}

/// The checksum of each segment, from the fragments of all shares in order.
pub(super) fn joined(fragments: impl Iterator<Item = Fragment>) -> Vec<u32> {
    let (mut checksums, mut position) = (Vec::new(), 0);
    for (checksum, length) in fragments {
        let begun = checksums.pop_if(|_| position % SEGMENT_BYTES > 0);
        let mut sum = Hasher::new_with_initial(begun.unwrap_or(0));
        sum.combine(&Hasher::new_with_initial_len(checksum, length as u64));
        checksums.push(sum.finalize());
        position += length;
    }
    checksums
}

struct Summing<'a> {
    file: &'a File,
    position: usize,
    fragments: Vec<Fragment>,
}

impl Write for Summing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(&bytes[..bytes.len().min(SEGMENT_BYTES - self.position % SEGMENT_BYTES)])?;
        self.fragments.push((crc32fast::hash(&bytes[..written]), written));
        self.position += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
