//! What the frame notes in an output about how the stage went.

use std::collections::BTreeMap;

use roundel_artifact::{Reader, Writer};
use roundel_engine::steps::Verdict;

/// What the frame stores in an output besides its provenance.
#[derive(Clone, Default)]
pub(crate) struct Record {
    pub(crate) seconds: f64,
    /// Why the result, though kept, means exit status 3.
    pub(crate) shortfall: Option<String>,
    /// Only a field has one.
    pub(crate) verdict: Option<Verdict>,
    /// With a verdict: the wall time of each stage of the pass.
    pub(super) pass_seconds: BTreeMap<String, f64>,
}

impl Record {
    pub(super) fn write(&self, file: &mut Writer) -> roundel_artifact::Result<()> {
        file.text("shortfall", self.shortfall.as_deref().unwrap_or_default())?;
        if let Some(verdict) = &self.verdict {
            file.json("verdict", verdict)?;
            file.json("pass_seconds", &self.pass_seconds)?;
        }
        Ok(())
    }

    pub(super) fn read(file: &Reader) -> roundel_artifact::Result<Self> {
        let shortfall = Some(file.text("shortfall")?).filter(|text| !text.is_empty());
        let mut record = Self { seconds: file.attribute("seconds")?, shortfall, ..Self::default() };
        if file.has("verdict")? {
            record.verdict = Some(file.json("verdict")?);
            record.pass_seconds = file.json("pass_seconds")?;
        }
        Ok(record)
    }
}
