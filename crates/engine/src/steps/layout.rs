//! Where the rows of the patches go in C.
//!
//! A block of C has the knots of one patch for its columns, but the rows of a group have those of all its members. So each
//! member's block takes its own columns of all the group's rows. C averages a knot's blocks (38), and the weights are
//! scaled so that this gives the mean of the whole rows.

use std::sync::Arc;

use roundel_cover::{Block, Cover, Knots};

pub(super) struct Layout<'a> {
    cover: &'a Cover,
    knots: &'a Knots,
    grounds: Vec<Option<usize>>,
    has_groups: bool,
    /// As in [`Knots`], for the blocks of the own patches in C. Targets have their numbers in the whole.
    pub(super) targets: Vec<u32>,
    pub(super) target_start: Vec<usize>,
    pub(super) multiplicity: Vec<u8>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(cover: &'a Cover, knots: &'a Knots, grounds: Vec<Option<usize>>) -> Self {
        let (mut targets, mut target_start) = (Vec::with_capacity(knots.targets.len()), vec![0]);
        let mut multiplicity = knots.multiplicity.clone();
        for patch in 0..cover.patches.len() {
            let others = cover.group(patch).filter(|&member| member != patch);
            others.flat_map(|member| knots.targets(member)).for_each(|&knot| multiplicity[knot as usize] += 1);
        }
        for patch in cover.held.own.clone() {
            cover.group(patch).for_each(|member| targets.extend(knots.numbered_targets(member)));
            target_start.push(targets.len());
        }
        Self { cover, knots, grounds, has_groups: cover.follows.contains(&true), targets, target_start, multiplicity }
    }

    /// A patch's block of C, from the rows of each member of its group.
    pub(super) fn block(&self, patch: usize, rows: &[Arc<Block>]) -> Arc<Block> {
        let (knots, is_ground) = (self.knots, self.grounds.contains(&Some(patch)));
        let scale =
            |knot: u32| f64::from(self.multiplicity[knot as usize]) / f64::from(knots.multiplicity[knot as usize]);
        let is_plain = || !self.has_groups || knots.targets(patch).iter().all(|&knot| scale(knot) == 1.0);
        if rows.len() == 1 && !is_ground && is_plain() {
            return Arc::clone(&rows[0]);
        }
        let (columns, first) =
            (knots.stencil(patch).len(), knots.stencil(patch).start - knots.group_stencil(self.cover, patch).start);
        let mut weights = Vec::new();
        for (member, block) in self.cover.group(patch).zip(rows) {
            let mean = if is_ground && member == patch { 1.0 / columns as f64 } else { 0.0 };
            for (row, &knot) in knots.targets(member).iter().enumerate() {
                let own = &block.weights[row * block.columns + first..][..columns];
                weights.extend(own.iter().map(|weight| scale(knot) * (weight - mean)));
            }
        }
        Arc::new(Block { rows: rows.iter().map(|block| block.rows).sum(), columns, weights })
    }
}
