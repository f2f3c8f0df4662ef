//! Distributed sparse matrices, for the coarse problems.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Communicator;
use crate::halo::{Halo, Layout};

/// Rows that one thread takes at a time.
pub(crate) const ROWS_FOR_A_TASK: usize = 2048;

/// Gives each distinct key the next free slot. A hash table that is cleared in time proportional to its keys.
#[derive(Debug)]
pub(crate) struct Slots {
    /// For each hash, a slot plus one, or zero.
    table: Vec<u32>,
    keys: Vec<u32>,
    used: Vec<usize>,
}

impl Default for Slots {
    fn default() -> Self {
        Self { table: vec![0; 1024], keys: Vec::new(), used: Vec::new() }
    }
}

impl Slots {
    #[inline]
    pub(crate) fn slot(&mut self, key: u32) -> usize {
        let mask = self.table.len() - 1;
        let mut hash = (u64::from(key).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask;
        while let Some(slot) = (self.table[hash] as usize).checked_sub(1) {
            if self.keys[slot] == key {
                return slot;
            }
            hash = (hash + 1) & mask;
        }
        self.keys.push(key);
        self.used.push(hash);
        self.table[hash] = self.keys.len() as u32;
        if 4 * self.keys.len() > mask {
            self.grow();
        }
        self.keys.len() - 1
    }

    /// Adds a value to a key's entry of `sums`, which has one entry for each slot.
    #[inline]
    pub(crate) fn add(&mut self, sums: &mut Vec<f64>, key: u32, value: f64) {
        match sums.get_mut(self.slot(key)) {
            Some(sum) => *sum += value,
            None => sums.push(value),
        }
    }

    /// The key of each slot.
    pub(crate) fn keys(&self) -> &[u32] {
        &self.keys
    }

    pub(crate) fn clear(&mut self) {
        self.used.drain(..).for_each(|hash| self.table[hash] = 0);
        self.keys.clear();
    }

    #[cold]
    fn grow(&mut self) {
        let old = std::mem::replace(self, Self { table: vec![0; 4 * self.table.len()], ..Self::default() });
        for key in old.keys {
            self.slot(key);
        }
    }
}

/// Pieces of rows that are to be added up, with global row and column numbers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Pieces {
    rows: Vec<u32>,
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Pieces {
    #[inline]
    pub(crate) fn push(&mut self, row: u32, columns: &[u32], values: &[f64]) {
        self.columns.extend_from_slice(columns);
        self.values.extend_from_slice(values);
        self.rows.push(row);
        self.ends.push(self.columns.len());
    }

    #[inline]
    fn get(&self, piece: usize) -> (u32, &[u32], &[f64]) {
        let range = piece.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[piece];
        (self.rows[piece], &self.columns[range.clone()], &self.values[range])
    }

    fn iter(&self) -> impl Iterator<Item = (u32, &[u32], &[f64])> {
        (0..self.rows.len()).map(|piece| self.get(piece))
    }

    /// The sum of the sets, with one piece for each row, in ascending order. Zeros are left out.
    pub(crate) fn sum(sets: &[Self]) -> Self {
        let mut order = Vec::with_capacity(sets.iter().map(|set| set.rows.len()).sum());
        for (index, set) in sets.iter().enumerate() {
            order.extend(set.rows.iter().enumerate().map(|(piece, &row)| (row, index as u32, piece as u32)));
        }
        order.sort_by_key(|(row, ..)| *row);
        let (mut total, mut slots, mut sums) = (Self::default(), Slots::default(), Vec::new());
        for same_row in order.chunk_by(|a, b| a.0 == b.0) {
            for &(_, set, piece) in same_row {
                let (_, columns, values) = sets[set as usize].get(piece as usize);
                for (&column, &value) in columns.iter().zip(values).filter(|(_, value)| **value != 0.0) {
                    slots.add(&mut sums, column, value);
                }
            }
            total.push(same_row[0].0, slots.keys(), &sums);
            slots.clear();
            sums.clear();
        }
        total
    }
}

/// A square sparse matrix, of which each rank holds a range of rows. Each row begins with its diagonal entry.
#[derive(Debug)]
pub(crate) struct Sparse {
    pub(crate) halo: Halo,
    pub(crate) starts: Vec<usize>,
    /// Local numbers: own rows, then ghosts.
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Sparse {
    /// Adds up the pieces of all ranks. A row with no entries becomes a row of the identity. Collective.
    pub(crate) fn assemble(ranks: &dyn Communicator, layout: Layout, mut sets: Vec<Pieces>) -> Self {
        if ranks.size() > 1 {
            let mut by_owner = vec![Pieces::default(); ranks.size()];
            for (row, columns, values) in sets.iter().flat_map(Pieces::iter) {
                by_owner[layout.owner(row)].push(row, columns, values);
            }
            let outgoing = by_owner.into_iter().enumerate().filter(|(_, pieces)| !pieces.rows.is_empty()).collect();
            sets = ranks.deliver(outgoing).into_iter().map(|(_, pieces)| pieces).collect();
        }
        let total = Pieces::sum(&sets);
        drop(sets);
        let halo = Halo::new(ranks, layout, total.columns.iter().copied());
        let room = total.columns.len() + halo.own_count();
        let (mut starts, mut columns, mut values) = (vec![0], Vec::with_capacity(room), Vec::with_capacity(room));
        let mut pieces = total.iter().peekable();
        for (row, global) in halo.layout.own().enumerate() {
            let (_, given, entries) = pieces.next_if(|(row, ..)| *row as usize == global).unwrap_or_default();
            columns.push(row as u32);
            values.push(f64::from(u8::from(given.is_empty())));
            for (&column, &value) in given.iter().zip(entries) {
                if column as usize == global {
                    values[starts[row]] = value;
                } else {
                    columns.push(halo.to_local(column));
                    values.push(value);
                }
            }
            starts.push(columns.len());
        }
        Self { halo, starts, columns, values }
    }

    pub(crate) fn own_rows(&self) -> usize {
        self.halo.own_count()
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.starts[row]..self.starts[row + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    /// This rank's entries, with each local number replaced by what `rename` makes of it, or dropped.
    pub(crate) fn renamed(&self, rename: impl Fn(u32) -> Option<u32> + Sync) -> Vec<Pieces> {
        let of_task = |task: usize| {
            let (mut pieces, mut columns, mut values) = (Pieces::default(), Vec::new(), Vec::new());
            for row in task * ROWS_FOR_A_TASK..self.own_rows().min((task + 1) * ROWS_FOR_A_TASK) {
                let Some(name) = rename(row as u32) else { continue };
                let entries = std::iter::zip(self.row(row).0, self.row(row).1);
                for (column, &value) in entries.filter_map(|(&column, value)| Some((rename(column)?, value))) {
                    columns.push(column);
                    values.push(value);
                }
                pieces.push(name, &columns, &values);
                columns.clear();
                values.clear();
            }
            Pieces::sum(&[pieces])
        };
        (0..self.own_rows().div_ceil(ROWS_FOR_A_TASK)).into_par_iter().map(of_task).collect()
    }

    /// The transpose. Collective.
    pub(crate) fn transposed(&self, ranks: &dyn Communicator) -> Self {
        let mut pieces = Pieces::default();
        for row in 0..self.own_rows() {
            for (&column, &value) in std::iter::zip(self.row(row).0, self.row(row).1) {
                pieces.push(self.halo.to_global(column), &[self.halo.to_global(row as u32)], &[value]);
            }
        }
        Self::assemble(ranks, self.halo.layout.clone(), vec![pieces])
    }

    /// `A x`. Talks to neighbours only.
    pub(crate) fn multiply(&self, ranks: &dyn Communicator, x: &[f64]) -> Vec<f64> {
        let x = [x, &self.halo.fetch(ranks, |row| x[row])].concat();
        let of_row = |row: usize| gather_dot(self.row(row), &x);
        (0..self.own_rows()).into_par_iter().with_min_len(ROWS_FOR_A_TASK).map(of_row).collect()
    }
}

/// `Σ values[k] x[columns[k]]`, in four chains so that the additions overlap.
#[inline]
pub(crate) fn gather_dot((columns, values): (&[u32], &[f64]), x: &[f64]) -> f64 {
    let ((columns, last_columns), (values, last_values)) = (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        sums = std::array::from_fn(|k| sums[k] + values[k] * x[columns[k] as usize]);
    }
    let rest: f64 = last_columns.iter().zip(last_values).map(|(&column, value)| value * x[column as usize]).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

#[cfg(test)]
mod tests {
    use super::Slots;

    #[test]
    fn slots_keep_their_numbers_as_the_table_grows() {
        let mut slots = Slots::default();
        for _ in 0..2 {
            assert!((0..5000).all(|k| slots.slot(k * 1024) == k as usize));
        }
        slots.clear();
        assert_eq!(slots.slot(4096), 0);
    }
}
