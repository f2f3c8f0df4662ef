//! One rank's share of the matrix C.

use std::ops::Range;

use crate::halo::{Halo, Layout};
use crate::tile::Tile;
use crate::{Communicator, SolveError};

/// A contiguous range of patches with their rows: `u[target t] = Σ_j block[t][j] u[stencil knot j] + r[target t]`.
///
/// Knots are numbered patch by patch, and the ranks' ranges follow one another. A knot that is the target of several
/// patches takes the mean of their sums, (38); one that is the target of none is fixed at its entry of r.
#[derive(Clone, Debug, Default)]
pub struct Patches {
    /// The first knot of each stencil, counted from this range's first knot, then the number of knots.
    pub stencil_start: Vec<usize>,
    /// Where each patch's entries of `targets` begin, then their number.
    pub target_start: Vec<usize>,
    /// The knots whose rows each patch gives, by their numbers in the whole system.
    pub targets: Vec<u32>,
    /// Where each patch's block begins in `weights`. Patches that are alike have the same start.
    pub block_start: Vec<usize>,
    /// The blocks, each row by row.
    pub weights: Vec<f64>,
    /// The centre's two coordinates and the radius of each patch's circle.
    pub circles: Vec<[f64; 3]>,
    /// The first coordinate of each stencil knot.
    pub x: Vec<f64>,
    /// The second coordinate of each stencil knot.
    pub y: Vec<f64>,
    /// The face in which each stencil knot lies. Empty if the domain is all one.
    pub faces: Vec<u32>,
}

/// C u = r on a range of patches.
#[derive(Clone, Debug, Default)]
pub struct System {
    /// The patches.
    pub patches: Patches,
    /// r at the knots on their stencils.
    pub rhs: Vec<f64>,
    /// The standard error of each of those knots' rows, unless all rows of the whole system are deterministic.
    pub standard_error: Option<Vec<f64>>,
    /// What the timestep of paths adds to each, if that was measured.
    pub bias: Option<Vec<f64>>,
}

/// One rank's share of the matrix C, scaled to unit diagonal.
#[derive(Debug)]
pub(crate) struct Skeleton {
    /// Here `targets` holds local numbers: own knots, then ghosts. Each block lies column by column, so that a product
    /// with it needs no sums across a vector register.
    pub(crate) patches: Patches,
    pub(crate) knots: Halo,
    pub(crate) patch_layout: Layout,
    /// The global number of the patch on whose stencil each own or ghost knot lies.
    pub(crate) patch_of: Vec<u32>,
    /// The number of patches that give each own or ghost knot a row.
    pub(crate) multiplicity: Vec<u8>,
    /// Whether some knot here takes the mean of several rows.
    pub(crate) averaged: bool,
    /// For each patch, the global numbers of those that it gives rows to or takes rows from, ascending.
    pub(crate) neighbours: Vec<Vec<u32>>,
    pub(crate) tiles: Vec<Tile>,
    /// See [`Tile::waves`].
    pub(crate) waves: Vec<Vec<usize>>,
}

impl Skeleton {
    pub(crate) fn own_knots(&self) -> usize {
        self.knots.own_count()
    }

    pub(crate) fn own_patches(&self) -> usize {
        self.patches.circles.len()
    }

    #[inline]
    pub(crate) fn stencil(&self, patch: usize) -> Range<usize> {
        self.patches.stencil_start[patch]..self.patches.stencil_start[patch + 1]
    }

    #[inline]
    pub(crate) fn targets(&self, patch: usize) -> &[u32] {
        &self.patches.targets[self.patches.target_start[patch]..self.patches.target_start[patch + 1]]
    }

    /// The faces in which a patch's knots lie, each once.
    pub(crate) fn faces(&self, patch: usize) -> Vec<u32> {
        let mut faces = self.patches.faces.get(self.stencil(patch)).unwrap_or_default().to_vec();
        faces.sort_unstable();
        faces.dedup();
        if faces.is_empty() { vec![0] } else { faces }
    }

    /// The start, rows and columns of a patch's block. Patches with equal keys share it.
    #[inline]
    pub(crate) fn block_key(&self, patch: usize) -> [usize; 3] {
        [self.patches.block_start[patch], self.targets(patch).len(), self.stencil(patch).len()]
    }

    #[inline]
    pub(crate) fn block(&self, patch: usize) -> &[f64] {
        let [start, rows, columns] = self.block_key(patch);
        &self.patches.weights[start..start + rows * columns]
    }

    /// The weights of each knot of a patch's stencil at its targets.
    #[inline]
    pub(crate) fn columns(&self, patch: usize) -> impl Iterator<Item = &[f64]> {
        let (block, rows) = (self.block(patch), self.targets(patch).len());
        (0..self.stencil(patch).len()).map(move |column| &block[column * rows..][..rows])
    }

    /// The weight of one patch's row in the mean that makes a target's row of C.
    #[inline]
    pub(crate) fn share(&self, target: u32) -> f64 {
        if self.averaged { 1.0 / f64::from(self.multiplicity[target as usize]) } else { 1.0 }
    }

    #[inline]
    pub(crate) fn is_fixed(&self, knot: usize) -> bool {
        self.multiplicity[knot] == 0
    }

    /// A bound on the largest sum of magnitudes in a row of C. Collective.
    pub(crate) fn row_norm(&self, ranks: &dyn Communicator) -> f64 {
        let mut most = [self.tiles.iter().flat_map(|tile| &tile.row_norms).fold(0.0, |most, norm| norm.max(most))];
        ranks.max(&mut most);
        1.0 + most[0]
    }

    /// Names a place where the matrix or the right-hand side is not finite, if there is one. Collective.
    pub(crate) fn check_finite(&self, ranks: &dyn Communicator, rhs: &[f64]) -> Result<(), SolveError> {
        let circle = self.tiles.iter().find_map(|tile| tile.not_finite).map(|patch| self.patches.circles[patch]);
        let knot = || rhs.iter().position(|value| !value.is_finite());
        let place = circle.map(|[x, y, _]| (x, y)).or_else(|| knot().map(|k| (self.patches.x[k], self.patches.y[k])));
        ranks.agree(place.map_or(Ok(()), |(x, y)| Err(SolveError::NotFinite { x, y })))
    }
}
