//! The course of u in time.
//!
//! The run is made twice, side by side, by a plain track and a rich one: two degrees higher in space, and more accurate
//! in time. The rich one is reported, and their difference is its error. If that misses the tolerance, another *pass*
//! starts again from t = 0 with less allowed to each circle and step.
//!
//! A pass goes from one `stretch` to the next. Where the problem is linear and its data are constant, that is a `leap`
//! through a Krylov space. Elsewhere it is one step of a `march`, which solves for a block of times at once. The `course` is all that it carries along.

mod course;
mod leap;
mod march;
mod stretch;

use std::cell::RefCell;

use roundel_field::Field;
use roundel_problem::{Problem, Timeline};
use roundel_skeleton::Communicator;

use self::course::{Breakdown, Halt, leaps};
pub use self::course::{Course, Ending};
use self::leap::Leaper;
use self::march::Marcher;
use self::stretch::{Stretch, crossing};
use crate::fault::Fault;
use crate::resolvent::Team;

/// Keeps the results of a run in time.
pub trait Journal {
    /// Why it could not.
    type Error: From<Fault>;

    /// Keeps this rank's part of u at a reported time, which is the last of the field's constants. It has a pass, and a number within that.
    fn keep(&mut self, place: [usize; 2], field: Field) -> Result<(), Self::Error>;

    /// Hears how far the run is. It could resume from this course.
    fn reached(&mut self, course: &Course) -> Result<(), Self::Error>;
}

/// Follows a problem in time, from its start or from where a course stands. `go_on` is asked before each solve. Collective.
pub fn evolve<J: Journal>(
    problem: &Problem,
    timeline: &Timeline,
    (ranks, go_on): (&dyn Communicator, &dyn Fn() -> Result<(), Fault>),
    resumed: Option<Course>,
    journal: &mut J,
) -> Result<Ending, J::Error> {
    let mut course = resumed.unwrap_or_else(|| Course::first(problem, timeline));
    let team = Team { problem, ranks, effort: RefCell::new(course.effort.clone()), tell: &|_| go_on() };
    loop {
        pass(&team, timeline, &mut course, journal)?;
        team.effort.borrow_mut().end_pass(course.worst.1);
        course.effort = team.effort.borrow().clone();
        match course.next_pass(problem, timeline) {
            Some(next) => course = next,
            None => return Ok(course.ending(problem, timeline)),
        }
    }
}

fn pass<J: Journal>(team: &Team, timeline: &Timeline, course: &mut Course, journal: &mut J) -> Result<(), J::Error> {
    let (mut leaper, mut marcher) = (Leaper::new(team, timeline), Marcher::new(team, timeline));
    while !course.is_over() {
        let spell =
            *timeline.spells.iter().find(|spell| spell.end > course.reached).expect("the spells reach the last time");
        let outcome = if leaps(team.problem, &spell) {
            marcher.rest();
            leaper
                .leap(course, spell)
                .map_err(Halt::from)
                .and_then(|leap| report(team, timeline, &leap, course, journal))
        } else {
            leaper.rest();
            marcher
                .step(course, spell, |step, course| report(team, timeline, step, course, journal))
                .unwrap_or_else(|fault| Err(fault.into()))
        };
        match outcome {
            Ok(()) if course.is_doomed(team, timeline) => course.break_down(Breakdown::new(course, "")),
            Ok(()) => {}
            Err(Halt::Journal(error)) => return Err(error),
            Err(Halt::Fault(Fault::Iterate(cause))) => course.break_down(Breakdown::new(course, &cause)),
            Err(Halt::Fault(fault)) => return Err(fault.into()),
        }
        course.effort = team.effort.borrow().clone();
        journal.reached(course)?;
    }
    Ok(())
}

/// Keeps the reported times within a stretch, up to any stop, and moves the course to its end.
fn report<J: Journal>(
    team: &Team,
    timeline: &Timeline,
    stretch: &dyn Stretch,
    course: &mut Course,
    journal: &mut J,
) -> Result<(), Halt<J::Error>> {
    let stop = timeline.stop.as_ref().map(|stop| crossing(team, stop, stretch, course)).transpose()?.flatten();
    let due = timeline.at[course.kept..course.wanted].iter().copied();
    let due = due.take_while(|&time| stop.map_or(time <= stretch.end(), |stop| time < stop.time));
    for time in due.chain(stop.map(|stop| stop.time)) {
        let field = stretch.field(time)?;
        if let Some((stop, quantity)) = stop.zip(timeline.stop.as_ref()).filter(|(stop, _)| stop.time == time) {
            let error =
                field.sampler(team.problem.arrangement()).among(team.ranks).integral(&quantity.excess).total_error();
            course.stop(time, error / stop.slope.abs(), &field);
        }
        journal.keep([course.pass(), course.note(time, &field)], field).map_err(Halt::Journal)?;
    }
    course.reached = stretch.end();
    team.effort.borrow_mut().steps += 1;
    Ok(())
}
