//! Rows of numbers in a CSV file.

use std::sync::Arc;

use super::grid::too_large;
use crate::cells::{Row, check_comments, delimiter, is_meant_as_number, is_numeric, rows};
use crate::error::{Place, Result, Source};
use crate::notation::{Notation, number};

/// Titles above the data are skipped. In a grid an empty cell is a missing value, and otherwise no cell at all.
pub(super) fn read(
    source: &Arc<Source>,
    is_grid: bool,
    mut room: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<(Vec<f64>, Place)>> {
    let delimiter = delimiter(&source.text);
    check_comments(source, delimiter, "number", warnings)?;
    let is_blank = |cell: &str| cell.is_empty() || ["nan", "na"].iter().any(|mark| cell.eq_ignore_ascii_case(mark));
    // A row that may be data with a mistyped cell is never skipped.
    let is_title = |row: &Row| match row.filled()[..] {
        [only] => number(only).is_none(),
        [first, ref rest @ ..] if rest.iter().all(|cell| number(cell).is_some()) => {
            !is_grid && first.len() > 3 && !first.contains(|c: char| c.is_ascii_digit()) && !is_meant_as_number(first)
        }
        ref all => !is_meant_as_number(all[0]) && (!is_grid || all.iter().all(|cell| number(cell).is_none())),
    };
    let (mut rows, mut data) = (rows(&source.text, delimiter).peekable(), Vec::new());
    while let Some(title) = rows.next_if(is_title) {
        warnings.extend(title.doubt(source, 2));
    }
    for mut row in rows {
        row.cells.retain(|cell| is_grid || !cell.is_empty());
        // Notes may follow the two numbers of a curve.
        while !is_grid && row.cells.len() > 2 && row.cells.pop_if(|last| !is_numeric(last)).is_some() {}
        room = room.checked_sub(row.cells.len()).ok_or_else(|| row.place(source).error(too_large()))?;
        data.push(row);
    }
    let used = data.iter().flat_map(|row| row.cells.iter().map(|cell| (cell.as_str(), || row.place(source))));
    let notation = Notation::of(used, std::iter::empty(), delimiter, warnings)?;
    let values = |row: &Row| {
        let place = row.place(source);
        let value = |cell: &String| {
            let value = notation.read(cell).or(is_blank(cell).then_some(f64::NAN));
            value.ok_or_else(|| place.error(format!("`{cell}` is not a number. Write plain numbers, without units.")))
        };
        Ok((row.cells.iter().map(value).collect::<Result<_>>()?, place))
    };
    let mut found: Vec<(Vec<f64>, Place)> = data.iter().map(values).collect::<Result<_>>()?;
    if is_grid {
        refuse_margins(source, delimiter, &found)?;
    }
    // Some programs end every row with a delimiter.
    if is_grid && found.iter().all(|(_, place)| place.text().ends_with(char::from(delimiter))) {
        found.iter_mut().for_each(|(row, _)| _ = row.pop_if(|last| last.is_nan()));
    }
    Ok(found)
}

/// Either of these would shift a grid within its extent: a row with no data, which is skipped, and labels taken for data.
fn refuse_margins(source: &Arc<Source>, delimiter: u8, rows: &[(Vec<f64>, Place)]) -> Result<()> {
    let (Some((first, top)), Some((_, bottom))) = (rows.first(), rows.last()) else { return Ok(()) };
    let is_sorted =
        |labels: Vec<f64>| labels.len() > 2 && (labels.is_sorted_by(|a, b| a < b) || labels.is_sorted_by(|a, b| a > b));
    let column = rows[1..].iter().filter_map(|(row, _)| row.first().copied()).collect();
    if top.text().starts_with(char::from(delimiter)) && is_sorted(first[1..].to_vec()) && is_sorted(column) {
        return Err(top.error(
            "the first row and column look like labels. Save the values alone, or write NaN in the empty corner.",
        ));
    }
    let mut start = 0;
    for line in source.text[..bottom.span.start].split_inclusive('\n') {
        let marks = line.bytes().filter(|&byte| byte == delimiter).count();
        if marks + 1 == first.len() && marks == line.trim().len() && marks > 0 {
            return Err(Place::new(source, start..start + marks).error(
                "this row is empty. Write NaN in its cells if it is part of the grid, and otherwise remove it.",
            ));
        }
        start += line.len();
    }
    Ok(())
}
