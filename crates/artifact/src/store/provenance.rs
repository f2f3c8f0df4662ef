//! What made a file.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// A digest of everything that determines a stage's output: its parameters and its inputs' fingerprints.
///
/// Data, ranks and threads never enter, so it is known before the stage runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Fingerprint(u128);

impl Fingerprint {
    /// The digest of a sequence of strings.
    pub fn of(parts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut hasher = blake3::Hasher::new();
        for part in parts {
            let bytes = part.as_ref().as_bytes();
            hasher.update(&(bytes.len() as u64).to_le_bytes()).update(bytes);
        }
        let mut digest = [0; 16];
        hasher.finalize_xof().fill(&mut digest);
        Self(u128::from_be_bytes(digest))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:032x}", self.0)
    }
}

impl From<Fingerprint> for String {
    fn from(fingerprint: Fingerprint) -> Self {
        fingerprint.to_string()
    }
}

impl TryFrom<String> for Fingerprint {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u128::from_str_radix(&text, 16).map(Self)
    }
}

/// The history that every artifact carries as attributes of its root.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// The stage that wrote the file.
    pub stage: String,
    /// The digest of the stage's own parameters and of `inputs`.
    pub fingerprint: Fingerprint,
    /// Every setting that the file depends on, directly or through its inputs, dotted as in the problem file.
    pub parameters: BTreeMap<String, String>,
    /// The fingerprint of each input, by the stage that made it.
    pub inputs: BTreeMap<String, Fingerprint>,
    /// The wall time of the stage.
    pub seconds: f64,
}
