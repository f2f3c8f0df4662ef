//! What a study is checked against.

use roundel_formula::Formula;
use roundel_input::Place;

/// The equation and the conditions as they are stated.
pub(super) struct Statements<'a> {
    /// Each variant of the equation, then each distinct condition, with its place.
    pub(super) laws: Vec<(&'a Formula, &'a Place)>,
    /// The strengths of point sources, and periodic jumps.
    pub(super) others: Vec<(&'a Formula, &'a Place)>,
}
