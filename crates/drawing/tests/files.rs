//! Writers of each format, and a drawing in each.

use std::path::{Path, PathBuf};

/// A name and the contents.
pub(crate) type File = (&'static str, Vec<u8>);

/// Gives the path of the first.
pub(crate) fn save(files: &[File], folder: &Path) -> PathBuf {
    files.iter().for_each(|(name, contents)| std::fs::write(folder.join(name), contents).unwrap());
    folder.join(files[0].0)
}

/// Records are written like `CIRCLE 8=BORE 10=0 20=0 40=1`.
pub(crate) fn dxf(tables: &str, blocks: &str, entities: &str) -> String {
    let words = format!(
        "SECTION 2=HEADER 9=$INSUNITS 70=4 ENDSEC SECTION 2=TABLES {tables} ENDSEC \
         SECTION 2=BLOCKS {blocks} ENDSEC SECTION 2=ENTITIES {entities} ENDSEC EOF"
    );
    let pairs = words.split_whitespace().map(|word| word.split_once('=').unwrap_or(("0", word)));
    pairs.flat_map(|(code, value)| [format!("{code:>3}"), "\r\n".into(), value.into(), "\r\n".into()]).collect()
}

pub(crate) fn binary_dxf(text: &str) -> Vec<u8> {
    let mut bytes = b"AutoCAD Binary DXF\r\n\x1a\0".to_vec();
    for [code, value] in Vec::from_iter(text.lines().map(str::trim)).as_chunks().0 {
        let code: u16 = code.parse().unwrap();
        bytes.extend(code.to_le_bytes());
        match code {
            10..=59 | 210..=239 => bytes.extend(value.parse::<f64>().unwrap().to_le_bytes()),
            60..=79 => bytes.extend(value.parse::<i16>().unwrap().to_le_bytes()),
            90..=99 => bytes.extend(value.parse::<i32>().unwrap().to_le_bytes()),
            _ => bytes.extend(value.bytes().chain([0])),
        }
    }
    bytes
}

/// A slot of loose entities, 4 + 2 long and 2 wide, with two bores from a block, a label, and a line to be left out.
pub(crate) fn slot() -> String {
    dxf(
        "LAYER 2=AXES 62=-7",
        "BLOCK 2=bore 10=1 20=1 CIRCLE 8=0 10=1 20=1 40=1 ENDBLK",
        "LINE 8=WALL 10=0 20=-1 11=4 21=-1  ARC 8=HOT 10=0 20=0 40=1 50=90 51=270  LINE 8=WALL 10=0 20=1 11=4 21=1
         LWPOLYLINE 8=WALL 90=2 10=4 20=-1 42=1 10=4 20=1  TEXT 8=NOTES 1=slot  LINE 8=AXES 10=-2 20=0 11=6 21=0
         INSERT 8=BORE 2=BORE 10=0 20=0 41=0.5 42=0.25 70=2 44=4",
    )
}

/// A circle of radius 1 as the usual rational quadratic, on the layer RING, in a square of side 4.
pub(crate) fn rational_circle() -> String {
    let corners = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1], [1, 0]];
    let points = corners.map(|[x, y]| format!("10={x} 20={y} 41={}", if x * y == 0 { 1.0 } else { 0.5_f64.sqrt() }));
    let knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4].map(|knot| format!("40={knot}"));
    let square = "POLYLINE 8=BOX 70=1 VERTEX 10=-2 20=-2 VERTEX 10=2 20=-2 VERTEX 10=2 20=2 VERTEX 10=-2 20=2 SEQEND";
    dxf("", "", &format!("SPLINE 8=RING 70=4 71=2 {} {} {square}", knots.join(" "), points.join(" ")))
}

pub(crate) fn svg(body: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
        xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" width="40mm" viewBox="0 0 40 30">{body}</svg>"#
    )
}

/// A plate of 40 by 30 with corners of radius 2, less two discs of radius 2, a half ellipse and a parabolic segment.
pub(crate) fn plate() -> String {
    svg(r##"<style>.guide { display: none }</style><defs><circle id="pin" r="1"/></defs>
        <g id="layer1" inkscape:label="Cut"><rect id="rim" width="40" height="30" rx="2"/>
        <g id="pins" transform="translate(5,5) scale(2)"><use xlink:href="#pin"/><use href="#pin" x="5"/></g>
        <path id="vent" d="m10,20a4 2 0 018 0z M25 20q3-6 6 0Z"/></g>
        <line class="guide" x2="40" y2="30"/><text>plate</text>"##)
}

/// A square of side 4 with a hole of side 1, and a triangle of area 2 apart from it.
pub(crate) const MAINLAND: [&[[f64; 2]]; 3] = [
    &[[0.0, 0.0], [0.0, 4.0], [4.0, 4.0], [4.0, 0.0], [0.0, 0.0]],
    &[[1.0, 1.0], [2.0, 1.0], [2.0, 2.0], [1.0, 2.0], [1.0, 1.0]],
    &[[6.0, 0.0], [6.0, 2.0], [8.0, 0.0], [6.0, 0.0]],
];
/// A rectangle of area 8 that shares a side with it.
pub(crate) const NEIGHBOUR: &[[f64; 2]] = &[[0.0, 4.0], [0.0, 6.0], [4.0, 6.0], [4.0, 4.0], [0.0, 4.0]];

/// The features Åland and Border, which are those two, with an empty one between them, in each GIS format.
pub(crate) fn countries() -> [Vec<File>; 3] {
    let [square, hole, island] = MAINLAND;
    let geojson = format!(
        r#"{{"type": "FeatureCollection", "features": [
        {{"type": "Feature", "properties": {{"name": "Åland", "code": 7}},
          "geometry": {{"type": "MultiPolygon", "coordinates": [[{square:?}, {hole:?}], [], [{island:?}]]}}}},
        {{"type": "Feature", "properties": {{"name": "Nowhere"}}, "geometry": null}},
        {{"type": "Feature", "properties": {{"name": "Border", "code": 8}},
          "geometry": {{"type": "Polygon", "coordinates": [{NEIGHBOUR:?}]}}}}]}}"#
    );
    let ring = |ring: &[[f64; 2]]| Vec::from_iter(ring.iter().map(|[x, y]| format!("{x} {y} 12.5"))).join(", ");
    let [square, hole, island, neighbour] = [square, hole, island, NEIGHBOUR].map(ring);
    let table = format!(
        "name,WKT,code\nÅland,\"MULTIPOLYGON ((({square}), ({hole})), (({island})))\",7\n\
         Nowhere,POLYGON EMPTY,\nBorder,\"SRID=4326;POLYGON Z (({neighbour}))\",8\n"
    );
    let rows: [&[u8]; 3] = [b" \xc5land    7.0", b" Nowhere     ", b" Border   8.0"];
    let shapefile = vec![
        ("countries.shp", shp(&[&MAINLAND, &[], &[NEIGHBOUR]])),
        ("countries.dbf", dbf(&[("name", 8), ("code", 4)], &rows)),
        ("countries.cpg", b"1252".into()),
    ];
    [vec![("countries.geojson", geojson.into())], vec![("countries.csv", table.into())], shapefile]
}

/// Polygons, after ESRI's Shapefile Technical Description. One without rings is a null shape.
fn shp(polygons: &[&[&[[f64; 2]]]]) -> Vec<u8> {
    let mut records = Vec::new();
    for (number, rings) in (1_u32..).zip(polygons) {
        let mut content = vec![0; 4];
        if !rings.is_empty() {
            let counts = [rings.len(), rings.concat().len()].into_iter();
            let starts = (0..rings.len()).map(|k| rings[..k].concat().len());
            content = [&5_u32.to_le_bytes()[..], &[0; 32]].concat();
            content.extend(counts.chain(starts).flat_map(|count| (count as u32).to_le_bytes()));
            content.extend(rings.concat().concat().into_iter().flat_map(f64::to_le_bytes));
        }
        records.extend([&number.to_be_bytes()[..], &(content.len() as u32 / 2).to_be_bytes(), &content].concat());
    }
    let words = (50 + records.len() as u32 / 2).to_be_bytes();
    [&9994_u32.to_be_bytes()[..], &[0; 20], &words, &1000_u32.to_le_bytes(), &[5, 0, 0, 0], &[0; 64], &records].concat()
}

/// Each row begins with its mark of deletion.
pub(crate) fn dbf(fields: &[(&str, u8)], rows: &[&[u8]]) -> Vec<u8> {
    let mut bytes = vec![3, 0, 1, 1, rows.len() as u8, 0, 0, 0, 33 + 32 * fields.len() as u8, 0, rows[0].len() as u8];
    bytes.resize(32, 0);
    for (name, width) in fields {
        bytes.extend([format!("{name:\0<11}C\0\0\0\0").as_bytes(), &[*width], &[0; 15]].concat());
    }
    [&bytes[..], b"\r", &rows.concat(), b"\x1a"].concat()
}

/// A lens of two parabolas through 11 points each, in Selig's order and in Lednicer's.
pub(crate) fn airfoils() -> [String; 2] {
    let surface = |height: f64| {
        Vec::from_iter(
            (0..=10).map(|k| f64::from(k) / 10.0).map(|x| format!("{x:.4}  {:.4}\n", height * x * (1.0 - x))),
        )
    };
    let (mut upper, lower) = (surface(0.4), surface(-0.2));
    let lednicer = format!("20-32C AIRFOIL\n  11.  11.\n\n{}\n{}", upper.concat(), lower.concat());
    upper.reverse();
    [format!("NACA 0012\n{}{}", upper.concat(), lower[1..].concat()), lednicer]
}
