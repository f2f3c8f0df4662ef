//! What a search finds.

use num_complex::Complex64;

use crate::resolvent::Vector;

/// An eigenvalue with its mode, or a part of that if it is complex.
pub(super) struct Candidate {
    pub(super) value: Complex64,
    pub(super) error: f64,
    pub(super) vector: Vector,
    /// The other part of a complex mode.
    pub(super) other: Option<Vector>,
}

pub(super) struct Found {
    /// In rising order.
    pub(super) modes: Vec<Candidate>,
    /// The first eigenvalue that is not wanted.
    pub(super) next: Complex64,
    /// Whether all that could be wanted have converged.
    pub(super) is_complete: bool,
}
