//! ESRI shapefiles: the `.shp`, with the `.dbf`, `.cpg` and `.prj` beside it.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, WINDOWS_1252};
use roundel_geometry::Point;
use roundel_input::{Folder, ProblemError, Result};
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, Shape, ShapeReader};

use crate::item::{Body, Contents, Tags};

pub(super) fn read(folder: &mut Folder, path: &Path, bytes: &[u8]) -> Result<Contents> {
    let invalid = |cause: String| {
        ProblemError::new(format!("cannot read {} as a shapefile: {cause}. Export it again.", path.display()))
    };
    let mut beside = |extension: &str| {
        let paths = [extension.to_owned(), extension.to_uppercase()].map(|extension| path.with_extension(extension));
        paths.into_iter().find(|path| folder.has(path)).map(|path| folder.read(&path).map(Vec::from)).transpose()
    };
    let as_text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).trim().to_owned();
    let shapes =
        ShapeReader::new(Cursor::new(bytes)).and_then(ShapeReader::read).map_err(|error| invalid(error.to_string()))?;
    let code_page = beside("cpg")?.map(as_text).and_then(|label| encoding(&label));
    let rows = match beside("dbf")? {
        Some(table) => rows(&table, code_page)
            .filter(|rows| rows.len() == shapes.len())
            .ok_or_else(|| invalid("its .dbf is damaged, or belongs to another".into()))?,
        None => vec![Some(Vec::new()); shapes.len()],
    };
    let mut contents = Contents::new("shapefile", true);
    // The last unit of a reference system is that of its coordinates.
    contents.units = beside("prj")?
        .map(as_text)
        .and_then(|system| Some(system.rsplit_once("UNIT[\"")?.1.split_once('"')?.0.to_owned()));
    for (index, (shape, tags)) in shapes.iter().zip(rows).enumerate() {
        tags.map(|tags| contents.add_feature(index, tags, body(shape))).transpose().map_err(invalid)?;
    }
    Ok(contents)
}

/// Not every writer turns its holes the other way round, so rings are left to nest.
fn body(shape: &Shape) -> Body {
    fn line<P: HasXY>(points: &[P]) -> Vec<Point> {
        points.iter().map(|point| [point.x(), point.y()]).collect()
    }
    fn rings<P: HasXY>(rings: &[PolygonRing<P>]) -> Body {
        Body::Rings(rings.iter().map(|ring| line(ring.points())).collect())
    }
    fn lines<P: HasXY>(parts: &[Vec<P>]) -> Body {
        Body::of_feature(Vec::new(), &Vec::from_iter(parts.iter().map(|part| line(part))))
    }
    match shape {
        Shape::Polygon(polygon) => rings(polygon.rings()),
        Shape::PolygonM(polygon) => rings(polygon.rings()),
        Shape::PolygonZ(polygon) => rings(polygon.rings()),
        Shape::Polyline(line) => lines(line.parts()),
        Shape::PolylineM(line) => lines(line.parts()),
        Shape::PolylineZ(line) => lines(line.parts()),
        Shape::Multipatch(_) => {
            Body::Unsupported("a MultiPatch is not supported. Export its footprint as polygons.".into(), None)
        }
        _ => Body::Rings(Vec::new()),
    }
}

/// A code page as ESRI, GDAL and AutoCAD name it.
pub(super) fn encoding(label: &str) -> Option<&'static Encoding> {
    let number = label.trim_start_matches(|c: char| !c.is_ascii_digit());
    let label = match number {
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "949" => "euc-kr".into(),
        "950" => "big5".into(),
        "866" => "ibm866".into(),
        _ if number.starts_with("8859") => format!("iso-8859-{}", number[4..].trim_start_matches('-')),
        _ if number.len() > 2 => format!("windows-{number}"),
        _ => label.into(),
    };
    Encoding::for_label(label.as_bytes())
}

/// The rows of a dBASE table, with `None` for those that are deleted. Cells stay text, so that a column that no filter
/// uses cannot fail to parse.
fn rows(table: &[u8], code_page: Option<&'static Encoding>) -> Option<Vec<Option<Tags>>> {
    let word = |at: usize| Some(usize::from(u16::from_le_bytes(*table.get(at..)?.first_chunk()?)));
    let (count, start, width) = (word(4)? + (word(6)? << 16), word(8)?, word(10).filter(|&width| width > 0)?);
    let text = |bytes: &[u8]| {
        let guess = if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { WINDOWS_1252 };
        code_page
            .unwrap_or(guess)
            .decode_without_bom_handling(bytes)
            .0
            .split('\0')
            .next()
            .unwrap_or("")
            .trim()
            .to_owned()
    };
    let descriptors = table.get(32..start)?.as_chunks::<32>().0.iter().take_while(|field| field[0] != b'\r');
    let fields =
        Vec::from_iter(descriptors.map(|field| (Arc::<str>::from(text(&field[..11])), usize::from(field[16]))));
    let row = |row: &[u8]| {
        let (mut cells, mut tags) = (&row[1..], Vec::new());
        for (key, width) in &fields {
            tags.extend(
                Some(text(cells.split_off(..*width)?))
                    .filter(|value| !value.is_empty())
                    .map(|value| (Arc::clone(key), value)),
            );
        }
        Some((row[0] != b'*').then_some(tags))
    };
    table.get(start..)?.chunks_exact(width).take(count).map(row).collect()
}
