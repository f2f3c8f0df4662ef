//! ESRI ASCII grids: a header of keywords, then the cells from the north-west, row by row.

use std::collections::HashMap;
use std::sync::Arc;

use super::grid::{Raster, too_large};
use crate::error::{Place, Result, Source};
use crate::notation::number;

const KEYWORDS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "xllcenter", "yllcorner", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];

/// The mark of a missing value where the header gives none.
const NO_DATA: f64 = -9999.0;

fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word))
}

pub(super) fn is_grid(text: &str) -> bool {
    text.split_whitespace().take(16).filter_map(keyword).any(|keyword| keyword == "ncols" || keyword == "nrows")
}

pub(super) fn read(source: &Arc<Source>, room: usize) -> Result<Raster> {
    let place = |word: &str| {
        let start = word.as_ptr().addr() - source.text.as_ptr().addr();
        Place::new(source, start..start + word.len())
    };
    let value = |word: &str| {
        let is_nan = word.trim_start_matches('-').eq_ignore_ascii_case("nan");
        number(word).or(is_nan.then_some(f64::NAN)).ok_or_else(|| {
            place(word)
                .error(format!("`{word}` is neither a number nor a keyword of an ESRI ASCII grid. Mend or remove it."))
        })
    };
    let (mut words, mut header, top) =
        (source.text.split_whitespace().peekable(), HashMap::new(), Place::new(source, 0..0));
    while let Some(word) = words.next_if(|word| keyword(word).is_some()) {
        header.insert(word.to_ascii_lowercase(), value(words.next().unwrap_or(word))?);
    }
    words.peek().map(|word| value(word)).transpose()?;
    let either = |keys: [&str; 2]| {
        let found = keys.iter().find_map(|&key| header.get(key).copied()).filter(|value| value.is_finite());
        found.ok_or_else(|| top.error(format!("the header of this grid lacks `{}`. Add it.", keys[0])))
    };
    let counts = [either(["ncols"; 2])?, either(["nrows"; 2])?];
    let sizes = [either(["cellsize", "dx"])?, either(["cellsize", "dy"])?];
    if counts.iter().any(|count| *count < 1.0 || count.fract() != 0.0) || sizes.iter().any(|size| *size <= 0.0) {
        return Err(top.error("`ncols` and `nrows` must be whole numbers, and they and `cellsize` greater than zero"));
    } else if counts[0] * counts[1] > room as f64 {
        return Err(top.error(too_large()));
    }
    let corner =
        |keys: [&str; 2], size: f64| Ok(either(keys)? - if header.contains_key(keys[0]) { 0.0 } else { size / 2.0 });
    let (x, y) = (corner(["xllcorner", "xllcenter"], sizes[0])?, corner(["yllcorner", "yllcenter"], sizes[1])?);

    // Rows may wrap anywhere. But where there is a line for each, one of another length has lost or gained a cell.
    let [columns, rows] = counts.map(|count| count as usize);
    let body = words.peek().map_or("", |first| &source.text[place(first).span.start..]);
    let lines = || body.lines().filter(|line| !line.trim().is_empty());
    let ragged = lines().find(|line| line.split_whitespace().count() != columns).filter(|_| lines().count() == rows);
    if let Some(line) = ragged {
        let count = line.split_whitespace().count();
        return Err(place(line).error(format!("this row has {count} cells, but `ncols` is {columns}. Mend the row.")));
    }
    let count = words.clone().count();
    if count != columns * rows {
        return Err(place(lines().next_back().unwrap_or(&source.text[..0])).error(format!(
            "the grid has {count} values, but its header promises {columns} x {rows}. Export it again, or mend the header."
        )));
    }
    // A mark of single precision is often printed with other digits in the header than in the cells.
    let mark = header.get("nodata_value").copied().unwrap_or(NO_DATA);
    let cell = |word| value(word).map(|value| if (value - mark).abs() <= 1e-6 * mark.abs() { f64::NAN } else { value });
    let extent = Some([x, y, x + counts[0] * sizes[0], y + counts[1] * sizes[1]]);
    Ok(Raster { columns, values: words.map(cell).collect::<Result<_>>()?, extent })
}
