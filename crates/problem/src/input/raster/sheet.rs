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
    let mut found = Vec::new();
    for row in rows(&source.text, delimiter).skip_while(is_title) {
        let place = row.place(source);
        let cells = if is_grid { row.cells.iter().map(String::as_str).collect() } else { row.filled() };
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
    // Some programs end every row with a delimiter.
    if is_grid && found.iter().all(|(_, place)| place.text().ends_with(char::from(delimiter))) {
        found.iter_mut().for_each(|(row, _)| _ = row.pop_if(|last| last.is_nan()));
    }
    Ok(found)
}
