//! The paper's cover: equal circles on a lattice that includes the edges and corners of the bounding box.

use rayon::prelude::*;
use roundel_geometry::{Domain, Region};
use roundel_problem::{Lattice, Problem};

use crate::group::{Group, MOST_MEMBERS};
use crate::{Cell, CoverError, cell::tiled_box, cover::usual_count, hilbert::hilbert_index};

/// One fit joins all the facets of a patch, at a cost that grows as the cube of their number.
const MOST_FACETS: usize = 32;

/// So many cells for each rank show where the ranks' shares should meet.
const SAMPLES: usize = 256;

fn counts(lattice: Lattice, size: [f64; 2]) -> [usize; 2] {
    match lattice {
        Lattice::Circles(counts) => counts,
        Lattice::Spacing(spacing) => size.map(|side| (side / spacing).round() as usize + 1),
    }
}

/// About how many knots a problem's lattice has, if it has one. Only a large one is counted well.
pub fn lattice_knots(problem: &Problem) -> Option<f64> {
    let (lattice, size) = (problem.settings().cover.lattice?, tiled_box(problem).size());
    let [across, up] = counts(lattice, size).map(|count| count as f64);
    // An unbounded domain has circles in a disc within the box.
    let filled =
        (problem.domain().area() / (size[0] * size[1])).min(if problem.exterior().is_some() { 0.5 } else { 1.0 });
    Some(across * up * filled * usual_count(problem) as f64)
}

/// Those of one rank's stretch of the Hilbert curve, among so many ranks.
pub(crate) fn groups(problem: &Problem, lattice: Lattice, [rank, ranks]: [usize; 2]) -> Result<Vec<Group>, CoverError> {
    let bounds = tiled_box(problem);
    let size = bounds.size();
    let counts = counts(lattice, size);
    // A single row runs along the middle of the box.
    let pitch = [0, 1].map(|k| size[k] / (counts[k] - 1).max(1) as f64);
    let first = [0, 1].map(|k| if counts[k] == 1 { bounds.center()[k] } else { bounds.min[k] });
    let cell = |i: usize| {
        let at = [i % counts[0], i / counts[0]];
        Cell { center: [0, 1].map(|k| first[k] + at[k] as f64 * pitch[k]), half: pitch.map(|p| p / 2.0) }
    };
    let (domain, count) = (problem.domain(), counts[0] * counts[1]);
    check_overlap(domain, (0..count).map(cell), problem.settings().cover.overlap)?;
    let key = |cell: &Cell| hilbert_index(domain.bounds(), cell.center);
    // Steps by the golden ratio spread evenly, and never fall in with the rows.
    let samples =
        (0..SAMPLES * (ranks - 1)).map(|k| cell(((k as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize));
    let mut keys = Vec::from_iter(samples.filter(|cell| domain.contains(cell.center)).map(|cell| key(&cell)));
    keys.sort_unstable();
    let owner = |key: u64| keys.partition_point(|&sample| sample <= key) * ranks / (keys.len() + 1);
    let cells: Vec<Cell> =
        (0..count).into_par_iter().with_min_len(4096).map(cell).filter(|cell| owner(key(cell)) == rank).collect();
    let groups: Result<Vec<_>, _> = cells.par_iter().with_min_len(256).map(|cell| cell.groups(problem)).collect();
    let groups: Vec<Group> = groups?.into_iter().flatten().collect();
    let is_splintered =
        |group: &&Group| group.len() >= 4 * MOST_MEMBERS || group.iter().flat_map(Region::facets).count() > MOST_FACETS;
    match groups.iter().find(is_splintered) {
        Some(group) => Err(CoverError::TooManyFacets { point: group[0].circle.center }),
        None => Ok(groups),
    }
}

/// Circles no larger than their cells leave the cells' corners uncovered.
pub(crate) fn check_overlap(
    domain: &Domain,
    cells: impl Iterator<Item = Cell> + Clone,
    overlap: f64,
) -> Result<(), CoverError> {
    if overlap > 1.0 + 1e-6 {
        return Ok(());
    }
    let mut corners = cells.map(|cell| cell.bounds().max);
    let point = corners.clone().find(|&point| domain.contains(point)).or(corners.next()).expect("there is a cell");
    Err(CoverError::Gap { point, overlap })
}
