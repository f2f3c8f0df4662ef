//! Errors that point at a place in a file, and suggestions for misspelt names.

use std::fmt::{Display, Write};
use std::ops::Range;
use std::sync::Arc;

/// The input is wrong. It displays as the cause and the remedy, then the file, line and column, and that line with
/// a caret.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct ProblemError {
    message: String,
    sketch: Option<Arc<Sketch>>,
}

/// Outlines that make no domain, and the places at fault.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// Polylines.
    pub lines: Vec<Vec<[f64; 2]>>,
    /// The places.
    pub marks: Vec<[f64; 2]>,
}

/// What reading input gives.
pub type Result<T, E = ProblemError> = std::result::Result<T, E>;

impl ProblemError {
    /// An error that has no place.
    pub fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), sketch: None }
    }

    /// The same with something to draw, if there is anything.
    #[must_use]
    pub fn with_sketch(self, sketch: Option<Sketch>) -> Self {
        Self { sketch: sketch.map(Arc::new), ..self }
    }

    /// What there is to draw.
    pub fn sketch(&self) -> Option<&Sketch> {
        self.sketch.as_deref()
    }
}

impl PartialEq for ProblemError {
    fn eq(&self, other: &Self) -> bool {
        self.message == other.message
    }
}

impl Eq for ProblemError {}

/// A decoded file, or keys that override it.
#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// With `\n` for line ends.
    pub text: String,
    /// 0 for a file, and from 1 for the overrides in their order.
    pub precedence: usize,
}

/// A range of bytes in a source.
#[derive(Clone, Debug)]
pub struct Place {
    /// The text.
    pub source: Arc<Source>,
    /// The bytes.
    pub span: Range<usize>,
}

/// Characters shown on each side of the caret in a long line.
const CONTEXT: usize = 60;

impl Place {
    /// The span is moved into the text if need be.
    pub fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        let clamp = |offset| source.text.floor_char_boundary(offset);
        Self { source: source.clone(), span: clamp(span.start)..clamp(span.end.max(span.start)) }
    }

    /// What stands there.
    pub fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    /// The parts of the line before the place and from it on.
    pub fn line(&self) -> (&str, &str) {
        let (before, after) = self.source.text.split_at(self.span.start);
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }

    fn location(&self) -> String {
        if self.source.precedence > 0 || self.source.text.is_empty() {
            return self.source.name.clone();
        }
        let line = self.source.text[..self.span.start].matches('\n').count() + 1;
        format!("{}:{line}:{}", self.source.name, self.line().0.chars().count() + 1)
    }

    /// A message after the file, line and column.
    pub fn warning(&self, message: impl Display) -> String {
        format!("{}: {message}", self.location())
    }

    /// A message above the line, with a caret.
    pub fn error(&self, message: impl Display) -> ProblemError {
        if self.source.text.is_empty() {
            return ProblemError::new(format!("{message}\n --> {}", self.location()));
        }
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
        ProblemError::new(report)
    }
}

/// A sentence or two that offer the nearest valid name and list the others.
pub fn suggestion(wrong: &str, names: &[&str]) -> String {
    let abbreviated = || names.iter().copied().find(|name| wrong.len() >= 3 && name.starts_with(wrong));
    let nearest = roundel_formula::nearest_name(wrong, names.iter().copied()).or_else(abbreviated);
    let guess = nearest.map(|name| format!("Did you mean `{name}`? ")).unwrap_or_default();
    format!("{guess}The choices are {}.", listed(names))
}

/// Names in backquotes, cut short if there are many.
pub fn listed(names: &[&str]) -> String {
    const SHOWN: usize = 16;
    let quoted: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    let more = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    quoted.join(", ") + &more
}
