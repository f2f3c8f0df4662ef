//! Running one stage, or the chain of all stages until no pass is due.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use roundel_artifact::{ArtifactError, Provenance};
use roundel_engine::steps::{Host, Step, run_passes};
use roundel_problem::Problem;
use roundel_skeleton::{Alone, Communicator};

use super::console::{Console, Voice};
use super::context::Notes;
use super::failure::Status;
use super::lock::Access;
use super::passes::remove_directory;
use super::ranks::Ranks;
use super::shards::{self, Shards};
use super::{
    Case, Context, Depth, Extra, Failure, Keep, Options, Result, Run, Share, State, Synopsis, exit, report_files,
    signals,
};
use crate::Stage;

/// Does this rank's work in a stage.
type Perform = fn(Stage, &Context, &dyn Communicator) -> Result<()>;

/// The command line of a stage's executable.
pub(crate) fn stage_command(stage: Stage, extra: Option<Extra>) -> Command {
    let mut command = Options::augment_args(Command::new(stage.name()).version(env!("CARGO_PKG_VERSION")));
    if stage.is_assembler() {
        let shard = Arg::new("shard").long("shard").value_name("I/N").value_parser(Share::parse);
        command = command.arg(shard.help("Compute only share I of N, counting from 0, as one task of a job array"));
    }
    extra.iter().fold(command, |command, extra| (extra.declare)(command)).about(stage.entry().about)
}

pub(crate) fn stage_main(stage: Stage, extra: Option<Extra>, perform: Perform) -> ExitCode {
    let matches = stage_command(stage, extra).get_matches();
    let options = Options::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let shard = matches.try_get_one("shard").ok().flatten().copied().unwrap_or(Share::WHOLE);
    job(options, Some(stage), Voice::Stages, |run, ranks| {
        ranks.on_lead(|| match stage {
            Stage::CoverGen => run.check_passes(),
            Stage::FieldEval if !run.options.force => run.find_results(Depth::Contents).map(drop),
            Stage::ErrorReport => run.find_results(Depth::Header).map(drop),
            _ => Ok(()),
        })?;
        if stage == Stage::FieldEval {
            run.keep_factors();
        }
        execute(run, ranks, perform, stage, shard)?;
        extra.map_or(Ok(()), |extra| act_on_options(run, ranks, stage, extra, &matches))?;
        ranks.on_lead(|| {
            if stage == Stage::ErrorReport {
                Synopsis::of(run).show(run);
            }
            outcome(run, stage)
        })
    })
}

/// `roundel run`, in one process or on every rank of one job.
pub(crate) fn run_main(options: Options, keep: Keep, voice: Voice, perform: Perform) -> ExitCode {
    job(options, None, voice, |run, ranks| {
        run.is_chain = true;
        if keep == Keep::All {
            from_last_pass(run, ranks, perform)?;
        } else {
            only_results(run, ranks, perform)?;
        }
        execute(run, ranks, perform, Stage::ErrorReport, Share::WHOLE)?;
        ranks.on_lead(|| {
            Synopsis::of(run).show(run);
            outcome(run, Stage::ErrorReport)
        })
    })
}

/// Goes on from the last pass that is intact. Collective.
fn from_last_pass(run: &mut Run, ranks: &Ranks, perform: Perform) -> Result<()> {
    ranks.on_lead(|| if run.options.force { run.start_over() } else { run.check_passes() })?;
    all_passes(run, ranks, perform)
}

/// Leaves a current field that stands alone, and no output before it. Collective.
fn only_results(run: &mut Run, ranks: &Ranks, perform: Perform) -> Result<()> {
    if ranks.on_lead(|| Ok(!run.options.force && run.find_results(Depth::Contents)?))? {
        run.console.detail("field.h5 is current");
    } else if ranks.world().size() == 1 && run.needs_no_files() {
        run.stand_alone();
        execute(run, ranks, perform, Stage::FieldEval, Share::WHOLE)?;
        run.count_earlier_seconds();
    } else {
        from_last_pass(run, ranks, perform)?;
        run.follow_lead(ranks, Stage::FieldEval)?;
        ranks.settle(run.gather_results(ranks.world()))?;
    }
    ranks.on_lead(|| run.remove_all_but_results())
}

/// Sets up a process for one stage or for all, and turns the result of `body` into an exit status.
fn job(
    options: Options,
    only: Option<Stage>,
    voice: Voice,
    body: impl FnOnce(&mut Run, &Ranks) -> Result<()>,
) -> ExitCode {
    let ranks = match Ranks::start(options.threads) {
        Ok(Some(ranks)) => ranks,
        other => return exit(other.map(drop)),
    };
    signals::install();
    let result = guarded(|| {
        let console = Console::new(if options.quiet || !ranks.leads() { Voice::Quiet } else { voice });
        console.begin_with(format!("reading {}", options.case.problem.display()));
        let problem = ranks.settle(Problem::load(&options.case.problem, &options.case.set).map_err(Failure::from))?;
        let mut run = Run::new(problem, options, console);
        let access = if only.is_some_and(Stage::is_assembler) { Access::Shared } else { Access::Exclusive };
        let _lock = ranks.settle(ranks.leads().then(|| run.enter(access)).transpose())?;
        if ranks.leads() {
            warn_once(&run, only.is_none_or(|stage| stage == Stage::first(&run.problem)));
        }
        let result = body(&mut run, &ranks);
        run.abandon();
        result
    });
    let result = ranks.settle(result);
    // mpirun signals all ranks when one exits with a failure. That must not hide the cause, which rank 0 gives
    // before MPI is finalised.
    signals::watch();
    match result {
        Err(failure) if !ranks.leads() => ExitCode::from(failure.status as u8),
        result => exit(result),
    }
}

/// Shows the problem's warnings at the start of a chain of stages, and later in it only if they have changed.
fn warn_once(run: &Run, starts_chain: bool) {
    let (path, warnings) = (run.out().join(".warnings"), run.problem.warnings().join("\n"));
    if warnings.is_empty() {
        let _ = fs::remove_file(path);
    } else if starts_chain || fs::read_to_string(&path).ok().as_ref() != Some(&warnings) {
        run.show_warnings();
        let _ = fs::write(path, warnings);
    }
}

/// Turns a panic, whose message the standard hook has printed, into a failure, so that other ranks learn of it.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let fault = |_| Failure::other("the above is a fault of Roundel, not of your input: please report it");
    catch_unwind(AssertUnwindSafe(work)).map_err(fault)?
}

/// Exit status 3 if the stage's output, new or old, is marked as not converged.
fn outcome(run: &Run, stage: Stage) -> Result<()> {
    let shortfall = (!stage.is_assembler()).then(|| run.record(stage)?.shortfall).flatten();
    shortfall.map_or(Ok(()), |message| Err(Failure::not_converged(message)))
}

/// Collective.
fn act_on_options(run: &mut Run, ranks: &Ranks, stage: Stage, extra: Extra, matches: &ArgMatches) -> Result<()> {
    run.follow_lead(ranks, stage)?;
    let context = Context::new(run, stage, Share::WHOLE, ranks.world());
    ranks.settle((extra.act)(matches, &context, ranks.world()))?;
    print_results(run, &context.notes());
    Ok(())
}

fn print_results(run: &Run, notes: &Notes) {
    if !notes.printed.is_empty() {
        run.console.print(&notes.printed);
    }
}

/// Takes the engine's steps as stages, whose outputs are files.
struct Chain<'a> {
    run: &'a mut Run,
    ranks: &'a Ranks,
    perform: Perform,
}

impl Host for Chain<'_> {
    type Error = Failure;

    fn take(&mut self, step: Step) -> Result<()> {
        execute(self.run, self.ranks, self.perform, Stage::of(step), Share::WHOLE)
    }

    fn end_pass(&mut self) -> Result<bool> {
        self.run.console.end_pass(self.run.pass());
        self.ranks.on_lead(|| Ok(self.run.wants_another_pass()))
    }
}

/// Brings the stages up to field-eval up to date, in every pass. Collective.
fn all_passes(run: &mut Run, ranks: &Ranks, perform: Perform) -> Result<()> {
    if !run.problem.is_steady() {
        let stages = [Stage::first(&run.problem), Stage::FieldEval];
        return stages.into_iter().try_for_each(|stage| execute(run, ranks, perform, stage, Share::WHOLE));
    }
    run.hands_on = ranks.world().size() == 1;
    run.keep_factors();
    run_passes(&run.problem.clone(), &mut Chain { run, ranks, perform })
}

/// Brings the pilot of `main` up to date, and says where its field is and what made that. Collective.
fn pilot(main: &Run, ranks: &Ranks, perform: Perform) -> Result<(PathBuf, Provenance)> {
    let case = Case { out: Some(main.passes.pilot_directory()), ..main.options.case.clone() };
    let mut run = Run::new(
        main.problem.for_pilot(),
        Options { case, force: false, ..main.options.clone() },
        main.console.for_pilot(),
    );
    let _lock = ranks.settle(ranks.leads().then(|| run.enter(Access::Exclusive)).transpose())?;
    let in_pilot = |failure: Failure| Failure { message: format!("in the pilot run: {failure}"), ..failure };
    let is_done =
        || matches!(run.state(Stage::FieldEval, Depth::Contents), State::Current(_)) && !run.wants_another_pass();
    if !ranks.on_lead(|| Ok(is_done()))? {
        from_last_pass(&mut run, ranks, perform).map_err(in_pilot)?;
    }
    let recipe = ranks.on_lead(|| {
        // A linear problem's pilot only lessens the variance, but a nonlinear one is linearised about it.
        if !run.problem.is_linear() {
            outcome(&run, Stage::FieldEval).map_err(in_pilot)?;
        }
        Ok(run.recipe(Stage::FieldEval).clone())
    })?;
    Ok((run.path(Stage::FieldEval), recipe))
}

/// Makes the output of a stage, or of one shard of it, current. Collective.
fn execute(run: &mut Run, ranks: &Ranks, perform: Perform, stage: Stage, shard: Share) -> Result<()> {
    if !ranks.on_lead(|| is_needed(run, stage, shard))? {
        return Ok(());
    }
    let world = ranks.world();
    run.follow_lead(ranks, stage)?;
    ranks.settle(run.require_room(stage, world.size()))?;
    let set_aside = ranks.settle(ranks.leads().then(|| make_way(run, stage)).transpose())?.unwrap_or_default();

    let mut context = Context::new(run, stage, shard, world);
    let worked = guarded(|| {
        if run.problem.is_steady() && stage.step().is_some_and(|step| step.needs_pilot(&run.problem)) {
            context.pilot = Some(pilot(run, ranks, perform)?);
        }
        perform(stage, &context, world)
    });
    let result = ranks.settle(worked).and_then(|()| ranks.on_lead(|| complete(&context, shard)));
    if world.size() > 1 {
        // The next stage may divide the patches otherwise.
        run.memory().values.clear();
    }
    match &result {
        Ok(()) => signals::unwatch(),
        Err(failure) if ranks.leads() => after_failure(run, failure, &set_aside),
        Err(_) => {}
    }
    result
}

/// Whether the stage must work. Refuses if it must but cannot.
fn is_needed(run: &mut Run, stage: Stage, shard: Share) -> Result<bool> {
    if stage == Stage::CoverGen
        && run.wants_another_pass()
        && let State::Current(record) = run.state(Stage::FieldEval, Depth::Contents)
    {
        run.advance(record)?;
    }
    run.console.begin(stage, run.pass());
    if !stage.takes_part(&run.problem) {
        run.console.skipped(&stage.idleness(&run.problem));
        return Ok(false);
    }
    if !run.options.force && is_current(run, stage, shard)? {
        let part = if shard == Share::WHOLE { String::new() } else { format!("shard {shard} of ") };
        run.console.skipped(&format!("{part}{} is current", stage.output()));
        return Ok(false);
    }
    run.require_inputs(stage)?;
    Ok(true)
}

fn is_current(run: &Run, stage: Stage, shard: Share) -> Result<bool> {
    let damage = if stage.is_assembler() {
        let shards =
            Shards::scan(run, stage, |share| if share.overlaps(shard) { Depth::Contents } else { Depth::Header });
        if shards.holds(shard) {
            return shards::tidy(run, stage, None).map(|()| true);
        }
        shards.into_damage()
    } else {
        match run.state(stage, Depth::Contents) {
            State::Current(_) => return Ok(true),
            State::Damaged(error) => Some(error),
            _ => None,
        }
    };
    match damage {
        // The work of a newer release is overwritten only on request.
        Some(error @ (ArtifactError::Newer { .. } | ArtifactError::Unreadable { .. })) => return Err(error.into()),
        Some(ArtifactError::Damaged { path, .. } | ArtifactError::Truncated { path, .. }) => {
            run.console.line(&format!("{} is damaged, so {stage} remakes it", path.display()));
        }
        _ => {}
    }
    Ok(false)
}

/// Sets the report aside if the stage is about to make it untrue, and returns the files moved.
fn make_way(run: &Run, stage: Stage) -> Result<Vec<String>> {
    let has_report = run.out().join(Stage::ErrorReport.output()).exists();
    if !has_report || stage != Stage::ErrorReport && run.record(Stage::ErrorReport).is_some() {
        return Ok(Vec::new());
    }
    report_files::set_aside(run)
}

/// Rank 0's duties once every rank has done its work.
fn complete(context: &Context, shard: Share) -> Result<()> {
    let (run, stage) = (context.run, context.stage);
    match stage {
        _ if stage.is_assembler() => shards::tidy(run, stage, Some((shard, context.share)))?,
        // Passes of another lineage are kept until now, in case this one fails.
        Stage::FieldEval => run.passes.discard_from(run.pass())?,
        Stage::ErrorReport => {
            if let Some(reason) = context.shortfall(&Alone) {
                context.fall_short(reason);
            }
            let mut file = context.create(&Alone)?;
            report_files::write(&mut file, &context.notes().files)?;
            context.notes().synopsis.write(&mut file)?;
            context.finish(file)?;
            remove_directory(&report_files::shelf(run))?;
        }
        _ => {}
    }
    if !stage.is_assembler() {
        let _ = fs::remove_file(run.checkpoint(stage).0);
        let _ = fs::remove_dir_all(run.pieces(stage));
        let _ = fs::remove_dir(run.checkpoints());
    }
    let notes = context.notes();
    run.console.finished(stage, &notes.summary, context.elapsed(), run.stands_alone);
    print_results(run, &notes);
    Ok(())
}

fn after_failure(run: &Run, failure: &Failure, set_aside: &[String]) {
    match failure.status {
        Status::WrongInput => report_files::restore(run, set_aside),
        Status::NotConverged => report_files::write_failure(run, failure),
        Status::Other => {}
    }
    let shelf = report_files::shelf(run);
    if shelf.exists() {
        run.console.line(&format!("the report of the last finished run is in {}", shelf.display()));
    }
}
