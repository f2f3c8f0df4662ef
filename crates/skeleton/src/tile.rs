//! The part of the matrix that one thread works through.

use std::ops::Range;

/// A range of patches and the order in which to visit them.
#[derive(Debug)]
pub(crate) struct Tile {
    pub(crate) patches: Range<usize>,
    pub(crate) knots: Range<usize>,
    pub(crate) order: Vec<usize>,
    /// The most knots on a stencil, or targets of a patch.
    pub(crate) longest: usize,
    /// The targets outside the tile, in the order in which the patches reach them.
    pub(crate) outbox: Vec<u32>,
    /// How much other rows depend on each knot: its column sum in W, which is one on average.
    pub(crate) importance: Vec<f32>,
    /// The number of patches that have one upstream.
    pub(crate) swept_along: usize,
    /// The largest 1-norm of a row in each patch's block.
    pub(crate) row_norms: Vec<f64>,
    /// The largest sum of a row's weights, among patches without fixed knots.
    pub(crate) largest_row_sum: f64,
    /// A patch whose block is not finite.
    pub(crate) not_finite: Option<usize>,
}

impl Tile {
    /// The importance of a knot of the tile and of those after it.
    #[inline]
    pub(crate) fn importance_from(&self, knot: usize) -> &[f32] {
        &self.importance[knot - self.knots.start..]
    }
}
