//! The cases of a sweep, their directories, and how far each has come.

use std::fs;
use std::path::PathBuf;

use roundel_artifact::write_atomically;
use roundel_problem::{Choice, Problem, Variation};
use serde_json::Value;

use crate::Stage;
use crate::frame::{Access, Case, Console, Depth, Failure, Keep, Lock, Result, Run, Share, State};

/// Why the last attempt left no report, in the case's directory.
const FAILURE: &str = "failure.txt";

/// Every combination of the values, numbered with the last key changing fastest.
pub(super) struct Cases<'a> {
    pub(super) base: &'a Case,
    pub(super) variations: Vec<Variation>,
}

/// What is known of one case.
pub(super) struct Finding {
    pub(super) number: usize,
    pub(super) standing: Standing,
    /// If its keys make one.
    pub(super) problem: Option<Outline>,
}

/// What is kept of a case's problem.
pub(super) struct Outline {
    pub(super) equation: String,
    warnings: Vec<String>,
    pub(super) files: Vec<PathBuf>,
    /// A digest of every key that has an effect.
    pub(super) meaning: blake3::Hash,
}

pub(super) enum Standing {
    /// Its keys make no problem, for this reason.
    Refused(String),
    /// It has no current report, for this reason.
    Failed(String),
    /// It has its `report.json`, converged or not.
    Reported { report: Value, keep: Keep },
}

impl<'a> Cases<'a> {
    pub(super) fn new(base: &'a Case, texts: &[String]) -> Result<Self> {
        if fs::metadata(&base.problem).is_ok_and(|file| !file.is_file()) {
            let name = base.problem.display();
            return Err(Failure::input(format!(
                "each case reads {name} again, so it must be a file. Save the problem as one"
            )));
        }
        let variations: Vec<_> =
            texts.iter().map(|text| Variation::parse(text)).collect::<std::result::Result<_, _>>()?;
        for (place, Variation { key, .. }) in variations.iter().enumerate() {
            let is_replaced = |earlier: &&Variation| format!("{}.", earlier.key).starts_with(&format!("{key}."));
            if let Some(earlier) = variations[..place].iter().find(is_replaced) {
                return Err(Failure::input(format!(
                    "--vary {key} would replace the values of --vary {} before it. Give a key once, and a table before its keys",
                    earlier.key
                )));
            }
        }
        let count = variations.iter().fold(1u64, |count, own| count.saturating_mul(own.values.len() as u64));
        if count > Share::MOST {
            let most = Share::MOST;
            return Err(Failure::input(format!(
                "these values make more cases than the limit of {most}. Split the sweep"
            )));
        }
        Ok(Self { base, variations })
    }

    pub(super) fn out(&self) -> PathBuf {
        self.base.out()
    }

    pub(super) fn count(&self) -> usize {
        self.variations.iter().map(|variation| variation.values.len()).product()
    }

    /// The place of a case's value among those of each key.
    pub(super) fn choices(&self, number: usize) -> Vec<usize> {
        let mut stride = self.count();
        let choice = |variation: &Variation| {
            stride /= variation.values.len();
            number / stride % variation.values.len()
        };
        self.variations.iter().map(choice).collect()
    }

    fn values(&self, number: usize) -> impl Iterator<Item = (&str, &Choice)> {
        self.variations.iter().zip(self.choices(number)).map(|(own, choice)| (&own.key[..], &own.values[choice]))
    }

    fn assignments(&self, number: usize) -> Vec<String> {
        self.values(number).map(|(key, value)| format!("{key}={}", value.toml)).collect()
    }

    pub(super) fn title(&self, number: usize) -> String {
        self.assignments(number).join(", ")
    }

    /// Within that of the sweep. It depends on the case's values alone, so a sweep with more of them finds it again.
    pub(super) fn directory(&self, number: usize) -> String {
        let mut values = Vec::from_iter(self.values(number));
        values.sort_by_key(|&(key, _)| key);
        let mut digest = blake3::Hasher::new();
        values.iter().for_each(|(key, value)| _ = digest.update(format!("{key}={}\0", value.toml).as_bytes()));
        let is_plain = |c: &char| c.is_ascii_alphanumeric() || ".-".contains(*c);
        let plain = |(_, value): &(&str, &Choice)| value.label.chars().filter(is_plain).take(12).collect::<String>();
        let hint = Vec::from_iter(values.iter().take(4).map(plain)).join("_");
        format!("cases/{}_{hint}", &digest.finalize().to_hex()[..12])
    }

    pub(super) fn case(&self, number: usize) -> Case {
        let set = [self.base.set.clone(), self.assignments(number)].concat();
        Case { problem: self.base.problem.clone(), out: Some(self.out().join(self.directory(number))), set }
    }

    /// Such a sweep has a slip in the file or in a key, and must not replace an earlier table.
    pub(super) fn refuse_if_none_is_valid(&self) -> Result<()> {
        let load = |number| Problem::load(&self.base.problem, &self.case(number).set);
        match load(0) {
            Err(error) if (1..self.count()).all(|number| load(number).is_err()) => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// Waits for any other sweep in the directory. Shards work alongside one another.
    pub(super) fn lock(&self, is_shard: bool, console: &Console) -> Lock {
        let directory = self.out().join("cases");
        // If this fails, each case says why.
        let _ = fs::create_dir_all(&directory);
        let waiting =
            || console.line(&format!("waiting for another sweep that is working in {}", self.out().display()));
        Lock::acquire(&directory, if is_shard { Access::Shared } else { Access::Exclusive }, waiting)
    }

    /// Looks at a case without changing anything.
    pub(super) fn inspect(&self, number: usize) -> Finding {
        let case = self.case(number);
        let run = match Run::inspect(&case) {
            Ok(run) => run,
            Err(failure) => return Finding { number, standing: Standing::Refused(failure.to_string()), problem: None },
        };
        let noted =
            |otherwise: String| Standing::Failed(fs::read_to_string(case.out().join(FAILURE)).unwrap_or(otherwise));
        let standing = match run.state(Stage::ErrorReport, Depth::Contents) {
            State::Current(_) => {
                report(&case).map_or_else(Standing::Failed, |report| Standing::Reported { report, keep: run.kept() })
            }
            State::Stale(changes) => noted(format!("its result is stale ({changes}). Run the sweep again")),
            _ => noted("it has not run to its end. If no job is at work on it, run the sweep again".to_owned()),
        };
        let problem = Outline {
            equation: run.problem.equation_text().to_owned(),
            warnings: run.problem.warnings().to_vec(),
            files: run.problem.files().to_vec(),
            meaning: blake3::hash(format!("{:?}", run.problem.parameters()).as_bytes()),
        };
        Finding { number, standing, problem: Some(problem) }
    }
}

fn report(case: &Case) -> std::result::Result<Value, String> {
    let path = case.out().join(Stage::ErrorReport.output());
    let report = fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
    report.map_err(|cause| format!("cannot read {}: {cause}", path.display()))
}

impl Standing {
    /// Why the case did not converge, if it did not.
    pub(super) fn failure(&self) -> Option<&str> {
        match self {
            Self::Refused(cause) | Self::Failed(cause) => Some(cause),
            Self::Reported { report, .. } if report["converged"] == true => None,
            Self::Reported { report, .. } => Some(report["message"].as_str().unwrap_or("it did not converge")),
        }
    }
}

/// Leaves the cause of a failure, or that there is none, for whoever collects the cases.
pub(super) fn note_failure(case: &Case, cause: Option<&str>) {
    let path = case.out().join(FAILURE);
    match cause {
        Some(cause) => _ = write_atomically(&path, cause.as_bytes()),
        None => _ = fs::remove_file(path),
    }
}

impl Finding {
    pub(super) fn report(&self) -> &Value {
        if let Standing::Reported { report, .. } = &self.standing { report } else { &Value::Null }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let reported = self.report()["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str);
        self.problem.iter().flat_map(|own| own.warnings.clone()).chain(reported.map(str::to_owned)).collect()
    }
}
