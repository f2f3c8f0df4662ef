//! One polygon and its holes from a GeoJSON, WKT or CSV file.

use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use roundel_geometry::Point;
use serde_json::Value;
use wkt::Wkt;
use wkt::types::LineString;

use super::{cells, points};
use crate::error::{Place, ProblemError, Result, Source};
use crate::limits;

/// The outer ring, then the holes.
pub(crate) type Rings = Vec<Vec<Point>>;

/// The format is told from the contents, since extensions vary (`.json`, `.txt`, `.dat`).
pub(crate) fn read(path: &Path) -> Result<Rings> {
    let source = cells::source(path)?;
    let start = source.text.trim_start();
    let polygons = if start.starts_with('{') {
        // Typographic quotes inside JSON's strings must stay as they are.
        let text = super::text::read(path, limits::DATA_BYTES)?;
        geojson(&source, &text)?
    } else if let Some(text) = wkt_text(start) {
        wkt(text).map_err(|cause| ProblemError::new(format!("{} is not a valid WKT polygon: {cause}", source.name)))?
    } else {
        vec![vec![points::parse(&source, limits::VERTICES)?]]
    };
    match <[Rings; 1]>::try_from(polygons) {
        Ok([rings]) if !rings.is_empty() => Ok(rings),
        Err(polygons) if !polygons.is_empty() => Err(ProblemError::new(format!(
            "{} holds {} polygons, and a domain is one polygon with its holes. Export only the one to solve in.",
            source.name,
            polygons.len()
        ))),
        _ => Err(ProblemError::new(format!("{} holds no polygon", source.name))),
    }
}

/// Every vertex takes a comma in WKT and up to three in GeoJSON, which bounds the work before parsing.
fn too_many_vertices(text: &str, commas_each: usize) -> Option<String> {
    let commas = text.bytes().filter(|&byte| byte == b',').count();
    (commas > commas_each * limits::VERTICES)
        .then(|| format!("it has more vertices than the limit of {}", limits::VERTICES))
}

fn geojson(source: &Arc<Source>, verbatim: &str) -> Result<Vec<Rings>> {
    let invalid = |cause: &str| ProblemError::new(format!("{} is not a valid GeoJSON polygon: {cause}", source.name));
    if let Some(cause) = too_many_vertices(verbatim, 3) {
        return Err(invalid(&cause));
    }
    let root = serde_json::from_str(verbatim).or_else(|_| serde_json::from_str(&source.text)).map_err(|error| {
        let above: usize = source.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = above + error.column().saturating_sub(1);
        Place::new(source, offset..offset).error(format!("this is not valid JSON: {error}"))
    })?;
    let mut polygons = Vec::new();
    collect_geojson(&root, &mut polygons).ok_or_else(|| invalid("its coordinates are not lists of [x, y] numbers"))?;
    Ok(polygons)
}

/// Points and open lines, such as labels and rivers, are passed over.
fn collect_geojson(value: &Value, polygons: &mut Vec<Rings>) -> Option<()> {
    let ring = |ring: &Value| ring.as_array()?.iter().map(|p| Some([p[0].as_f64()?, p[1].as_f64()?])).collect();
    let rings = |rings: &Value| rings.as_array()?.iter().map(ring).collect::<Option<Rings>>();
    let mut collect_all = |items: &Value| items.as_array()?.iter().try_for_each(|item| collect_geojson(item, polygons));
    let coordinates = &value["coordinates"];
    match value["type"].as_str().unwrap_or("").to_ascii_lowercase().as_str() {
        "featurecollection" => collect_all(&value["features"])?,
        "geometrycollection" => collect_all(&value["geometries"])?,
        "feature" => collect_geojson(&value["geometry"], polygons)?,
        "polygon" => polygons.push(rings(coordinates)?),
        "multipolygon" => polygons.extend(coordinates.as_array()?.iter().map(rings).collect::<Option<Vec<_>>>()?),
        "linestring" => polygons.extend(closed(ring(coordinates)?)),
        _ => {}
    }
    Some(())
}

fn closed(line: Vec<Point>) -> Option<Rings> {
    (line.len() > 3 && line.first() == line.last()).then(|| vec![line])
}

/// The geometry of a WKT file, without quotes or PostGIS's `SRID=4326;`.
fn wkt_text(text: &str) -> Option<&str> {
    let starts = |text: &str, word: &str| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let text = text.trim().trim_matches('"');
    let text = if starts(text, "SRID=") { text.split_once(';')?.1.trim_start() } else { text };
    // A CSV file's title may begin with "Polygon" too.
    let (head, body) = text.split_once('(').or_else(|| text.split_once("EMPTY"))?;
    let kinds = ["POLYGON", "MULTIPOLYGON", "GEOMETRYCOLLECTION", "LINESTRING", "MULTILINESTRING", "POINT"];
    let is_wkt = kinds.iter().any(|kind| starts(head, kind) && head[kind.len()..].trim().len() <= 2);
    (is_wkt && (body.is_empty() || body.trim_start().starts_with('(') || body.ends_with(')'))).then_some(text)
}

fn wkt(text: &str) -> Result<Vec<Rings>, String> {
    if let Some(cause) = too_many_vertices(text, 1) {
        return Err(cause);
    }
    // The parser recurses without a limit, and ignores whatever follows the first geometry.
    let mut depth = 0;
    for (at, byte) in text.bytes().enumerate() {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        if depth > 16 {
            return Err("its brackets nest too deeply".into());
        }
        if byte == b')' && depth == 0 && !text[at + 1..].trim_matches([';', ' ', '\n']).is_empty() {
            return Err("more follows the first geometry, and a domain is one polygon with its holes".into());
        }
    }
    let mut polygons = Vec::new();
    collect_wkt(&Wkt::from_str(text)?, &mut polygons);
    Ok(polygons)
}

fn collect_wkt(geometry: &Wkt<f64>, polygons: &mut Vec<Rings>) {
    let ring = |line: &LineString<f64>| line.coords().iter().map(|c| [c.x, c.y]).collect::<Vec<_>>();
    match geometry {
        Wkt::Polygon(polygon) => polygons.push(polygon.rings().iter().map(ring).collect()),
        Wkt::MultiPolygon(all) => polygons.extend(all.polygons().iter().map(|p| p.rings().iter().map(ring).collect())),
        Wkt::GeometryCollection(all) => all.geometries().iter().for_each(|item| collect_wkt(item, polygons)),
        Wkt::LineString(line) => polygons.extend(closed(ring(line))),
        _ => {}
    }
}
