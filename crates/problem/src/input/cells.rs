//! The cells of a CSV file, as people and spreadsheets save them.

use std::path::Path;
use std::sync::Arc;

use super::text::{self, plain};
use crate::error::{Place, Result, Source};
use crate::limits;

/// A data file, with plain characters for look-alikes.
pub(super) fn source(path: &Path) -> Result<Arc<Source>> {
    let text = text::read(path, limits::DATA_BYTES)?;
    let text = if text.is_ascii() { text } else { text.chars().map(plain).collect() };
    Ok(Arc::new(Source { name: path.display().to_string(), text, precedence: 0 }))
}

const DELIMITERS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];

/// A row that begins with a spreadsheet's mark of a failed cell would pass for a comment, and be lost.
pub(super) fn refuse_failed_cells(source: &Arc<Source>, what: &str) -> Result<()> {
    let mut start = 0;
    for line in source.text.split_inclusive('\n') {
        let (cell, rest) = line.split_at(line.find(|c| DELIMITERS.map(char::from).contains(&c)).unwrap_or(0));
        let is_mark = |name: &str| {
            let shouted = !name.contains(char::is_lowercase);
            let is_too_narrow = name.len() > 1 && name.chars().all(|c| c == '#') && !rest.starts_with(' ');
            is_too_narrow
                || shouted && (name.ends_with(['!', '?']) || name == "NV" || (name.len() <= 5 && name.contains('/')))
        };
        if cell.strip_prefix('#').is_some_and(is_mark) {
            let place = Place::new(source, start..start + cell.len());
            return Err(place.error(format!("`{cell}` is not a {what}. Mend that cell in the spreadsheet.")));
        }
        start += line.len();
    }
    Ok(())
}

/// The delimiter that splits the most rows into at least two numbers. The comma yields to those before it in
/// [`DELIMITERS`], since it may be a decimal mark.
pub(super) fn delimiter(text: &str) -> u8 {
    let score = |delimiter| {
        let numbers = |row: &Row| row.cells.iter().filter(|cell| number(cell).is_some()).count();
        rows(text, delimiter).take(200).filter(|row| numbers(row) >= 2).count()
    };
    let best = DELIMITERS.into_iter().rev().max_by_key(|&delimiter| score(delimiter)).unwrap_or(b',');
    // "0,5 1,5" also splits at its commas, into 0, "5 1" and 5.
    let spaced_pairs = || rows(text, b' ').take(200).filter(|row| !row.is_title()).all(|row| row.is_pair());
    if best == b',' && score(b' ') > 0 && spaced_pairs() { b' ' } else { best }
}

pub(super) struct Row {
    offset: usize,
    pub(super) cells: Vec<String>,
}

pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).comment(Some(b'#'));
    builder.from_reader(text.as_bytes()).into_records().filter_map(move |record| {
        let record = record.ok()?;
        let cells = record.iter().map(|cell| cell.trim().trim_matches(['"', '\'']).trim());
        let cells: Vec<String> = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).map(Into::into).collect();
        let offset = record.position().map_or(0, |position| position.byte() as usize);
        cells.iter().any(|cell| !cell.is_empty()).then_some(Row { offset, cells })
    })
}

impl Row {
    pub(super) fn place(&self, source: &Arc<Source>) -> Place {
        // A record's position precedes the empty lines and comments above it.
        let mut start = self.offset;
        for line in source.text[self.offset..].split_inclusive('\n') {
            if !line.trim().is_empty() && !line.starts_with('#') {
                return Place::new(source, start..start + line.trim_end().len());
            }
            start += line.len();
        }
        Place::new(source, start..start)
    }

    pub(super) fn filled(&self) -> Vec<&str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty()).collect()
    }

    /// Whether a row above two columns of data can be skipped. One that might be mistyped data is not.
    pub(super) fn is_title(&self) -> bool {
        match &self.filled()[..] {
            [only] => number(only).is_none(),
            [first, rest @ ..] => {
                let labels_points = rest.len() == 2 && rest.iter().all(|cell| number(cell).is_some());
                !is_numeric(first) && !labels_points && (rest.len() > 1 || first.len() > 1 || number(rest[0]).is_none())
            }
            [] => true,
        }
    }

    fn is_pair(&self) -> bool {
        matches!(self.filled()[..], [x, y] if number(x).is_some() && number(y).is_some())
    }
}

/// Whether a cell begins like a number.
pub(super) fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit())
}

pub(super) fn number(cell: &str) -> Option<f64> {
    if !cell.contains(|c: char| c.is_ascii_digit()) || cell.ends_with(',') {
        return None;
    }
    // Fortran writes its exponents with a D.
    cell.parse().or_else(|_| cell.replacen(',', ".", 1).replacen(['D', 'd'], "e", 1).parse()).ok()
}

/// Evidence of whether commas and points mark decimals or group thousands.
#[derive(Default)]
pub(super) struct DecimalMarks {
    point: Option<Place>,
    comma: Option<Place>,
    /// A number such as 1,234 in a file whose delimiter does not suggest decimal commas.
    doubtful: Option<Place>,
    /// Some comma cannot be a group separator.
    proven: bool,
}

impl DecimalMarks {
    pub(super) fn note(&mut self, cell: &str, delimiter: u8, place: impl Fn() -> Place) {
        if cell.contains('.') {
            self.point.get_or_insert_with(&place);
        }
        if let Some((whole, fraction)) = cell.trim_start_matches(['-', '+']).split_once(',') {
            self.comma.get_or_insert_with(&place);
            let groups = fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            if groups && delimiter != b';' {
                self.doubtful.get_or_insert_with(&place);
            } else {
                self.proven = true;
            }
        }
    }

    pub(super) fn check(self) -> Result<()> {
        const REMEDY: &str = "Save the numbers with one decimal mark and without grouping.";
        match (self.point, self.comma, self.doubtful) {
            (Some(point), Some(comma), _) => {
                let later = if point.span.start > comma.span.start { point } else { comma };
                Err(later
                    .error(format!("some numbers have a point and some a comma, so one may group thousands. {REMEDY}")))
            }
            (_, _, Some(place)) if !self.proven => {
                Err(place.error(format!("this comma may mark decimals or group thousands. {REMEDY}")))
            }
            _ => Ok(()),
        }
    }
}
