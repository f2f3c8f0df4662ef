//! Keys that are laid over those of the file: `--set`, `--vary` and a program's own.

use std::sync::Arc;

use roundel_input::{Place, ProblemError, Result, Source};
use serde::{Deserialize, Serialize};

use super::document::{Entry, Node, Value};
use super::syntax;

/// The lists of tables, which a file with one item may write as a single `[table]`.
const LISTS: [&str; 4] = ["holes", "parts", "slits", "regions"];

/// A dotted key reaches into the file's tables, and by number into its lists. Its value replaces what is there.
#[derive(Clone, Serialize, Deserialize)]
pub enum Override {
    /// One `KEY=VALUE` of the command line.
    Set(String),
    /// Lines of TOML.
    Keywords(String),
}

impl Override {
    pub(crate) fn apply(&self, root: &mut Node, precedence: usize) -> Result<()> {
        let change = match self {
            Self::Set(assignment) => setting(assignment, precedence)?,
            Self::Keywords(text) => syntax::parse("keywords", text, precedence)?,
        };
        merge(root, change)
    }
}

fn whole(option: &str, text: &str) -> Place {
    Place::new(&Arc::new(Source { name: option.into(), text: text.into(), precedence: 1 }), 0..text.len())
}

fn setting(assignment: &str, precedence: usize) -> Result<Node> {
    let Some((key, value)) = assignment.split_once('=').filter(|(key, value)| !key.is_empty() && !value.is_empty())
    else {
        return Err(whole("--set", assignment).error("--set takes KEY=VALUE, such as solver.parts=8"));
    };
    // The shell strips quotes, so a value that is not TOML is taken as a string.
    syntax::parse("--set", assignment, precedence).or_else(|error| {
        let bare = !value.trim_start().starts_with(['[', '{', '"', '\'']);
        if bare {
            syntax::parse("--set", &format!("{key}='{value}'"), precedence).map_err(|_| error)
        } else {
            Err(error)
        }
    })
}

/// The entries of a table that a dotted key passes through. One in braces is a value.
fn passage(node: &Node) -> Option<&[Entry]> {
    node.entries().ok().filter(|_| !node.place.text().starts_with('{'))
}

fn merge(target: &mut Node, change: Node) -> Result<()> {
    let is_numbered = |entries: &[Entry]| entries.iter().any(|entry| entry.key.parse::<i64>().is_ok());
    let (passes, is_numbered) = (passage(&change).is_some(), passage(&change).is_some_and(is_numbered));
    match (&mut target.value, change.value) {
        (Value::List(items), Value::Table(changes)) if is_numbered => {
            for Entry { key, place, node } in changes {
                let count = items.len();
                let item = key.parse().ok().and_then(|number: usize| items.get_mut(number));
                merge(item.ok_or_else(|| no_item(&place, count))?, node)?;
            }
        }
        (Value::Table(entries), Value::Table(changes)) if passes => {
            for change in changes {
                let Some(entry) = entries.iter_mut().find(|entry| entry.key == change.key) else {
                    entries.push(change);
                    continue;
                };
                entry.place = change.place;
                let picks_item = passage(&change.node).is_some_and(|own| own.iter().any(|own| own.key == "0"));
                if picks_item && LISTS.contains(&&*entry.key) && entry.node.entries().is_ok() {
                    let value = std::mem::replace(&mut entry.node.value, Value::List(Vec::new()));
                    entry.node.value = Value::List(vec![Node { value, place: entry.node.place.clone() }]);
                }
                merge(&mut entry.node, change.node)?;
            }
        }
        (_, value) => *target = Node { value, place: change.place },
    }
    Ok(())
}

fn no_item(place: &Place, count: usize) -> ProblemError {
    let items = match count {
        0 => "it is empty".to_owned(),
        1 => "its only item has the number 0".to_owned(),
        _ => format!("its items are numbered from 0 to {}", count - 1),
    };
    place.error(format!("the list has no item `{}`: {items}. To add one, give the whole list.", place.text()))
}

/// A key with the values that a sweep gives it.
#[derive(Clone, Debug)]
pub struct Variation {
    /// Dotted, as it was written.
    pub key: String,
    /// At least one, and no two alike.
    pub values: Vec<Choice>,
}

/// One value of a [`Variation`].
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// As `--set` takes it.
    pub toml: String,
    /// The same, but a string without its quotes.
    pub label: String,
    /// Its value, if it is a number.
    pub number: Option<f64>,
}

impl Variation {
    /// Reads `KEY=[VALUE, ...]`.
    pub fn parse(text: &str) -> Result<Self> {
        const FORM: &str = "--vary takes one key and a list of values, such as 'define.k=[1, 2, 5]'";
        if !text.split_once('=').is_some_and(|(_, value)| value.trim_start().starts_with('[')) {
            return Err(whole("--vary", text).error(FORM));
        }
        let (root, mut keys) = (syntax::parse("--vary", text, 1)?, Vec::new());
        let mut node = &root;
        while let Some([entry]) = passage(node) {
            keys.push(entry.place.text());
            node = &entry.node;
        }
        let items = node.list("").ok().filter(|items| !items.is_empty()).ok_or_else(|| node.place.error(FORM))?;
        let mut seen = std::collections::HashSet::new();
        if let Some(twin) = items.iter().find(|item| !seen.insert(item.place.text())) {
            return Err(twin.place.error("this value is in the list already. Give each once."));
        }
        Ok(Self { key: keys.join("."), values: items.iter().map(Choice::of).collect() })
    }
}

impl Choice {
    fn of(node: &Node) -> Self {
        let toml = node.place.text().to_owned();
        let (label, number) = match &node.value {
            Value::Text(text) => (text.clone(), None),
            &Value::Integer(number) => (number.to_string(), Some(number as f64)),
            &Value::Real(number) => (toml.replace('_', ""), Some(number).filter(|number| number.is_finite())),
            _ => (toml.clone(), None),
        };
        Self { toml, label, number }
    }
}
