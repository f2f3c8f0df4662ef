//! Makes `docs/commands.md` from the declarations of the command lines, and tests that it is current.

use std::fmt::Write;

use clap::{Arg, Command, CommandFactory};

use super::Roundel;
use crate::Stage;
use crate::stages::stage_command;

const REMAKE: &str = "REMAKE=1 cargo test --release -p roundel --lib reference";

const STATUSES: &str = "
## Exit status

| Status | Meaning |
| --- | --- |
| 0 | Done. |
| 2 | The input is wrong: the command line, the problem file, or an artifact that is missing, stale or damaged. |
| 3 | It ran, but did not converge or missed `tolerance`. The results so far are kept and marked. |
| 1 | Anything else, such as a full disk or a signal. |
";

fn table<'a>(arguments: impl Iterator<Item = &'a Arg>) -> String {
    let mut rows = String::new();
    for argument in arguments.filter(|argument| !["help", "version"].contains(&argument.get_id().as_str())) {
        let mut meaning = argument.get_help().map(ToString::to_string).unwrap_or_default();
        if argument.get_action().takes_values() {
            let choices: Vec<_> =
                argument.get_possible_values().iter().map(|value| format!("`{}`", value.get_name())).collect();
            if !choices.is_empty() && !argument.is_hide_possible_values_set() {
                write!(meaning, ": {}", choices.join(", ")).unwrap();
            }
            for default in argument.get_default_values() {
                write!(meaning, " (default {})", default.display()).unwrap();
            }
        }
        writeln!(rows, "| `{argument}` | {} |", meaning.replace('|', "\\|")).unwrap();
    }
    if rows.is_empty() { rows } else { format!("\n| Argument | Meaning |\n| --- | --- |\n{rows}") }
}

fn page() -> String {
    let built = |mut command: Command| {
        command.build();
        command
    };
    let about = |command: &Command| command.get_about().unwrap().to_string();
    let mut page = format!("# Commands\n\n<!-- Generated from the declarations by: {REMAKE} -->\n\n");
    page += "`roundel` drives the pipeline, and each stage is also an executable of its own. All take `--help`.\n";
    for command in built(Roundel::command()).get_subcommands().filter(|command| command.get_name() != "help") {
        let (name, arguments) = (command.get_name(), table(command.get_arguments()));
        write!(page, "\n## roundel {name}\n\n{}.\n{arguments}", about(command)).unwrap();
    }
    let first = built(stage_command(Stage::CoverGen));
    page += "\n## Stages\n\nEvery stage runs as `STAGE PROBLEM --out DIR`, alone or under `mpirun`, and takes:\n";
    page += &table(first.get_arguments());
    for &stage in Stage::ALL {
        let command = built(stage_command(stage));
        let is_own = |own: &&Arg| first.get_arguments().all(|shared| shared.get_id() != own.get_id());
        let own = table(command.get_arguments().filter(is_own));
        write!(page, "\n### {stage}\n\n{}. Output: `{}`.\n{own}", about(&command), stage.output()).unwrap();
    }
    page + STATUSES
}

#[test]
fn the_page_of_commands_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/commands.md");
    if std::env::var_os("REMAKE").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page(), "docs/commands.md is out of date: run {REMAKE}");
}
