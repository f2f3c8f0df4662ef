//! Circles, their knots, and which circle gives a knot its row.

mod knots;
mod rows;

pub use knots::Knots;
pub use rows::{Block, PatchRows};
