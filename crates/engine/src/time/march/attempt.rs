//! Trying one step: its sweeps, its errors in time and in space, and the verdict.

use std::sync::Arc;

use roundel_cover::{Cover, Refinement, refined};
use roundel_geometry::{Circle, Region};
use roundel_problem::Spell;

use super::block::{Block, Frame, NODES};
use super::{CHANGE, Lessons, Marcher, Step, Trial};
use crate::circles::Circles;
use crate::defect::NOISE;
use crate::fault::Fault;
use crate::size::{largest, largest_among};
use crate::time::Course;

/// Steps aim at this share of the error allowed.
const AIM: f64 = 0.3;

/// The least and the most sweeps of each track. The rich one starts from the plain.
const SWEEPS: [[usize; 2]; 2] = [[2, 20], [3, 6]];

/// A circle may err by this many times what a step may, since its errors do not add up from step to step.
const IN_SPACE: f64 = 2.0;

/// A circle can grow if it errs by less than this share of what it may.
const ROOM: f64 = 1e-3;

/// The circles of a first step may err by this share of what a jump makes the step err. Both lie in the same thin layer.
const BESIDE_A_JUMP: f64 = 0.03;

/// An error that decays by this factor before it matters is stiff, and integrating it would only stir it up.
const STIFF: f64 = 10.0;

/// An iterate is believed while it is no more than this many times as large as u has been.
const BELIEVED: f64 = 1.5;

/// No error is allowed to pass this share of the size of u, however soon it would decay.
const LOOSEST: f64 = 1.0;

const UNSETTLED: &str =
    "the equations of a step do not converge, however short it is. Smooth any jump of the equation in u.";

impl Marcher<'_> {
    pub(super) fn attempt(
        &self,
        course: &mut Course,
        spell: Spell,
        frame: &Frame,
        lessons: &mut Lessons,
    ) -> Result<Trial<'_>, Fault> {
        let (pair, [start, end]) = (self.pair.as_ref().expect("it was prepared"), frame.times);
        if let Some(cover) = self.for_narrow_features(pair.cover(), frame)? {
            return Ok(Trial::Refined(cover));
        }
        let mut plain = Block::resting(&pair.plain, frame, 0);
        course.saw(pair.plain.size(&plain.node(0).knots));
        if let Some((past, _)) = self.past.as_ref().filter(|(_, cover)| Arc::ptr_eq(cover, pair.cover())) {
            plain.extrapolate(past);
        }
        let (mut changes, mut best, mut leniency) = (Vec::<f64>::new(), None, 1.0_f64);
        let (mut believed, mut last_size) = (0.0, 0.0);
        // What is left of an error in a thin layer, by the time that it matters, falls like a power of that time.
        let power = if self.team.problem.is_linear() { 6.0 } else { 2.0 };
        let (allowed, error) = loop {
            let change = match plain.sweep() {
                Err(Fault::Iterate(why)) => return Ok(Trial::Astray(best, why)),
                outcome => outcome?,
            };
            lessons.sweeps += 1;
            let size = course.size(pair.plain.size(&plain.last().knots));
            let ratio = changes.last().map_or(0.5, |before| change / before);
            changes.extend((lessons.sweeps > 1).then_some(change));
            if lessons.sweeps == 1 {
                // The first node is the only one that owes nothing to an iterate.
                believed = BELIEVED * course.size(pair.plain.size(&plain.node(1).knots));
            } else if !self.is_exact && size > 10.0 * last_size {
                return Ok(Trial::Astray(best, UNSETTLED.into()));
            }
            last_size = size;
            // The operator of a wild iterate would move nothing, and so seem to converge.
            if ratio <= 1.0 && !self.is_exact && pair.plain.size(&plain.node(NODES[0] / 2).knots) <= believed {
                best = Some(Arc::new(pair.plain.field(plain.node(NODES[0] / 2).clone(), None)));
            }
            let (roughest, error) = plain.roughness();
            if lessons.sweeps <= 3 {
                let due = course.next_due(self.timeline).max(end);
                let decay = self.decay_rate(&plain, &roughest, spell.within(end)) * (due - end);
                leniency = ((due - spell.start) / (end - spell.start)).min(1.0 + decay / 6.0);
            }
            let allowed = [leniency.powf(power), IN_SPACE * leniency]
                .map(|times| (times * course.accuracy).clamp(NOISE, LOOSEST) * size);
            if lessons.sweeps == 1
                && self.fewest_sweeps.is_none()
                && self.is_exact
                && let Some(cover) = self.judge(&plain, 1, allowed[1], lessons)?
            {
                return Ok(Trial::Refined(cover));
            }
            let left = change * ratio.max(0.2) / (1.0 - ratio).max(0.2);
            let has_stalled = matches!(changes[..], [.., first, _, last] if last > 0.8 * first);
            // Thin layers converge slowly, and hide what lasts. That gains about a digit in each sweep.
            let is_lenient = lessons.sweeps as f64 >= -course.accuracy.log10();
            if lessons.sweeps >= SWEEPS[0][0]
                && left <= if is_lenient { allowed[0] } else { course.accuracy.max(NOISE) * size }
            {
                break (allowed, error);
            } else if lessons.sweeps == SWEEPS[0][1] {
                return Ok(Trial::Rejected(CHANGE[0]));
            } else if has_stalled && change <= 0.1 * allowed[0] {
                // What is left is the noise of such a layer.
                break (allowed, error);
            } else if has_stalled {
                return Ok(Trial::Astray(best, UNSETTLED.into()));
            } else if lessons.sweeps >= SWEEPS[0][0] && error > allowed[0] && 5.0 * change < error {
                // Further sweeps would not smooth it.
                break (allowed, error);
            }
        };
        // An error in space looks rough in time too, so the circles are judged first.
        let is_first = start == spell.start;
        let in_space = allowed[1].max(if is_first { BESIDE_A_JUMP * error } else { 0.0 });
        for node in [NODES[0], 1].into_iter().take(if self.fewest_sweeps.is_some() || self.is_exact { 1 } else { 2 }) {
            if let Some(cover) = self.judge(&plain, node, in_space, lessons)? {
                return Ok(Trial::Refined(cover));
            }
        }

        let error = (error - lessons.noise.max(self.noise)).max(0.1 * error);
        // After a sudden change, every first step errs alike. A shorter one is only forgotten sooner.
        let is_sudden = is_first && error > allowed[0];
        let longer = (AIM * allowed[0] / error).powf(1.0 / if is_sudden { power } else { (NODES[0] + 1) as f64 });
        let longer = if longer.is_nan() { CHANGE[1] } else { longer.min(CHANGE[1]) };
        if error > allowed[0] {
            course.foresee(pair.plain.size(&plain.last().knots));
            lessons.has_jumped = is_first && error > 0.1 * last_size;

            return Ok(Trial::Rejected((1.0 / longer).clamp(CHANGE[0], CHANGE[1])));
        }

        let mut rich = plain.enriched(&pair.rich);
        let mut change = 0.0;
        for sweeps in 1..=SWEEPS[1][1] {
            if sweeps > 1 && leniency < STIFF {
                rich.integrate();
            }
            change = rich.sweep()?;
            // What the sweeps leave need not lie in a thin layer.
            if change <= 0.5 * allowed[1] && sweeps >= SWEEPS[1][0] {
                break;
            }
        }
        if change > (10.0 * allowed[0]).max(0.01 * last_size).min(LOOSEST * last_size) {
            return Ok(Trial::Astray(None, UNSETTLED.into()));
        }
        let accuracy = 0.3 * course.accuracy * course.size(0.0);
        let longer = if lessons.sweeps + 5 > SWEEPS[0][1] { longer.min(1.0) } else { longer };
        Ok(Trial::Taken(Box::new(Step { pair, tracks: [plain, rich], times: [start, end], accuracy }), longer))
    }

    /// A finer cover, if some circle errs by more than is `allowed` at a node.
    fn judge(
        &self,
        plain: &Block,
        node: usize,
        allowed: f64,
        lessons: &mut Lessons,
    ) -> Result<Option<Arc<Cover>>, Fault> {
        let pair = self.pair.as_ref().expect("it was prepared");
        let (blame, sample) = (plain.blame(pair, node)?, pair.plain.field(plain.node(node).clone(), None));
        if node == NODES[0] {
            let own = blame[sample.own()].iter().map(|blame| blame.own);
            lessons.noise = largest_among(self.team.ranks, own.clone()).min(allowed);
            lessons.has_room =
                self.team.ranks.joined(own.map(|own| own < (ROOM * allowed).max(NOISE * sample.max_abs)).collect());
        }
        lessons.adapter.refine(pair, &sample, &blame, allowed)
    }

    /// The rate at which diffusion lessens the error of a step, judged around the knot at which that is largest.
    fn decay_rate(&self, plain: &Block, at_knots: &[f64], time: f64) -> f64 {
        let circles = &self.pair.as_ref().expect("it was prepared").plain.circles;
        let peak = circles.knots.held.own.clone().max_by(|&a, &b| at_knots[a].abs().total_cmp(&at_knots[b].abs()));
        let own =
            peak.map(|peak| (at_knots[peak].abs(), Self::decay_rate_at(circles, plain, (peak, at_knots[peak]), time)));
        self.team.ranks.greatest(own).map_or(0.0, |(_, rate)| rate)
    }

    fn decay_rate_at(circles: &Circles, plain: &Block, (peak, error): (usize, f64), time: f64) -> f64 {
        let patch = circles.knots.stencil_start.partition_point(|&start| start <= peak) - 1;
        let rim = Vec::from_iter(circles.knots.stencil(patch).map(|knot| circles.knots.point(knot)));
        let jets =
            plain.highest_difference().jets(circles, patch, &[&rim[..], &circles.knots.target_points(patch)].concat());
        let steepness = largest(jets.iter().map(|jet| jet.x.hypot(jet.y))) / error.abs();
        let (time, inside) = ([time], [rim[rim.len() / 2]]);
        let equation = circles.equation().with_constants(&time);
        let (Ok((operators, _)), Ok(masses)) = (equation.interior(&inside), equation.masses(&inside)) else {
            return 0.0;
        };
        let rate = 0.5 * (operators[0].xx + operators[0].yy) / masses[0] * steepness * steepness;
        if rate > 0.0 { rate.min(f64::MAX) } else { 0.0 }
    }

    /// The cover without the circles in which data that move have a feature between the samples, if there are any.
    fn for_narrow_features(&self, cover: &Cover, frame: &Frame) -> Result<Option<Arc<Cover>>, Fault> {
        let (problem, [start, end]) = (self.team.problem, frame.times);
        let times = [0.2, 0.6, 1.0].map(|share| (start + share * (end - start)).min(frame.limits[1]));
        let (narrow, overlap) =
            (times.map(|time| problem.narrow_features(time, false)), problem.settings().cover.overlap);
        let refinement = |patch: &Region| {
            let cell = Circle { radius: patch.circle.radius / (overlap * 2_f64.sqrt()), ..patch.circle };
            let hides =
                cell.radius > problem.exempt_radius() && narrow.iter().any(|narrow| narrow.hide_in(cell.bounds()));
            Refinement { halvings: u8::from(hides), degrees: 0 }
        };
        let refinements = Vec::from_iter(cover.patches.iter().map(refinement));
        let is_affordable = cover.grading.is_some() && 20 * cover.patches.len() < problem.settings().cover.max_circles;
        let is_due = is_affordable && refinements.iter().any(|refinement| refinement.halvings > 0);
        Ok(is_due.then(|| refined(problem, cover, &refinements)).transpose()?.map(Arc::new))
    }
}
