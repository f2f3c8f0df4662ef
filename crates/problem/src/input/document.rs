//! The tree of a problem file, and typed access to it with errors that say where.

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use roundel_input::text::plain;
use roundel_input::{Folder, Place, ProblemError, Result, suggestion};

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) value: Value,
    pub(crate) place: Place,
}

#[derive(Debug)]
pub(crate) enum Value {
    Text(String),
    Integer(i128),
    Real(f64),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) key: String,
    /// The place of the key.
    pub(crate) place: Place,
    pub(crate) node: Node,
}

/// The keys of every table that has fixed ones, by the table's name.
const KEYS: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "equation",
            "tolerance",
            "guess",
            "mean",
            "initial",
            "time",
            "modes",
            "define",
            "solve_for",
            "domain",
            "regions",
            "tables",
            "boundary",
            "report",
            "cover",
            "knots",
            "floating",
            "perimeter",
            "solver",
            "newton",
        ],
    ),
    ("domain", &["name", "names", "holes", "parts", "slits", "unbounded"]),
    ("domain.slits", &["line", "name"]),
    ("domain.holes", &["name", "names"]),
    ("domain.parts", &["name", "names"]),
    ("regions", &["name", "holes", "parts", "define", "resistance"]),
    ("regions.holes", &[]),
    ("regions.parts", &[]),
    ("tables.NAME", &["file", "values", "interpolation", "extent", "at"]),
    ("disc", &["center", "radius"]),
    ("outline", &["from", "through", "name"]),
    ("curve", &["x", "y", "s"]),
    ("report", &["probes", "exact", "page", "matrix", "integrals"]),
    ("report.integrals.NAME", &["of", "along", "over", "at"]),
    ("solve_for.NAME", &["of", "along", "over", "at", "equals"]),
    ("time", &["at", "stop"]),
    ("time.at", &["end", "count"]),
    ("time.stop", &["of", "along", "over", "at", "equals"]),
    ("modes", &["eigenvalue", "count", "near"]),
    ("boundary.NAME", &["periodic", "jump", "sign"]),
    ("cover", &["circles", "spacing", "overlap", "max_circles", "max_passes"]),
    ("knots", &["per_circle", "rows"]),
    ("floating", &["method", "radial", "degree"]),
    ("perimeter", &["method", "degree", "paths", "timestep", "shape", "seed", "pilot"]),
    ("solver", &["method", "parts", "overlap", "tolerance", "max_iterations"]),
    ("newton", &["max_steps"]),
];

/// The keys that the domain, regions, and their parts and holes all have too.
const SHAPE_KEYS: &[&str] =
    &["rectangle", "polygon", "disc", "outline", "curve", "file", "where", "scale", "fillet", "smooth"];

fn keys_of(table: &str) -> Vec<&'static str> {
    let is_shape = (table.starts_with("domain") && table != "domain.slits") || table.starts_with("regions");
    let shared = if is_shape { SHAPE_KEYS } else { &[] };
    [shared, KEYS.iter().find(|(name, _)| *name == table).map_or(&[], |(_, keys)| keys)].concat()
}

/// A table whose keys are all known. An absent table is an empty one.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub(crate) name: &'static str,
    entries: &'a [Entry],
    /// Where to point when a key is missing.
    pub(crate) place: &'a Place,
}

impl<'a> Table<'a> {
    pub(crate) fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key))
    }

    pub(crate) fn get(&self, key: &str) -> Option<&'a Node> {
        self.entry(key).map(|entry| &entry.node)
    }

    pub(crate) fn require(&self, key: &str, example: &str) -> Result<&'a Node> {
        self.get(key).ok_or_else(|| self.place.error(format!("`{key}` is missing. Add it, as in: {example}")))
    }

    /// The table under `key`, which is also its name.
    pub(crate) fn table(&self, key: &'static str) -> Result<Table<'a>> {
        self.get(key).map_or(Ok(Table { name: key, entries: &[], place: self.place }), |node| node.table(key))
    }

    /// The entries under `key` of a table whose keys the user chooses.
    pub(crate) fn entries(&self, key: &str) -> Result<&'a [Entry]> {
        self.get(key).map_or(Ok(&[]), Node::entries)
    }

    /// The tables under `[[key]]`. With single brackets there is one.
    pub(crate) fn tables(&self, key: &str, what: &str) -> Result<&'a [Node]> {
        match self.get(key) {
            Some(only @ Node { value: Value::Table(_), .. }) => Ok(std::slice::from_ref(only)),
            Some(all) => all.list(what),
            None => Ok(&[]),
        }
    }

    /// The one entry among keys that exclude each other. A key from `--set` displaces its rivals.
    pub(crate) fn one_of(&self, keys: &[&'static str]) -> Result<Option<(&'static str, &'a Node)>> {
        let mut found: Vec<_> = keys.iter().filter_map(|&key| Some((key, self.entry(key)?))).collect();
        found.sort_by_key(|(_, entry)| (entry.place.source.precedence, entry.place.span.start));
        match found[..] {
            [.., (rival, first), (key, last)] if first.place.source.precedence == last.place.source.precedence => {
                Err(last.place.error(format!("`{key}` and `{rival}` exclude each other. Keep one.")))
            }
            _ => Ok(found.last().map(|&(key, entry)| (key, &entry.node))),
        }
    }
}

/// Where else `key` is valid. A key written below the wrong `[header]` is a common slip.
pub(crate) fn home_of(key: &str) -> Option<String> {
    let &(home, _) = KEYS.iter().find(|(table, _)| keys_of(table).contains(&key))?;
    Some(match home {
        "" => format!("`{key}` belongs at the top of the file, above the first [table]."),
        "disc" | "outline" | "curve" => format!("`{key}` belongs inside the braces of `{home}`."),
        "regions" => format!("`{key}` belongs in [[regions]]."),
        _ => format!("`{key}` belongs in [{home}]."),
    })
}

impl Node {
    pub(crate) fn expected(&self, what: &str) -> ProblemError {
        let found = match &self.value {
            Value::Text(_) => "a string".into(),
            Value::Integer(_) | Value::Real(_) | Value::Flag(_) => self.place.text().into(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.place.error(format!("expected {what}, but found {found}"))
    }

    pub(crate) fn entries(&self) -> Result<&[Entry]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.expected("a table")),
        }
    }

    /// The table called `name` in [`KEYS`]. Unknown keys are refused, and the case of known ones does not matter.
    pub(crate) fn table(&self, name: &'static str) -> Result<Table<'_>> {
        let keys = &keys_of(name);
        let entries = self.entries()?;
        for (index, Entry { key, place, .. }) in entries.iter().enumerate() {
            if !keys.iter().any(|known| known.eq_ignore_ascii_case(key)) {
                let within = if name.is_empty() { String::new() } else { format!(" in `{name}`") };
                let advice = home_of(key).unwrap_or_else(|| match key.parse::<usize>() {
                    Ok(_) => "A number picks an item of a list that the file has, and it has none here.".to_owned(),
                    Err(_) if name.is_empty() => suggestion(key, keys) + " A name of your own goes under `define`.",
                    Err(_) => suggestion(key, keys),
                });
                return Err(place.error(format!("unknown key `{key}`{within}. {advice}")));
            }
            if let Some(twin) = entries[..index].iter().find(|earlier| earlier.key.eq_ignore_ascii_case(key)) {
                return Err(place.error(format!("`{key}` repeats `{}`. Keep one, in lower case.", twin.key)));
            }
        }
        Ok(Table { name, entries, place: &self.place })
    }

    pub(crate) fn list(&self, what: &str) -> Result<&[Node]> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.expected(what)),
        }
    }

    /// The items of a list, or a lone value.
    pub(crate) fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) if !items.is_empty() => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// A list of exactly `N` values.
    pub(crate) fn array<const N: usize>(&self, what: &str) -> Result<&[Node; N]> {
        let items = self.list(what)?;
        let comma = if items.len() > N { " (decimals take a point, not a comma)" } else { "" };
        items.try_into().map_err(|_| self.expected(&format!("{what}{comma}")))
    }

    pub(crate) fn text(&self, what: &str) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.expected(&format!("{what} in quotes"))),
        }
    }

    /// The file that it names, relative to `folder`.
    pub(crate) fn path(&self, folder: &Folder) -> Result<PathBuf> {
        let written = self.text("the path of a file")?;
        let paths = [folder.join(written), folder.join(&written.replace('\\', "/"))];
        paths.iter().find(|path| folder.has(path)).cloned().ok_or_else(|| {
            self.place
                .error(format!("there is no file {}. The path is relative to the problem file.", paths[1].display()))
        })
    }

    pub(crate) fn flag(&self) -> Result<bool> {
        match self.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.expected("true or false")),
        }
    }

    /// A whole number, which may be written as `1e6`.
    pub(crate) fn count(&self, key: &str, range: RangeInclusive<usize>) -> Result<usize> {
        let whole = match self.value {
            Value::Integer(n) => n,
            Value::Real(x) if x.fract() == 0.0 => x as i128,
            _ => return Err(self.expected(&format!("a whole number for `{key}`"))),
        };
        usize::try_from(whole).ok().filter(|n| range.contains(n)).ok_or_else(|| {
            self.place.error(format!("`{key}` must be at least {}, and its limit is {}", range.start(), range.end()))
        })
    }

    /// One of `choices`, with its proper spelling. Case and the kind of dash do not matter.
    pub(crate) fn choice<T: Copy>(&self, key: &str, choices: &[(&'static str, T)]) -> Result<(&'static str, T)> {
        let text = self.text(&format!("the name of a choice for `{key}`"))?;
        let spelt = text.trim().to_lowercase().chars().map(plain).collect::<String>().replace(['_', ' '], "-");
        choices.iter().find(|(name, _)| *name == spelt).copied().ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
            self.place.error(format!("`{key}` cannot be `{text}`. {}", suggestion(&spelt, &names)))
        })
    }

    /// The text of a formula. A number is a formula too.
    pub(crate) fn formula_text(&self) -> Result<String> {
        match self.value {
            Value::Integer(n) => Ok(n.to_string()),
            Value::Real(x) if x.is_finite() => Ok(format!("{x:e}")),
            Value::Text(ref text) => Ok(text.clone()),
            _ => Err(self.expected("a finite number, or a formula in quotes")),
        }
    }

    /// The place in the file of a range of bytes of [`Self::formula_text`].
    pub(crate) fn place_in_formula(&self, span: Range<usize>) -> Place {
        let Value::Text(text) = &self.value else { return self.place.clone() };
        let raw = self.place.text();
        let quotes = if raw.starts_with("\"\"\"") || raw.starts_with("'''") { 3 } else { 1 };
        let mut written = raw.char_indices().skip(quotes);
        let (mut offset, mut found) = (0, [raw.len().saturating_sub(quotes); 2]);
        // Escapes and line continuations only add characters, so the formula is a subsequence of what was written.
        for c in text.chars() {
            if !c.is_whitespace() {
                let Some((at, _)) = written.find(|&(_, w)| w == c) else { return self.place.clone() };
                if offset >= span.start {
                    found[0] = found[0].min(at);
                }
                if offset < span.end {
                    found[1] = at + c.len_utf8();
                }
            }
            offset += c.len_utf8();
        }
        Place::new(&self.place.source, self.place.span.start + found[0]..self.place.span.start + found[1])
    }
}
