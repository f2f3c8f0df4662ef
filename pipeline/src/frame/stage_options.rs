//! Options that only one stage has.

use clap::{ArgMatches, Args, Command};

use super::{Context, Failure, Result};

/// Options that only one stage has, such as an export. They do not enter its fingerprint.
pub(crate) trait StageOptions: Args {
    /// Called on rank 0 once the stage's output is current, whether or not it had to be made.
    fn act(&self, stage: &Context) -> Result<()>;
}

/// A [`StageOptions`] as the frame is handed it.
#[derive(Clone, Copy)]
pub(crate) struct Extra {
    pub(super) declare: fn(Command) -> Command,
    pub(super) act: fn(&ArgMatches, &Context) -> Result<()>,
}

impl Extra {
    pub(crate) const fn of<T: StageOptions>() -> Self {
        Self {
            declare: T::augment_args,
            act: |matches, stage| T::from_arg_matches(matches).map_err(Failure::input)?.act(stage),
        }
    }
}
