//! Where a run in time stands, and what one pass tells the next.

use std::sync::Arc;

use roundel_cover::Cover;
use roundel_field::Field;
use roundel_problem::{Problem, Spell, Timeline};
use serde::{Deserialize, Serialize};

use crate::blend::Blend;
use crate::defect::NOISE;
use crate::fault::Fault;
use crate::resolvent::{Effort, Team};
use crate::size::brief;

/// The accuracy of a first pass that is made only to learn the size of u, the moment of the stop, how errors add up,
/// and whether the solution blows up.
const ROUGH: f64 = 1e-4;

/// Without such knowledge, each circle and step is allowed this share of the tolerance.
const USUAL_SHARE: f64 = 0.1;

/// A further pass aims at this share of the tolerance.
const AIM: f64 = 0.25;

const MOST_PASSES: usize = 6;

/// A size beyond which u is taken to have no bound.
pub(super) const HUGE: f64 = 1e100;

/// The rate of growth of u, times t, at which a breakdown counts as a blow-up.
const SOARING: f64 = 100.0;

/// That at which a blow-up is so near that it need not be followed further.
const DOOMED: f64 = 1e3;

/// All that a run carries from one stretch to the next. Its size does not grow with the steps.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Course {
    /// The time up to which this pass has come.
    pub reached: f64,
    /// How many fields it has handed over.
    pub kept: usize,
    /// The work so far.
    pub effort: Effort,
    /// The time from which the next stretch starts.
    pub(super) start: f64,
    /// This rank's parts of the plain and the rich field then. At t = 0 there are none, since u is `initial`.
    #[serde(skip)]
    pub state: Option<[Arc<Field>; 2]>,
    /// The last rate of growth of max |u|, times t.
    growth: f64,
    /// The whole cover of the last stretch.
    #[serde(skip)]
    pub cover: Option<Arc<Cover>>,
    /// How many of the reported times this pass goes for.
    pub(super) wanted: usize,
    /// The error allowed to each circle and step, over the size of u.
    pub(super) accuracy: f64,
    /// The error at which this pass aims at each reported time, over that size.
    pub(super) goal: f64,
    /// The largest |u| in this pass, and that up to its last reported time.
    sizes: [f64; 2],
    /// The second of those in the pass before.
    foreseen_size: f64,
    /// When the pass before stopped.
    pub(super) foreseen_stop: Option<f64>,
    /// The reported time with the largest error, and that error.
    pub(super) worst: (f64, f64),
    /// The last time at which the quantity of the stop was taken, and its excess then.
    pub(super) watched: Option<[f64; 2]>,
    stopped: Option<Stopped>,
    breakdown: Option<Breakdown>,
    /// Why refinement gave up, if it did.
    pub(super) obstacle: Option<String>,
    /// The length wanted of the next step of a march.
    pub(super) pace: Option<f64>,
    /// The longest leap that is likely to converge.
    pub(super) longest_leap: Option<f64>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Stopped {
    time: f64,
    error: f64,
    /// The error in u that went with that.
    of_u: f64,
}

/// Why a pass could not reach its end.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Breakdown {
    is_blow_up: bool,
    message: String,
}

impl Breakdown {
    pub(super) fn new(course: &Course, cause: &str) -> Self {
        let (time, size, is_blow_up) =
            (course.reached, course.sizes[0], course.growth > SOARING || course.sizes[0] > HUGE);
        let about: f64 = format!("{time:.3e}").parse().unwrap_or(time);
        let message = match is_blow_up {
            true => format!(
                "the solution blows up at about t = {about:?}, where max |u| passes {size:.1e}. End before that time, or weaken the source."
            ),
            false => format!("the solution cannot be followed beyond t = {about:?}: {cause}"),
        };
        Self { is_blow_up, message }
    }
}

/// Why a stretch ends a pass.
pub(super) enum Halt<E> {
    Fault(Fault),
    Journal(E),
}

impl<E> From<Fault> for Halt<E> {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// How a run in time ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ending {
    /// How many fields the last pass handed over.
    pub count: usize,
    /// The moment of the stop and its estimated error, if it was reached.
    pub stopped_at: Option<[f64; 2]>,
    /// The largest |u| of the run.
    pub max_abs: f64,
    /// Why the fields miss the tolerance or end early, if they do.
    pub shortfall: Option<String>,
    /// The work that it took.
    pub effort: Effort,
}

/// Whether a spell is crossed by leaps.
pub(super) fn leaps(problem: &Problem, spell: &Spell) -> bool {
    spell.is_constant && problem.is_linear()
}

impl Course {
    pub(super) fn first(problem: &Problem, timeline: &Timeline) -> Self {
        let (tolerance, start) = (problem.settings().tolerance, Self { wanted: timeline.at.len(), ..Self::default() });
        let is_plain = timeline.stop.is_none() && timeline.spells.iter().all(|spell| leaps(problem, spell));
        let accuracy = (USUAL_SHARE * tolerance).max(if is_plain { 0.0 } else { ROUGH });
        Self { accuracy, goal: accuracy / USUAL_SHARE, ..start }
    }

    /// The pass in force, from 0.
    pub fn pass(&self) -> usize {
        self.effort.passes.len()
    }

    pub(super) fn is_over(&self) -> bool {
        self.kept >= self.wanted || self.stopped.is_some()
    }

    /// The size to which errors are relative, once u has shown this one.
    pub(super) fn size(&self, seen: f64) -> f64 {
        self.sizes[0].max(self.foreseen_size).max(seen).max(HUGE.powi(-2))
    }

    /// Takes in the size of u at the end of a step that was too long. Before a smooth pulse, u is too small to matter.
    pub(super) fn foresee(&mut self, size: f64) {
        if self.pass() == 0 && size > 1e3 * self.size(0.0) {
            self.foreseen_size = size;
        }
    }

    pub(super) fn saw(&mut self, size: f64) {
        self.sizes[0] = self.sizes[0].max(size);
    }

    /// Makes these the state. The fault is an overflow.
    pub(super) fn move_to(&mut self, time: f64, fields: [Field; 2]) -> Result<(), Fault> {
        let (size, before) = (fields[1].max_abs, self.state.as_ref().map_or(0.0, |both| both[1].max_abs));
        self.growth = if size > 0.0 { (1.0 - before / size) * time / (time - self.start) } else { 0.0 };
        (self.start, self.state) = (time, Some(fields.map(Arc::new)));
        self.saw(size);
        if size > HUGE { Err(Fault::Iterate("it overflows.".into())) } else { Ok(()) }
    }

    /// Whether u is about to blow up, before anything more is to be reported. To follow it there would take ever smaller circles.
    pub(super) fn is_doomed(&self, team @ Team { problem, .. }: &Team, timeline: &Timeline) -> bool {
        let Some([_, field]) = self.state.as_ref().filter(|_| self.growth > DOOMED && !self.is_over()) else {
            return false;
        };
        let rate = self.growth / self.reached;
        // An ignition soars too, but its source levels off at some larger u.
        let has_no_ceiling = || {
            let (larger, time) = (Blend::new(problem, &[(team.whole(field), 1e9)]), [self.reached]);
            let scales = problem.linearised(Some(&larger)).with_constants(&time).scales();
            scales.ok().is_none_or(|scales| scales.growth > 1e3 * rate)
        };
        timeline.stop.is_none() && rate * (timeline.at[self.kept] - self.reached) > 30.0 && has_no_ceiling()
    }

    /// The next time at which the error matters.
    pub(super) fn next_due(&self, timeline: &Timeline) -> f64 {
        self.foreseen_stop.filter(|&stop| stop > self.reached).into_iter().fold(timeline.at[self.kept], f64::min)
    }

    /// Takes note of a reported field, and returns its number.
    pub(super) fn note(&mut self, time: f64, field: &Field) -> usize {
        self.saw(field.max_abs);
        self.sizes[1] = self.sizes[0];
        if field.error_estimate() >= self.worst.1 {
            self.worst = (time, field.error_estimate());
        }
        self.kept += 1;
        self.kept - 1
    }

    pub(super) fn stop(&mut self, time: f64, error: f64, field: &Field) {
        self.stopped = Some(Stopped { time, error: error.min(time), of_u: field.error_estimate() });
    }

    pub(super) fn break_down(&mut self, breakdown: Breakdown) {
        (self.breakdown, self.wanted) = (Some(breakdown), self.kept);
    }

    /// The largest error at a reported time, over the size of u.
    fn error(&self) -> f64 {
        if self.worst.1 > 0.0 { self.worst.1 / self.sizes[1] } else { 0.0 }
    }

    /// The course with which another pass starts, if one is due.
    pub(super) fn next_pass(&self, problem: &Problem, timeline: &Timeline) -> Option<Self> {
        let tolerance = problem.settings().tolerance;
        let was_rough = self.pass() == 1 && self.goal > 1.01 * tolerance;
        // A quantity that crosses slowly needs u more accurately.
        let for_stop =
            self.stopped.map_or(f64::INFINITY, |stop| tolerance * stop.time / stop.error * stop.of_u / self.sizes[1]);
        let goal = tolerance.min(for_stop).max(0.01 * tolerance).max(tolerance.min(10.0 * NOISE));
        // Only a blow-up is believed of a rough pass.
        let breakdown = self.breakdown.clone().filter(|breakdown| breakdown.is_blow_up || !was_rough);
        let wanted = if breakdown.is_some() { self.kept } else { timeline.at.len() };
        let is_met = self.error() <= goal && (breakdown.is_some() || self.breakdown.is_none());
        let has_stalled = matches!(&self.effort.passes[..], [_, .., before, _, now] if now.error_estimate > 0.5 * before.error_estimate);
        let is_futile =
            has_stalled || self.obstacle.is_some() || self.accuracy <= 0.1 * NOISE || self.pass() == MOST_PASSES;
        // A rough pass may have stepped over what a finer one would see.
        if wanted == 0 || (!was_rough && (is_met || is_futile)) {
            return None;
        }
        // Errors fall a little more slowly than what each step is allowed, since the steps grow in number.
        let scaled = self.accuracy * (AIM * goal / self.error()).powf(if was_rough { 1.05 } else { 1.2 });
        let accuracy =
            if was_rough { scaled.clamp(0.003 * goal, AIM * goal) } else { scaled.max(1e-3 * self.accuracy) };
        Some(Self {
            effort: self.effort.clone(),
            wanted,
            accuracy: accuracy.max(0.1 * NOISE),
            goal: if was_rough { goal } else { goal.min(self.goal * accuracy / self.accuracy) },
            foreseen_size: self.sizes[1],
            foreseen_stop: self.stopped.map(|stop| stop.time),
            breakdown,
            ..Self::default()
        })
    }

    pub(super) fn ending(&self, problem: &Problem, timeline: &Timeline) -> Ending {
        let (settings, (time, error)) = (problem.settings(), self.worst);
        let misses = self.error() > if settings.tolerance_binds { settings.tolerance } else { 1.0 };
        let missed = misses.then(|| {
            format!(
                "the tolerance {:e} was not met: at t = {:?} the estimated error is {error:.1e}, or {:.1e} of max |u|. {}",
                settings.tolerance,
                brief(time),
                self.error(),
                self.obstacle.as_deref().unwrap_or("Shorter steps and smaller circles have stopped helping. Loosen the tolerance, or end sooner."),
            )
        });
        let broken = self.breakdown.as_ref().filter(|_| self.stopped.is_none()).map(|breakdown| match self.kept {
            0 => breakdown.message.clone(),
            kept => format!("{} The times up to {:?} are kept.", breakdown.message, brief(timeline.at[kept - 1])),
        });
        Ending {
            count: self.kept,
            stopped_at: self.stopped.map(|stop| [stop.time, stop.error]),
            max_abs: self.sizes[1],
            shortfall: broken.into_iter().chain(missed).reduce(|first, second| format!("{first}\n{second}")),
            effort: self.effort.clone(),
        }
    }
}
