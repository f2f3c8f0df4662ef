//! Reading files as people, editors and spreadsheets save them.

pub(crate) mod document;
pub(crate) mod points;
pub(crate) mod polygon;
pub(crate) mod syntax;
pub(crate) mod text;
