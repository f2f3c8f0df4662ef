//! Keys that are laid over those of the file: `--set`, `--vary` and a program's own.

use std::sync::Arc;

use roundel_input::{Place, ProblemError, Result, Source};
use serde::{Deserialize, Serialize};

use super::document::{Entry, Node, Value, home_of};
use super::syntax;

/// The lists of tables, which a file with one item may write as a single `[table]`.
const LISTS: [&str; 4] = ["holes", "parts", "slits", "regions"];
/// The tables whose keys the user chooses. Only there does their case matter.
const NAMING: [&str; 6] = ["define", "boundary", "tables", "solve_for", "integrals", "where"];

/// A dotted key reaches into the file's tables, and by number or name into its lists. Its value replaces what is there.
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
        merge(root, change, None)
    }
}

fn whole(option: &str, text: &str) -> Place {
    Place::new(&Arc::new(Source { name: option.into(), text: text.into(), precedence: 1 }), 0..text.len())
}

fn refuse_brackets(option: &str, assignment: &str) -> Result<()> {
    let key = assignment.split(['=', '"', '\'']).next().unwrap_or_default();
    if key.contains('[') {
        return Err(
            whole(option, assignment).error("an item of a list is picked with a dot, as in domain.holes.0.disc")
        );
    }
    Ok(())
}

fn setting(assignment: &str, precedence: usize) -> Result<Node> {
    let Some((key, value)) = assignment.split_once('=').filter(|(key, value)| !key.is_empty() && !value.is_empty())
    else {
        return Err(whole("--set", assignment).error("--set takes KEY=VALUE, such as solver.parts=8"));
    };
    refuse_brackets("--set", assignment)?;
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
    match &node.value {
        Value::Table(entries) if !node.place.text().starts_with('{') => Some(entries),
        _ => None,
    }
}

/// `key` is that of the target, if it is one of the file's fixed keys.
fn merge(target: &mut Node, change: Node, key: Option<&str>) -> Result<()> {
    let Some(changes) = passage(&change) else {
        *target = change;
        return Ok(());
    };
    let is_lone_item = key.is_some_and(|key| LISTS.contains(&key)) && matches!(target.value, Value::Table(_));
    let items = match &target.value {
        _ if is_lone_item => std::slice::from_ref(&*target),
        Value::List(items) => items,
        _ => &[],
    };
    let picks = |own: &Entry| own.key.parse::<i64>().is_ok() || items.iter().any(|item| is_named(item, &own.key));
    let picks_item = changes.iter().any(picks);
    if picks_item && is_lone_item {
        let value = std::mem::replace(&mut target.value, Value::List(Vec::new()));
        target.value = Value::List(vec![Node { value, place: target.place.clone() }]);
    }
    match (&mut target.value, change.value) {
        (Value::List(items), Value::Table(changes)) if picks_item => {
            for change in changes {
                let number = pick(items, &change)?;
                merge(&mut items[number], change.node, None)?;
            }
        }
        (Value::Table(entries), Value::Table(changes)) => {
            let is_fixed = !key.is_some_and(|key| NAMING.contains(&key));
            for change in changes {
                let own = if is_fixed { change.key.to_ascii_lowercase() } else { change.key.clone() };
                let is_same = |entry: &&mut Entry| entry.key == own || is_fixed && entry.key.eq_ignore_ascii_case(&own);
                match entries.iter_mut().find(is_same) {
                    Some(entry) => {
                        entry.place = change.place;
                        merge(&mut entry.node, change.node, is_fixed.then_some(&own))?;
                    }
                    None => entries.push(change),
                }
            }
        }
        (_, value) => *target = Node { value, place: change.place },
    }
    Ok(())
}

/// A name that is also a key of the file means that key.
fn is_named(item: &Node, name: &str) -> bool {
    let is_name = |own: &Entry| own.key.eq_ignore_ascii_case("name") && own.node.text("") == Ok(name);
    matches!(&item.value, Value::Table(entries) if entries.iter().any(is_name)) && home_of(name).is_none()
}

/// The number of the item that a key gives, or names.
fn pick(items: &[Node], Entry { key, place, .. }: &Entry) -> Result<usize> {
    let named = (0..items.len()).filter(|&number| is_named(&items[number], key));
    match (key.parse::<usize>(), &Vec::from_iter(named)[..]) {
        (Ok(number), _) if number < items.len() => Ok(number),
        (Err(_), &[number]) => Ok(number),
        (Err(_), numbers @ [_, ..]) => {
            Err(place.error(format!("the items {numbers:?} all have this name. Pick one by its number.")))
        }
        _ => Err(no_item(place, items.len())),
    }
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
        refuse_brackets("--vary", text)?;
        let (root, mut keys) = (syntax::parse("--vary", text, 1)?, Vec::new());
        let mut node = &root;
        while let Some([entry]) = passage(node) {
            keys.push(roundel_drawing::key(&entry.key));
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
