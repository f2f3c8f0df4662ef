//! The paper's cover: equal circles on a lattice that includes the edges and corners of the bounding box.

use rayon::prelude::*;
use roundel_geometry::{Domain, Point, Region};
use roundel_problem::{Lattice, Problem};

use crate::group::{Group, MOST_MEMBERS};
use crate::{Cell, CoverError, cell::tiled_box};

/// One fit joins all the facets of a patch, at a cost that grows as the cube of their number.
const MOST_FACETS: usize = 32;

pub(crate) fn groups(problem: &Problem, lattice: Lattice) -> Result<Vec<Group>, CoverError> {
    let bounds = tiled_box(problem);
    let size = bounds.size();
    let counts = match lattice {
        Lattice::Circles(counts) => counts,
        Lattice::Spacing(spacing) => size.map(|side| (side / spacing).round() as usize + 1),
    };
    // A single row runs along the middle of the box.
    let pitch = [0, 1].map(|k| size[k] / (counts[k] - 1).max(1) as f64);
    let first = [0, 1].map(|k| if counts[k] == 1 { bounds.center()[k] } else { bounds.min[k] });
    let cells: Vec<Cell> = (0..counts[0] * counts[1])
        .map(|i| [i % counts[0], i / counts[0]])
        .map(|at| Cell { center: [0, 1].map(|k| first[k] + at[k] as f64 * pitch[k]), half: pitch.map(|p| p / 2.0) })
        .collect();
    check_overlap(problem.domain(), &cells, problem.settings().cover.overlap)?;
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
pub(crate) fn check_overlap(domain: &Domain, cells: &[Cell], overlap: f64) -> Result<(), CoverError> {
    if overlap > 1.0 + 1e-6 {
        return Ok(());
    }
    let corner = |cell: &Cell| -> Point { cell.bounds().max };
    let point = cells.iter().map(corner).find(|&point| domain.contains(point)).unwrap_or_else(|| corner(&cells[0]));
    Err(CoverError::Gap { point, overlap })
}
