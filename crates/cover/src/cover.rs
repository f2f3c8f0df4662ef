//! The cover (4)-(7): the patches, in an order that keeps neighbours together.

use roundel_geometry::{Bounds, Point, Region};
use roundel_problem::Problem;

use crate::{CoverError, Grading, graded, lattice, placement::usual_count};

/// Overlapping patches that cover the domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Cover {
    /// The subdomains (6), along a Hilbert curve. A circle that a notch cuts in pieces gives one patch for each.
    pub patches: Vec<Region>,
    /// The knots on a whole rim.
    pub per_circle: usize,
    /// What an adaptive cover was built on. `None` for a fixed lattice.
    pub grading: Option<Grading>,
}

/// Covers the problem's domain: by its fixed lattice if it has one, else by `grading`, else by a first grading
/// that suits its geometry, data and tolerance.
pub fn cover(problem: &Problem, grading: Option<&Grading>) -> Result<Cover, CoverError> {
    let settings = &problem.settings().cover;
    let bounds = problem.domain().bounds();
    let mut cover = match settings.lattice {
        Some(shape) => Cover {
            patches: lattice::patches(problem.domain(), shape, settings.overlap)?,
            per_circle: usual_count(problem.settings()),
            grading: None,
        },
        None => graded::cover(problem, grading)?,
    };
    cover.patches.sort_by_cached_key(|patch| hilbert_index(bounds, patch.circle.center));
    Ok(cover)
}

/// How far along a Hilbert curve through the box a point lies.
fn hilbert_index(bounds: Bounds, point: Point) -> u64 {
    let side = bounds.size()[0].max(bounds.size()[1]);
    let [mut x, mut y] = [0, 1].map(|k| ((point[k] - bounds.min[k]) / side * f64::from(u32::MAX)) as u32);
    let mut index = 0;
    for bit in (0..32).rev() {
        let (right, upper) = ((x >> bit) & 1, (y >> bit) & 1);
        index = (index << 2) | u64::from((3 * right) ^ upper);
        if upper == 0 {
            (x, y) = if right == 1 { (!y, !x) } else { (y, x) };
        }
    }
    index
}
