//! What is wrong with a formula, and where.

use std::ops::Range;

pub(crate) const DECIMAL_COMMA: &str = "write decimals with a point: 0.5, not 0,5";

/// A fault in the text of a formula.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}{}", help.as_ref().map(|help| format!("; {help}")).unwrap_or_default())]
pub struct FormulaError {
    /// The cause.
    pub message: String,
    /// The remedy, where one is known.
    pub help: Option<String>,
    /// The bytes of the text at fault; empty at the end of the text.
    pub span: Range<usize>,
    /// The definition whose text `span` refers to, if it is not the text being parsed.
    pub definition: Option<String>,
}

impl FormulaError {
    pub(crate) fn new(span: &Range<usize>, message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, span: span.clone(), definition: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn within(self, definition: &str) -> Self {
        Self { definition: Some(definition.to_owned()), ..self }
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(roundel_formula::nearest_name("sqtr", ["sin", "sqrt"]), Some("sqrt"));
/// assert_eq!(roundel_formula::nearest_name("gamma", ["sin", "sqrt"]), None);
/// ```
pub fn nearest_name<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let plain = |name: &str| -> String { name.to_lowercase().chars().filter(|&c| c != '_').take(LONGEST).collect() };
    let name = plain(name);
    // Any other single letter is one edit away, so a single letter suggests only its other case.
    let reach = name.chars().count().div_ceil(3).min(name.chars().count().saturating_sub(1));
    let distances = candidates.into_iter().map(|candidate| (strsim::osa_distance(&name, &plain(candidate)), candidate));
    distances.filter(|&(distance, _)| distance <= reach).min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}
