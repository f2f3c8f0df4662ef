//! The shell script of each job.

use std::path::{self, Path, PathBuf};

use super::jobs::Job;
use super::resources::Resources;
use crate::Stage;
use crate::frame::{Case, Failure, Result};

/// The directory of the logs, within that of the results.
pub(super) const LOGS: &str = "logs";

/// What the names of our jobs begin with.
pub(super) const JOB_PREFIX: &str = "roundel-";

/// What all scripts of a submission share. Paths are absolute, and quoted for the shell.
pub(super) struct Scripts<'a> {
    resources: &'a Resources,
    out: PathBuf,
    executables: PathBuf,
    /// `PROBLEM --out DIR --set ...`
    case: String,
    resources_option: String,
}

impl<'a> Scripts<'a> {
    pub(super) fn new(case: &Case, resources_file: Option<&Path>, resources: &'a Resources) -> Result<Self> {
        let absolute = |path: &Path| match path::absolute(path) {
            Ok(absolute) if absolute.to_str().is_some_and(|text| !text.contains(['\n', '"', '\\'])) => {
                Ok(absolute.components().collect::<PathBuf>())
            }
            _ => Err(Failure::input(format!("a job script cannot hold the path {path:?}: choose a plainer one"))),
        };
        let quoted = |path: &Path| absolute(path).map(|path| quote(&path.to_string_lossy()));
        let mut words = format!("{} --out {}", quoted(&case.problem)?, quoted(&case.out)?);
        words.extend(case.set.iter().map(|setting| format!(" --set {}", quote(setting))));
        let resources_file = resources_file.map(quoted).transpose()?;
        Ok(Self {
            resources,
            out: absolute(&case.out)?,
            executables: std::env::current_exe().map_err(Failure::other)?.with_file_name(""),
            case: words,
            resources_option: resources_file.map(|file| format!(" --resources {file}")).unwrap_or_default(),
        })
    }

    pub(super) fn out(&self) -> &Path {
        &self.out
    }

    fn executable(&self, name: &str) -> String {
        quote(&self.executables.join(name).to_string_lossy())
    }

    pub(super) fn of(&self, job: &Job) -> String {
        let (stage, request, case) = (job.stage, self.resources.of(job.stage), &self.case);
        let mut options = vec![
            format!("--job-name={JOB_PREFIX}{stage}"),
            format!("--chdir=\"{}\"", self.out.display()),
            format!("--output={LOGS}/{stage}.log"),
            "--open-mode=append".to_owned(),
            format!("--ntasks={}", request.ranks),
            format!("--cpus-per-task={}", request.threads),
        ];
        let mut command = format!("{} {case} --threads {}", self.executable(stage.name()), request.threads);
        if stage.is_assembler() {
            options.push(format!("--array={}", ranges(&job.shards)));
            command += &format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", request.shards);
        }
        let mut lines = vec!["#!/bin/bash".to_owned()];
        lines.extend(options.iter().chain(&request.options).map(|option| format!("#SBATCH {option}")));
        lines.extend(request.setup.lines().map(str::to_owned));
        if request.ranks > 1 {
            lines.push(format!("export SRUN_CPUS_PER_TASK={}", request.threads));
            command = format!("{} {command}", request.launcher);
        }
        let roundel = self.executable("roundel");
        match stage {
            Stage::RasGmresSolve | Stage::TimeStepper | Stage::ModeSolver | Stage::FieldEval => lines.extend([
                "trap : TERM  # outlive the stage while it saves a checkpoint".to_owned(),
                "# A result that has not converged still goes on to the report.".to_owned(),
                format!("{command} ||\n  {roundel} status {case} --test {stage}"),
            ]),
            Stage::ErrorReport => lines.extend([
                format!("if {roundel} status {case} --test another-pass; then"),
                format!("  exec {roundel} submit {case}{}", self.resources_option),
                format!("fi\nexec {command}"),
            ]),
            _ => lines.push(format!("exec {command}")),
        }
        lines.join("\n") + "\n"
    }
}

fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-=+,:".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Ascending numbers as Slurm takes them: `0-3,7`.
fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
