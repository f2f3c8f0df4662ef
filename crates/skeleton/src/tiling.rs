//! Cutting the patches into tiles, and ordering both for sweeps.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use rayon::prelude::*;
use roundel_simd::vectorized;

use crate::Skeleton;
use crate::tile::Tile;
use crate::vector::{add_scaled, dot};

/// The most knots in a tile: its parts of the iterate and the defect fit in a second-level cache.
const LARGEST_TILE: usize = 40_000;

/// Tiles are not made smaller than this for the sake of threads.
const SMALLEST_TILE: usize = 8_000;

/// Reading this many weights from memory costs as much as a knot of a shared block does.
const WEIGHTS_FOR_A_KNOT: usize = 32;
/// A patch is *upstream* of another that depends on it this many times more than the other way round. Empirical.
const UPSTREAM_RATIO: f64 = 3.0;

/// Dependence below this fraction of a row does not constrain the order. Empirical.
const WEAK_DEPENDENCE: f64 = 0.08;

/// Tiles go in waves, and their patches downstream, if more than this share of the patches have one upstream. Empirical.
const CONVECTED: f64 = 0.6;

/// The bounds on a knot's importance.
const IMPORTANCE: [f32; 2] = [1e-3, 30.0];

impl Tile {
    /// Cuts this rank's patches into tiles of about equal work.
    pub(crate) fn divide(matrix: &Skeleton) -> Vec<Self> {
        let knots = matrix.own_knots();
        let work = knots.max(matrix.patches.weights.len() / WEIGHTS_FOR_A_KNOT);
        let count = knots.div_ceil(LARGEST_TILE).next_multiple_of(4).min(work / SMALLEST_TILE).max(1);
        let starts = &matrix.patches.stencil_start[..matrix.own_patches()];
        let first = |tile: usize| starts.partition_point(|&start| tile == count || start < knots * tile / count);
        let ranges = (0..count).into_par_iter().map(|tile| first(tile)..first(tile + 1));
        ranges.filter(|patches| !patches.is_empty()).map(|patches| Self::new(matrix, patches)).collect()
    }

    fn new(matrix: &Skeleton, patches: Range<usize>) -> Self {
        let knots = matrix.stencil(patches.start).start..matrix.stencil(patches.end - 1).end;
        let (mut row_norms, mut largest_row_sum, mut not_finite) = (Vec::new(), 0.0_f64, None);
        let mut summaries = HashMap::new();
        let mut importance = Vec::with_capacity(knots.len());
        for patch in patches.clone() {
            let summary = summaries.entry(matrix.block_key(patch)).or_insert_with(|| Summary::of(matrix, patch));
            importance.extend(summary.column_sums.iter().map(|&sum| (sum as f32).clamp(IMPORTANCE[0], IMPORTANCE[1])));
            row_norms.push(summary.row_norm);
            if !matrix.multiplicity[matrix.stencil(patch)].contains(&0) {
                largest_row_sum = largest_row_sum.max(summary.row_sum);
            }
            if !summary.column_sums.iter().sum::<f64>().is_finite() {
                not_finite = Some(patch);
            }
        }

        let (rounds, swept_along) = rounds(&dependences(matrix, &patches, &importance));
        // Without convection the order hardly matters, and that of the patches reads memory in order.
        let order: Vec<usize> = match swept_along as f64 > CONVECTED * patches.len() as f64 {
            true => rounds.into_iter().flatten().map(|patch| patches.start + patch).collect(),
            false => patches.clone().collect(),
        };
        let longest =
            order.iter().map(|&patch| matrix.stencil(patch).len().max(matrix.targets(patch).len())).max().unwrap_or(0);
        let targets = order.iter().flat_map(|&patch| matrix.targets(patch));
        let outbox = targets.copied().filter(|&target| !knots.contains(&(target as usize))).collect();
        Self { patches, knots, order, longest, outbox, importance, swept_along, row_norms, largest_row_sum, not_finite }
    }

    /// The groups of tiles that a sweep visits one after another.
    pub(crate) fn waves(tiles: &[Self]) -> Vec<Vec<usize>> {
        let patches: usize = tiles.iter().map(|tile| tile.patches.len()).sum();
        if tiles.iter().map(|tile| tile.swept_along).sum::<usize>() as f64 <= CONVECTED * patches as f64 {
            return vec![(0..tiles.len()).collect()];
        }
        let of_tile = |tile: &Self| {
            let mut totals = BTreeMap::new();
            for target in tile.outbox.iter().map(|&target| target as usize) {
                let other = tiles.partition_point(|other| other.knots.end <= target);
                if let Some(owner) = tiles.get(other) {
                    // One side is about a quarter of the outbox.
                    let share = 4.0 * f64::from(owner.importance_from(target)[0]) / tile.outbox.len() as f64;
                    *totals.entry(other).or_default() += share;
                }
            }
            totals.into_iter().collect()
        };
        rounds(&tiles.iter().map(of_tile).collect::<Vec<_>>()).0
    }
}

/// What one pass over a block tells.
struct Summary {
    column_sums: Vec<f64>,
    row_norm: f64,
    row_sum: f64,
}

impl Summary {
    fn of(matrix: &Skeleton, patch: usize) -> Self {
        let shares = Vec::from_iter(matrix.targets(patch).iter().map(|&target| matrix.share(target)));
        let ([mut norms, mut sums], mut column_sums) = ([0; 2].map(|_| vec![0.0; shares.len()]), Vec::new());
        vectorized(
            #[inline(always)]
            || {
                for column in matrix.columns(patch) {
                    norms.iter_mut().zip(column).for_each(|(norm, weight)| *norm += weight.abs());
                    add_scaled(&mut sums, 1.0, column);
                    column_sums.push(dot(column, &shares));
                }
            },
        );
        let [row_norm, row_sum] = [norms, sums].map(|all| all.into_iter().fold(0.0, f64::max));
        Self { column_sums, row_norm, row_sum }
    }
}

/// For each patch of a tile, its neighbours in the tile and how much their rows depend on its rows.
fn dependences(matrix: &Skeleton, patches: &Range<usize>, importance: &[f32]) -> Vec<Vec<(usize, f64)>> {
    let first_patch = matrix.patch_layout.own().start + patches.start;
    let first_knot = matrix.stencil(patches.start).start;
    let in_tile = |patch: u32| (patch as usize).checked_sub(first_patch).filter(|&patch| patch < patches.len());
    let mut totals = vec![0.0; patches.len()];
    let of_patch = |patch: usize| {
        for &target in matrix.targets(patch) {
            if let Some(other) = in_tile(matrix.patch_of[target as usize]) {
                totals[other] += f64::from(importance[target as usize - first_knot]) * matrix.share(target);
            }
        }
        let others = matrix.neighbours[patch].iter().filter_map(|&other| in_tile(other));
        let rows = |other: usize| matrix.targets(patches.start + other).len().max(1) as f64;
        others.map(|other| (other, std::mem::take(&mut totals[other]) / rows(other))).collect()
    };
    patches.clone().map(of_patch).collect()
}

/// Orders patches in rounds, within which no two are neighbours, and counts those that have one upstream.
///
/// Without convection this is a greedy colouring. With it, a patch waits for those upstream, so that one sweep carries
/// a change across the whole tile. A closed streamline is cut at the patch that waits for least.
fn rounds(dependences: &[Vec<(usize, f64)>]) -> (Vec<Vec<usize>>, usize) {
    let count = dependences.len();
    let is_upstream = |patch: usize, other: usize, weight: f64| {
        let back = || dependences[other].iter().find(|(to, _)| *to == patch).map_or(0.0, |(_, weight)| *weight);
        weight > WEAK_DEPENDENCE && weight > UPSTREAM_RATIO * back()
    };
    let mut downstream = vec![Vec::new(); count];
    let mut awaited = vec![0; count];
    for (patch, others) in dependences.iter().enumerate() {
        for &(other, _) in others.iter().filter(|&&(other, weight)| is_upstream(patch, other, weight)) {
            downstream[patch].push(other);
            awaited[other] += 1;
        }
    }

    let mut ready: Vec<_> = (0..count).filter(|&patch| awaited[patch] == 0).collect();
    let swept_along = count - ready.len();
    let mut barred_from = vec![usize::MAX; count];
    let mut rounds: Vec<Vec<usize>> = Vec::new();
    loop {
        if ready.is_empty() {
            let waiting = (0..count).filter(|&patch| awaited[patch] > 0);
            let Some(cut) = waiting.min_by_key(|&patch| awaited[patch]) else { return (rounds, swept_along) };
            awaited[cut] = 0;
            ready.push(cut);
        }
        let mut round = Vec::new();
        ready.retain(|&patch| {
            let barred = barred_from[patch] == rounds.len();
            if !barred {
                round.push(patch);
                dependences[patch].iter().for_each(|&(other, _)| barred_from[other] = rounds.len());
            }
            barred
        });
        for &other in round.iter().flat_map(|&patch| &downstream[patch]) {
            awaited[other] -= 1;
            if awaited[other] == 0 {
                ready.push(other);
            }
        }
        rounds.push(round);
    }
}

#[cfg(test)]
mod tests {
    use super::rounds;

    fn ring(count: usize, forwards: f64, backwards: f64) -> Vec<Vec<(usize, f64)>> {
        (0..count).map(|k| vec![((k + 1) % count, forwards), ((k + count - 1) % count, backwards)]).collect()
    }

    #[test]
    fn diffusion_is_coloured() {
        assert_eq!(rounds(&ring(6, 0.5, 0.5)).0, [[0, 2, 4], [1, 3, 5]]);
    }

    #[test]
    fn a_closed_streamline_is_followed_downwind() {
        assert_eq!(rounds(&ring(4, 0.01, 0.99)).0, [[0], [3], [2], [1]]);
    }
}
