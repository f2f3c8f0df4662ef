//! Choosing the length of each step, its operator and its cover.

use std::sync::Arc;

use roundel_cover::{Cover, Demand, Refinement, eased, refined};
use roundel_field::Field;
use roundel_geometry::{Circle, Region};
use roundel_problem::{Iterate, Problem, Spell, Timeline};

use roundel_spectral::Use;

use super::Course;
use super::block::{Block, Frame, NODES, Past};
use super::leap::first_cover;
use super::stretch::Stretch;
use crate::blend::Blend;
use crate::defect::NOISE;
use crate::fault::Fault;
use crate::resolvent::{Adapter, Pair, Setting, Team};
use crate::size::largest;

/// After a switch, the next reported time is first thought to be this many steps away.
const FIRST_STEPS: f64 = 12.0;

/// Steps aim at this share of the error allowed.
const AIM: f64 = 0.3;

/// The least and the greatest factor by which a step changes. Each change costs a factorisation.
const CHANGE: [f64; 2] = [1.4, 6.0];

/// The least and the most sweeps of each track. The rich one starts from the plain.
const SWEEPS: [[usize; 2]; 2] = [[2, 20], [2, 6]];

/// An operator that is not the equation's own is made anew once a step takes this many more sweeps than its first did.
const STALE: usize = 3;

/// A circle may err by this many times what a step may, since its errors do not add up from step to step.
const IN_SPACE: f64 = 2.0;

/// A circle can grow if it errs by less than this share of what it may.
const ROOM: f64 = 1e-3;

/// A step this much shorter than the time since the data last switched ends the run.
const SHORTEST: f64 = 1e-7;

/// The most times that one step is shortened, and that it is linearised anew.
const MOST_TRIES: [usize; 2] = [16, 3];

pub(super) struct Marcher<'a> {
    team: &'a Team<'a>,
    timeline: &'a Timeline,
    is_exact: bool,
    differs_in_slopes: bool,
    pair: Option<Pair<'a>>,
    /// The sweeps of the first step that it served, once there is one.
    first_sweeps: Option<usize>,
    /// The step before, if it was of this spell, with its cover.
    past: Option<(Past, Arc<Cover>)>,
    /// Whether the operator should serve no further step.
    is_stale: bool,
    /// Whether the fits have functions for the layers that a sudden change makes on straight walls.
    has_layers: bool,
    adapter: Adapter,
    /// Which circles could grow, when they were last judged.
    has_room: Vec<bool>,
    /// The step and the number of circles when the cover was last eased.
    eased_at: Option<(f64, usize)>,
}

/// What came of trying a step.
enum Trial<'a> {
    /// With the factor by which the next may be longer.
    Taken(Box<Step<'a>>, f64),
    /// It must be shorter by this factor.
    Rejected(f64),
    Refined(Arc<Cover>),
    /// The sweeps do not converge. This is the best that they found, in the middle of the step.
    Astray(Option<Field>, String),
}

/// A step of both tracks.
pub(super) struct Step<'a> {
    pair: &'a Pair<'a>,
    tracks: [Block<'a>; 2],
    times: [f64; 2],
    /// That of u between the nodes.
    accuracy: f64,
}

/// What a step has learnt besides.
#[derive(Default)]
struct Lessons {
    adapter: Adapter,
    has_room: Vec<bool>,
    sweeps: usize,
}

impl<'a> Marcher<'a> {
    pub(super) fn new(team: &'a Team<'a>, timeline: &'a Timeline) -> Self {
        Self {
            team,
            timeline,
            is_exact: team.problem.has_fixed_operator(),
            differs_in_slopes: team.problem.has_changing_slopes(),
            pair: None,
            first_sweeps: None,
            past: None,
            is_stale: false,
            has_layers: false,
            adapter: Adapter::default(),
            has_room: Vec::new(),
            eased_at: None,
        }
    }

    /// Frees its factors.
    pub(super) fn rest(&mut self) {
        (self.pair, self.has_room) = (None, Vec::new());
    }

    /// Takes a step, and hands it to `then`.
    pub(super) fn step<T>(
        &mut self,
        course: &mut Course,
        spell: Spell,
        then: impl FnOnce(&Step, &mut Course) -> T,
    ) -> Result<T, Fault> {
        if course.reached == spell.start {
            let first = (course.next_due(self.timeline) - spell.start) / FIRST_STEPS;
            (course.pace, self.is_stale) =
                (Some(course.pace.map_or(first, |pace| pace.min(4.0 * first))), !self.is_exact);
        }
        let (mut tries, mut about) = ([0; 2], course.state.as_ref().map(|both| Arc::clone(&both[1])));
        let mut cause = "its steps shrink without end. Look for a singularity of the data at that time.".to_owned();
        self.adapter = Adapter::default();
        loop {
            // The steps to the end of the spell are equal.
            let (start, wanted) = (course.reached, course.pace.unwrap_or(spell.end));
            let count = ((spell.end - start) / wanted - 1e-3).ceil().max(1.0);
            let length = (spell.end - start) / count;
            if tries[0] > MOST_TRIES[0] || wanted < SHORTEST * (start - spell.start) + 1e-13 * start {
                return Err(Fault::Iterate(cause));
            }
            let frame = Frame {
                times: [start, if count == 1.0 { spell.end } else { start + length }],
                limits: [spell.start, spell.end].map(|time| spell.within(time)),
                state: course.state.clone(),
                is_exact: self.is_exact,
                differs_in_slopes: self.differs_in_slopes,
            };
            let node = |k: usize| spell.within(start + length * k as f64 / NODES[0] as f64);
            let mut lessons = Lessons { adapter: self.adapter.clone(), ..Lessons::default() };
            let trial = match (0..NODES[0]).any(|k| self.timeline.hides_event([node(k), node(k + 1)])) {
                true => Ok(Trial::Rejected(2.0)),
                false => match self.prepare(course, length, node(NODES[0] / 2), about.as_ref()) {
                    Ok(()) => self.attempt(course, spell, &frame, &mut lessons),
                    Err(fault) => Err(fault),
                },
            };
            let shorter = match trial.or_else(|fault| {
                if let Fault::Iterate(why) = fault { Ok(Trial::Astray(None, why)) } else { Err(fault) }
            })? {
                Trial::Taken(step, longer) => {
                    let fields = [0, 1].map(|track| {
                        step.pair.both()[track].field(step.tracks[track].last().clone(), Some(step.end()))
                    });
                    course.move_to(step.end(), fields)?;
                    course.pace = Some(if longer < CHANGE[0] && longer > 1.0 / CHANGE[0].sqrt() {
                        length.max(wanted.min(CHANGE[0] * length))
                    } else {
                        length * longer
                    });
                    course.obstacle = course.obstacle.take().or(lessons.adapter.obstacle);
                    let result = then(&step, course);
                    let (cover, [plain, _]) = (Arc::clone(step.pair.cover()), step.tracks);
                    self.past = Some((plain.into_past(), cover)).filter(|_| frame.times[1] < spell.end);
                    self.is_stale =
                        !self.is_exact && lessons.sweeps >= *self.first_sweeps.get_or_insert(lessons.sweeps) + STALE;
                    self.first_sweeps =
                        self.first_sweeps.map(|first| first.min(lessons.sweeps)).or(Some(lessons.sweeps));
                    self.has_room = lessons.has_room;
                    return Ok(result);
                }
                Trial::Refined(_) if start == spell.start && !self.has_layers => {
                    (self.has_layers, self.is_stale) = (true, true);
                    continue;
                }
                Trial::Refined(cover) => {
                    (course.cover, self.adapter, self.has_room) =
                        (Some(Arc::clone(&cover)), lessons.adapter, Vec::new());
                    self.pair = self.pair.take().map(|pair| pair.moved(cover)).transpose()?;
                    continue;
                }
                Trial::Astray(best, _)
                    if !self.is_exact
                        && (self.first_sweeps.is_some() || best.is_some())
                        && tries[1] < MOST_TRIES[1] =>
                {
                    (about, self.is_stale, tries[1]) = (best.map(Arc::new).or(about), true, tries[1] + 1);
                    continue;
                }
                Trial::Astray(_, why) => {
                    cause = why;
                    3.0
                }
                Trial::Rejected(shorter) => shorter,
            };
            (course.pace, tries, about) =
                (Some(length / shorter), [tries[0] + 1, 0], course.state.as_ref().map(|both| Arc::clone(&both[1])));
            self.adapter = Adapter::default();
        }
    }

    /// Has the operators ready for a step of this length around a time, on a cover that is eased where that is due.
    fn prepare(
        &mut self,
        course: &mut Course,
        length: f64,
        time: f64,
        about: Option<&Arc<Field>>,
    ) -> Result<(), Fault> {
        let (problem, rate) = (self.team.problem, NODES[0] as f64 / length);
        let mut cover = match course.cover.clone() {
            Some(cover) => cover,
            None => Arc::new(first_cover(problem, course, rate, time)?),
        };
        // Layers thicken as the steps grow, and a front leaves small circles behind.
        let (count, roomy) = (cover.patches.len(), self.has_room.iter().filter(|&&has_room| has_room).count());
        let (shortest, least) = *self.eased_at.get_or_insert((length, count));
        let is_due = 4 * roomy > count && (length > 3.0 * shortest || 2 * count > 3 * least);
        self.eased_at = Some((shortest.min(length), least));
        let fits = |pair: &Pair| (pair.plain.circles.shift / rate + 1.0).abs() < 1e-6;
        if self.pair.as_ref().is_some_and(fits) && !self.is_stale && !is_due {
            return Ok(());
        }
        let about = (!problem.is_linear())
            .then(|| Blend::new(problem, &Vec::from_iter(about.map(|field| (Arc::clone(field), 1.0)))));
        if is_due {
            let (time, iterate) = ([time], about.as_ref().map(|about| about as &dyn Iterate));
            let equation = problem.linearised(iterate).with_constants(&time).shifted(-rate);
            let demand = Demand {
                equation,
                accuracy: 1.0,
                of_initial: 0.0,
                narrow: Some(problem.narrow_features(time[0], false)),
            };
            cover = Arc::new(eased(&demand, &cover, &self.has_room)?);
            self.eased_at = Some((length, cover.patches.len()));
        }
        (self.pair, self.first_sweeps, self.is_stale, self.has_room) = (None, None, false, Vec::new());
        course.cover = Some(Arc::clone(&cover));
        let purpose = if self.has_layers { Use::Sources } else { Use::SmoothSources };
        let settings = NODES.map(|nodes| Setting::new(-(nodes as f64) / length, Some(time), about.clone(), purpose));
        self.pair = Some(Pair::new(self.team, settings, cover)?);
        Ok(())
    }

    fn attempt(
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
        let (mut changes, mut best, mut allowed) = (Vec::<f64>::new(), None, [0.0; 2]);
        loop {
            let change = match plain.sweep() {
                Err(Fault::Iterate(why)) => return Ok(Trial::Astray(best, why)),
                outcome => outcome?,
            };
            lessons.sweeps += 1;
            let size = course.size(pair.plain.size(&plain.last().knots));
            let ratio = changes.last().map_or(0.5, |before| change / before);
            changes.extend((lessons.sweeps > 1).then_some(change));
            if ratio <= 1.0 && !self.is_exact {
                best = Some(pair.plain.field(plain.node(NODES[0] / 2).clone(), None));
            }
            let (roughest, error) = plain.roughness();
            if lessons.sweeps <= 3 {
                // What is left of an error in a thin layer, by the time that it matters, falls like a power of that time.
                let due = course.next_due(self.timeline).max(end);
                let power = if self.team.problem.is_linear() { 6.0 } else { 2.0 };
                let decay = self.decay_rate(&plain, &roughest, spell.within(end)) * (due - end);
                let leniency = ((due - spell.start) / (end - spell.start)).min(1.0 + decay / 6.0);
                allowed = [leniency.powf(power), IN_SPACE * leniency]
                    .map(|times| (times * course.accuracy).clamp(NOISE, LOOSEST) * size);
            }
            if lessons.sweeps == 1
                && self.first_sweeps.is_none()
                && self.is_exact
                && let Some(cover) = self.judge(&plain, 1, allowed[1], lessons)?
            {
                return Ok(Trial::Refined(cover));
            }
            let left = change * ratio.max(0.2) / (1.0 - ratio).max(0.2);
            // Thin layers converge slowly, and hide what lasts. That gains about a digit in each sweep.
            let is_lenient = lessons.sweeps as f64 >= -course.accuracy.log10();
            if lessons.sweeps >= SWEEPS[0][0]
                && left <= if is_lenient { allowed[0] } else { course.accuracy.max(NOISE) * size }
            {
                break;
            } else if lessons.sweeps == SWEEPS[0][1] {
                return Ok(Trial::Rejected(CHANGE[0]));
            } else if matches!(changes[..], [.., first, _, last] if last > 0.8 * first) {
                return Ok(Trial::Astray(best, UNSETTLED.into()));
            } else if lessons.sweeps >= SWEEPS[0][0] && error > allowed[0] && 5.0 * change < error {
                // Further sweeps would not smooth it.

                break;
            }
        }
        let error = plain.roughness().1;
        let longer = (AIM * allowed[0] / error).powf(1.0 / (NODES[0] + 1) as f64);
        let longer = if longer.is_nan() { CHANGE[1] } else { longer.clamp(1.0 / CHANGE[1], CHANGE[1]) };
        // An error in space looks rough in time too, so the circles are judged first.
        for node in [NODES[0], 1].into_iter().take(if self.first_sweeps.is_some() || self.is_exact { 1 } else { 2 }) {
            if let Some(cover) = self.judge(&plain, node, allowed[1], lessons)? {
                return Ok(Trial::Refined(cover));
            }
        }
        if error > allowed[0] {
            return Ok(Trial::Rejected((1.0 / longer).max(CHANGE[0])));
        }

        let mut rich = plain.enriched(&pair.rich);
        for sweeps in 1..=SWEEPS[1][1] {
            let change = rich.sweep()?;
            if change <= allowed[0] && sweeps >= SWEEPS[1][0] {
                break;
            }
        }
        let accuracy = 0.3 * course.accuracy * course.size(0.0);
        let longer = longer.min(if lessons.sweeps + 5 > SWEEPS[0][1] { 1.0 } else { longer });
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
            lessons.has_room =
                blame.iter().map(|blame| blame.own < (ROOM * allowed).max(NOISE * sample.max_abs)).collect();
        }
        lessons.adapter.refine(pair, &sample, &blame, allowed)
    }

    /// The rate at which diffusion lessens the error of a step, judged around the knot at which that is largest.
    fn decay_rate(&self, plain: &Block, at_knots: &[f64], time: f64) -> f64 {
        let circles = &self.pair.as_ref().expect("it was prepared").plain.circles;
        let peak = (0..at_knots.len()).max_by(|&a, &b| at_knots[a].abs().total_cmp(&at_knots[b].abs())).unwrap_or(0);
        let patch = circles.knots.stencil_start.partition_point(|&start| start <= peak) - 1;
        let rim = Vec::from_iter(circles.knots.stencil(patch).map(|knot| circles.knots.point(knot)));
        let jets =
            plain.highest_difference().jets(circles, patch, &[&rim[..], &circles.knots.target_points(patch)].concat());
        let steepness = largest(jets.iter().map(|jet| jet.x.hypot(jet.y))) / at_knots[peak].abs();
        let (time, inside) = ([time], [rim[rim.len() / 2]]);
        let equation = circles.equation().with_constants(&time);
        let (Ok((operators, _)), Ok(masses)) = (equation.interior(&inside), equation.masses(&inside)) else {
            return 0.0;
        };
        (0.5 * (operators[0].xx + operators[0].yy) / masses[0] * steepness * steepness).max(0.0).min(f64::MAX)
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

/// No error is allowed to pass this share of the size of u, however soon it would decay.
const LOOSEST: f64 = 1.0;

const UNSETTLED: &str =
    "the equations of a step do not converge, however short it is. Smooth any jump of the equation in u.";

impl Stretch for Step<'_> {
    fn problem(&self) -> &Problem {
        self.pair.plain.team.problem
    }

    fn end(&self) -> f64 {
        self.times[1]
    }

    fn samples(&self) -> Vec<f64> {
        let [start, end] = self.times;
        vec![start + (end - start) / 3.0, start + (end - start) / 1.5, end]
    }

    fn sketch(&self, time: f64) -> Result<Field, Fault> {
        Ok(self.pair.rich.field(self.tracks[1].at(time, self.accuracy)?, Some(time)))
    }

    fn field(&self, time: f64) -> Result<Field, Fault> {
        let [plain, rich] = self.tracks.each_ref().map(|track| track.at(time, self.accuracy));
        self.pair.measured(&plain?.expansions, rich?, Some(time), 0.0)
    }
}
