//! Options that only one stage has.

use clap::{ArgMatches, Args, Command};
use roundel_skeleton::Communicator;

use super::{Context, Failure, Result};

/// Options that only one stage has, such as an export. They do not enter its fingerprint.
pub(crate) trait StageOptions: Args {
    /// Called on every rank once the stage's output is current, whether or not it had to be made.
    fn act(&self, stage: &Context, world: &dyn Communicator) -> Result<()>;
}

/// A [`StageOptions`] as the frame is handed it.
#[derive(Clone, Copy)]
pub(crate) struct Extra {
    pub(super) declare: fn(Command) -> Command,
    pub(super) act: fn(&ArgMatches, &Context, &dyn Communicator) -> Result<()>,
}

impl Extra {
    pub(crate) const fn of<T: StageOptions>() -> Self {
        Self {
            declare: T::augment_args,
            act: |matches, stage, world| T::from_arg_matches(matches).map_err(Failure::input)?.act(stage, world),
        }
    }
}
