//! Reading files as people, editors and spreadsheets save them, with errors that point at the line.

mod cells;
mod error;
pub mod limits;
mod notation;
pub mod points;
pub mod raster;
pub mod text;

pub use error::{Place, ProblemError, Result, Sketch, Source, listed, suggestion};
