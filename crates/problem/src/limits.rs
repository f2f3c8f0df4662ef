//! The largest inputs that are accepted. Each is checked before memory is allocated for it.

pub(crate) use roundel_input::limits::{TABLE_VALUES, VERTICES};

/// Bytes in a problem file.
pub(crate) const PROBLEM_BYTES: u64 = 16 << 20;
/// Holes in a domain.
pub(crate) const HOLES: usize = 100_000;
/// Points at which boundary data jump or kink.
pub(crate) const BREAKS: usize = 10_000;
/// Circles in a cover. Knots are numbered in 32 bits, and a circle has at least six.
pub(crate) const CIRCLES: usize = u32::MAX as usize / 6;
/// Monte Carlo paths for each knot.
pub(crate) const PATHS: usize = 1_000_000_000;
/// Regions.
pub(crate) const REGIONS: usize = 10_000;
/// Switches of the equation that become interfaces, and also their curves. Further ones stay in its formula.
pub(crate) const SWITCHES: usize = 400;
/// Faces that those curves may add.
pub(crate) const SWITCHED_FACES: usize = 2_000;
/// Unknown constants. Each takes a solve, and keeps a field.
pub(crate) const UNKNOWNS: usize = 1_000;
/// Tables.
pub(crate) const TABLES: usize = 1_000;
/// Times to report. Each keeps a field.
pub(crate) const TIMES: usize = 10_000;
/// Modes. The work grows with the square of their number, and then with its cube.
pub(crate) const MODES: usize = 300;
