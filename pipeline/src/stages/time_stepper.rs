//! time-stepper: u at each reported time.
//!
//! Each field is put aside as it comes, so memory holds only the last few states. A checkpoint has those.

use roundel_artifact::series::{read_course, write_course, write_times};
use roundel_engine::steps::{Course, Fault, Journal, evolve};
use roundel_field::Field;
use roundel_problem::Study;
use roundel_report::significant;
use roundel_skeleton::{Communicator, Request};

use crate::frame::{Context, Failure, Result, counted};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let Study::Time(timeline) = stage.problem().study() else { unreachable!("it takes part only with time") };
    let resumed = resume(stage, world);
    let start =
        resumed.as_ref().map_or(String::new(), |course| format!(", resumed at t = {}", significant(course.reached, 6)));
    let mut diary = Diary { stage, world, end: timeline.end(), last: None };
    // A scheduler's notice may be shorter than a step.
    let go_on = || if world.any(stage.interrupted()) { Err(Fault::Stopped) } else { Ok(()) };
    let outcome = evolve(stage.problem(), timeline, (world, &go_on), resumed, &mut diary);
    if outcome.is_err() && world.any(stage.interrupted()) {
        diary.save()?;
    }
    let ending = outcome?;
    match &ending.shortfall {
        Some(message) if ending.count == 0 => return Err(Failure::not_converged(message)),
        Some(message) => stage.fall_short(message),
        None => {}
    }
    let counts = [(ending.count, "time"), (ending.effort.steps, "step"), (ending.effort.solves, "solve")];
    stage.say(counted(counts) + &start);
    let (mut file, pass) = (stage.create(world)?, ending.effort.passes.len() - 1);
    write_times(&mut file, |number| stage.take_up::<Field>(&name([pass, number])), &ending)?;
    stage.finish(file)
}

fn name([pass, number]: [usize; 2]) -> String {
    format!("{pass}-{number:04}.h5")
}

/// The checkpointed course, if every rank can read it and the fields before it are whole. Collective.
fn resume(stage: &Context, world: &dyn Communicator) -> Option<Course> {
    let is_whole =
        |course: &Course| (0..course.kept).all(|number| stage.take_up::<Field>(&name([course.pass(), number])).is_ok());
    stage.resume(world, |file| read_course(file, stage.rank)).filter(|course| world.broadcast(|| is_whole(course)))
}

struct Diary<'a> {
    stage: &'a Context<'a>,
    world: &'a dyn Communicator,
    end: f64,
    /// Where the last step ended.
    last: Option<Course>,
}

impl Diary<'_> {
    fn save(&self) -> Result<()> {
        self.last.as_ref().map_or(Ok(()), |course| self.stage.checkpoint(self.world, |file| write_course(file, course)))
    }
}

impl Journal for Diary<'_> {
    type Error = Failure;

    fn keep(&mut self, place: [usize; 2], field: Field) -> Result<()> {
        self.stage.put_aside(self.world, &name(place), &field)
    }

    fn reached(&mut self, course: &Course) -> Result<()> {
        let (stage, [time, end]) = (self.stage, [course.reached, self.end].map(|time| significant(time, 4)));
        let text = format!("pass {}, t = {time} of {end}, {} circles", course.pass(), course.effort.circles);
        stage.share_done(course.reached / self.end, text);
        self.last = Some(course.clone());
        match stage.request(self.world, true) {
            Request::Continue => {}
            Request::Checkpoint => {
                self.save().unwrap_or_else(|failure| stage.warn(&format!("no checkpoint was saved: {failure}")))
            }
            Request::Stop => return Err(Failure::interrupted()),
        }
        Ok(())
    }
}
