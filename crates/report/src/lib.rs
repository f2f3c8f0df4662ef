//! The report page, pictures and exports.
//!
//! The crate takes plain data and sampling closures, and returns text and bytes: it knows nothing of the solver or of
//! files. Every picture is a standalone SVG. Colour maps are small embedded PNGs under a vector outline, so that they
//! are cheap to sample and still sharp at the wall.

mod axis;
mod canvas;
mod chart;
mod colour_map;
mod contour;
mod cover;
mod export;
mod flux;
mod glance;
mod grid;
mod map;
mod page;
mod paraview;
mod pieces;
mod raster;
mod regions;
mod run;
mod sequence;
mod sketch;
mod sweep;
mod text;

pub use export::Samples;
pub use glance::{Sampled, card};
pub use page::{Page, Picture};
pub use paraview::collection;
pub use pieces::domain_picture;
pub use run::{Disc, History, Member, Probe, Run, Sample, Sequence, Series, VectorSample};
pub use sketch::fault_picture;
pub use sweep::{Sweep, Trial, Varied};
pub use text::{significant, supported};
