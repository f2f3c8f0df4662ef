//! Reading files as people, editors and spreadsheets save them.

mod cells;
pub(crate) mod document;
pub(crate) mod points;
pub(crate) mod polygon;
pub(crate) mod raster;
pub(crate) mod syntax;
pub(crate) mod text;
