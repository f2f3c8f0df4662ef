//! Each format, in files made here, against known areas.

mod damage;
mod dxf;
mod files;
mod gis;
mod loops;
mod svg;

use roundel_drawing::{Drawing, Finish, Shape};

/// The shape of the first of some files, or why it has none. The filter reads like `layer=A,B`.
fn shape_of(files: &[files::File], filter: &str) -> Result<Shape, String> {
    let folder = tempfile::tempdir().unwrap();
    let drawing = Drawing::read(&files::save(files, folder.path())).map_err(|error| error.to_string())?;
    let filter = filter.split_once('=').map(|(key, values)| (key.into(), values.split(',').map(Into::into).collect()));
    drawing.shape(filter.as_slice(), &Finish::default()).map_err(|refusal| refusal.message)
}

fn shape(contents: impl Into<Vec<u8>>, filter: &str) -> Result<Shape, String> {
    shape_of(&[("drawing", contents.into())], filter)
}

#[track_caller]
fn with_area(shape: Result<Shape, String>, area: f64) -> Shape {
    let shape = shape.unwrap();
    assert!((shape.domain.area() / area - 1.0).abs() < 1e-12, "the area is {}, not {area}", shape.domain.area());
    shape
}

#[track_caller]
fn assert_refused(shape: Result<Shape, String>, words: &str) {
    let message = shape.map(|shape| shape.domain.area()).unwrap_err();
    assert!(message.contains(words), "no {words:?} in {message}");
}

/// The length of the boundary that answers to a name.
fn length_of(shape: &Shape, name: &str) -> f64 {
    let edges = shape.domain.edges().iter();
    edges.filter(|edge| shape.pieces[edge.piece()].names.iter().any(|own| own == name)).map(|edge| edge.length()).sum()
}
