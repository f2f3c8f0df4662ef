//! The cells of a CSV file, as people and spreadsheets save them.

use std::sync::Arc;

use crate::error::{Place, Result, Source};
use crate::notation::number;

const DELIMITERS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];

/// Whether a cell is what a spreadsheet or a program writes for a value that it lacks, in any language.
fn is_failed(cell: &str) -> bool {
    let lower = cell.to_lowercase();
    let is_code = lower.split_once(':').is_some_and(|(_, code)| code.len() == 3 && code.parse::<u16>().is_ok());
    let is_shouted = |mark: &str| {
        !mark.is_empty() && !mark.starts_with(' ') && !mark.contains(char::is_lowercase) && number(mark).is_none()
    };
    is_code
        || cell.strip_prefix('#').is_some_and(is_shouted)
        || ["nan", "na", "n/a", "null", "none", "inf", "-inf", "error", "?"].contains(&&lower[..])
}

/// A row that begins with the mark of a failed cell would pass for a comment, and be lost. So it is refused, and a row
/// of numbers that is commented out gets a warning.
pub(crate) fn check_comments(
    source: &Arc<Source>,
    delimiter: u8,
    what: &str,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (mut start, mut skipped) = (0, None);
    for line in source.text.split_inclusive('\n') {
        if let Some(rest) = line.strip_prefix('#') {
            let place = |length: usize| Place::new(source, start..start + length);
            let cells = Vec::from_iter(
                rest.split(char::from(delimiter))
                    .map(|cell| cell.trim().trim_matches('"'))
                    .filter(|cell| !cell.is_empty()),
            );
            let mark = line.split(char::from(delimiter)).next().unwrap_or(line).trim_end();
            // Among spaces, a comment's words look like cells too.
            let is_unmistakable =
                mark.ends_with(['!', '?']) || mark == "#NV" || (mark.chars().count() <= 6 && mark.contains('/'));
            let is_data = |cell: &&str| number(cell).is_some() || is_failed(cell);
            let is_row = cells.len() > 1 && (is_unmistakable || (delimiter != b' ' && cells[1..].iter().any(is_data)));
            if is_failed(mark) && is_row {
                return Err(
                    place(mark.len()).error(format!("`{mark}` is not a {what}. Mend that cell in the spreadsheet."))
                );
            } else if cells.len() > 1 && cells.iter().all(|cell| number(cell).is_some()) {
                skipped.get_or_insert_with(|| place(1));
            }
        }
        start += line.len();
    }
    warnings.extend(skipped.map(|place| place.warning("this row of numbers is skipped as a comment")));
    Ok(())
}

/// The delimiter that splits the most rows into at least two numbers. The comma yields to those before it in
/// [`DELIMITERS`], since it may be a decimal mark.
pub(crate) fn delimiter(text: &str) -> u8 {
    let score = |delimiter| {
        let numbers = |row: &Row| {
            row.cells.iter().filter(|cell| number(cell).is_some() || cell.eq_ignore_ascii_case("nan")).count()
        };
        rows(text, delimiter).take(200).filter(|row| numbers(row) >= 2).count()
    };
    let best = DELIMITERS.into_iter().rev().max_by_key(|&delimiter| score(delimiter)).unwrap_or(b',');
    // "0,5 1,5" also splits at its commas, into 0, "5 1" and 5.
    let spaced_pairs = || rows(text, b' ').take(200).filter(|row| !row.is_title()).all(|row| row.is_pair());
    if best == b',' && score(b' ') > 0 && spaced_pairs() { b' ' } else { best }
}

pub(crate) struct Row {
    offset: usize,
    pub(crate) cells: Vec<String>,
}

pub(crate) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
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
    pub(crate) fn place(&self, source: &Arc<Source>) -> Place {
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

    pub(crate) fn filled(&self) -> Vec<&str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty()).collect()
    }

    /// Whether a row above two columns of data can be skipped. One that might be mistyped data is not.
    pub(crate) fn is_title(&self) -> bool {
        match self.filled()[..] {
            [only] => number(only).is_none(),
            [a, b] if !is_word(a) && (is_meant_as_number(a) || is_meant_as_number(b)) => false,
            [first, ref rest @ ..] => {
                let labels_points = rest.len() == 2 && rest.iter().all(|cell| number(cell).is_some());
                !is_numeric(first) && !labels_points
            }
            [] => true,
        }
    }

    /// The warning for a title that is skipped, if it has a number and as many cells as the data.
    pub(crate) fn doubt(&self, source: &Arc<Source>, width: usize) -> Option<String> {
        let cells = self.filled();
        let is_like_data = cells.len() == width && cells.iter().any(|cell| number(cell).is_some());
        is_like_data.then(|| self.place(source).warning("this row is skipped as a title, though it holds a number"))
    }

    fn is_pair(&self) -> bool {
        matches!(self.filled()[..], [x, y] if number(x).is_some() && number(y).is_some())
    }
}

/// Whether a cell begins like a number.
pub(crate) fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a cell stands for a number, well or badly: it failed, begins like one, or has digits and no letters.
pub(crate) fn is_meant_as_number(cell: &str) -> bool {
    is_failed(cell)
        || is_numeric(cell)
        || (cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic))
}

/// A single letter may be a mistyped digit.
fn is_word(cell: &str) -> bool {
    cell.chars().count() > 1 && !is_meant_as_number(cell)
}
