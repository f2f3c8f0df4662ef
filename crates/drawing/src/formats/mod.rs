//! One reader for each format, and telling which a file is.

mod dxf;
mod geojson;
mod outline;
mod shapefile;
mod svg;
mod wkt;

use std::path::Path;

use roundel_input::{Folder, ProblemError, Result, Source};

use crate::item::Contents;

pub(crate) fn read(folder: &mut Folder, path: &Path) -> Result<Contents> {
    let bytes = folder.read(path)?;
    let refuse = |cause: &str| Err(ProblemError::new(format!("cannot read {}: {cause}", path.display())));
    let is = |extension: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    match bytes[..] {
        _ if is("shx") || is("dbf") => return refuse("it is only part of a shapefile. Name the .shp."),
        [0, 0, 0x27, 0x0a, ..] => return shapefile::read(folder, path, &bytes),
        [b'A', b'C', b'1', b'0', _, _, 0, ..] => return refuse("it is a DWG. Save it as DXF."),
        [0x1f, 0x8b, ..] => return refuse("it is compressed. Unpack it first."),
        [b'P', b'K', 3, 4, ..] if is("zip") => return refuse("it is an archive. Unpack it first."),
        _ if bytes.starts_with(b"SQLite format") => {
            return refuse("it is a GeoPackage. Export it as GeoJSON or a shapefile.");
        }
        _ if dxf::is_dxf(&bytes) => return dxf::read(path, &bytes),
        _ => {}
    }
    let source = Source::decode(path, &bytes)?;
    match source.text.trim_start().as_bytes().first() {
        Some(b'<') => svg::read(&source),
        Some(b'{') => geojson::read(&source),
        _ => wkt::read(&source).unwrap_or_else(|| outline::read(&source.plain())),
    }
}
