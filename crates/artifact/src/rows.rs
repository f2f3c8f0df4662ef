//! `rows/*.h5`: the rows of many patches, with each shared block stored once.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use roundel_cover::{Bias, Block, PatchRows};

use crate::{Kind, Reader, Result, Writer, patches::starts};

/// The kind of a file of rows from the given assembler.
pub const fn kind(assembler: &'static str) -> Kind {
    Kind { name: "rows", made_by: assembler }
}

/// The rows of one patch, with the key under which they may be reused.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyedRows {
    /// Patches with equal keys have equal rows, for one linear operator.
    pub key: u128,
    /// The rows.
    pub rows: PatchRows,
}

/// Writes the datasets of a rows file. Blocks that share an allocation are stored once, in order of first use.
pub fn write(file: &mut Writer, entries: &[KeyedRows]) -> Result<()> {
    let rows = || entries.iter().map(|entry| &entry.rows);
    let mut numbers = HashMap::new();
    let mut shapes = Vec::new();
    let mut block_of = Vec::with_capacity(entries.len());
    file.append::<f64>("weights", &[])?;
    for PatchRows { block, .. } in rows() {
        let number = *numbers.entry(Arc::as_ptr(block)).or_insert(shapes.len());
        if number == shapes.len() {
            shapes.push([block.rows, block.columns]);
            file.append("weights", &block.weights)?;
        }
        block_of.push(number);
    }
    file.table("block_shape", &shapes)?;
    file.dataset("block", &block_of)?;
    file.dataset("patch", &rows().map(|rows| rows.patch).collect::<Vec<_>>())?;
    file.dataset("paths", &rows().map(|rows| rows.paths).collect::<Vec<_>>())?;
    let keys: Vec<_> = entries.iter().map(|entry| [(entry.key >> 64) as u64, entry.key as u64]).collect();
    file.table("key", &keys)?;
    let counts: Vec<_> = rows().map(|rows| lists(rows).map(<[f64]>::len)).collect();
    file.table("counts", &counts)?;
    for (column, name) in LISTS.into_iter().enumerate() {
        file.lists(name, rows().map(|rows| lists(rows)[column]))?;
    }
    // Rows that are reused may be an earlier release's, which measured none.
    if rows().any(|rows| !rows.bias.is_empty()) && rows().all(|rows| rows.bias.len() == rows.standard_error.len()) {
        file.table(
            BIAS,
            &Vec::from_iter(rows().flat_map(|rows| &rows.bias).map(|bias| [bias.mean, bias.standard_error])),
        )?;
    }
    Ok(())
}

/// The table that has a row for each standard error, if it is there.
const BIAS: &str = "bias";

/// The datasets that hold a list for each patch, end to end. The columns of `counts` give the lengths.
const LISTS: [&str; 3] = ["rhs", "fixed_values", "standard_error"];

fn lists(rows: &PatchRows) -> [&[f64]; 3] {
    [&rows.rhs, &rows.fixed_values, &rows.standard_error]
}

/// A rows file whose index is in memory and whose rows are read on demand.
pub struct RowsFile {
    file: Reader,
    patches: Vec<usize>,
    keys: Vec<u128>,
    paths: Vec<u64>,
    list_starts: [Vec<usize>; 3],
    block_of: Vec<usize>,
    shapes: Vec<[usize; 2]>,
    weight_starts: Vec<usize>,
    uses: Vec<usize>,
    /// The blocks read so far that several patches use, so that they stay one allocation across reads.
    shared: HashMap<usize, Arc<Block>>,
}

impl RowsFile {
    /// Opens a file that `assembler` wrote.
    pub fn open(path: &Path, assembler: &'static str) -> Result<Self> {
        Self::new(Reader::open(path, kind(assembler))?)
    }

    /// Reads the index of an open file.
    pub fn new(file: Reader) -> Result<Self> {
        let patches: Vec<usize> = file.dataset("patch")?;
        let keys: Vec<[u64; 2]> = file.table("key")?;
        let keys: Vec<_> = keys.iter().map(|&[high, low]| u128::from(high) << 64 | u128::from(low)).collect();
        let paths: Vec<u64> = file.dataset("paths")?;
        let counts: Vec<[usize; 3]> = file.table("counts")?;
        let block_of: Vec<usize> = file.dataset("block")?;
        let shapes: Vec<[usize; 2]> = file.table("block_shape")?;
        if [keys.len(), paths.len(), counts.len(), block_of.len()] != [patches.len(); 4] {
            return Err(file.damaged("its index has columns of different lengths"));
        }
        let mut uses = vec![0; shapes.len()];
        for &block in &block_of {
            *uses.get_mut(block).ok_or_else(|| file.damaged("it refers to a block that it does not hold"))? += 1;
        }
        let list_starts = [0, 1, 2].map(|column| starts(counts.iter().map(|count| count[column])));
        let weight_starts = starts(shapes.iter().map(|[rows, columns]| rows * columns));
        let shared = HashMap::new();
        Ok(Self { file, patches, keys, paths, list_starts, block_of, shapes, weight_starts, uses, shared })
    }

    /// The file, for its attributes.
    pub fn file(&self) -> &Reader {
        &self.file
    }

    /// The patch of each entry.
    pub fn patches(&self) -> &[usize] {
        &self.patches
    }

    /// The row key of each entry.
    pub fn keys(&self) -> &[u128] {
        &self.keys
    }

    /// The paths drawn for each entry.
    pub fn paths(&self) -> &[u64] {
        &self.paths
    }

    /// Reads a range of entries.
    pub fn read(&mut self, entries: Range<usize>) -> Result<Vec<PatchRows>> {
        let blocks = self.read_blocks(entries.clone())?;
        let mut values = Vec::new();
        for (name, starts) in LISTS.into_iter().zip(&self.list_starts) {
            values.push(self.file.slice::<f64>(name, starts[entries.start]..starts[entries.end])?);
        }
        let errors = self.list_starts[2][entries.start]..self.list_starts[2][entries.end];
        let biases =
            (!errors.is_empty() && self.file.has(BIAS)?).then(|| self.file.rows(BIAS, &errors.into())).transpose()?;
        let read_entry = |entry: usize| {
            let span = |column: usize| {
                let starts = &self.list_starts[column];
                starts[entry] - starts[entries.start]..starts[entry + 1] - starts[entries.start]
            };
            let [rhs, fixed_values, standard_error] = [0, 1, 2].map(|column| values[column][span(column)].to_vec());
            let bias = biases
                .iter()
                .flat_map(|all| &all[span(2)])
                .map(|&[mean, standard_error]| Bias { mean, standard_error })
                .collect();
            let number = self.block_of[entry];
            let block = blocks.get(&number).unwrap_or_else(|| &self.shared[&number]).clone();
            PatchRows {
                patch: self.patches[entry],
                block,
                rhs,
                fixed_values,
                standard_error,
                bias,
                paths: self.paths[entry],
            }
        };
        Ok(entries.clone().map(read_entry).collect())
    }

    /// Reads the blocks of these entries that are not yet in `shared`, and returns those that do not belong there.
    fn read_blocks(&mut self, entries: Range<usize>) -> Result<HashMap<usize, Arc<Block>>> {
        /// Weights fetched at once: enough to amortise a read, few enough to stay in cache.
        const BATCH: usize = 1 << 19;
        let mut wanted = self.block_of[entries].to_vec();
        wanted.retain(|number| !self.shared.contains_key(number));
        wanted.sort_unstable();
        wanted.dedup();
        let starts = &self.weight_starts;
        let mut single = HashMap::new();
        for batch in wanted.chunk_by(|&a, &b| starts[a] / BATCH == starts[b] / BATCH) {
            let first = starts[batch[0]];
            let weights = self.file.slice::<f64>("weights", first..starts[batch[batch.len() - 1] + 1])?;
            for &number in batch {
                let [rows, columns] = self.shapes[number];
                let weights = weights[starts[number] - first..starts[number + 1] - first].to_vec();
                let home = if self.uses[number] > 1 { &mut self.shared } else { &mut single };
                home.insert(number, Arc::new(Block { rows, columns, weights }));
            }
        }
        Ok(single)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Provenance;

    #[test]
    fn shared_blocks_are_stored_once_and_stay_shared_across_slices() {
        let block = |weight| Arc::new(Block { rows: 2, columns: 3, weights: vec![weight; 6] });
        let common = block(0.5);
        let entry = |patch: usize| KeyedRows {
            key: u128::MAX / (patch as u128 + 2),
            rows: PatchRows {
                patch,
                block: if patch % 3 == 1 { block(patch as f64) } else { common.clone() },
                rhs: vec![patch as f64, -1.0],
                fixed_values: vec![2.0; patch % 4],
                standard_error: vec![0.1; 2 * (patch % 2)],
                bias: vec![Bias { mean: -0.3, standard_error: 0.2 }; 2 * (patch % 2)],
                paths: patch as u64,
            },
        };
        let entries: Vec<_> = (0..9).map(entry).collect();
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("rows.h5");
        let mut file = Writer::create(&path, kind("assembler")).unwrap();
        write(&mut file, &entries).unwrap();
        file.finish(&Provenance::default()).unwrap();

        let mut file = RowsFile::open(&path, "assembler").unwrap();
        assert_eq!(file.file().length("weights").unwrap(), 4 * 6);
        let (late, early) = (file.read(4..9).unwrap(), file.read(0..4).unwrap());
        assert!(Arc::ptr_eq(&early[0].block, &late[1].block));
        let read = early.into_iter().chain(late).zip(file.keys()).map(|(rows, &key)| KeyedRows { key, rows });
        assert_eq!(read.collect::<Vec<_>>(), entries);
    }
}
