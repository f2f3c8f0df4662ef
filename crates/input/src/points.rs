//! Lists of points in CSV files, as people and spreadsheets save them.

use std::path::Path;
use std::sync::Arc;

use crate::cells::{Row, check_comments, delimiter, is_meant_as_number, rows};
use crate::error::{ProblemError, Result, Source};
use crate::notation::Notation;
use crate::{limits, text};

/// Reads one point from each row of a CSV file. Doubts are added to `warnings`.
///
/// Cells may be separated by commas, semicolons, tabs, bars or spaces, and decimals may take a comma. Titles above the
/// data, empty rows and `#` comments are skipped. A header that names the columns `x` and `y` picks them from any
/// number of columns; without one there must be exactly two.
pub fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<[f64; 2]>> {
    let source = Source::decode(path, &text::bytes(path, limits::DATA_BYTES)?)?.plain();
    Ok(parse(&source, usize::MAX, warnings)?.0)
}

/// The same for the vertices of one outline, with a warning if they look like several.
pub fn outline(source: &Arc<Source>, warnings: &mut Vec<String>) -> Result<Vec<[f64; 2]>> {
    let (points, rows) = parse(source, limits::VERTICES, warnings)?;
    let starts = Vec::from_iter(rows.iter().map(|row| row.place(source).span.start));
    let follows_gap =
        |k: usize| source.text[starts[k - 1]..starts[k]].lines().skip(1).any(|line| !line.starts_with('#'));
    // Some files have an empty line after every row.
    let gap = (1..rows.len()).find(|&k| follows_gap(k)).filter(|_| !(1..rows.len()).all(follows_gap));
    let new_label = (0..rows[0].cells.len()).filter(|_| rows[0].filled().len() > 2).find_map(|column| {
        let cells = Vec::from_iter(rows.iter().map(|row| row.cells.get(column)));
        let runs = Vec::from_iter(cells.chunk_by(PartialEq::eq).map(<[_]>::len));
        (runs.len() > 1 && runs.iter().all(|&run| run > 2)).then_some(runs[0])
    });
    let doubt = gap.map(|k| (k, "follows an empty one")).or(new_label.map(|k| (k, "seems to begin another outline")));
    warnings.extend(doubt.map(|(k, cause)| {
        rows[k]
            .place(source)
            .warning(format!("this row {cause}, but all rows are taken as the vertices of one polygon"))
    }));
    Ok(points)
}

/// At most `limit` points, and their rows.
fn parse(source: &Arc<Source>, limit: usize, warnings: &mut Vec<String>) -> Result<(Vec<[f64; 2]>, Vec<Row>)> {
    let delimiter = delimiter(&source.text);
    check_comments(source, delimiter, "coordinate", warnings)?;
    let (mut header, mut rows, mut doubt) = (None::<Header>, rows(&source.text, delimiter).peekable(), None);
    while let Some(row) = rows.peek() {
        if let Some(found) = Header::of(&row.cells) {
            (header, doubt) = (Some(found), None);
        } else if header.as_ref().map_or_else(|| row.is_title(), |header| !header.has_data(row)) {
            doubt = doubt.or_else(|| row.doubt(source, header.as_ref().map_or(2, |header| header.width)));
        } else {
            break;
        }
        rows.next();
    }
    warnings.extend(doubt);
    let rows = Vec::from_iter(rows.take(limit.saturating_add(1)));
    if let Some(row) = rows.get(limit) {
        return Err(row.place(source).error(format!("there are more points than the limit of {limit}")));
    } else if rows.is_empty() {
        return Err(ProblemError::new(format!("{} holds no points. Write one `x,y` in each row.", source.name)));
    }
    let pairs = rows
        .iter()
        .map(|row| row.coordinates(header.as_ref(), delimiter).map_err(|cause| row.place(source).error(cause)));
    let pairs: Vec<[&str; 2]> = pairs.collect::<Result<_>>()?;
    let used = rows.iter().zip(&pairs).flat_map(|(row, pair)| pair.map(|cell| (cell, || row.place(source))));
    let notation = Notation::of(used, rows.iter().flat_map(|row| &row.cells).map(String::as_str), delimiter, warnings)?;
    let value = |row: &Row, cell: &str| {
        notation.read(cell).ok_or_else(|| {
            let what = if cell.is_empty() { "an empty cell".into() } else { format!("`{cell}`") };
            row.place(source).error(format!("{what} is not a coordinate. Write plain numbers, without units."))
        })
    };
    let points = rows.iter().zip(pairs).map(|(row, [x, y])| Ok([value(row, x)?, value(row, y)?]));
    Ok((points.collect::<Result<_>>()?, rows))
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

/// Which of the columns with these names are x and y, if the names tell.
pub fn axes(names: &[String]) -> Option<[usize; 2]> {
    Header::of(names).map(|header| header.columns)
}

struct Header {
    columns: [usize; 2],
    width: usize,
}

impl Header {
    fn has_data(&self, row: &Row) -> bool {
        self.columns.iter().any(|&k| row.cells.get(k).is_some_and(|cell| is_meant_as_number(cell)))
    }

    fn of(cells: &[String]) -> Option<Self> {
        const NAMES: [[&[&str]; 2]; 3] = [
            [&["x"], &["y"]],
            [
                &["lon", "long", "lng", "longitude", "longitud", "longitudine"],
                &["lat", "latitude", "latitud", "latitudine"],
            ],
            [&["e", "east", "easting", "rechtswert"], &["n", "north", "northing", "hochwert"]],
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

    fn warned(text: &str) -> (Result<Vec<[f64; 2]>>, Vec<String>) {
        let mut warnings = Vec::new();
        (
            parse(&Arc::new(Source { name: "p.csv".into(), text: text.into(), precedence: 0 }), 3, &mut warnings)
                .map(|found| found.0),
            warnings,
        )
    }

    fn points(text: &str) -> Result<Vec<[f64; 2]>> {
        warned(text).0
    }

    #[test]
    fn thousands_are_read_where_they_can_mean_one_thing() {
        for text in [
            "1.200,5;-3\n1.200;0",
            "\"1,200.5\",-3\n\"1,200\",0",
            "1 200,5;-3\n1 200;0",
            "1'200.5;-3\n1'200;0",
            "x\ty\n1200,5\t-3\n1.200\t0",
        ] {
            assert_eq!(points(text), Ok(vec![[1200.5, -3.0], [1200.0, 0.0]]), "{text}");
        }
        assert_eq!(points("X;Y;Dicke\n1.200;800;12,5"), Ok(vec![[1200.0, 800.0]]));
        assert_eq!(points("X;Y;Dicke\n1,200;800;12.5"), Ok(vec![[1200.0, 800.0]]));
        assert_eq!(points("x,y\n1.200,800"), Ok(vec![[1.2, 800.0]]));
    }

    #[test]
    fn a_row_that_looks_like_data_is_never_skipped_without_a_word() {
        for text in ["Plate;2\n0;1\n2;3", "0;1\n#5;6\n2;3", "0;1\n2.000;3"] {
            let (points, warnings) = warned(text);
            assert_eq!((points, warnings.len()), (Ok(vec![[0.0, 1.0], [2.0, 3.0]]), 1), "{text}");
        }
        assert_eq!(warned("#X;Y\n# 2 points\nPlate 2\n0;1\n2;3").1, [""; 0]);
    }

    #[test]
    fn an_outline_that_looks_like_several_gets_a_warning() {
        for (text, count) in [
            ("0,0\n4,0\n,\n0,4", 1),
            ("0 0\n4 0\n0 4\n\n1 1\n2 1\n1 2", 1),
            ("id,x,y\n1,0,0\n1,4,0\n1,0,4\n2,1,1\n2,2,1\n2,1,2", 1),
            ("\nx,y,z\n\n0,0,1\n\n4,0,1\n\n0,4,1\n\n", 0),
            ("0,0\n# side\n1,0\n2,0\n2,1\n1,1\n0,1\n,\n", 0),
        ] {
            let mut warnings = Vec::new();
            outline(&Arc::new(Source { name: "p.csv".into(), text: text.into(), precedence: 0 }), &mut warnings)
                .unwrap();
            assert_eq!(warnings.len(), count, "{text}");
        }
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
            "N,E\n-1,0.5\n3.25,2",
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
            ("x;y\n1.23;0,5\n", "some a comma"),
            ("0;1\n#N/B;#N/B\n2;3", "`#N/B`"),
            ("0;1\n#I/T;2\n2;3", "`#I/T`"),
            ("0;1\n#PUUTTUU;2\n2;3", "`#PUUTTUU`"),
            ("0;1\n#Н/Д;#Н/Д\n2;3", "`#Н/Д`"),
            ("Err:502;0\n0;1\n2;3", "`Err:502`"),
            ("x;y\nErr:502;Err:502\n2;3", "`Err:502`"),
            ("(1.00),0\n0,1\n2,3", "`(1.00)`"),
            ("NaN,NaN\n0,1\n2,3", "`NaN`"),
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
