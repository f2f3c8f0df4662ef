//! `system.h5`: C as dense blocks and index lists, and r.
//!
//! Patch p has the stencil `stencil_start[p]..stencil_start[p + 1]`, the targets
//! `targets[target_start[p]..target_start[p + 1]]`, and a block of that shape, row by row, at
//! `weights[block_start[p]..]`. Entry (target, stencil knot) of C is minus the weight over the target's
//! `multiplicity`, and the diagonal is one. Identical blocks are stored once for each rank that merged them.

use std::ops::Range;

use roundel_cover::Runs;
use roundel_skeleton::{Patches, System};

use crate::{Kind, Reader, Result, Writer, patches::starts};

/// The dataset of the distinct blocks.
pub const WEIGHTS: &str = "weights";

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
    /// Writes it as attributes.
    pub fn write(self, file: &mut Writer) -> Result<()> {
        file.attribute("circles", self.circles)?;
        file.attribute("knots", self.knots)?;
        file.attribute("nonzeros", self.nonzeros)?;
        file.attribute("blocks", self.blocks)
    }

    /// Reads it from the attributes.
    pub fn read(file: &Reader) -> Result<Self> {
        let [circles, knots, nonzeros, blocks] = ["circles", "knots", "nonzeros", "blocks"].map(|n| file.attribute(n));
        Ok(Self { circles: circles?, knots: knots?, nonzeros: nonzeros?, blocks: blocks? })
    }
}

/// Writes all of a rank's share of a system but its so many `weights`, which the caller has appended to the dataset [`WEIGHTS`].
pub fn write(file: &mut Writer, (system, weights): (&System, usize), multiplicity: &[u8], size: Size) -> Result<()> {
    let System { patches, rhs, standard_error, bias } = system;
    file.append::<f64>(WEIGHTS, &[])?;
    let before = file.ranks().count_before(weights);
    file.dataset("block_start", &Vec::from_iter(patches.block_start.iter().map(|start| before + start)))?;
    for (name, starts) in [("stencil_start", &patches.stencil_start), ("target_start", &patches.target_start)] {
        file.starts(name, starts.windows(2).map(|pair| pair[1] - pair[0]))?;
    }
    file.dataset("targets", &patches.targets)?;
    file.dataset("multiplicity", multiplicity)?;
    file.dataset("r", rhs)?;
    file.dataset("standard_error", standard_error.as_deref().unwrap_or_default())?;
    bias.iter().try_for_each(|bias| file.dataset("bias", bias))?;
    file.dataset("x", &patches.x)?;
    file.dataset("y", &patches.y)?;
    if file.ranks().any(!patches.faces.is_empty()) {
        file.dataset("faces", &patches.faces)?;
    }
    for (column, name) in CIRCLES.into_iter().enumerate() {
        file.dataset(name, &patches.circles.iter().map(|circle| circle[column]).collect::<Vec<_>>())?;
    }
    size.write(file)
}

/// A range of patches, with what belongs to the knots on their stencils.
#[derive(Clone, Debug)]
pub struct Part {
    /// The numbers of those knots.
    pub knots: Range<usize>,
    /// Their share of the system.
    pub system: System,
}

/// Reads a range of patches, and only the blocks that they use.
pub fn read(file: &Reader, range: Range<usize>) -> Result<Part> {
    let rebased = |name: &str| {
        let (lengths, entries) = file.lists(name, &range.clone().into())?;
        Ok((entries.span(), starts(lengths.into_iter())))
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
        faces: if file.has("faces")? { file.slice("faces", knots.clone())? } else { Vec::new() },
    };
    read_blocks(file, &mut patches)?;
    let standard_error = (file.length("standard_error")? > 0).then(|| file.slice("standard_error", knots.clone()));
    let bias = file.has("bias")?.then(|| file.slice("bias", knots.clone())).transpose()?;
    let system =
        System { patches, rhs: file.slice("r", knots.clone())?, standard_error: standard_error.transpose()?, bias };
    Ok(Part { knots, system })
}

/// Fills in the weights, and turns `block_start` from places in the file into places in them.
fn read_blocks(file: &Reader, patches: &mut Patches) -> Result<()> {
    let count = |starts: &[usize], patch: usize| starts[patch + 1] - starts[patch];
    let entries = |patch: usize| count(&patches.stencil_start, patch) * count(&patches.target_start, patch);
    let runs: Runs =
        patches.block_start.iter().enumerate().map(|(patch, &start)| start..start + entries(patch)).collect();
    patches.weights = file.picked(WEIGHTS, &runs)?;
    patches.block_start.iter_mut().for_each(|start| *start = runs.below(*start));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Provenance;

    #[test]
    fn a_part_reads_only_its_own_blocks() {
        // Patch p gives rows to all the knots of the next one. Patches 0 and 3 share a block.
        let (count, width) = (4, 200);
        let starts: Vec<_> = (0..=count).map(|patch| patch * width).collect();
        let patches = Patches {
            x: (0..count * width).map(|knot| knot as f64).collect(),
            y: vec![0.0; count * width],
            faces: Vec::new(),
            stencil_start: starts.clone(),
            target_start: starts,
            targets: (0..count * width).map(|knot| ((knot + width) % (count * width)) as u32).collect(),
            block_start: (0..count).map(|patch| patch % 3 * width * width).collect(),
            circles: vec![[0.0, 0.0, 1.0]; count],
            weights: Vec::new(),
        };
        let givers = || (0..count * width).map(|knot| (knot / width + count - 1) % count);
        let standard_error = Some(givers().map(|patch| 0.5 * (patch % 2) as f64).collect());
        let system = System { patches, rhs: givers().map(|patch| patch as f64).collect(), standard_error, bias: None };
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("system.h5");
        let mut file = Writer::create(&path, KIND).unwrap();
        let size = Size { circles: 4, knots: 800, nonzeros: 800 + 4 * 40_000, blocks: 3 };
        (0..3).for_each(|block| file.append(WEIGHTS, &vec![f64::from(block); width * width]).unwrap());
        write(&mut file, (&system, 3 * width * width), &vec![1; count * width], size).unwrap();
        file.finish(&Provenance::default()).unwrap();

        let file = Reader::open(&path, KIND).unwrap();
        assert_eq!(Size::read(&file).unwrap(), size);
        let Part { knots, system: System { patches, rhs, standard_error, .. } } = read(&file, 2..4).unwrap();
        assert_eq!((knots, patches.x[0], patches.weights.len()), (400..800, 400.0, 2 * 40_000));
        assert_eq!([0, 1].map(|patch| patches.weights[patches.block_start[patch]]), [2.0, 0.0]);
        assert_eq!([rhs[0], rhs[200]], [1.0, 2.0]);
        assert_eq!(standard_error.map(|errors| [errors[0], errors[200]]), Some([0.5, 0.0]));
        assert!(read(&file, 4..4).unwrap().system.rhs.is_empty());
    }
}
