//! Errors that point at a place in a file, and suggestions for misspelt names.

use std::fmt::{Display, Write};
use std::ops::Range;
use std::sync::Arc;

/// The input is wrong. It displays as the cause and the remedy, then the file, line and column, and that line with
/// a caret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ProblemError(String);

pub(crate) type Result<T, E = ProblemError> = std::result::Result<T, E>;

impl ProblemError {
    pub(crate) fn new(message: impl Display) -> Self {
        Self(message.to_string())
    }
}

/// A decoded file, or one `--set` option.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    /// 0 for a file, and from 1 for the overrides in their order.
    pub(crate) precedence: usize,
}

/// A range of bytes in a source.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) source: Arc<Source>,
    pub(crate) span: Range<usize>,
}

/// Characters shown on each side of the caret in a long line.
const CONTEXT: usize = 60;

impl Place {
    pub(crate) fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        let clamp = |offset| source.text.floor_char_boundary(offset);
        Self { source: source.clone(), span: clamp(span.start)..clamp(span.end.max(span.start)) }
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    /// The parts of the line before the place and from it on.
    pub(crate) fn line(&self) -> (&str, &str) {
        let (before, after) = self.source.text.split_at(self.span.start);
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }

    fn location(&self) -> String {
        if self.source.precedence > 0 {
            return self.source.name.clone();
        }
        let line = self.source.text[..self.span.start].matches('\n').count() + 1;
        format!("{}:{line}:{}", self.source.name, self.line().0.chars().count() + 1)
    }

    pub(crate) fn warning(&self, message: impl Display) -> String {
        format!("{}: {message}", self.location())
    }

    pub(crate) fn error(&self, message: impl Display) -> ProblemError {
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let (before, after) = self.line();
        let skipped = before.chars().count().saturating_sub(CONTEXT);
        let mut shown = String::from(if skipped > 0 { "..." } else { "" });
        shown.extend(before.chars().skip(skipped).map(printable));
        let indent = shown.chars().count();
        shown.extend(after.chars().take(CONTEXT).map(printable));
        let width = self.text().chars().take(shown.chars().count() - indent).count().max(1);
        if after.chars().nth(CONTEXT).is_some() {
            shown.push_str("...");
        }
        let mut report = format!("{message}\n --> {}\n", self.location());
        let _ = write!(report, "  | {shown}\n  | {}{}", " ".repeat(indent), "^".repeat(width));
        ProblemError(report)
    }
}

/// A sentence or two that offer the nearest valid name and list the others.
pub(crate) fn suggestion(wrong: &str, names: &[&str]) -> String {
    let abbreviated = || names.iter().copied().find(|name| wrong.len() >= 3 && name.starts_with(wrong));
    let nearest = roundel_formula::nearest_name(wrong, names.iter().copied()).or_else(abbreviated);
    let guess = nearest.map(|name| format!("Did you mean `{name}`? ")).unwrap_or_default();
    format!("{guess}The choices are {}.", listed(names))
}

/// Names in backquotes, cut short if there are many.
pub(crate) fn listed(names: &[&str]) -> String {
    const SHOWN: usize = 16;
    let quoted: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    let more = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    quoted.join(", ") + &more
}
