//! Joining the rows of all patches into C u = r.

use std::collections::HashMap;
use std::sync::Arc;

use roundel_cover::{Block, Cover, Knots, PatchRows};
use roundel_problem::Problem;
use roundel_skeleton::{Patches, System};
use roundel_stochastic::significant;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::layout::Layout;
use crate::{border::grounds, fault::Fault, tract::Tract};

/// A rank's share of a system without its weights, and the size of the whole.
pub struct Merged {
    /// The share.
    pub system: System,
    /// How many weights it has.
    pub weights: usize,
    /// The entries of C, with its diagonal.
    pub nonzeros: usize,
    /// The blocks that are distinct on their rank.
    pub blocks: usize,
    /// How many of the system's patches have each own knot as a target.
    pub multiplicity: Vec<u8>,
}

/// Joins the rows of every own patch, in order. Each distinct block goes to `keep` as it comes, so that none need stay in
/// memory; laid end to end they are the share's weights. Collective.
///
/// # Panics
/// If the rows were not made for these knots.
pub fn merge<E: From<Fault> + Serialize + DeserializeOwned>(
    problem: &Problem,
    (cover, tract): (&Cover, &Tract),
    all_rows: impl Iterator<Item = Result<PatchRows, E>>,
    mut keep: impl FnMut(&[f64]) -> Result<(), E>,
) -> Result<Merged, E> {
    let (knots, ranks, own) = (&*tract.knots, tract.ranks, tract.knots.held.own.clone());
    let (mut rhs, mut variances, mut biases) = (vec![0.0; knots.count()], Vec::new(), Vec::new());
    let (mut blocks, mut block_start, mut nonzeros) = (Blocks::default(), Vec::new(), own.len());
    let (layout, mut group) = (Layout::new(cover, knots, grounds(ranks, problem, (cover, knots))?), Vec::new());
    ranks.agree(cover.held.own.clone().zip(all_rows).try_for_each(|(patch, rows)| {
        let PatchRows { patch: number, block, rhs: terms, fixed_values, standard_error, bias, .. } = rows?;
        let targets = knots.targets(patch);
        let fixed: Vec<_> = knots.fixed(patch).collect();
        let found = [number, block.rows, terms.len(), block.weights.len(), fixed_values.len()];
        let entries = targets.len() * knots.group_stencil(cover, patch).len();
        assert_eq!(
            found,
            [cover.held.numbers.number(patch), targets.len(), targets.len(), entries, fixed.len()],
            "misshapen rows"
        );
        fixed.into_iter().zip(fixed_values).for_each(|(knot, value)| rhs[knot] = value);

        // (39), divided by the diagonal of (38).
        let mean = |target: u32, term: f64| term / f64::from(knots.multiplicity[target as usize]);
        targets.iter().zip(terms).for_each(|(&target, term)| rhs[target as usize] += mean(target, term));
        for (&target, error) in targets.iter().zip(standard_error) {
            variances.resize(knots.count(), 0.0);
            variances[target as usize] += mean(target, error).powi(2);
        }
        for (&target, bias) in targets.iter().zip(significant(&bias)) {
            biases.resize(knots.count(), 0.0);
            biases[target as usize] += mean(target, bias);
        }
        nonzeros += entries;
        group.push(block);
        if cover.group(patch).end == patch + 1 {
            for member in cover.group(patch) {
                block_start.push(blocks.place(layout.block(member, &group), &mut keep)?);
            }
            group.clear();
        }
        Ok::<_, E>(())
    }))?;
    let added_up = |mut values: Vec<f64>| {
        values.resize(knots.count(), 0.0);
        tract.of_knots.add_up(ranks, &mut values);
        values.truncate(own.end);
        values.drain(..own.start);
        values
    };

    // A coarse function as wide as the outer patch would spoil those all round its rim, so it borrows a circle there.
    let seat = |patch: usize| {
        let gives_row = |&other: &usize| knots.targets(other).contains(&(knots.stencil(patch).start as u32));
        let lender = cover.patches[patch].is_outside.then(|| (0..patch).find(gives_row)).flatten();
        cover.patches[lender.unwrap_or(patch)].circle
    };
    let circles = cover.held.own.clone().map(seat);
    let patches = Patches {
        stencil_start: knots.stencil_start[cover.held.own.start..=cover.held.own.end]
            .iter()
            .map(|start| start - own.start)
            .collect(),
        target_start: layout.target_start,
        targets: layout.targets,
        block_start,
        weights: Vec::new(),
        circles: circles.map(|circle| [circle.center[0], circle.center[1], circle.radius]).collect(),
        x: knots.x[own.clone()].to_vec(),
        y: knots.y[own.clone()].to_vec(),
        faces: knots.faces(cover),
    };
    let standard_error =
        ranks.any(!variances.is_empty()).then(|| added_up(variances).into_iter().map(f64::sqrt).collect());
    let bias = ranks.any(!biases.is_empty()).then(|| added_up(biases));
    Ok(Merged {
        system: System { patches, rhs: added_up(rhs), standard_error, bias },
        weights: blocks.kept,
        nonzeros: ranks.count(nonzeros),
        blocks: ranks.count(blocks.by_contents.len()),
        multiplicity: layout.multiplicity[own].to_vec(),
    })
}

/// An empty vector for the weights. Growing would copy them again and again. Room that shared blocks leave untouched costs no
/// memory.
pub fn room_for_weights(knots: &Knots) -> Vec<f64> {
    let entries = |patch: usize| knots.stencil(patch).len() * knots.targets(patch).len();
    Vec::with_capacity((0..knots.stencil_start.len() - 1).map(entries).sum::<usize>().min(1 << 24))
}

/// Where the blocks kept so far begin. A digest stands in for each, so that none need stay in memory.
#[derive(Default)]
struct Blocks {
    by_contents: HashMap<u128, usize>,
    /// Saves hashing a shared block again. Holding the block keeps its address from being reused.
    by_address: HashMap<*const Block, (Arc<Block>, usize)>,
    kept: usize,
}

impl Blocks {
    fn place<E>(&mut self, block: Arc<Block>, mut keep: impl FnMut(&[f64]) -> Result<(), E>) -> Result<usize, E> {
        if let Some((_, start)) = self.by_address.get(&Arc::as_ptr(&block)) {
            return Ok(*start);
        }
        let digest = twox_hash::XxHash3_128::oneshot(bytemuck::cast_slice(&block.weights));
        let start = *self.by_contents.entry(digest).or_insert(self.kept);
        if start == self.kept {
            keep(&block.weights)?;
            self.kept += block.weights.len();
        }
        // The rows at hand hold it twice.
        if Arc::strong_count(&block) > 2 {
            self.by_address.insert(Arc::as_ptr(&block), (block, start));
        }
        Ok(start)
    }
}
