//! The functions in which local solutions are expanded, evaluated several points at a time.

mod chebyshev;
mod expansion;
mod family;
mod frame;
mod harmonic;
mod lanes;
mod powers;
mod screened;
mod source;
pub(crate) mod zernike;

pub use expansion::Expansion;
pub use family::{Family, Functions};
pub(crate) use family::{apply, of_facet, values};
pub use frame::Frame;
pub use powers::{Part, Power};
