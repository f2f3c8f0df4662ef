//! Splits the graph of patches into parts, with METIS.

mod metis;

use crate::Skeleton;

/// The patches in a part when the number of parts is left open.
const DEFAULT_PART: usize = 256;

/// Splits this rank's patches into its share of `parts`, and leaves out empty ones.
///
/// The graph of patches is some forty times smaller than that of C, and each rank splits only its own piece of it, so
/// partitioning is not the bottleneck that it is in the paper's Figure 8.
pub(crate) fn partition(matrix: &Skeleton, parts: Option<usize>) -> Vec<Vec<usize>> {
    let (own, total) = (matrix.patch_layout.own(), matrix.patch_layout.total().max(1));
    let parts = parts.unwrap_or(total.div_ceil(DEFAULT_PART).max(4)).min(total);
    let count = (parts * own.end / total - parts * own.start / total).max(1);
    // METIS cannot balance parts of a patch or two. Patches lie along a Hilbert curve, so a range of them is compact.
    let part_of = (count > 1 && own.len() >= 3 * count).then(|| metis_parts(matrix, count)).flatten();
    let mut members = vec![Vec::new(); count];
    for patch in 0..own.len() {
        members[part_of.as_ref().map_or(patch * count / own.len(), |part_of| part_of[patch] as usize)].push(patch);
    }
    members.retain(|patches| !patches.is_empty());
    members
}

fn metis_parts(matrix: &Skeleton, count: usize) -> Option<Vec<metis::Index>> {
    let own_neighbours = |patch: usize| matrix.neighbours[patch].iter().filter_map(|&n| matrix.patch_layout.local(n));
    metis::split((0..matrix.own_patches()).map(own_neighbours), count)
}
