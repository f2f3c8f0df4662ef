//! A linear problem whose data are constant needs no steps. This chooses how far each leap goes, and on which cover.

mod flow;

use std::sync::Arc;

use roundel_cover::{Cover, Demand, cover_for};
use roundel_field::Field;
use roundel_problem::{Linearised, Problem, Spell, Timeline};
use roundel_spectral::{Drive, Use};

use self::flow::{DIMENSIONS, Flow};
use super::Course;
use super::course::HUGE;
use super::stretch::Stretch;
use crate::defect::Blame;
use crate::defect::NOISE;
use crate::fault::Fault;
use crate::resolvent::{Adapter, Mix, Pair, Setting, Team, Vector};
use crate::size::largest_among;

/// σ times the time of a leap. Empirical: a larger one saves solves, but makes thinner layers.
const RATE: f64 = 7.0;

/// The most that one leap's last reported time may be of its first.
const WIDEST: f64 = 64.0;

/// The shares of the error allowed that each track's Krylov space may leave.
const TRUNCATIONS: [f64; 2] = [0.5, 0.1];

/// A stop is looked for at this many times of a leap.
const SAMPLES: usize = 40;

pub(super) struct Leaper<'a> {
    team: &'a Team<'a>,
    timeline: &'a Timeline,
    pair: Option<Pair<'a>>,
}

pub(super) struct Leap<'a> {
    pair: &'a Pair<'a>,
    /// When it starts from, which may be before the course's last stretch, and when it ends.
    times: [f64; 2],
    /// Where the course stood.
    after: f64,
    flows: [Flow<'a>; 2],
}

impl<'a> Leaper<'a> {
    pub(super) fn new(team: &'a Team<'a>, timeline: &'a Timeline) -> Self {
        Self { team, timeline, pair: None }
    }

    /// Frees its factors.
    pub(super) fn rest(&mut self) {
        self.pair = None;
    }

    pub(super) fn leap(&mut self, course: &mut Course, spell: Spell) -> Result<Leap<'_>, Fault> {
        let (base, mut end) = (course.start, spell.end);
        let flows = loop {
            let due = self.due(course, base, end)?;
            end = due[due.len() - 1];
            if let Some(flows) = self.converge(course, spell, base, &due)? {
                break flows;
            }
            // Far-flung times are hard to serve at once, and so is a long way under strong convection.
            end = base
                + if end - base > 4.0 * (due[0] - base) {
                    ((end - base) * (due[0] - base)).sqrt()
                } else {
                    0.4 * (end - base)
                };
            end = end.max(course.reached + 0.25 * (due[0] - course.reached));
            course.longest_leap = Some(end - base).filter(|_| end < due[0]);
            if end - course.reached < 1e-6 * (course.next_due(self.timeline) - course.reached) {
                return Err(Fault::Iterate(
                    "it changes too fast, or the tolerance is too near the level of rounding errors.".into(),
                ));
            }
        };
        let pair = self.pair.as_ref().expect("the leap has made one");
        let leap = Leap { pair, times: [base, end], after: course.reached, flows };
        course.cover = Some(Arc::clone(pair.cover()));
        if leap.flows[0].dimension() < DIMENSIONS[1] / 2 {
            course.longest_leap = course.longest_leap.map(|longest| 2.0 * longest);
        }

        // `initial` needs fewer circles than a state that has just left it.
        let next = self.timeline.at.iter().find(|&&time| time > end).map_or(end, |&next| next.min(spell.end));
        let fields = [0, 1].map(|track| pair.both()[track].field(leap.flows[track].at(end - base), Some(end)));
        if base > 0.0
            || end == spell.end
            || next < 4.0 * end
            || course.longest_leap.is_some()
            || fields[1].max_abs > HUGE
        {
            course.move_to(end, fields)?;
        }
        Ok(leap)
    }

    /// The times at which the next leap must be accurate. The last is its end, which is no later than `limit`.
    fn due(&self, course: &Course, base: f64, limit: f64) -> Result<Vec<f64>, Fault> {
        let mut times = self.timeline.at[course.kept..course.wanted].to_vec();
        let mut limit = limit
            .min(times[times.len() - 1])
            .min(course.longest_leap.map_or(limit, |longest| base + longest).max(course.reached * 1.001));
        if let Some(stop) = course.foreseen_stop.filter(|&stop| stop > course.reached) {
            times.extend(
                [0.97, 1.03]
                    .map(|share| base + share * (stop - base))
                    .into_iter()
                    .filter(|&time| time > course.reached),
            );
            limit = limit.min(base + 1.03 * (stop - base));
        } else if self.timeline.stop.is_some() {
            // It may come at any time.
            let diffusion = self.team.problem.linearised(None).with_constants(&[limit]).scales()?.diffusion;
            let first = (0.02 / diffusion).max(2.0 * (course.reached - base));
            times.extend([first, 0.25 * WIDEST * first].map(|time| base + time));
        }
        times.retain(|&time| time < limit);
        times.push(limit);
        times.sort_by(f64::total_cmp);
        let latest = base + WIDEST * (times[0] - base);
        Ok(times.into_iter().take_while(|&time| time <= latest).collect())
    }

    /// Both tracks on a cover that is fine enough, unless their Krylov spaces do not converge.
    fn converge(
        &mut self,
        course: &mut Course,
        spell: Spell,
        base: f64,
        due: &[f64],
    ) -> Result<Option<[Flow<'a>; 2]>, Fault> {
        let (problem, end) = (self.team.problem, due[due.len() - 1]);
        let spans = Vec::from_iter(due.iter().step_by(due.len().div_ceil(6)).chain([&end]).map(|time| time - base));
        let middle = [spell.within(0.5 * (spell.start + spell.end))];
        let equation = problem.linearised(None).with_constants(&middle);
        self.prepare(course, RATE / (spans[0] * (end - base)).sqrt() + 1.2 * growth_rate(&equation), middle[0])?;

        // What a thin layer loses is soon forgotten.
        let leniency = if course.longest_leap.is_none() {
            ((course.next_due(self.timeline) - base) / (end - base)).sqrt().max(1.0)
        } else {
            1.0
        };
        let (mut adapter, mut strictness) = (Adapter::default(), 1.0_f64);
        loop {
            let pair = self.pair.as_ref().expect("it was prepared");
            let (rate, equation) = (-pair.plain.circles.shift, equation.shifted(pair.plain.circles.shift));

            let state = pair.plain.brought(course.state.as_ref());
            let mix = |track: usize, weight: f64| {
                Mix::new(&pair.both()[track].circles, &[(state.as_ref().map(|both| &both[track]), weight)], Vec::new())
            };
            let starts = [0, 1].map(|track| mix(track, rate));
            let first = pair.plain.solve(&Drive::with_data(equation, starts[0].function()))?;
            course.saw(pair.plain.size(&mix(0, 1.0).at_knots(&pair.plain)));
            let size = course.size(pair.plain.size(&first.0.knots));
            let allowed = leniency * course.accuracy * size;
            let (mut blame, sample) = (
                pair.blame(&Drive::with_data(equation, starts[0].function()), &first)?,
                pair.plain.field(first.0.clone(), None),
            );
            let mut finer = adapter.refine(pair, &sample, &blame, 3.0 * strictness * allowed)?;

            if finer.is_none() {
                // Later on, u reaches further from where it is sharp at first.
                let mut source = Vector::sum([(&first.0, rate)].into_iter());
                for _ in 0..3 {
                    source = Vector::sum(
                        [(&pair.plain.solve(&Drive::with_data(equation, source.function()))?.0, rate)].into_iter(),
                    );
                }
                let drive = Drive::with_data(equation, source.function());
                worsen(&mut blame, pair.blame(&drive, &pair.plain.solve(&drive)?)?);
                finer = adapter.refine(pair, &sample, &blame, 3.0 * strictness * allowed)?;
            }
            if finer.is_none() {
                let firsts = [first.0, pair.rich.solve(&Drive::with_data(equation, starts[1].function()))?.0];
                let mut flows = Vec::new();
                for (track, first) in firsts.into_iter().enumerate() {
                    let wanted = TRUNCATIONS[track] * course.accuracy;
                    let Some(flow) = Flow::new(pair.both()[track], equation, first, (&spans, wanted, size))? else {
                        return Ok(None);
                    };
                    flows.push(flow);
                }
                let mut error = 0.0_f64;
                for &span in [spans[0], end - base].iter().take(spans.len() - 1) {
                    let field = pair.measured(&flows[0].at(span).expansions, flows[1].at(span), None, 0.0)?;
                    error = error.max(field.error_estimate() / (leniency * course.goal * course.size(field.max_abs)));
                }
                if error > 1.0 {
                    for span in [spans[0], 0.5 * (spans[0] + end - base), end - base] {
                        let source = flows[0].source_at(span);
                        let later = pair.blame(
                            &Drive::with_data(equation, source.function()),
                            &pair.plain.solve(&Drive::with_data(equation, source.function()))?,
                        )?;
                        worsen(&mut blame, later);
                    }
                    // An error that is far above what the circles make was inherited, and is for another pass to mend.
                    let worst = largest_among(self.team.ranks, blame.iter().map(|Blame { own, .. }| *own));
                    if worst > 1e-3 * error * allowed {
                        strictness = strictness.min(0.1 * worst / (error * allowed));
                        finer = adapter.refine(pair, &sample, &blame, 3.0 * strictness * allowed)?;
                    }
                }
                if finer.is_none() {
                    course.obstacle = course.obstacle.take().or(adapter.obstacle);
                    return Ok(flows.try_into().ok());
                }
            }
            self.pair = self.pair.take().zip(finer).map(|(pair, cover)| pair.moved(cover)).transpose()?;
        }
    }

    /// Has an operator ready with about this σ.
    fn prepare(&mut self, course: &Course, rate: f64, time: f64) -> Result<(), Fault> {
        let problem = self.team.problem;
        let suits = |pair: &Pair| {
            (0.5..2.0).contains(&(-pair.plain.circles.shift / rate))
                && (problem.has_fixed_operator() || pair.plain.circles.constants == [time])
        };
        if !self.pair.as_ref().is_some_and(suits) {
            self.pair = None;
            let cover = match course.cover.clone().filter(|_| course.state.is_some()) {
                Some(cover) => cover,
                None => Arc::new(first_cover(problem, course, rate, time)?),
            };
            // Functions for a layer would serve the first solves only: each further one makes its profile harder.
            self.pair = Some(Pair::new(self.team, Setting::twice(-rate, Some(time), Use::SmoothSources), cover)?);
        }
        Ok(())
    }
}

/// The fastest rate at which the term in u makes it grow, or 0.
pub(super) fn growth_rate(equation: &Linearised) -> f64 {
    equation.scales().ok().map(|scales| scales.growth).filter(|growth| growth.is_finite()).unwrap_or(0.0).max(0.0)
}

/// Takes in the blame for one solve at a later time, which stands for several.
fn worsen(blame: &mut [Blame], later: Vec<Blame>) {
    let later = later.into_iter().map(|Blame { own, left }| Blame { own: 0.5 * RATE * own, left });
    blame
        .iter_mut()
        .zip(later)
        .filter(|(worst, other)| other.own > worst.own)
        .for_each(|(worst, other)| *worst = other);
}

/// The cover that `initial` and the data at a time seem to need, for an implicit step of length 1/`rate`.
pub(super) fn first_cover(problem: &Problem, course: &Course, rate: f64, time: f64) -> Result<Cover, Fault> {
    let time = [time];
    let (equation, narrow) =
        (problem.linearised(None).with_constants(&time).shifted(-rate), Some(problem.narrow_features(time[0], true)));
    Ok(cover_for(&Demand { equation, accuracy: 10.0 * course.accuracy, of_initial: rate, narrow })?)
}

impl Stretch for Leap<'_> {
    fn end(&self) -> f64 {
        self.times[1]
    }

    fn samples(&self) -> Vec<f64> {
        let share = |k: usize| (k as f64 / SAMPLES as f64).powi(2);
        (3..SAMPLES).map(|k| self.after + share(k) * (self.end() - self.after)).chain([self.end()]).collect()
    }

    fn sketch(&self, time: f64) -> Result<Field, Fault> {
        Ok(self.pair.rich.field(self.flows[1].at(time - self.times[0]), Some(time)))
    }

    fn field(&self, time: f64) -> Result<Field, Fault> {
        let span = time - self.times[0];
        let rich = self.flows[1].at(span);
        let [start, size] = [&self.flows[1].first, &rich].map(|vector| self.pair.rich.size(&vector.knots));
        // Rounding errors in a rate of growth add up over each e-fold.
        let of_growth = NOISE * size * (size / start).ln().max(0.0).min(f64::MAX.ln());
        let doubt = self.flows[1].doubt(span) + self.pair.rich.rounding(&rich) + of_growth;
        self.pair.measured(&self.flows[0].at(span).expansions, rich, Some(time), doubt)
    }
}
