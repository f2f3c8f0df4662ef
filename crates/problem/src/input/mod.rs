//! The TOML of a problem file.

pub(crate) mod document;
pub(crate) mod overrides;
pub(crate) mod syntax;
