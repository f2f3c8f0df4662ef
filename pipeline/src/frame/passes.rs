//! The finished passes under `DIR/passes/`, and the plan that follows from them.
//!
//! A pass is finished when its `field.h5` lies in `passes/NN/`, was made under the present lineage from the plan of the
//! pass before, and asks for another pass. That file moves last, so one rename starts the next pass, and a process
//! killed before it finds the pass still current and moves what is left.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use roundel_artifact::{ArtifactError, Fingerprint, Kind, Reader};
use roundel_engine::steps::{Plan, Verdict};
use roundel_problem::Problem;

use super::recipe::{PASS, lineage};
use super::record::Record;
use super::{Failure, Result};
use crate::Stage;

/// The stages whose outputs later passes may read.
pub(super) const LASTING: [Stage; 2] = [Stage::CoverGen, Stage::FieldEval];

pub(super) struct Passes {
    out: PathBuf,
    /// How many are finished, which is the number of the pass in force.
    pub(super) count: usize,
    pub(super) plan: Plan,
    /// The plan in force as a parameter: its number and a digest of it and of the field that asked for it.
    pub(super) identity: String,
    /// The wall time of each stage, summed over the finished passes.
    pub(super) seconds: BTreeMap<String, f64>,
}

impl Passes {
    pub(super) fn none(out: &Path) -> Self {
        Self { out: out.to_owned(), count: 0, plan: Plan::default(), identity: "0".into(), seconds: BTreeMap::new() }
    }

    pub(super) fn load(out: &Path, problem: &Problem) -> Result<Self> {
        let mut passes = Self::none(out);
        loop {
            let read = |file: Reader| Ok((file.provenance()?, Record::read(&file)?));
            let (provenance, record) = match passes.open(passes.count, Stage::FieldEval).and_then(read) {
                Ok(found) => found,
                Err(error @ ArtifactError::Unreadable { .. }) => return Err(error.into()),
                Err(_) => return Ok(passes),
            };
            let samples = matches!(&record.verdict, Some(Verdict::Again(plan)) if plan.sample.is_some());
            let follows = provenance.parameters.get(PASS) == Some(&passes.identity)
                && lineage(&provenance.parameters, samples).eq(lineage(problem.parameters(), samples));
            if !(follows && passes.push(provenance.fingerprint, record)) {
                return Ok(passes);
            }
        }
    }

    /// Counts a pass as finished if its field asks for another.
    fn push(&mut self, field: Fingerprint, record: Record) -> bool {
        let Some(Verdict::Again(plan)) = record.verdict else { return false };
        let text = serde_json::to_string(&plan).expect("a plan is plain data");
        self.count += 1;
        self.identity = format!("{} {}", self.count, Fingerprint::of([field.to_string(), text]));
        self.plan = plan;
        for (stage, seconds) in record.pass_seconds {
            *self.seconds.entry(stage).or_default() += seconds;
        }
        true
    }

    pub(super) fn directory(&self, pass: usize) -> PathBuf {
        self.out.join(format!("passes/{pass:02}"))
    }

    pub(super) fn pilot_directory(&self) -> PathBuf {
        self.out.join("passes/pilot")
    }

    pub(super) fn open(&self, pass: usize, maker: Stage) -> roundel_artifact::Result<Reader> {
        // It is cover-gen that goes back to a damaged pass.
        let kind = Kind { made_by: Stage::CoverGen.name(), ..maker.kind() };
        Reader::open(&self.directory(pass).join(maker.output()), kind)
    }

    /// The first finished pass in which a file that later passes read is damaged.
    pub(super) fn first_damaged(&self) -> Option<(usize, ArtifactError)> {
        let verify = |pass| LASTING.iter().try_for_each(|&maker| self.open(pass, maker)?.verify());
        (0..self.count).find_map(|pass| Some((pass, verify(pass).err()?)))
    }

    /// Moves the pass in force, whose current field has this fingerprint and record, to its directory.
    pub(super) fn advance(&mut self, field: Fingerprint, record: Record) -> Result<()> {
        let home = self.directory(self.count);
        let resumed = !home.join(Stage::FieldEval.output()).exists();
        self.discard_from(self.count + usize::from(resumed))?;
        fs::create_dir_all(&home).map_err(Failure::writing(&home))?;
        let files = Stage::ALL.iter().filter(|&&stage| stage.step().is_some() && !stage.is_assembler());
        for name in ["rows".to_owned()].into_iter().chain(files.map(|stage| stage.output())) {
            let (from, to) = (self.out.join(&name), home.join(&name));
            if from.exists() {
                if to.is_dir() {
                    remove_directory(&to)?;
                }
                fs::rename(from, &to).map_err(Failure::writing(&to))?;
            }
        }
        self.push(field, record);
        Ok(())
    }

    /// Removes the directories of this pass and of later ones.
    pub(super) fn discard_from(&self, first: usize) -> Result<()> {
        let entries = fs::read_dir(self.out.join("passes")).into_iter().flatten().flatten();
        let numbers = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<usize>().ok());
        numbers.filter(|&pass| pass >= first).try_for_each(|pass| remove_directory(&self.directory(pass)))
    }
}

pub(super) fn remove_directory(path: &Path) -> Result<()> {
    match fs::remove_dir_all(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Failure::writing(path)(cause)),
        _ => Ok(()),
    }
}
