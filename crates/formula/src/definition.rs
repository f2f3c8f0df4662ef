//! What a name of the user's stands for.

use std::collections::BTreeMap;

use crate::DifferentiatedJump;
use crate::value::Value;

pub(crate) type Definitions = BTreeMap<String, Definition>;

#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) value: Value,
    /// The definitions that its text names.
    pub(crate) uses: Vec<String>,
    /// Those of its own text only.
    pub(crate) jumps: Vec<DifferentiatedJump>,
}
