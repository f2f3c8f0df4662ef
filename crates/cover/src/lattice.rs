//! The paper's cover: equal circles on a lattice that includes the edges and corners of the bounding box.

use rayon::prelude::*;
use roundel_geometry::{Arrangement, Domain, Point, Region};
use roundel_problem::Lattice;

use crate::{Cell, CoverError};

/// One fit joins all the facets of a patch, at a cost that grows as the cube of their number.
const MOST_FACETS: usize = 32;

pub(crate) fn patches(arrangement: &Arrangement, lattice: Lattice, overlap: f64) -> Result<Vec<Region>, CoverError> {
    let domain = arrangement.domain();
    let bounds = domain.bounds();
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
    check_overlap(domain, &cells, overlap)?;
    let patches: Result<Vec<_>, _> =
        cells.par_iter().with_min_len(256).map(|c| c.patches(arrangement, overlap)).collect();
    let patches: Vec<Region> = patches?.into_iter().flatten().collect();
    match patches.iter().find(|patch| patch.facets.len() > MOST_FACETS) {
        Some(patch) => Err(CoverError::TooManyFacets { point: patch.circle.center, limit: MOST_FACETS }),
        None => Ok(patches),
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
