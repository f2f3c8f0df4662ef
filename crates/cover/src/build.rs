//! Making the first cover of a problem, and finer ones from it.

use std::collections::HashMap;

use roundel_geometry::{Bounds, Point, Region};
use roundel_problem::Problem;

use crate::{Cover, CoverError, Grading, cover::usual_count, graded, lattice};

/// What is to become of one patch's circle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Refinement {
    /// How many times to halve it.
    pub halvings: u8,
    /// By how much to raise its degree.
    pub degrees: u8,
}

/// Covers the problem's domain: by its fixed lattice if it has one, else by circles that suit its geometry, data and
/// tolerance.
pub fn cover(problem: &Problem) -> Result<Cover, CoverError> {
    let settings = problem.settings();
    let Some(shape) = settings.cover.lattice else {
        let (grading, per_circle) = graded::first(problem)?;
        let (patches, grading) = graded::patches(problem, grading)?;
        return Ok(ordered(problem, patches, per_circle, Some(grading)));
    };
    let patches = lattice::patches(problem.arrangement(), shape, settings.cover.overlap)?;
    Ok(ordered(problem, patches, usual_count(settings), None))
}

/// The cover that follows from a refinement for each patch. The parts of a halved circle have the cover's usual degree.
pub fn refined(problem: &Problem, cover: &Cover, refinements: &[Refinement]) -> Result<Cover, CoverError> {
    let Some(grading) = cover.grading.as_ref().filter(|_| !refinements.is_empty()) else { return Ok(cover.clone()) };
    // The pieces of one circle share its fate.
    let mut wanted: HashMap<[u64; 2], Refinement> = HashMap::new();
    for ((patch, refinement), raised) in cover.patches.iter().zip(refinements).zip(&cover.raised) {
        let entry = wanted.entry(patch.circle.center.map(f64::to_bits)).or_default();
        entry.halvings = entry.halvings.max(refinement.halvings);
        entry.degrees = entry.degrees.max(raised + refinement.degrees);
    }
    let at = |center: Point| wanted.get(&center.map(f64::to_bits)).copied().unwrap_or_default();
    let (patches, grading) = graded::patches(problem, graded::halved(problem, grading, |center| at(center).halvings))?;
    let mut finer = ordered(problem, patches, cover.per_circle, Some(grading));
    finer.raised = finer.patches.iter().map(|patch| at(patch.circle.center).degrees).collect();
    Ok(finer)
}

fn ordered(problem: &Problem, mut patches: Vec<Region>, per_circle: usize, grading: Option<Grading>) -> Cover {
    let bounds = problem.domain().bounds();
    patches.sort_by_cached_key(|patch| hilbert_index(bounds, patch.circle.center));
    Cover::new(patches, per_circle, grading)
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
