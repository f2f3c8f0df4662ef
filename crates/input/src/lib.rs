//! Reading files as people, editors and spreadsheets save them, with errors that point at the line.

mod cells;
mod error;
mod folder;
pub mod limits;
pub mod machine;
mod notation;
pub mod points;
pub mod raster;
pub mod text;

pub use error::{Place, ProblemError, Result, Sketch, Source, listed, suggestion};
pub use folder::Folder;
