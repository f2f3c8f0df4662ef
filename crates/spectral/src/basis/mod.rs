//! The functions in which local solutions are expanded, evaluated several points at a time.

mod chebyshev;
mod expansion;
mod family;
mod frame;
mod lanes;
mod powers;
pub(crate) mod zernike;

pub use expansion::Expansion;
pub use family::{Family, Functions};
pub(crate) use family::{apply, values};
pub use frame::Frame;
pub use powers::{Part, Power};
