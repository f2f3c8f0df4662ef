//! Defect correction.
//!
//! Each circle is solved at a higher degree, with its rim taken from the neighbours' fields. What that changes at its
//! targets is a defect d, and `C e = d` carries the defects across the domain. The field, improved by the richer
//! solutions and the extension of e, then goes through the same again. So C preconditions an iteration for the richer
//! cover's solution, which is never assembled.

use rayon::prelude::*;
use roundel_cover::richer_knots;
use roundel_skeleton::Iterate;
use roundel_spectral::{Expansion, Load, LocalSolution};

use crate::circles::{Advance, hazards};
use crate::{
    fault::Fault,
    operator::Inverse,
    size::{largest, largest_among},
    tract::Tract,
};

/// Two, since a symmetric solution has no terms of every other degree.
pub(crate) const MORE_DEGREES: usize = 2;

/// Errors below this share of max |u| are rounding noise, which neither a higher degree nor a smaller circle lessens.
pub(crate) const NOISE: f64 = 2e-13;

/// Rounds end when one changes the correction by less than this share of it, well within the estimate's margin.
const SETTLED: f64 = 0.2;

/// One round will do unless C⁻¹ makes more than this of the largest defect.
const AMPLIFIED: f64 = 2.0;

/// For each circle. Beyond this a resonance is near, or the conditions barely fix u, and one round may be far off.
const USUAL_AMPLIFICATION: f64 = 10.0;

/// An iteration that needs more is close to a resonance that the cover does not resolve.
const MOST_ROUNDS: usize = 6;

/// The error of a field, as far as a higher degree shows it.
#[derive(Default)]
pub(super) struct Correction {
    /// What to add to each patch's expansion.
    pub(super) total: Vec<Expansion>,
    /// The part of that which comes through the knots, at the knots.
    pub(super) at_knots: Vec<f64>,
    /// What to add to each unknown constant.
    pub(super) constants: Vec<f64>,
    /// The largest defect at each own patch's targets, summed over the rounds.
    pub(super) defects: Vec<f64>,
    /// The tail of each own richer solution.
    pub(super) tails: Vec<f64>,
    /// What the rounds cancelled of one another, which may be chance, and what further ones would add.
    pub(super) doubt: f64,
}

/// `amplification` is the response of C⁻¹ to a unit error in every row, and `floor` the error that the solve of
/// C u = r is known to have left. Collective.
pub(super) fn correct(
    (inverse, tract): (&Inverse, &Tract),
    field: &[Expansion],
    load: Load,
    (amplification, floor): (f64, f64),
    advance: Advance,
) -> Result<Correction, Fault> {
    let Inverse { circles, solver, border } = inverse;
    let (cover, knots, ranks) = (&circles.cover, &circles.knots, tract.ranks);
    let richer_tract = Tract::numbering(ranks, cover, richer_knots(&circles.problem, cover, MORE_DEGREES))?;
    let richer = &*richer_tract.knots;
    let local = circles.solver().richer(richer, MORE_DEGREES);
    // Where a mode may hide in the residual, even the most amplified one must stay below the defect.
    let tolerance = if solver.may_resonate(ranks, hazards(&circles.problem)) {
        (1.0 / amplification).clamp(1e-8, 0.01)
    } else {
        0.05
    };

    let is_sensitive = amplification > USUAL_AMPLIFICATION * cover.held.total as f64;

    let mut correction = Correction {
        at_knots: vec![0.0; knots.count()],
        defects: vec![0.0; circles.own().len()],
        constants: vec![0.0; circles.constants.len()],
        ..Correction::default()
    };
    // An amplified mode sums the circles' defects, which may cancel. With random signs they would come to this.
    let (mut changes, mut last_change, mut by_chance) = (0.0, f64::INFINITY, 0.0);
    for round in 1..=MOST_ROUNDS {
        let improved: Vec<Expansion> =
            correction.total.par_iter().zip(field).map(|(total, own)| plus(total.clone(), own)).collect();
        let best = |patch: usize| improved.get(patch).unwrap_or(&field[patch]);
        let rims = circles.at_knots(&richer_tract, best);
        let columns =
            Vec::from_iter(correction.constants.iter().enumerate().map(|(k, more)| load.weight(Some(k)) + more));
        let load = Load { columns: &columns, ..load };
        let solve = |patch: usize| {
            let mut rim = rims[richer.group_stencil(cover, patch)].to_vec();
            circles.fix(richer, cover.group(patch), load, &mut rim)?;
            let LocalSolution { expansion: mut step, tail } = local.solve(patch, &rim, load, Some(best(patch)))?;
            step.add(-1.0, best(patch));
            step.drop_cancelled();
            Ok(((circles.on(patch, &step).values(&knots.target_points(patch)), tail), step))
        };
        let (defects, steps): (Vec<Vec<f64>>, Vec<Expansion>);
        ((defects, correction.tails), steps) =
            circles.each(ranks, solve, if round == 1 { advance } else { &|| Ok(()) })?.into_iter().unzip();
        if round == 1 && is_sensitive && !hazards(&circles.problem).has_interfaces {
            // Near the level of rounding, two fits may agree by chance as well. What the richer leaves unfitted cannot cancel.
            let sum = |((patch, own), tail): ((usize, &Vec<f64>), &f64)| {
                let unfitted = if cover.patches[patch].is_floating() { 0.0 } else { *tail };
                own.iter().sum::<f64>().hypot(own.len() as f64 * unfitted)
            };
            let sums =
                ranks.all_gather(circles.own().zip(&defects).zip(&correction.tails).map(sum).fold(0.0, f64::hypot));
            by_chance = amplification * sums.into_iter().fold(0.0, f64::hypot) / knots.held.total as f64;
        }
        drop((improved, rims));
        // What a solve that falls short leaves is in the next round's defect.
        let (Iterate { u: mut carried, .. }, is_solved) = tract.solve(solver, &tract.gathered(&defects), tolerance);
        let steps = circles.padded(steps);
        let columns = border.project((circles, ranks), &mut carried, Load::NONE, &steps)?;
        correction.constants.iter_mut().zip(&columns).for_each(|(sum, more)| *sum += more);
        let add = |(patch, step): (usize, Expansion)| {
            if !circles.own().contains(&patch) {
                return Ok(step);
            }
            let extension = circles
                .extension(patch, &carried, Load { columns: &columns, ..Load::NONE })
                .map_err(|error| circles.fault(error))?;
            Ok(correction.total.get(patch).into_iter().fold(plus(step, &extension.expansion), plus))
        };
        correction.total = ranks.agree(steps.into_par_iter().enumerate().map(add).collect::<Result<_, Fault>>())?;

        correction.at_knots.iter_mut().zip(&carried).for_each(|(sum, more)| *sum += more);
        correction.defects.iter_mut().zip(defects).for_each(|(sum, more)| *sum += largest(more));
        let (change, sum) = (largest_among(ranks, carried), largest_among(ranks, correction.at_knots.iter().copied()));
        changes += change;
        correction.doubt = changes.max(by_chance) - sum;
        let is_local = round == 1
            && !is_sensitive
            && change <= AMPLIFIED * largest_among(ranks, correction.defects.iter().copied());
        if is_solved && (is_local || change <= floor.max(SETTLED * sum)) {
            break;
        } else if round == MOST_ROUNDS {
            // The rest of a geometric series. One that does not converge is taken to have a hundred more terms.
            correction.doubt += change / (1.0 - change / last_change).max(0.01);
        }
        last_change = change;
    }
    Ok(correction)
}

fn plus(mut sum: Expansion, term: &Expansion) -> Expansion {
    sum.add(1.0, term);
    sum
}
