//! Well-known text: one geometry, one on each line, or a column of them in a CSV file.

use std::str::FromStr;
use std::sync::Arc;

use roundel_geometry::Point;
use roundel_input::text::plain;
use roundel_input::{Place, ProblemError, Result, Source};
use wkt::Wkt;
use wkt::types::LineString;

use crate::item::{Body, Contents, Tags};

const STRAIGHT: [&str; 7] =
    ["POLYGON", "MULTIPOLYGON", "GEOMETRYCOLLECTION", "LINESTRING", "MULTILINESTRING", "POINT", "MULTIPOINT"];
const OTHERS: [&str; 8] = [
    "CURVEPOLYGON",
    "MULTISURFACE",
    "COMPOUNDCURVE",
    "CIRCULARSTRING",
    "MULTICURVE",
    "POLYHEDRALSURFACE",
    "TIN",
    "TRIANGLE",
];
const MOST_BRACKETS: i32 = 16;
/// A column of geometries must show within this many rows.
const FIRST_ROWS: usize = 200;

/// `None` if the file is of another format.
pub(super) fn read(source: &Arc<Source>) -> Option<Result<Contents>> {
    let features = geometries(&source.text)
        .map(|found| ("WKT", found))
        .or_else(|| Some(("CSV with a WKT column", table(&source.text)?)));
    features.map(|(format, features)| {
        let mut contents = Contents::new(format, true);
        for (index, (offset, tags, text)) in features.into_iter().enumerate() {
            let body = body(&text).unwrap_or_else(|cause| {
                Body::Unsupported(
                    format!("this is not a valid WKT polygon: {cause}"),
                    Some(Place::new(source, offset..offset)),
                )
            });
            contents
                .add_feature(index, tags, body)
                .map_err(|cause| ProblemError::new(format!("cannot read {}: {cause}", source.name)))?;
        }
        Ok(contents)
    })
}

/// Where a feature begins in its file, its tags, and its geometry.
type Feature = (usize, Tags, String);

/// The geometry in some text, without quotes or PostGIS's `SRID=4326;`. `None` if it does not begin with one.
fn geometry(text: &str) -> Option<&str> {
    let starts = |text: &str, word: &str| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let text = text.trim().trim_matches('"');
    let text = if starts(text, "SRID=") { text.split_once(';')?.1.trim_start() } else { text };
    let kind = STRAIGHT.iter().chain(&OTHERS).find(|kind| starts(text, kind))?;
    let rest = text[kind.len()..].trim_start().trim_start_matches(['Z', 'M', 'z', 'm']).trim_start();
    // A CSV file's title may begin with "Polygon (" too.
    let inner = rest.strip_prefix('(').map(str::trim_start);
    let opens = inner.is_some_and(|inner| {
        inner.starts_with(|c: char| c.is_ascii_digit() || "(-+.".contains(c)) || *kind != "POLYGON"
    });
    (opens || starts(rest, "EMPTY")).then_some(text)
}

/// The geometries of a file that holds nothing else.
fn geometries(text: &str) -> Option<Vec<Feature>> {
    let (mut found, mut start, mut depth) = (Vec::new(), 0, 0);
    geometry(text)?;
    for line in text.split_inclusive('\n') {
        let end = line.as_ptr().addr() - text.as_ptr().addr() + line.len();
        depth += line.bytes().map(|byte| i32::from(byte == b'(') - i32::from(byte == b')')).sum::<i32>();
        let own = text[start..end].trim().trim_end_matches([';', '"']);
        let is_whole = depth <= 0 && (own.ends_with(')') || own.to_ascii_uppercase().ends_with("EMPTY"));
        if is_whole || (end == text.len() && depth != 0) {
            found.push((start, Vec::new(), geometry(own)?.to_owned()));
            start = end;
        } else if depth <= 0 && own.contains(')') {
            return None;
        }
    }
    text[start..].trim().is_empty().then_some(found)
}

fn table(text: &str) -> Option<Vec<Feature>> {
    let records = |delimiter: u8| {
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        reader.into_records().map_while(Result::ok)
    };
    let is_whole = |cell: &str| {
        geometry(cell).is_some_and(|own| {
            own.matches('(').count() == own.matches(')').count()
                && (own.ends_with(')') || !own.contains(['(', ',', ';', '\t', '|']))
        })
    };
    let column = |delimiter: u8| {
        records(delimiter).take(FIRST_ROWS).find_map(|row| Some((delimiter, row.iter().position(is_whole)?, row.len())))
    };
    let (delimiter, column, _) =
        [b'|', b'\t', b';', b','].into_iter().filter_map(column).max_by_key(|&(.., width)| width)?;
    let mut rows = records(delimiter).peekable();
    let header = rows.next_if(|row| row.get(column).and_then(geometry).is_none()).unwrap_or_default();
    let keys = Vec::from_iter(header.iter().map(|key| Arc::<str>::from(key.trim())));
    let feature = |row: csv::StringRecord| {
        let cells = keys
            .iter()
            .zip(&row)
            .enumerate()
            .filter(|&(k, (key, value))| k != column && !key.is_empty() && !value.trim().is_empty());
        let tags = cells.map(|(_, (key, value))| (Arc::clone(key), value.trim().to_owned())).collect();
        let cell = row.get(column).unwrap_or("").trim();
        (row.position().map_or(0, |position| position.byte() as usize), tags, geometry(cell).unwrap_or(cell).to_owned())
    };
    Some(rows.map(feature).collect())
}

fn body(text: &str) -> Result<Body, String> {
    let text = text.chars().map(plain).collect::<String>().to_ascii_uppercase();
    let (mut polygons, mut lines) = (Vec::new(), Vec::new());
    if let Some(kind) =
        text.split(|c: char| !c.is_ascii_alphabetic()).find(|word| OTHERS.iter().any(|kind| word.starts_with(kind)))
    {
        return Err(format!("{kind} is not supported. Export it as polygons, or as DXF to keep its arcs."));
    } else if !["", "NULL", "NA"].contains(&&text[..]) {
        collect(&Wkt::from_str(&planar(&text)?)?, &mut polygons, &mut lines);
    }
    Ok(Body::of_feature(polygons, &lines))
}

/// Without heights and measures, which writers tag in several ways or not at all.
fn planar(text: &str) -> Result<String, String> {
    let (mut planar, mut depth) = (String::with_capacity(text.len()), 0);
    for part in text.split_inclusive(['(', ')', ',']) {
        let (words, mark) = part.split_at(part.trim_end_matches(['(', ')', ',']).len());
        // The parser recurses without a limit, and ignores whatever follows the first geometry.
        if depth == 0 && !planar.is_empty() {
            return Err("more follows its last bracket".into());
        }
        depth += i32::from(mark == "(") - i32::from(mark == ")");
        if depth > MOST_BRACKETS {
            return Err(format!("its brackets nest more deeply than the limit of {MOST_BRACKETS}"));
        }
        let is_position = words.trim_start().starts_with(|c: char| !c.is_ascii_alphabetic());
        if is_position && words.split_whitespace().count() > 4 {
            return Err("a position has more than four numbers. Is a comma missing?".into());
        }
        let words =
            words.split_whitespace().map(|word| if is_position { word } else { word.trim_end_matches(['Z', 'M']) });
        planar.extend(words.take(if is_position { 2 } else { 3 }).flat_map(|word| [word, " "]).chain([mark]));
    }
    Ok(planar)
}

fn collect(geometry: &Wkt<f64>, polygons: &mut Vec<Vec<Vec<Point>>>, lines: &mut Vec<Vec<Point>>) {
    let ring = |line: &LineString<f64>| line.coords().iter().map(|c| [c.x, c.y]).collect::<Vec<_>>();
    match geometry {
        Wkt::Polygon(polygon) => polygons.push(polygon.rings().iter().map(ring).collect()),
        Wkt::MultiPolygon(all) => polygons.extend(all.polygons().iter().map(|p| p.rings().iter().map(ring).collect())),
        Wkt::GeometryCollection(all) => all.geometries().iter().for_each(|item| collect(item, polygons, lines)),
        Wkt::LineString(line) => lines.push(ring(line)),
        Wkt::MultiLineString(all) => lines.extend(all.line_strings().iter().map(ring)),
        Wkt::Point(_) | Wkt::MultiPoint(_) => {}
    }
}
