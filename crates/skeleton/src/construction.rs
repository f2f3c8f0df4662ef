//! Building the matrix from each rank's patches.

use rayon::prelude::*;

use crate::halo::{Halo, Layout};
use crate::tile::Tile;
use crate::{Communicator, Patches, Skeleton};

impl Skeleton {
    /// Joins the ranks' patches into one matrix. A rank may have none. Collective.
    pub(crate) fn new(ranks: &dyn Communicator, mut patches: Patches) -> Self {
        transpose_blocks(&mut patches);
        let own = patches.x.len();
        let patch_layout = Layout::new(ranks, patches.circles.len());
        let knots = Halo::new(ranks, Layout::new(ranks, own), patches.targets.iter().copied());
        if ranks.size() > 1 {
            patches.targets.iter_mut().for_each(|target| *target = knots.to_local(*target));
        }

        let mut patch_of = Vec::with_capacity(own + knots.ghosts().len());
        for (patch, &end) in patch_layout.own().zip(patches.stencil_start.iter().skip(1)) {
            patch_of.resize(end, patch as u32);
        }
        patch_of.extend(knots.ask(ranks, |knot| patch_of[knot]));

        let mut multiplicity = vec![0u8; patch_of.len()];
        patches.targets.iter().for_each(|&target| multiplicity[target as usize] += 1);
        let elsewhere: Vec<_> = multiplicity.drain(own..).map(f64::from).collect();
        knots.add_to_owners(ranks, &elsewhere, |knot, count| multiplicity[knot] += count as u8);
        multiplicity.extend(knots.ask(ranks, |knot| multiplicity[knot]));
        let averaged = multiplicity.iter().max().is_some_and(|&most| most > 1);

        let (neighbours, tiles) = (Vec::new(), Vec::new());
        let mut matrix = Self {
            patches,
            knots,
            patch_layout,
            patch_of,
            multiplicity,
            averaged,
            neighbours,
            waves: Vec::new(),
            tiles,
        };
        matrix.neighbours = matrix.find_neighbours(ranks);
        matrix.tiles = Tile::divide(&matrix);
        matrix.waves = Tile::waves(&matrix.tiles);
        matrix
    }

    fn find_neighbours(&self, ranks: &dyn Communicator) -> Vec<Vec<u32>> {
        let first = self.patch_layout.own().start;
        let given_rows = |patch: usize| {
            let mut found = Vec::with_capacity(8);
            for other in self.targets(patch).iter().map(|&target| self.patch_of[target as usize]) {
                if found.last() != Some(&other) && other as usize != first + patch && !found.contains(&other) {
                    found.push(other);
                }
            }
            found
        };
        let mut neighbours: Vec<_> =
            (0..self.own_patches()).into_par_iter().with_min_len(512).map(given_rows).collect();

        let mut links = vec![Vec::new(); ranks.size()];
        for (patch, others) in neighbours.iter().enumerate() {
            for &other in others {
                links[self.patch_layout.owner(other)].push((other, (first + patch) as u32));
            }
        }
        let links = links.into_iter().enumerate().filter(|(_, links)| !links.is_empty()).collect();
        for (patch, other) in ranks.deliver::<Vec<(u32, u32)>>(links).into_iter().flat_map(|(_, links)| links) {
            let known = &mut neighbours[patch as usize - first];
            if !known.contains(&other) {
                known.push(other);
            }
        }
        neighbours.iter_mut().for_each(|others| others.sort_unstable());
        neighbours
    }
}

fn transpose_blocks(patches: &mut Patches) {
    let count = |starts: &[usize], patch: usize| starts[patch + 1] - starts[patch];
    let shape = |(patch, &start): (usize, &usize)| {
        (start, count(&patches.target_start, patch), count(&patches.stencil_start, patch))
    };
    let mut shapes = Vec::from_iter(
        patches.block_start.iter().enumerate().map(shape).filter(|&(_, rows, columns)| rows * columns > 0),
    );
    shapes.sort_unstable();
    shapes.dedup_by_key(|(start, ..)| *start);
    let mut rest = &mut patches.weights[..];
    let split = |(start, rows, columns): (usize, usize, usize)| {
        let block = rest.split_off_mut(start..).expect("blocks do not overlap");
        (&mut block[..rows * columns], rows, columns)
    };
    let blocks = Vec::from_iter(shapes.into_iter().rev().map(split));
    blocks.into_par_iter().with_min_len(16).for_each_init(Vec::new, |old, (block, rows, columns)| {
        old.clear();
        old.extend_from_slice(block);
        for (j, column) in block.chunks_exact_mut(rows).enumerate() {
            column.iter_mut().zip(old.chunks_exact(columns)).for_each(|(weight, row)| *weight = row[j]);
        }
    });
}
