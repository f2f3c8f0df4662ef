//! Which patches give each knot its row (section 3.2).

use rayon::prelude::*;
use roundel_geometry::{Circle, Point, vector::sub};
use roundel_problem::{PerimeterMethod, Problem, RowRule};

use crate::{Cover, CoverError, Knots, PatchIndex};

/// Squared depths that differ by less than this are a tie. Ties go by position, the same way all over a lattice, so
/// that alike circles get alike targets and can share a block.
const TIE: f64 = 1e-9;

/// In an average, a least-squares row counts only up to this depth: nearer the rim its weights grow large.
const DEEPEST_FITTED: f64 = 0.9;

/// An average has at most this many rows, however large the overlap.
const MOST_ROWS: usize = 32;

/// Fills in the targets and multiplicities. `fixed` marks the knots that need no row.
pub(crate) fn assign(problem: &Problem, cover: &Cover, fixed: &[bool], knots: &mut Knots) -> Result<(), CoverError> {
    let index = PatchIndex::new(&cover.patches, problem.domain());
    let neighbours: Vec<Vec<usize>> = (0..cover.patches.len())
        .into_par_iter()
        .with_min_len(64)
        .map(|m| ordered_neighbours(&index, cover, m))
        .collect();
    // For each rim, its knots as (giver, knot).
    let claims: Vec<Vec<(u32, u32)>> = (neighbours.par_iter().enumerate().with_min_len(16))
        .map(|(patch, near)| claims_on_rim(problem, cover, &index, near, knots, fixed, patch))
        .collect::<Result<_, _>>()?;

    let targets: Vec<Vec<u32>> = (neighbours.par_iter().enumerate().with_min_len(64))
        .map(|(patch, near)| {
            let claims = near.iter().flat_map(|&rim| &claims[rim]);
            claims.filter(|&&(giver, _)| giver as usize == patch).map(|&(_, knot)| knot).collect()
        })
        .collect();
    knots.multiplicity = vec![0; fixed.len()];
    knots.target_start = vec![0];
    knots.targets.reserve(targets.iter().map(Vec::len).sum());
    for targets in targets {
        targets.iter().for_each(|&knot| knots.multiplicity[knot as usize] += 1);
        knots.targets.extend(targets);
        knots.target_start.push(knots.targets.len());
    }
    Ok(())
}

/// The overlapping patches, in an order that depends only on where they lie relative to this one.
fn ordered_neighbours(index: &PatchIndex, cover: &Cover, patch: usize) -> Vec<usize> {
    let circle = cover.patches[patch].circle;
    let mut near: Vec<usize> = index.neighbours(patch).collect();
    near.sort_by_key(|&other| {
        let offset = sub(cover.patches[other].circle.center, circle.center);
        (offset.map(|d| (d / circle.radius * 1e4 + 1e9) as i64), other)
    });
    near
}

fn claims_on_rim(
    problem: &Problem,
    cover: &Cover,
    index: &PatchIndex,
    near: &[usize],
    knots: &Knots,
    fixed: &[bool],
    patch: usize,
) -> Result<Vec<(u32, u32)>, CoverError> {
    let settings = problem.settings();
    let circles: Vec<(Point, f64)> = (near.iter().map(|&other| cover.patches[other].circle))
        .map(|Circle { center, radius }| (center, 1.0 / (radius * radius)))
        .collect();
    let mut claims = Vec::with_capacity(knots.stencil(patch).len());
    for knot in knots.stencil(patch).filter(|&knot| !fixed[knot]) {
        let point = knots.point(knot);
        let squared_depths = near.iter().zip(&circles).map(|(&other, &(center, inverse_area))| {
            let [dx, dy] = sub(point, center);
            (other, (dx * dx + dy * dy) * inverse_area)
        });
        let (mut deepest, mut least) = (None, 1.0);
        for (other, depth) in squared_depths.clone() {
            if depth < least - TIE && index.holds(other, point) {
                (deepest, least) = (Some(other), depth);
            }
        }
        let deepest = deepest.ok_or(CoverError::Gap { point, overlap: settings.cover.overlap })?;
        claims.push((deepest as u32, knot as u32));

        if settings.knots.rows == RowRule::Average {
            let is_fitted = |m: usize| {
                settings.perimeter.method == PerimeterMethod::LeastSquares && !cover.patches[m].is_floating()
            };
            let limit = |m| if is_fitted(m) { DEEPEST_FITTED * DEEPEST_FITTED } else { 1.0 - TIE };
            let others = squared_depths.filter(|&(m, depth)| m != deepest && depth < limit(m) && index.holds(m, point));
            claims.extend(others.take(MOST_ROWS - 1).map(|(other, _)| (other as u32, knot as u32)));
        }
    }
    Ok(claims)
}
