//! The shell script of each job.

use std::path::{self, Path, PathBuf};

use super::resources::Request;
use crate::frame::{Case, Failure, Result};

/// The directory of the logs, within that of the results.
pub(super) const LOGS: &str = "logs";

/// What the names of our jobs begin with.
pub(super) const JOB_PREFIX: &str = "roundel-";

/// What all scripts of a submission share. Paths are absolute, and quoted for the shell.
pub(crate) struct Scripts {
    out: PathBuf,
    executables: PathBuf,
    /// `PROBLEM --out DIR --set ...`
    pub(crate) case: String,
}

impl Scripts {
    pub(crate) fn new(case: &Case) -> Result<Self> {
        let mut words = format!("{} --out {}", quoted_path(&case.problem)?, quoted_path(&case.out())?);
        words.extend(case.set.iter().map(|setting| format!(" --set {}", quote(setting))));
        let executables = std::env::current_exe().map_err(Failure::other)?.with_file_name("");
        Ok(Self { out: absolute(&case.out())?, executables, case: words })
    }

    pub(crate) fn out(&self) -> &Path {
        &self.out
    }

    pub(crate) fn executable(&self, name: &str) -> String {
        quote(&self.executables.join(name).to_string_lossy())
    }

    /// The job of this name, which runs `commands`, and perhaps as an array of these tasks.
    pub(crate) fn script(&self, name: &str, request: &Request, tasks: Option<String>, commands: &str) -> String {
        let mut options = vec![
            format!("--job-name={JOB_PREFIX}{name}"),
            format!("--chdir=\"{}\"", self.out.display()),
            // This is a pattern, and Slurm would make the directory part of it even if it were relative.
            format!("--output=\"{}/{LOGS}/{name}.log\"", self.out.to_string_lossy().replace('%', "%%")),
            "--open-mode=append".to_owned(),
            "--export=ALL".to_owned(),
            format!("--ntasks={}", request.ranks),
            format!("--cpus-per-task={}", request.threads),
        ];
        options.extend(tasks.map(|tasks| format!("--array={tasks}")));
        let mut lines = vec!["#!/bin/bash".to_owned()];
        lines.extend(options.iter().chain(&request.options).map(|option| format!("#SBATCH {option}")));
        lines.extend(request.setup.lines().map(str::to_owned));
        if request.ranks > 1 {
            // Whatever the job was given, its ranks need what the setup has loaded.
            lines.push(format!("export SRUN_CPUS_PER_TASK={} SRUN_EXPORT_ENV=ALL", request.threads));
        }
        format!("{}\n{commands}\n", lines.join("\n"))
    }
}

/// The words of a script's `#SBATCH` lines, which count up to its first command.
pub(super) fn directives(script: &str) -> Vec<String> {
    let head = script.lines().take_while(|line| line.trim().is_empty() || line.trim_start().starts_with('#'));
    head.filter_map(|line| line.strip_prefix("#SBATCH")).flat_map(words).collect()
}

/// Splits a directive as `sbatch` does, with quotes, backslashes and a comment.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote, mut letters) = (vec![String::new()], None, line.chars());
    while let Some(letter) = letters.next() {
        let word = words.last_mut().expect("there is always one");
        match (letter, quote) {
            ('\\', _) => word.extend(letters.next()),
            ('"' | '\'', None) => quote = Some(letter),
            (_, Some(open)) if letter == open => quote = None,
            ('#', None) => break,
            (_, None) if letter.is_whitespace() => words.push(String::new()),
            _ => word.push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn absolute(path: &Path) -> Result<PathBuf> {
    match path::absolute(path) {
        Ok(absolute) if absolute.to_str().is_some_and(|text| !text.contains(['\n', '"', '\\'])) => {
            Ok(absolute.components().collect())
        }
        _ => Err(Failure::input(format!("a job script cannot hold the path {path:?}: choose a plainer one"))),
    }
}

pub(crate) fn quoted_path(path: &Path) -> Result<String> {
    absolute(path).map(|path| quote(&path.to_string_lossy()))
}

pub(crate) fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-=+,:".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Ascending numbers as Slurm takes them: `0-3,7`.
pub(crate) fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
