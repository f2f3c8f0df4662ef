//! Lists of points in CSV files, as people and spreadsheets save them.

use std::path::Path;
use std::sync::Arc;

use roundel_geometry::Point;

use super::cells::{DecimalMarks, Row, delimiter, is_numeric, number, refuse_failed_cells, rows, source};
use crate::error::{ProblemError, Result, Source};

/// Reads one point from each row of a CSV file.
///
/// Cells may be separated by commas, semicolons, tabs, bars or spaces, and decimals may take a comma unless commas
/// separate the cells. Titles above the data, empty rows and `#` comments are skipped. A header that names the
/// columns `x` and `y` picks them from any number of columns; without one there must be exactly two.
pub fn read_points(path: &Path) -> Result<Vec<Point>, ProblemError> {
    parse(&source(path)?, usize::MAX)
}

pub(crate) fn parse(source: &Arc<Source>, limit: usize) -> Result<Vec<Point>> {
    refuse_failed_cells(source, "coordinate")?;
    let delimiter = delimiter(&source.text);
    let mut header: Option<Header> = None;
    let mut points = Vec::new();
    let mut marks = DecimalMarks::default();
    for row in rows(&source.text, delimiter) {
        let place = || row.place(source);
        if points.is_empty() {
            if let Some(found) = Header::of(&row.cells) {
                header = Some(found);
                continue;
            }
            if header.as_ref().map_or_else(|| row.is_title(), |header| !header.has_data(&row)) {
                continue;
            }
        }
        let cells = row.coordinates(header.as_ref(), delimiter).map_err(|cause| place().error(cause))?;
        let mut point = [0.0; 2];
        for (value, cell) in point.iter_mut().zip(cells) {
            *value = number(cell).filter(|value| value.is_finite()).ok_or_else(|| {
                let what = if cell.is_empty() { "an empty cell".into() } else { format!("`{cell}`") };
                place().error(format!("{what} is not a coordinate. Write plain numbers, without units or grouping."))
            })?;
            marks.note(cell, delimiter, place);
        }
        if points.len() == limit {
            return Err(place().error(format!("there are more points than the limit of {limit}")));
        }
        points.push(point);
    }
    marks.check()?;
    if points.is_empty() {
        return Err(ProblemError::new(format!("{} holds no points. Write one `x,y` in each row.", source.name)));
    }
    Ok(points)
}

impl Row {
    fn coordinates(&self, header: Option<&Header>, delimiter: u8) -> Result<[&str; 2], String> {
        let commas = if delimiter == b',' { " If decimals take a comma, separate the cells with `;`." } else { "" };
        match header {
            Some(header) if self.cells.iter().skip(header.width).any(|cell| !cell.is_empty()) => {
                Err(format!("this row has more cells than the header.{commas}"))
            }
            Some(header) => Ok(header.columns.map(|k| self.cells.get(k).map_or("", String::as_str))),
            None => self.filled().try_into().map_err(|cells: Vec<_>| {
                let advice = if cells.len() > 2 { " Add a header that names the columns x and y." } else { "" };
                format!("expected two cells, x and y, but this row has {}.{advice}{commas}", cells.len())
            }),
        }
    }
}

struct Header {
    columns: [usize; 2],
    width: usize,
}

impl Header {
    fn has_data(&self, row: &Row) -> bool {
        self.columns.iter().any(|&k| row.cells.get(k).is_some_and(|cell| is_numeric(cell)))
    }

    fn of(cells: &[String]) -> Option<Self> {
        const NAMES: [[&[&str]; 2]; 3] = [
            [&["x"], &["y"]],
            [&["lon", "long", "lng", "longitude"], &["lat", "latitude"]],
            [&["east", "easting"], &["north", "northing"]],
        ];
        // A unit or a suffix may follow the name, as in "X (mm)" and "x_coord".
        let named = |cell: &str, names: &[&str]| {
            cell.split(|c: char| !c.is_alphanumeric()).any(|word| names.iter().any(|n| n.eq_ignore_ascii_case(word)))
        };
        let find = |names: &[&str]| {
            let exact = cells.iter().position(|cell| names.iter().any(|name| name.eq_ignore_ascii_case(cell)));
            exact.or_else(|| cells.iter().position(|cell| named(cell, names)))
        };
        let columns = NAMES.iter().filter_map(|[x, y]| Some([find(x)?, find(y)?])).find(|[x, y]| x != y)?;
        Some(Self { columns, width: cells.len() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(text: &str) -> Result<Vec<Point>> {
        parse(&Arc::new(Source { name: "p.csv".into(), text: text.into(), precedence: 0 }), 3)
    }

    #[test]
    fn spreadsheet_dialects_agree() {
        for text in [
            "0.5,-1\n2,3.25",
            "Plate 2, rev 3\n\nX,Y\n0.5, -1\n,\n2, 3.25\n",
            "Plate outline;\n;\nX;Y\n0,5;-1\n2;3,25\n;\n",
            "sep=;\ny [mm];x [mm]\n-1;0,5\n3,25;2\n",
            "id\tx\ty\tnote\n1\t0,5\t-1\ta, b\n2\t2\t3,25\t\n",
            "# surveyed\n  5.0D-1   -1\n  2   3.25\n",
            "0,5 -1,0\n2,0 3,25\n",
            "\"x\",\"y\"\n\"0,5\",\"-1\"\n\"2\",\"3,25\"\n",
            ",Lat,Lon\n0,-1,0.5\n1,3.25,2\n",
            ",0.5,-1,\n,2,3.25,\n",
            "x,y\nmm,mm\n0.5,-1\n2,3.25",
        ] {
            assert_eq!(points(text), Ok(vec![[0.5, -1.0], [2.0, 3.25]]), "{text}");
        }
    }

    #[test]
    fn doubtful_files_are_refused_at_the_row() {
        for (text, wanted) in [
            ("0,5,1,5\n2,5,3,5", "p.csv:1:1"),
            ("x,y\n0,5,1,5\n", "more cells than the header"),
            ("x,y\n0,1\n\n# note\n2,oops\n", "p.csv:5:1"),
            ("0,1O\n2,3\n4,5", "`1O`"),
            ("O,1\n2,3\n4,5", "`O`"),
            ("x,y\n0,1\n2,\n", "empty cell"),
            ("x;y\n1.234;0,5\n", "group thousands"),
            ("x,y\n\"1,234\",5\n", "group thousands"),
            ("x,y\n0,1\n1e999,2\n", "not a coordinate"),
            ("x,y\n0,1\n#DIV/0!,2\n", "p.csv:3:1"),
            ("0;1\n#N/A;#N/A\n", "`#N/A`"),
            ("0,1\n####,2\n", "`####`"),
            ("x,y\n", "no points"),
            ("0,0\n1,0\n1,1\n0,1", "limit of 3"),
        ] {
            let message = points(text).unwrap_err().to_string();
            assert!(message.contains(wanted), "{text}: {message}");
        }
    }
}
