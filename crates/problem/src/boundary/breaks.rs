//! Which of the zeros of a condition's switches are really jumps or kinks.

use roundel_formula::Formula;
use roundel_geometry::{Domain, Edge};

use super::branches::Stretch;
use super::condition::Condition;
use super::signs::{self, NORMAL_NOISE};
use crate::form::spatial_switches;
use crate::tape::{Ranges, Tape};
use crate::trials::TRIAL_JETS;

/// The weights of an eighth difference.
const DIFFERENCE: [f64; 9] = [1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0];
/// The spacing in t of the points that test smoothness.
const STEP: f64 = 5e-4;

/// The parameters at which edge `index` needs a new vertex.
pub(super) fn find(domain: &Domain, index: usize, stretches: &[Stretch], written: &Formula) -> Vec<f64> {
    let edge = &domain.edges()[index];
    let closed = edge.point(0.0) == edge.point(1.0) && !domain.vertices().iter().any(|v| v.outgoing == index);
    // The seam of a closed edge joins its last stretch to its first.
    let seam = stretches.last().zip(stretches.first()).filter(|_| closed);
    let joints = seam.into_iter().chain(stretches.windows(2).map(|pair| (&pair[0], &pair[1])));
    // Where one formula holds on both sides, the rounding of positions is not to be taken for a kink.
    let suspect =
        |(a, b): (&Stretch, &Stretch)| (b.range[0], if a.formula == b.formula { domain.tolerance() } else { 0.0 });
    let suspects: Vec<(f64, f64)> = joints.filter(|(a, b)| may_break(domain, edge, a, b)).map(suspect).collect();
    if suspects.is_empty() {
        return Vec::new();
    }
    let condition = Condition::new(written);
    let has_room = |t: f64| {
        let gap = |other: f64| (other - t).abs().min(1.0 - (other - t).abs());
        let alone = suspects.iter().filter(|&&(other, _)| gap(other) < 5.0 * STEP).nth(1).is_none();
        alone && (closed || gap(0.0) > 5.0 * STEP)
    };
    let is_break = |&&(t, rounding): &&(f64, f64)| !(has_room(t) && is_smooth(&condition, edge, t, rounding));
    suspects.iter().filter(is_break).map(|&(t, _)| t).collect()
}

/// Whether the formula changes between two stretches, or holds a root, pole or cut at their joint.
fn may_break(domain: &Domain, edge: &Edge, before: &Stretch, after: &Stretch) -> bool {
    let t = after.range[0];
    let reach = signs::resolution(domain, edge);
    let near = Ranges::around(&[edge.point(t)], reach * edge.length()).with_normals(&[edge.normal(t)], NORMAL_NOISE);
    before.formula != after.formula
        || spatial_switches(&after.formula).iter().any(|switch| Tape::single(switch).may_vanish(&near))
}

/// Whether the terms are smooth across t, as cos(atan2(y, x)) is across its cut. A jump in a value or in one of
/// its first three derivatives stands far above rounding error in an eighth difference. Positions are good to
/// a thirtieth of `rounding`, and the weights add up to 256.
///
/// Steep data have a large difference too, but halving the step lessens theirs 256 times, and a jump's at most 8 times.
fn is_smooth(condition: &Condition, edge: &Edge, t: f64, rounding: f64) -> bool {
    let [rows, closer] = [STEP, 0.5 * STEP].map(|step| {
        let ts: [f64; 9] = std::array::from_fn(|k| (t + (k as f64 - 3.7) * step).rem_euclid(1.0));
        condition.rows(edge, &ts, 0.0, &[TRIAL_JETS[0]; 9])
    });
    (0..4).all(|term| {
        let largest = rows.iter().fold(0.0, |largest, row| row[term].abs().max(largest));
        let [difference, halved] = [&rows, &closer]
            .map(|rows| rows.iter().zip(DIFFERENCE).map(|(row, weight)| weight * row[term]).sum::<f64>().abs());
        let change = (rows[8][term] - rows[0][term]).abs();
        let slope = (largest + change / (8.0 * STEP)) / edge.length();
        difference <= (1e-12 * largest + 1e-10 * change).max(8.0 * rounding * slope) || 64.0 * halved < difference
    })
}
