//! From CAD, GIS and drawing files to domains with named pieces.
//!
//! A reader in `formats` gives a [`Drawing`] of tagged items, made of exact `stroke`s. A filter picks some for the
//! `builder`. Loose strokes are joined into loops (`chain`), which may be rounded or smoothed (`finish`), become
//! `edges`, and `nest` into a [`Shape`].

mod builder;
mod chain;
mod drawing;
mod edges;
mod finish;
mod formats;
mod item;
mod nest;
mod offers;
mod spline;
mod stroke;

pub use drawing::{Drawing, Filter};
pub use edges::{Refusal, finished};
pub use finish::Finish;
pub use nest::{Piece, Shape};
pub use offers::{key, quoted};
