//! What all stages share: options, ranks, locks, signals, progress, fingerprints and passes.
//!
//! # Writing a stage
//!
//! A stage is a row of the table in [`crate::stage`] and one function, which [`crate::stages`] hands to the frame.
//! The frame calls it only when its output is not current and its inputs are, with the directory locked and rayon's
//! threads set up. It runs on every rank, which reads and writes its own part.
//!
//! ```text
//! pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
//!     let knots = steps::knots(stage, world)?;
//!     stage.say(format!("{} knots", knots.held.total));
//!     stage.write(world, knots)
//! }
//! ```
//!
//! | To | Call, on [`Context`] |
//! | --- | --- |
//! | read or write in pieces | `open(Stage)`; `create(world)`, then `finish(file)` |
//! | assemble rows, with shards, threads, reuse and checkpoints | `assemble((patches, paths), key, compute)` |
//! | get rows in patch order | `rows(world, patches)` |
//! | show progress | `progress(done, total, unit)`, `activity(text)` |
//! | keep a result but exit 3 | `fall_short(message)` before writing; later stages see `shortfall(world)` |
//! | checkpoint | `resume(world, read)`; poll `checkpoint_due()` and `interrupted()`; `checkpoint(world, write)` |
//! | take a step of the engine | pass it as the step's `Store`; `conclude(verdict)` before writing a field |
//! | save a later stage of this process work | `hand_on(value)`; there, `handed(Stage)` |
//! | write the report | `write_file(name, bytes)`, `seconds()`, `sum_up(synopsis)` |
//! | export to a file that the user names | `check_export(path, input)` first |
//! | have options of its own | implement [`StageOptions`], and give `Extra::of::<Options>()` in `stages::extra` |
//!
//! A [`Failure`] carries the exit status. Errors of artifacts, problem files and the engine convert with `?`.
//! Any rank may fail alone: the frame then aborts the job with that rank's message. `world.agree(result)` ends it in good order.

mod agreement;
mod console;
mod context;
mod cores;
mod destination;
mod execute;
mod failure;
mod inputs;
mod inspection;
mod launcher;
mod lock;
mod options;
mod passes;
mod ranks;
mod recipe;
mod record;
mod report_files;
mod results;
mod reuse;
mod room;
mod rows;
mod run;
mod shards;
mod share;
mod signals;
mod stage_options;
mod standard_output;
mod state;
mod synopsis;

pub(crate) use console::{Console, Voice, counted, print};
pub(crate) use context::Context;
pub(crate) use cores::allowed_cores;
pub(crate) use destination::{SWEEP_FILES, spare_inputs};
pub(crate) use execute::{run_main, stage_command, stage_main};
pub(crate) use failure::{Failure, Result, exit};
pub(crate) use launcher::{Launch, remove_variables};
pub(crate) use lock::{Access, Lock};
pub(crate) use options::{Case, Options};
pub(crate) use results::Keep;
pub(crate) use run::Run;
pub(crate) use share::Share;
pub(crate) use signals::install as heed_signals;
pub(crate) use stage_options::{Extra, StageOptions};
pub(crate) use standard_output::{deliver, deliver_text};
pub(crate) use state::{Depth, State};
pub(crate) use synopsis::Synopsis;
