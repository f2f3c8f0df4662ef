//! Circles, their knots, and which circle gives a knot its row (sections 2.1 and 3.2 of the paper).
//!
//! Every cover is built on cells that tile the domain's bounding box: a lattice, or the leaves of a quadtree. Each
//! cell that meets the domain lies inside its own circle, or inside a corner's circle. That proves coverage (5), and
//! bounds the depth at which any point finds a circle.

mod anisotropy;
mod build;
mod cell;
mod corners;
mod cover;
mod data;
mod error;
mod graded;
mod group;
mod index;
mod knots;
mod lattice;
mod ownership;
mod placement;
mod poles;
mod rows;

pub use build::{Refinement, cover, cover_for, eased, refined};
pub use cell::Cell;
pub use cover::{Cover, Grading};
pub use data::{Demand, is_near_resonance};
pub use error::CoverError;
pub use group::wall_across;
pub use index::{CircleIndex, Gauge, PatchIndex, depth, holds};
pub use knots::Knots;
pub use placement::{place_knots, richer_knots};
pub use poles::{Pole, poles, wavenumber, with_sources};
pub use rows::{Block, PatchRows};
