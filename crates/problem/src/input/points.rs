//! Lists of points in CSV files, as people and spreadsheets save them.

use std::path::Path;
use std::sync::Arc;

use roundel_geometry::Point;

use super::text::{self, plain};
use crate::error::{Place, ProblemError, Result, Source};
use crate::limits;

/// Reads one point from each row of a CSV file.
///
/// Cells may be separated by commas, semicolons, tabs, bars or spaces, and decimals may take a comma unless commas
/// separate the cells. Titles above the data, empty rows and `#` comments are skipped. A header that names the
/// columns `x` and `y` picks them from any number of columns; without one there must be exactly two.
pub fn read_points(path: &Path) -> Result<Vec<Point>, ProblemError> {
    parse(&source(path)?, usize::MAX)
}

/// A data file, with plain characters for look-alikes.
pub(crate) fn source(path: &Path) -> Result<Arc<Source>> {
    let text = text::read(path, limits::DATA_BYTES)?;
    let text = if text.is_ascii() { text } else { text.chars().map(plain).collect() };
    Ok(Arc::new(Source { name: path.display().to_string(), text, precedence: 0 }))
}

const DELIMITERS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];

pub(crate) fn parse(source: &Arc<Source>, limit: usize) -> Result<Vec<Point>> {
    refuse_failed_cells(source)?;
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
            if row.is_title(header.as_ref()) {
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

/// A row that begins with a spreadsheet's mark of a failed cell would pass for a comment, and its point be lost.
fn refuse_failed_cells(source: &Arc<Source>) -> Result<()> {
    let mut start = 0;
    for line in source.text.split_inclusive('\n') {
        let (cell, rest) = line.split_at(line.find(|c| DELIMITERS.map(char::from).contains(&c)).unwrap_or(0));
        let is_mark = |name: &str| {
            let shouted = !name.contains(char::is_lowercase);
            let is_too_narrow = name.len() > 1 && name.chars().all(|c| c == '#') && !rest.starts_with(' ');
            is_too_narrow || shouted && (name.ends_with(['!', '?']) || ["N/A", "NV", "N/D"].contains(&name))
        };
        if cell.strip_prefix('#').is_some_and(is_mark) {
            let place = Place::new(source, start..start + cell.len());
            return Err(place.error(format!("`{cell}` is not a coordinate. Mend that cell in the spreadsheet.")));
        }
        start += line.len();
    }
    Ok(())
}

/// The delimiter that splits the most rows into at least two numbers. The comma yields to those before it in
/// [`DELIMITERS`], since it may be a decimal mark.
fn delimiter(text: &str) -> u8 {
    let score = |delimiter| {
        let numbers = |row: &Row| row.cells.iter().filter(|cell| number(cell).is_some()).count();
        rows(text, delimiter).take(200).filter(|row| numbers(row) >= 2).count()
    };
    let best = DELIMITERS.into_iter().rev().max_by_key(|&delimiter| score(delimiter)).unwrap_or(b',');
    // "0,5 1,5" also splits at its commas, into 0, "5 1" and 5.
    let spaced_pairs = || rows(text, b' ').take(200).filter(|row| !row.is_title(None)).all(|row| row.is_pair());
    if best == b',' && score(b' ') > 0 && spaced_pairs() { b' ' } else { best }
}

struct Row {
    offset: usize,
    cells: Vec<String>,
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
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
    fn place(&self, source: &Arc<Source>) -> Place {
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

    fn filled(&self) -> Vec<&str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty()).collect()
    }

    fn is_pair(&self) -> bool {
        matches!(self.filled()[..], [x, y] if number(x).is_some() && number(y).is_some())
    }

    /// Whether a row above the data can be skipped. One that might be a mistyped point is not.
    fn is_title(&self, header: Option<&Header>) -> bool {
        let numeric = |cell: &str| cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit());
        match (header, &self.filled()[..]) {
            (Some(header), _) => !header.columns.iter().any(|&k| self.cells.get(k).is_some_and(|cell| numeric(cell))),
            (None, [only]) => number(only).is_none(),
            (None, [first, rest @ ..]) => {
                let labels_points = rest.len() == 2 && rest.iter().all(|cell| number(cell).is_some());
                !numeric(first) && !labels_points && (rest.len() > 1 || first.len() > 1 || number(rest[0]).is_none())
            }
            (None, []) => true,
        }
    }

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

fn number(cell: &str) -> Option<f64> {
    if !cell.contains(|c: char| c.is_ascii_digit()) || cell.ends_with(',') {
        return None;
    }
    // Fortran writes its exponents with a D.
    cell.parse().or_else(|_| cell.replacen(',', ".", 1).replacen(['D', 'd'], "e", 1).parse()).ok()
}

/// Evidence of whether commas and points mark decimals or group thousands.
#[derive(Default)]
struct DecimalMarks {
    point: Option<Place>,
    comma: Option<Place>,
    /// A number such as 1,234 in a file whose delimiter does not suggest decimal commas.
    doubtful: Option<Place>,
    /// Some comma cannot be a group separator.
    proven: bool,
}

impl DecimalMarks {
    fn note(&mut self, cell: &str, delimiter: u8, place: impl Fn() -> Place) {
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

    fn check(self) -> Result<()> {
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
