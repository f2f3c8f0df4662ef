//! `system.h5`: C as dense blocks and index lists, and r.
//!
//! Patch p has the stencil `stencil_start[p]..stencil_start[p + 1]`, the targets
//! `targets[target_start[p]..target_start[p + 1]]`, and a block of that shape, row by row, at
//! `weights[block_start[p]..]`. Entry (target, stencil knot) of C is minus the weight over the target's
//! `multiplicity`, and the diagonal is one. Identical blocks are stored once.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use roundel_cover::{Block, Knots, PatchRows};
use roundel_skeleton::Patches;

use crate::{ArtifactError, Kind, Reader, Result, Writer};

/// What such a file is called, and who makes it.
pub const KIND: Kind = Kind { name: "system", made_by: "matrix-merge" };

/// The datasets that hold the columns of [`Patches::circles`].
const CIRCLES: [&str; 3] = ["center_x", "center_y", "radius"];

/// The size of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The number of patches.
    pub circles: usize,
    /// The order of C.
    pub knots: usize,
    /// The entries of C, with its diagonal.
    pub nonzeros: usize,
    /// The distinct blocks.
    pub blocks: usize,
}

impl Size {
    /// Reads it from the attributes.
    pub fn read(file: &Reader) -> Result<Self> {
        let [circles, knots, nonzeros, blocks] = ["circles", "knots", "nonzeros", "blocks"].map(|n| file.attribute(n));
        Ok(Self { circles: circles?, knots: knots?, nonzeros: nonzeros?, blocks: blocks? })
    }
}

/// Writes a system from the rows of every patch, in order. Blocks go to the file as they come.
///
/// # Panics
/// If the rows were not made for these knots.
pub fn write<E: From<ArtifactError>>(
    file: &mut Writer,
    circles: &[[f64; 3]],
    knots: &Knots,
    all_rows: impl Iterator<Item = std::result::Result<PatchRows, E>>,
) -> std::result::Result<Size, E> {
    let (mut rhs, mut variances) = (vec![0.0; knots.count()], Vec::new());
    let (mut blocks, mut block_start, mut nonzeros) = (Blocks::default(), Vec::new(), knots.count());
    file.append::<f64>("weights", &[])?;
    for rows in all_rows {
        let PatchRows { patch, block, rhs: terms, fixed_values, standard_error, .. } = rows?;
        let (targets, stencil) = (knots.targets(patch), knots.stencil(patch));
        let fixed: Vec<_> = stencil.clone().filter(|&knot| knots.multiplicity[knot] == 0).collect();
        let found = [patch, block.rows, terms.len(), block.weights.len(), fixed_values.len()];
        let entries = targets.len() * stencil.len();
        assert_eq!(found, [block_start.len(), targets.len(), targets.len(), entries, fixed.len()], "misshapen rows");
        fixed.into_iter().zip(fixed_values).for_each(|(knot, value)| rhs[knot] = value);

        // (39), divided by the diagonal of (38).
        let mean = |target: u32, term: f64| term / f64::from(knots.multiplicity[target as usize]);
        targets.iter().zip(terms).for_each(|(&target, term)| rhs[target as usize] += mean(target, term));
        for (&target, error) in targets.iter().zip(standard_error) {
            variances.resize(knots.count(), 0.0);
            variances[target as usize] += mean(target, error).powi(2);
        }
        nonzeros += entries;
        block_start.push(blocks.place(file, block)?);
    }

    file.dataset("block_start", &block_start)?;
    file.dataset("stencil_start", &knots.stencil_start)?;
    file.dataset("target_start", &knots.target_start)?;
    file.dataset("targets", &knots.targets)?;
    file.dataset("multiplicity", &knots.multiplicity)?;
    file.dataset("r", &rhs)?;
    file.dataset("standard_error", &variances.into_iter().map(f64::sqrt).collect::<Vec<_>>())?;
    file.dataset("x", &knots.x)?;
    file.dataset("y", &knots.y)?;
    for (column, name) in CIRCLES.into_iter().enumerate() {
        file.dataset(name, &circles.iter().map(|circle| circle[column]).collect::<Vec<_>>())?;
    }
    let size = Size { circles: circles.len(), knots: knots.count(), nonzeros, blocks: blocks.by_contents.len() };
    file.attribute("circles", size.circles)?;
    file.attribute("knots", size.knots)?;
    file.attribute("nonzeros", size.nonzeros)?;
    file.attribute("blocks", size.blocks)?;
    Ok(size)
}

/// Where the blocks written so far begin. A digest stands in for each, so that none need stay in memory.
#[derive(Default)]
struct Blocks {
    by_contents: HashMap<blake3::Hash, usize>,
    /// Saves hashing a shared block again. Holding the block keeps its address from being reused.
    by_address: HashMap<*const Block, (Arc<Block>, usize)>,
    written: usize,
}

impl Blocks {
    fn place(&mut self, file: &mut Writer, block: Arc<Block>) -> Result<usize> {
        if let Some((_, start)) = self.by_address.get(&Arc::as_ptr(&block)) {
            return Ok(*start);
        }
        let digest = blake3::hash(bytemuck::cast_slice(&block.weights));
        let start = *self.by_contents.entry(digest).or_insert(self.written);
        if start == self.written {
            file.append("weights", &block.weights)?;
            self.written += block.weights.len();
        }
        if Arc::strong_count(&block) > 1 {
            self.by_address.insert(Arc::as_ptr(&block), (block, start));
        }
        Ok(start)
    }
}

/// A range of patches, with what belongs to the knots on their stencils.
#[derive(Clone, Debug)]
pub struct Part {
    /// The numbers of those knots.
    pub knots: Range<usize>,
    /// The patches.
    pub patches: Patches,
    /// r at the knots.
    pub rhs: Vec<f64>,
    /// The standard error of each knot's row, unless all rows of the system are deterministic.
    pub standard_error: Option<Vec<f64>>,
}

/// Reads a range of patches, and only the blocks that they use.
pub fn read(file: &Reader, range: Range<usize>) -> Result<Part> {
    let rebased = |name: &str| {
        let starts: Vec<usize> = file.slice(name, range.start..range.end + 1)?;
        if !starts.is_sorted() {
            return Err(file.damaged(format!("{name} does not ascend")));
        }
        Ok((starts[0]..starts[range.len()], starts.iter().map(|start| start - starts[0]).collect::<Vec<_>>()))
    };
    let ((knots, stencil_start), (slots, target_start)) = (rebased("stencil_start")?, rebased("target_start")?);
    let targets: Vec<u32> = file.slice("targets", slots)?;
    let total = file.length("r")?;
    if targets.iter().max().is_some_and(|&last| last as usize >= total) {
        return Err(file.damaged("a target is not a knot"));
    }
    let [x, y, radius] = CIRCLES.map(|name| file.slice::<f64>(name, range.clone()));
    let circles = x?.into_iter().zip(y?).zip(radius?).map(|((x, y), radius)| [x, y, radius]).collect();
    let mut patches = Patches {
        stencil_start,
        target_start,
        targets,
        block_start: file.slice("block_start", range)?,
        weights: Vec::new(),
        circles,
        x: file.slice("x", knots.clone())?,
        y: file.slice("y", knots.clone())?,
    };
    read_blocks(file, &mut patches)?;
    let standard_error = (file.length("standard_error")? > 0).then(|| file.slice("standard_error", knots.clone()));
    Ok(Part { patches, rhs: file.slice("r", knots.clone())?, standard_error: standard_error.transpose()?, knots })
}

/// Fills in the weights, and turns `block_start` from places in the file into places in them.
fn read_blocks(file: &Reader, patches: &mut Patches) -> Result<()> {
    /// Reading across a gap of this many weights is cheaper than another read.
    const GAP: usize = 1 << 15;
    let count = |starts: &[usize], patch: usize| starts[patch + 1] - starts[patch];
    let entries = |patch: usize| count(&patches.stencil_start, patch) * count(&patches.target_start, patch);
    let mut wanted: Vec<_> = patches.block_start.iter().enumerate().map(|(p, &at)| (at, at + entries(p))).collect();
    wanted.sort_unstable();
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (start, end) in wanted {
        match runs.last_mut() {
            Some(run) if start <= run.end + GAP => run.end = run.end.max(end),
            _ => runs.push(start..end),
        }
    }
    let mut places = Vec::new();
    for run in &runs {
        places.push(patches.weights.len());
        let weights = file.slice("weights", run.clone())?;
        if patches.weights.is_empty() {
            patches.weights = weights;
        } else {
            patches.weights.extend(weights);
        }
    }
    for start in &mut patches.block_start {
        let run = runs.partition_point(|run| run.start <= *start) - 1;
        *start = places[run] + *start - runs[run].start;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Provenance;

    #[test]
    fn equal_blocks_are_stored_once_and_a_part_reads_only_its_own() {
        // Patch p gives rows to all the knots of the next one. The blocks of patches 0 and 3 are equal.
        let (count, width) = (4, 200);
        let starts: Vec<_> = (0..=count).map(|patch| patch * width).collect();
        let knots = Knots {
            x: (0..count * width).map(|knot| knot as f64).collect(),
            y: vec![0.0; count * width],
            stencil_start: starts.clone(),
            target_start: starts,
            targets: (0..count * width).map(|knot| ((knot + width) % (count * width)) as u32).collect(),
            multiplicity: vec![1; count * width],
            ..Knots::default()
        };
        let rows = (0..count).map(|patch| {
            let block =
                Arc::new(Block { rows: width, columns: width, weights: vec![(patch % 3) as f64; width * width] });
            let (rhs, standard_error) = (vec![patch as f64; width], vec![0.5; width * (patch % 2)]);
            Ok::<_, ArtifactError>(PatchRows { patch, block, rhs, fixed_values: vec![], standard_error, paths: 0 })
        });
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("system.h5");
        let mut file = Writer::create(&path, KIND).unwrap();
        let size = write(&mut file, &[[0.0, 0.0, 1.0]; 4], &knots, rows).unwrap();
        file.finish(&Provenance::default()).unwrap();
        assert_eq!(size, Size { circles: 4, knots: 800, nonzeros: 800 + 4 * 40_000, blocks: 3 });

        let file = Reader::open(&path, KIND).unwrap();
        let Part { knots, patches, rhs, standard_error } = read(&file, 2..4).unwrap();
        assert_eq!((knots, patches.x[0], patches.weights.len()), (400..800, 400.0, 2 * 40_000));
        assert_eq!([0, 1].map(|patch| patches.weights[patches.block_start[patch]]), [2.0, 0.0]);
        assert_eq!([rhs[0], rhs[200]], [1.0, 2.0]);
        assert_eq!(standard_error.map(|errors| [errors[0], errors[200]]), Some([0.5, 0.0]));
        assert!(read(&file, 4..4).unwrap().rhs.is_empty());
    }
}
