//! GeoJSON (RFC 7946).

use std::sync::Arc;

use roundel_geometry::Point;
use roundel_input::{Place, ProblemError, Result, Source};
use serde_json::Value;

use crate::item::{Body, Contents, Tags};

/// Each number takes a comma, which bounds the memory before parsing.
const MOST_NUMBERS: usize = 30_000_000;

pub(super) fn read(source: &Arc<Source>) -> Result<Contents> {
    let invalid = |cause: &str| ProblemError::new(format!("{} is not a valid GeoJSON polygon: {cause}", source.name));
    if source.text.bytes().filter(|&byte| byte == b',').count() > MOST_NUMBERS {
        return Err(invalid(&format!("it has more numbers than the limit of {MOST_NUMBERS}")));
    }
    // Several values may follow one another, one on each line.
    let parse = |text: &str| serde_json::Deserializer::from_str(text).into_iter().collect::<Result<Vec<Value>, _>>();
    // Typographic quotes inside strings must stay as they are, so they are made plain only if need be.
    let roots = parse(&source.text).or_else(|error| parse(&source.plain().text).or(Err(error))).map_err(|error| {
        let above: usize = source.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = above + error.column().saturating_sub(1);
        Place::new(source, offset..offset).error(format!("this is not valid JSON: {error}"))
    })?;
    let mut contents = Contents::new("GeoJSON", true);
    contents.units = roots
        .first()
        .and_then(|root| root["crs"]["properties"]["name"].as_str())
        .map(|name| format!("those of {name}"));
    let features =
        roots.iter().flat_map(|root| root["features"].as_array().map_or(std::slice::from_ref(root), Vec::as_slice));
    for (index, feature) in features.enumerate() {
        let (mut polygons, mut lines) = (Vec::new(), Vec::new());
        let body = match collect(feature, &mut polygons, &mut lines) {
            Some(()) => Body::of_feature(polygons, &lines),
            None => Body::Unsupported(invalid("its coordinates are not lists of [x, y] numbers").to_string(), None),
        };
        contents.add_feature(index, tags(feature), body).map_err(|cause| invalid(&cause))?;
    }
    Ok(contents)
}

fn tags(feature: &Value) -> Tags {
    let properties = feature["properties"].as_object().into_iter().flatten().map(|(key, value)| (&key[..], value));
    let tag = |(key, value): (&str, &Value)| match value {
        Value::String(text) => Some((key.into(), text.clone())),
        Value::Number(_) | Value::Bool(_) => Some((key.into(), value.to_string())),
        _ => None,
    };
    properties.chain(feature["properties"]["id"].is_null().then_some(("id", &feature["id"]))).filter_map(tag).collect()
}

/// Points and empty geometries are passed over.
fn collect(value: &Value, polygons: &mut Vec<Vec<Vec<Point>>>, lines: &mut Vec<Vec<Point>>) -> Option<()> {
    let ring = |ring: &Value| ring.as_array()?.iter().map(|p| Some([p[0].as_f64()?, p[1].as_f64()?])).collect();
    let rings = |rings: &Value| rings.as_array()?.iter().map(ring).collect::<Option<Vec<Vec<Point>>>>();
    let coordinates = &value["coordinates"];
    match value["type"].as_str().unwrap_or("").to_ascii_lowercase().as_str() {
        "geometrycollection" => {
            value["geometries"].as_array()?.iter().try_for_each(|item| collect(item, polygons, lines))?
        }
        "feature" => collect(&value["geometry"], polygons, lines)?,
        _ if coordinates.is_null() => {}
        "polygon" => polygons.push(rings(coordinates)?),
        "multipolygon" => polygons.extend(coordinates.as_array()?.iter().map(rings).collect::<Option<Vec<_>>>()?),
        "linestring" | "linearring" => lines.push(ring(coordinates)?),
        "multilinestring" => lines.extend(rings(coordinates)?),
        _ => {}
    }

    Some(())
}
