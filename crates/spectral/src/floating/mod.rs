//! The local problems (32) and (35) on circles that lie wholly inside the domain.

mod disc;
mod galerkin;
mod harmonic;
mod iteration;
mod jumps;
mod polar;
mod quadrature;
mod unit;

pub(crate) use disc::{Disc, Discs};
pub(crate) use harmonic::Harmonic;
