//! Rows from Feynman-Kac paths: (29) and (30), by the SDE system (53).
//!
//! [`add_paths`] tabulates one patch on a grid, so that a step of a path costs one look-up. Paths advance in SIMD lanes
//! by Euler steps; only near the boundary does a lane take its turn in scalar code, to be reflected or stopped.

mod bias;
mod error;
mod grid;
mod lanes;
mod noise;
mod paths;
mod rim;
mod table;
mod timestep;
mod walk;
mod walls;

pub use bias::significant;
pub use error::WalkError;
pub use timestep::{Cost, Draw, cost};
pub use walk::{Drawn, add_paths};
