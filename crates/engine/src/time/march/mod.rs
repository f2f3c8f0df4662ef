//! Choosing the length of each step, its operator and its cover.

mod attempt;
mod block;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use roundel_cover::{Cover, Demand, eased};
use roundel_field::Field;
use roundel_problem::{Iterate, Spell, Timeline};
use roundel_spectral::Use;

use self::block::{Block, Frame, NODES, Past};
use super::Course;
use super::leap::{first_cover, growth_rate};
use super::stretch::Stretch;
use crate::blend::Blend;
use crate::fault::Fault;
use crate::resolvent::{Adapter, Pair, Setting, Team};

/// After a switch, the next reported time is first thought to be this many steps away.
const FIRST_STEPS: f64 = 12.0;

/// The least and the greatest factor by which a step changes. Each change costs a factorisation.
const CHANGE: [f64; 2] = [1.4, 6.0];

/// An operator that is not the equation's own is made anew once a step takes this many more sweeps than its quickest did.
const STALE: usize = 3;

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
    /// The fewest sweeps of a step that it has served, once there is one.
    fewest_sweeps: Option<usize>,
    /// The step before, if it was of this spell, with its cover.
    past: Option<(Past, Arc<Cover>)>,
    /// Whether the operator should serve no further step.
    is_stale: bool,
    /// Whether the fits have functions for the layers that a sudden change makes on straight walls.
    has_layers: bool,
    /// Which circles could grow, when they were last judged.
    has_room: Vec<bool>,
    /// The largest error of a circle in the step before.
    noise: f64,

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
    Astray(Option<Arc<Field>>, String),
}

/// A step of both tracks.
pub(super) struct Step<'a> {
    pair: &'a Pair<'a>,
    tracks: [Block<'a>; 2],
    times: [f64; 2],
    /// That of the sweeps, and of u between the nodes.
    accuracy: f64,
}

/// What a step has learnt besides.
#[derive(Default)]
struct Lessons {
    adapter: Adapter,
    has_room: Vec<bool>,
    sweeps: usize,
    /// Whether a first step has met a jump.
    has_jumped: bool,
    /// The largest error of a circle.
    noise: f64,
}

impl<'a> Marcher<'a> {
    pub(super) fn new(team: &'a Team<'a>, timeline: &'a Timeline) -> Self {
        Self {
            team,
            timeline,
            is_exact: team.problem.has_fixed_operator(),
            differs_in_slopes: team.problem.has_changing_slopes(),
            pair: None,
            fewest_sweeps: None,
            past: None,
            is_stale: false,
            has_layers: false,
            has_room: Vec::new(),
            noise: 0.0,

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
            // A step that is long beside the time in which u can grow damps it instead.
            let growth = growth_rate(&self.team.problem.linearised(None).with_constants(&[spell.within(spell.start)]));
            let first = ((course.next_due(self.timeline) - spell.start) / FIRST_STEPS).min(1.0 / growth);
            (course.pace, self.is_stale) =
                (Some(course.pace.map_or(first, |pace| pace.min(4.0 * first))), !self.is_exact);
        }
        let (mut tries, mut about) = ([0; 2], course.state.as_ref().map(|both| Arc::clone(&both[1])));
        let mut cause = "its steps shrink without end. Look for a singularity of the data at that time.".to_owned();
        let mut adapter = Adapter::default();
        loop {
            // The steps to the end of the spell are equal.
            let (start, wanted) = (course.reached, course.pace.unwrap_or(spell.end));
            let count = ((spell.end - start) / wanted - 1e-3).ceil().max(1.0);
            let length = (spell.end - start) / count;
            if tries[0] > MOST_TRIES[0] || wanted < SHORTEST * (start - spell.start) + 1e-13 * start {
                return Err(Fault::Iterate(cause));
            }
            let mut frame = Frame {
                times: [start, if count == 1.0 { spell.end } else { start + length }],
                limits: [spell.start, spell.end].map(|time| spell.within(time)),
                state: None,
                is_exact: self.is_exact,
                differs_in_slopes: self.differs_in_slopes,
            };
            let node = |k: usize| spell.within(start + length * k as f64 / NODES[0] as f64);
            let mut lessons = Lessons { adapter: adapter.clone(), ..Lessons::default() };
            let trial = match (0..NODES[0]).any(|k| self.timeline.hides_event([node(k), node(k + 1)])) {
                true => Ok(Trial::Rejected(2.0)),
                false => match self.prepare(course, length, node(NODES[0] / 2), about.as_ref()) {
                    Ok(()) => {
                        frame.state = self.pair.as_ref().and_then(|pair| pair.plain.brought(course.state.as_ref()));
                        self.attempt(course, spell, &frame, &mut lessons)
                    }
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
                    let fewest = self.fewest_sweeps.unwrap_or(lessons.sweeps).min(lessons.sweeps);
                    (self.is_stale, self.fewest_sweeps) =
                        (!self.is_exact && lessons.sweeps >= fewest + STALE, Some(fewest));
                    (self.has_room, self.noise) = (lessons.has_room, lessons.noise);
                    return Ok(result);
                }
                Trial::Refined(_) if start == spell.start && !self.has_layers => {
                    (self.has_layers, self.is_stale) = (true, true);
                    continue;
                }
                Trial::Refined(cover) => {
                    (course.cover, adapter, self.has_room) = (Some(Arc::clone(&cover)), lessons.adapter, Vec::new());
                    self.pair = self.pair.take().map(|pair| pair.moved(cover)).transpose()?;
                    continue;
                }
                Trial::Astray(best, _)
                    if !self.is_exact
                        && (self.fewest_sweeps.is_some() || best.is_some())
                        && tries[1] < MOST_TRIES[1] =>
                {
                    (about, self.is_stale, tries[1]) = (best.or(about), true, tries[1] + 1);
                    continue;
                }
                Trial::Astray(_, why) => {
                    cause = why;
                    3.0
                }
                Trial::Rejected(shorter) => {
                    self.has_layers |= lessons.has_jumped;
                    shorter
                }
            };
            (course.pace, tries, about) =
                (Some(length / shorter), [tries[0] + 1, 0], course.state.as_ref().map(|both| Arc::clone(&both[1])));
            adapter = Adapter::default();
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
            let whole = about.clone().map(|about| about.with_fields(|field| self.team.whole(field)));
            let (time, iterate) = ([time], whole.as_ref().map(|about| about as &dyn Iterate));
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
        (self.pair, self.fewest_sweeps, self.is_stale, self.has_room) = (None, None, false, Vec::new());
        course.cover = Some(Arc::clone(&cover));
        let purpose = if self.has_layers { Use::Sources } else { Use::SmoothSources };
        let settings = NODES.map(|nodes| Setting::new(-(nodes as f64) / length, Some(time), about.clone(), purpose));
        self.pair = Some(Pair::new(self.team, settings, cover)?);
        Ok(())
    }
}

impl Stretch for Step<'_> {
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
        let rich = rich?;
        // The tracks share what the sweeps have left, so their difference does not show it.
        let doubt = self.accuracy + self.pair.rich.rounding(&rich);
        self.pair.measured(&plain?.expansions, rich, Some(time), doubt)
    }
}
