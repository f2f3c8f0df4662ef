//! What a filter can choose from.

use std::collections::{HashMap, HashSet};

use crate::item::Item;

/// The most keys, and values of each, that a summary shows.
const SHOWN: usize = 12;

/// Each key with its distinct values. The key that best serves to pick an item comes first.
pub(crate) fn choices(items: &[Item]) -> Vec<(&str, Vec<&str>)> {
    let (mut choices, mut places, mut seen) = (Vec::<(&str, Vec<&str>)>::new(), HashMap::new(), HashSet::new());
    for (key, value) in items.iter().flat_map(|item| &item.tags).filter(|&tag| seen.insert(tag)) {
        let place = *places.entry(key).or_insert(choices.len());
        if place == choices.len() {
            choices.push((key, Vec::new()));
        }
        choices[place].1.push(value);
    }
    let rank = |(key, values): &(&str, Vec<&str>)| {
        let is_name = ["name", "layer", "id"].iter().position(|name| key.eq_ignore_ascii_case(name));
        let is_text = values.iter().any(|value| value.parse::<f64>().is_err());
        (
            values.len() < 2 && items.len() > 1,
            is_name.filter(|_| is_text).unwrap_or(3),
            !is_text,
            std::cmp::Reverse(values.len()),
        )
    };
    choices.sort_by_cached_key(rank);
    choices
}

/// Text as a TOML string, on one line.
pub fn quoted(text: &str) -> String {
    // JSON's escapes are TOML's too, but for the delete character.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

/// A name as a TOML key.
pub fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    if is_bare { name.into() } else { quoted(name) }
}

/// A line for each key.
pub(crate) fn summary(items: &[Item]) -> Vec<String> {
    let line = |(name, values): &(&str, Vec<&str>)| {
        let shown =
            Vec::from_iter(values.iter().take(SHOWN).map(|value| quoted(&value.chars().take(60).collect::<String>())));
        let more = if values.len() > SHOWN { format!(" and {} more", values.len() - SHOWN) } else { String::new() };
        format!("{} = {}{more}", key(name), shown.join(", "))
    };
    let choices = choices(items);
    let more = (choices.len() > SHOWN).then(|| format!("and {} more keys", choices.len() - SHOWN));
    choices.iter().take(SHOWN).map(line).chain(more).collect()
}
