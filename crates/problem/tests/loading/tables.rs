//! Tables in each format.

use std::fs;
use std::io::Cursor;

use roundel_problem::{Problem, ProblemError};
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

use crate::{SQUARE, text};

/// The problem whose source is `call`, of the table `T` in a file.
fn load(file: impl AsRef<[u8]>, keys: &str, call: &str) -> Result<Problem, ProblemError> {
    let folder = tempfile::tempdir().unwrap();
    let problem =
        text(&format!("lap(u) + {call} = 0"), SQUARE, "u = 0") + &format!("[tables.T]\nfile = 'table'\n{keys}");
    fs::write(folder.path().join("p.toml"), problem).unwrap();
    fs::write(folder.path().join("table"), file).unwrap();
    Problem::load(&folder.path().join("p.toml"), &[])
}

#[track_caller]
fn assert_gives(problem: Result<Problem, ProblemError>, wanted: f64) {
    let found = problem.unwrap_or_else(|error| panic!("{error}")).linearised(None).sources(&[[0.3, 0.6]]).unwrap()[0];
    assert!((found - wanted).abs() < 1e-12, "{found}");
}

#[track_caller]
fn assert_says(problem: Result<Problem, ProblemError>, wanted: &[&str]) {
    let message = problem.expect_err("it must be refused").to_string();
    assert!(wanted.iter().all(|part| message.contains(part)), "{message}");
}

/// 1 + x + 10 y at the centres of 3 x 2 unit cells from (-1, -0.5), from the top left.
const CELLS: [f32; 6] = [10.5, 11.5, 12.5, 0.5, 1.5, 2.5];
const EXTENT: &str = "extent = [-1, -0.5, 2, 1.5]";
const HEADER: &str = "ncols 3\nnrows 2\nxllcorner -1\nyllcorner -0.5\ncellsize 1\nNODATA_value -9999\n";

fn npy(order: &str, values: [f32; 6]) -> Vec<u8> {
    let header = format!("{:117}\n", format!("{{'descr': '<f4', 'fortran_order': {order}, 'shape': (2, 3), }}"));
    [&b"\x93NUMPY\x01\x00\x76\x00"[..], header.as_bytes(), values.map(f32::to_le_bytes).as_flattened()].concat()
}

fn geotiff() -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut file = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = file.new_image::<Gray32Float>(3, 2).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[1.0, 1.0, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, -1.0, 1.5, 0.0][..]).unwrap();
    image.write_data(&CELLS).unwrap();
    bytes.into_inner()
}

#[test]
fn a_grid_means_the_same_in_every_format() {
    let centred = HEADER.replace("xllcorner -1", "XLLCENTER -0.5").replace("yllcorner -0.5", "YLLCENTER 0");
    for (file, keys) in [
        (format!("{HEADER}10.5 11.5 12.5\n0.5 1.5 2.5\n").into_bytes(), ""),
        (format!("{centred} 10.5 11.5\r\n12.5 0.5\r\n1.5 2.5").into_bytes(), ""),
        (b"10,5;11,5;12,5\n0,5;1,5;2,5\n".to_vec(), EXTENT),
        (b"0.5,1.5,2.5\n10.5,11.5,12.5\n".to_vec(), "extent = [-0.5, 1, 1.5, 0]\nat = 'nodes'"),
        (npy("False", CELLS), EXTENT),
        (npy("True", [0, 3, 1, 4, 2, 5].map(|k| CELLS[k])), EXTENT),
        (geotiff(), ""),
    ] {
        assert_gives(load(&file, keys, "T(x, y)"), 7.3);
        assert_gives(load(&file, keys, "dy(T(x, y))"), 10.0);
    }
}

#[test]
fn a_curve_is_read_as_spreadsheets_write_it() {
    for file in
        ["0,1,measured\n0.5,2\n1,3", "\u{feff}Alloy 7\r\nT;k\r\n0;1\r\n0,5;2\r\n\r\n1;3\r\n;\r\n", "# k\n0\t1\n1\t3"]
    {
        assert_gives(load(file, "", "T(x)"), 1.6);
    }
}

#[test]
fn faulty_tables_are_refused_at_their_line() {
    assert_says(load("0,1\n2,2\n1,3", "", "T(x)"), &["table:3:", "must rise"]);
    assert_says(load("0,1\n1,2,3\n2,3", "", "T(x)"), &["table:2:", "two cells"]);
    assert_says(load("0,1\n1,#N/A\n2,3", "", "T(x)"), &["table:2:"]);
    assert_says(load(",,\n1,2,3\n4,5,6", EXTENT, "T(x, y)"), &["table:1:", "empty"]);
    assert_says(load(",0,1,2\n0,5,5,5\n1,5,5,5\n2,5,5,5", EXTENT, "T(x, y)"), &["table:1:", "labels"]);
    assert_says(load("0,0\n0.5,1\n1,3", "interpolation = 'linear'", "lap(T(u))"), &["discontinuous"]);
    assert_says(load("0,1", "", "T(x)"), &["at least two rows"]);
    assert_says(load("1,2,3\n4,5", EXTENT, "T(x, y)"), &["table:2:", "cells"]);
    assert_says(load(format!("{HEADER}1 2 3\n4 5"), "", "T(x, y)"), &["table:8:", "`ncols`"]);
    assert_says(load(HEADER.replace("ncols 3", "ncols 3e9"), "", "T(x, y)"), &["limit"]);
    assert_says(load(npy("False", CELLS), "", "T(x, y)"), &["extent"]);
    assert_says(load(&npy("False", CELLS)[..140], EXTENT, "T(x, y)"), &["cut short"]);
    assert_says(load(&geotiff()[..60], "", "T(x, y)"), &["GeoTIFF"]);
}

#[test]
fn missing_data_matter_only_inside_the_domain() {
    assert_says(load(format!("{HEADER}1 -9999 3\n4 5 6"), "", "T(x, 2*y)"), &["no data at (0.5, 0.5)"]);
    assert_says(
        load("1,NaN\n1,NaN", "extent = [-2, 0, 1, 1]\n[report.integrals]\na = { of = 'T(x, y)' }", "1"),
        &["no data"],
    );
    assert_gives(load("NaN,11,12,13\nNaN,3,4,5", "extent = [-1, 0, 2, 1]\nat = 'nodes'", "T(x - 0.4, y)"), 7.7);
    assert_gives(load(format!("{HEADER}-9999 2 2\n2 2 2"), "", "T(x, y)"), 2.0);
}
