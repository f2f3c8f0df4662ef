//! The report page, pictures and exports.
