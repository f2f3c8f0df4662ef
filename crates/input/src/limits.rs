//! The largest data that are accepted. Each is checked before memory is allocated for it.

/// Bytes in a file of an outline, a table or points.
pub const DATA_BYTES: u64 = 256 << 20;
/// Vertices of all outlines together.
pub const VERTICES: usize = 1_000_000;
/// Values in all tables together.
pub const TABLE_VALUES: usize = 1 << 24;
