//! Which patches or knots a rank holds: its own range, and a halo of others.

use std::ops::Range;

/// Ascending numbers, as runs. The *place* of a number is how many come before it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Runs {
    runs: Vec<Range<usize>>,
    /// The place after each run.
    ends: Vec<usize>,
}

impl Runs {
    /// Adds numbers, from a start no lower than that of any before.
    pub fn push(&mut self, more: Range<usize>) {
        let count = self.count();
        match self.runs.last_mut().zip(self.ends.last_mut()) {
            _ if more.is_empty() => {}
            Some((last, end)) if more.start <= last.end => {
                *end += more.end.saturating_sub(last.end);
                last.end = last.end.max(more.end);
            }
            _ => {
                self.ends.push(count + more.len());
                self.runs.push(more);
            }
        }
    }

    /// How many numbers there are.
    pub fn count(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The runs. None is empty, or touches the next.
    pub fn runs(&self) -> &[Range<usize>] {
        &self.runs
    }

    /// The numbers.
    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone {
        self.runs.iter().cloned().flatten()
    }

    /// From the first number to the last.
    pub fn span(&self) -> Range<usize> {
        self.runs.first().zip(self.runs.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    /// The number at a place.
    #[inline]
    pub fn number(&self, place: usize) -> usize {
        let run = self.ends.partition_point(|&end| end <= place);
        self.runs[run].end - (self.ends[run] - place)
    }

    /// The place of a number, if it is one of them.
    #[inline]
    pub fn place(&self, number: usize) -> Option<usize> {
        let run = self.runs.partition_point(|run| run.end <= number);
        self.runs.get(run).filter(|run| run.start <= number).map(|found| self.ends[run] - (found.end - number))
    }

    /// How many lie below a number.
    pub fn below(&self, number: usize) -> usize {
        let run = self.runs.partition_point(|run| run.end <= number);
        self.runs.get(run).map_or(self.count(), |found| self.ends[run] - (found.end - number.max(found.start)))
    }

    /// The entries of a list that have these numbers.
    pub fn pick<T: Clone>(&self, list: &[T]) -> Vec<T> {
        self.iter().map(|number| list[number].clone()).collect()
    }
}

/// The union of ranges in any order.
impl FromIterator<Range<usize>> for Runs {
    fn from_iter<I: IntoIterator<Item = Range<usize>>>(ranges: I) -> Self {
        let (mut ranges, mut runs) = (Vec::from_iter(ranges), Self::default());
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.into_iter().for_each(|range| runs.push(range));
        runs
    }
}

impl From<Range<usize>> for Runs {
    fn from(range: Range<usize>) -> Self {
        std::iter::once(range).collect()
    }
}

/// Some of the patches of a cover, or of its knots. They are held in the order of the whole, and are known by their places.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Held {
    /// Their numbers in the whole.
    pub numbers: Runs,
    /// The places of those that this rank answers for. The others are its halo.
    pub own: Range<usize>,
    /// How many the whole has.
    pub total: usize,
}

impl Held {
    /// All of so many, with no halo.
    pub fn all(total: usize) -> Self {
        Self { numbers: (0..total).into(), own: 0..total, total }
    }

    /// Those of some `numbers`, of which the ones in a range are `own`.
    pub fn new(numbers: Runs, own: Range<usize>, total: usize) -> Self {
        Self { own: numbers.below(own.start)..numbers.below(own.end), numbers, total }
    }

    /// Whether they are all, with no halo.
    pub fn is_whole(&self) -> bool {
        self.own.len() == self.total
    }

    /// The numbers of the own ones. Not for an assembler, whose own have gaps.
    pub fn own_numbers(&self) -> Range<usize> {
        let first = if self.own.is_empty() { 0 } else { self.numbers.number(self.own.start) };
        first..first + self.own.len()
    }

    /// The numbers of the halo.
    pub fn halo(&self) -> impl Iterator<Item = usize> {
        (0..self.own.start).chain(self.own.end..self.numbers.count()).map(|place| self.numbers.number(place))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_and_numbers_undo_each_other() {
        let runs = Runs::from_iter([20..22, 3..6, 7..7, 4..5, 6..8, 11..12]);
        assert_eq!(runs.runs(), [3..8, 11..12, 20..22]);
        for number in 0..25 {
            assert_eq!(runs.place(number), runs.iter().position(|own| own == number));
            assert_eq!(runs.below(number), runs.iter().filter(|&own| own < number).count());
        }
        assert!((0..runs.count()).map(|place| runs.number(place)).eq(runs.iter()));
        assert_eq!(Vec::from_iter(Held::new(runs, 4..12, 30).halo()), [3, 20, 21]);
    }
}
