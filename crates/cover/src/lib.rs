//! Circles, their knots, and which circle gives a knot its row (sections 2.1 and 3.2 of the paper).
//!
//! Every cover is built on cells that tile the domain's bounding box: a lattice, or the leaves of a quadtree. Each
//! cell that meets the domain lies inside its own circle, or is filled by others until no notch is left between them. That
//! proves coverage (5), and bounds the depth at which any point finds a circle.

mod anisotropy;
mod build;
mod cell;
mod corners;
mod cover;
mod data;
mod degrees;
mod error;
mod fill;
mod fitness;
mod graded;
mod group;
mod held;
mod hilbert;
mod index;
mod knots;
mod lattice;
mod ownership;
mod part;
mod placement;
mod reach;
mod regrade;
mod rounds;
mod rows;
mod singular;
mod sources;

pub use build::{Refinement, cover, cover_for, eased, lattice_share, refined};
pub use cell::Cell;
pub use cover::{Cover, Grading, group_of};
pub use data::{Demand, is_near_resonance};
pub use error::CoverError;
pub use group::wall_across;
pub use held::{Held, Runs};
pub use index::{CircleIndex, Gauge, PatchIndex, depth, holds};
pub use knots::Knots;
pub use lattice::lattice_knots;
pub use part::{Vicinity, share};
pub use placement::{place_knots, richer_knots};
pub use rounds::{is_concentric, ringed};
pub use rows::{Bias, Block, PatchRows};
pub use sources::with_sources;
