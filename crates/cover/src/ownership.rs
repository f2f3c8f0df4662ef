//! Which patches give each knot its row (section 3.2).

use rayon::prelude::*;

use roundel_problem::{PerimeterMethod, Problem, RowRule};

use crate::{Cover, CoverError, Gauge, Knots, group::MOST_MEMBERS, holds};

/// Squared depths that differ by less than this are a tie. Ties go by position, the same way all over a lattice, so
/// that alike circles get alike targets and can share a block.
const TIE: f64 = 1e-9;

/// In an average, a least-squares row counts only up to this depth: nearer the rim its weights grow large.
const DEEPEST_FITTED: f64 = 0.9;

/// An average has at most this many rows, however large the overlap.
const MOST_ROWS: usize = 32;
/// C lists a row of a group once for each member, and counts those in a byte.
const MOST_GROUPED_ROWS: usize = u8::MAX as usize / (4 * MOST_MEMBERS);

/// Fills in the targets and multiplicities. `fixed` marks the knots that need no row.
pub(crate) fn assign(
    problem: &Problem,
    cover: &Cover,
    rule: RowRule,
    fixed: &[bool],
    knots: &mut Knots,
) -> Result<(), CoverError> {
    let neighbours = cover.neighbours();
    // For each rim, its knots as (giver, knot).
    let claims: Vec<Vec<(u32, u32)>> = (neighbours.par_iter().enumerate().with_min_len(16))
        .map(|(patch, near)| claims_on_rim(problem, cover, rule, near, knots, fixed, patch))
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

fn claims_on_rim(
    problem: &Problem,
    cover: &Cover,
    rule: RowRule,
    near: &[usize],
    knots: &Knots,
    fixed: &[bool],
    patch: usize,
) -> Result<Vec<(u32, u32)>, CoverError> {
    let settings = problem.settings();
    let gauges = Vec::from_iter(near.iter().map(|&other| Gauge::of(&cover.patches[other])));
    let mut claims = Vec::with_capacity(knots.stencil(patch).len());
    for knot in knots.stencil(patch).filter(|&knot| !fixed[knot]) {
        let point = knots.point(knot);
        let holds = |other: usize| holds(&cover.patches[other], problem.domain(), point);
        let squared_depths = near.iter().zip(&gauges).map(|(&other, gauge)| (other, gauge.squared_depth(point)));
        let (mut deepest, mut least) = (None, 1.0);
        for (other, depth) in squared_depths.clone() {
            if depth < least - TIE && holds(other) {
                (deepest, least) = (Some(other), depth);
            }
        }
        let deepest = match deepest {
            Some(deepest) => deepest,
            None if cover.held.own.contains(&patch) => {
                return Err(CoverError::Gap { point, overlap: settings.cover.overlap });
            }
            // The far side of a halo.
            None => continue,
        };
        claims.push((deepest as u32, knot as u32));

        if rule == RowRule::Average {
            let is_fitted = |m: usize| {
                settings.perimeter.method == PerimeterMethod::LeastSquares && !cover.patches[m].is_floating()
            };
            let limit = |m| if is_fitted(m) { DEEPEST_FITTED * DEEPEST_FITTED } else { 1.0 - TIE };
            let others = squared_depths.filter(|&(m, depth)| m != deepest && depth < limit(m) && holds(m));
            let most = if problem.has_seams() { MOST_GROUPED_ROWS } else { MOST_ROWS };
            claims.extend(others.take(most - 1).map(|(other, _)| (other as u32, knot as u32)));
        }
    }
    Ok(claims)
}
