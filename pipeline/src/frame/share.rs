//! A contiguous part of an assembler's patches.

use std::fmt;
use std::ops::Range;

/// The part from `index / count` to `(index + 1) / count`. Shares of different counts fit together wherever their
/// fractions do, so the shards of one array may run on different numbers of ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

/// A fraction, ordered by value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    pub(super) numerator: u64,
    pub(super) denominator: u64,
}

impl PartialEq for Boundary {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Boundary {}

impl PartialOrd for Boundary {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Boundary {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let cross = |a: &Self, b: &Self| u128::from(a.numerator) * u128::from(b.denominator);
        cross(self, other).cmp(&cross(other, self))
    }
}

impl Share {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };
    /// The most shards. Each is a file.
    pub(crate) const MOST: u64 = 100_000;

    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if index < count && count <= Self::MOST => Ok(Self { index, count }),
            _ => Err(format!("expected I/N with I from 0 to N - 1 and N at most {}, as in 0/4", Self::MOST)),
        }
    }

    /// One rank's part of this share.
    pub(crate) fn part(self, rank: usize, ranks: usize) -> Self {
        Self { index: self.index * ranks as u64 + rank as u64, count: self.count * ranks as u64 }
    }

    pub(super) fn start(self) -> Boundary {
        Boundary { numerator: self.index, denominator: self.count }
    }

    pub(super) fn end(self) -> Boundary {
        Boundary { numerator: self.index + 1, denominator: self.count }
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.start() < other.end() && other.start() < self.end()
    }

    /// This share of a list.
    pub(super) fn of(self, length: usize) -> Range<usize> {
        let place = |index: u64| (length as u128 * u128::from(index) / u128::from(self.count)) as usize;
        place(self.index)..place(self.index + 1)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
