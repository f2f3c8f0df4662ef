//! Rows of numbers in a CSV file.

use std::sync::Arc;

use super::grid::too_large;
use crate::error::{Place, Result, Source};
use crate::input::cells::{DecimalMarks, Row, delimiter, is_numeric, number, refuse_failed_cells, rows};

/// Titles above the data are skipped. In a grid an empty cell is a missing value, and otherwise no cell at all.
pub(super) fn read(source: &Arc<Source>, is_grid: bool, mut room: usize) -> Result<Vec<(Vec<f64>, Place)>> {
    refuse_failed_cells(source, "number")?;
    let (delimiter, mut marks) = (delimiter(&source.text), DecimalMarks::default());
    let is_blank = |cell: &str| cell.is_empty() || ["nan", "na"].iter().any(|mark| cell.eq_ignore_ascii_case(mark));
    // A row that may be data with a mistyped cell is never skipped.
    let is_title = |row: &Row| match row.filled()[..] {
        [only] => number(only).is_none(),
        [first, ref rest @ ..] if rest.iter().all(|cell| number(cell).is_some()) => {
            !is_grid && first.len() > 3 && !first.contains(|c: char| c.is_ascii_digit())
        }
        ref all => {
            !is_numeric(all[0]) && !is_blank(all[0]) && !(is_grid && all.iter().any(|cell| number(cell).is_some()))
        }
    };
    let mut found: Vec<(Vec<f64>, Place)> = Vec::new();
    for row in rows(&source.text, delimiter).skip_while(is_title) {
        let place = row.place(source);
        let mut cells = if is_grid { row.cells.iter().map(String::as_str).collect() } else { row.filled() };
        // Notes may follow the two numbers of a curve.
        while !is_grid && cells.len() > 2 && cells.last().is_some_and(|last| !is_numeric(last)) {
            cells.pop();
        }
        room = room.checked_sub(cells.len()).ok_or_else(|| place.error(too_large()))?;
        let mut value = |cell: &str| {
            marks.note(cell, delimiter, || place.clone());
            number(cell).filter(|value| value.is_finite()).or(is_blank(cell).then_some(f64::NAN)).ok_or_else(|| {
                place.error(format!("`{cell}` is not a number. Write plain numbers, without units or grouping."))
            })
        };
        found.push((cells.into_iter().map(&mut value).collect::<Result<Vec<f64>>>()?, place));
    }
    marks.check()?;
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
