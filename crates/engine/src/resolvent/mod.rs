//! The operator with a shift, for the many solves of time and modes.
//!
//! `single` is one such operator, with its circles divided over the ranks of a `team`. A `pair` of them, two degrees
//! apart on one cover, gives each result twice: the richer is kept, and the difference is its error. `arnoldi` builds
//! Krylov spaces of one, and a `mix` of earlier results is what drives it.

mod arnoldi;
mod mix;
mod pair;
mod single;
mod team;

pub(crate) use arnoldi::{Arnoldi, Basis};
pub(crate) use mix::Mix;
pub(crate) use pair::{Adapter, MARGIN, Pair};
pub(crate) use single::{Resolvent, Setting, Vector};
pub use team::Effort;
pub(crate) use team::Team;
