//! `roundel completions`: shell completions for `roundel` and the stages.

use clap::Command;
use clap_complete::Shell;

use crate::Stage;
use crate::frame::{self, Result};
use crate::stages::stage_command;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The shell
    shell: Shell,
    /// Complete this stage's executable instead of roundel
    #[arg(long, value_name = "STAGE", value_parser = clap::builder::PossibleValuesParser::new(Stage::ALL.iter().map(|stage| stage.name())))]
    stage: Option<String>,
}

pub(super) fn run(Arguments { shell, stage }: Arguments, roundel: Command) -> Result<()> {
    let mut command = stage.as_deref().and_then(Stage::named).map_or(roundel, stage_command);
    let name = command.get_name().to_owned();
    // The generator panics if it cannot write, as it could not to a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    frame::deliver_text(&String::from_utf8_lossy(&script))
}
