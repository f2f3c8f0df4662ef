//! From TOML text to a tree of values that remember their places.

use std::sync::Arc;

use roundel_input::text::plain;
use roundel_input::{Place, Result, Source};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::{Entry, Node, Value};

/// `name` is what messages call the text, and `precedence` is that of [`Source`].
pub(crate) fn parse(name: &str, text: &str, precedence: usize) -> Result<Node> {
    let source = Arc::new(Source { name: name.into(), text: plain_syntax(text), precedence });
    let table = DeTable::parse(&source.text).map_err(|error| {
        let place = Place::new(&source, error.span().unwrap_or(0..0));
        place.error(format!("this is not valid TOML: {}.{}", error.message().trim_end_matches('.'), hint(&place)))
    })?;
    Ok(Node { value: convert_table(table.into_inner(), &source)?, place: Place::new(&source, 0..0) })
}

fn convert_table(table: DeTable, source: &Arc<Source>) -> Result<Value> {
    let mut entries = Vec::with_capacity(table.len());
    for (key, value) in table {
        let place = Place::new(source, key.span());
        entries.push(Entry { key: key.into_inner().into_owned(), place, node: convert(value, source)? });
    }
    entries.sort_by_key(|entry| entry.place.span.start);
    Ok(Value::Table(entries))
}

fn convert(value: Spanned<DeValue>, source: &Arc<Source>) -> Result<Node> {
    let place = Place::new(source, value.span());
    let out_of_range = || place.error("this number is out of range");
    let value = match value.into_inner() {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(n) => Value::Integer(i128::from_str_radix(n.as_str(), n.radix()).map_err(|_| out_of_range())?),
        DeValue::Float(x) => Value::Real(x.as_str().parse().map_err(|_| out_of_range())?),
        DeValue::Boolean(flag) => Value::Flag(flag),
        DeValue::Datetime(_) => return Err(place.error("a problem file holds no dates or times")),
        DeValue::Array(items) => Value::List(items.into_iter().map(|v| convert(v, source)).collect::<Result<_>>()?),
        DeValue::Table(table) => convert_table(table, source)?,
    };
    Ok(Node { value, place })
}

/// What the writer of an invalid line probably meant.
fn hint(place: &Place) -> &'static str {
    let (before, after) = place.line();
    let line = format!("{before}{after}");
    let Some((_, value)) = line.split('#').next().and_then(|code| code.split_once('=')) else { return "" };
    let has = |pattern: fn(&[u8]) -> bool| format!(" {value} ").as_bytes().windows(3).any(pattern);
    let quoted = value.trim_start().starts_with(['"', '\'']);
    if value.contains('\\') {
        " Write a path with forward slashes."
    } else if quoted {
        ""
    } else if !value.contains(['[', '{']) && has(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit()) {
        " Write decimals with a point, not a comma."
    } else if value.contains(';') {
        " Separate values with commas, and write decimals with a point."
    } else if has(|w| w[1] == b'.' && w[0].is_ascii_digit() != w[2].is_ascii_digit()) {
        " A number needs a digit on each side of its point, as in 0.5 and 1.0."
    } else if (value.contains('=') && !value.contains('{'))
        || value.contains(['*', '/', '^', '('])
        || place.text().starts_with(char::is_alphabetic)
    {
        " Put formulas and names in double quotes."
    } else {
        ""
    }
}

/// Replaces look-alike characters outside strings and comments, and typographic quotes around strings.
/// Columns stay as they are. Strings are left alone because they may name files.
fn plain_syntax(text: &str) -> String {
    if text.is_ascii() {
        return text.into();
    }
    let mut result = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let c = plain(first);
        let triple = ["\"\"\"", "'''"].into_iter().find(|quotes| rest.starts_with(quotes));
        result.push(c);
        rest = &rest[first.len_utf8()..];
        let line = if matches!(c, '#' | '"' | '\'') { rest.split('\n').next().unwrap_or("") } else { "" };
        let (verbatim, closer) = match (triple, c) {
            (Some(quotes), _) => (rest[2..].find(quotes).map_or(rest.len(), |end| end + 5), None),
            (None, '"' | '\'') => closing_quote(line, first).map_or((line.len(), None), |(at, q)| (at, Some(q))),
            (None, _) => (line.len(), None),
        };
        result.push_str(&rest[..verbatim]);
        result.extend(closer.map(plain));
        rest = &rest[verbatim + closer.map_or(0, char::len_utf8)..];
    }
    result
}

/// The quote that ends a string begun by `opener`: a straight one if that was straight, or else any of its kind.
fn closing_quote(line: &str, opener: char) -> Option<(usize, char)> {
    let escaped =
        |at: usize| plain(opener) == '"' && line[..at].bytes().rev().take_while(|&b| b == b'\\').count() % 2 == 1;
    let find = |accept: &dyn Fn(char) -> bool| line.char_indices().find(|&(at, c)| accept(c) && !escaped(at));
    find(&|c| opener.is_ascii() && c == opener).or_else(|| find(&|c| plain(c) == plain(opener)))
}
