//! Knots, stencils (9), and the targets of each patch.

use std::ops::Range;

use roundel_problem::{CoefficientError, Linearised};

use crate::{Cover, Held};

/// The unknowns of C u = r and how they are tied to the patches.
///
/// Knots are numbered patch by patch, and within a patch facet by facet and arc by arc, anticlockwise. A whole rim has equispaced knots
/// from angle 0; every other arc has a junction knot at each end that lies on a wall.
///
/// Those of a part of a cover are known by their places in it. The targets of its halo, and the multiplicities there, are right only
/// at knots that lie on or in an own patch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Knots {
    /// The first coordinate of each knot.
    pub x: Vec<f64>,
    /// The second coordinate of each knot.
    pub y: Vec<f64>,
    /// The first knot of each patch's stencil, then the number of knots.
    pub stencil_start: Vec<usize>,
    /// The number of knots on each arc of the cover, patch by patch.
    pub arc_counts: Vec<usize>,
    /// Where each patch's entries of `arc_counts` begin, then their number.
    pub arc_start: Vec<usize>,
    /// The knots whose rows each patch gives, patch by patch. Patches that are alike list theirs in the same order.
    pub targets: Vec<u32>,
    /// Where each patch's entries of `targets` begin, then their number.
    pub target_start: Vec<usize>,
    /// How many patches give each knot a row: #Π of (38). Zero marks a fixed knot, a junction with u = g.
    pub multiplicity: Vec<u8>,
    /// Which knots of the whole cover these are. Placing those of a part leaves their numbers to be agreed.
    pub held: Held,
    /// The patches on whose rims the own ones lie.
    pub own_patches: Range<usize>,
}

impl Knots {
    /// The number of knots that are held. For a whole cover that is N.
    pub fn count(&self) -> usize {
        self.x.len()
    }

    /// Where a knot lies.
    pub fn point(&self, knot: usize) -> [f64; 2] {
        [self.x[knot], self.y[knot]]
    }

    /// The knots on a patch's rim.
    pub fn stencil(&self, patch: usize) -> Range<usize> {
        self.stencil_start[patch]..self.stencil_start[patch + 1]
    }

    /// Those on the rims of a range of patches.
    pub fn stencils(&self, patches: Range<usize>) -> Range<usize> {
        self.stencil_start[patches.start]..self.stencil_start[patches.end]
    }

    /// Those on one rim at which u is given.
    pub fn fixed(&self, patch: usize) -> impl Iterator<Item = usize> {
        self.stencil(patch).filter(|&knot| self.multiplicity[knot] == 0)
    }

    /// Those on the rims of its whole group, which its local solution depends on.
    pub fn group_stencil(&self, cover: &Cover, patch: usize) -> Range<usize> {
        self.stencils(cover.group(patch))
    }

    /// The number of knots on each of a patch's arcs.
    pub fn arcs(&self, patch: usize) -> &[usize] {
        &self.arc_counts[self.arc_start[patch]..self.arc_start[patch + 1]]
    }

    /// The face in which each own knot lies. Empty if the domain is all one.
    pub fn faces(&self, cover: &Cover) -> Vec<u32> {
        let cut = cover
            .held
            .own
            .clone()
            .map(|patch| (patch, &cover.patches[patch]))
            .filter(|(_, region)| !region.facets.is_empty());
        let arcs = cut.flat_map(|(patch, region)| region.rim().zip(self.arcs(patch)));
        arcs.flat_map(|((face, _), &count)| std::iter::repeat_n(face as u32, count)).collect()
    }

    /// The knots whose rows a patch gives.
    pub fn targets(&self, patch: usize) -> &[u32] {
        &self.targets[self.target_start[patch]..self.target_start[patch + 1]]
    }

    /// Their numbers in the whole cover.
    pub fn numbered_targets(&self, patch: usize) -> impl Iterator<Item = u32> {
        self.targets(patch).iter().map(|&knot| self.held.numbers.number(knot as usize) as u32)
    }

    /// Where a patch's targets lie.
    pub fn target_points(&self, patch: usize) -> Vec<[f64; 2]> {
        self.targets(patch).iter().map(|&knot| self.point(knot as usize)).collect()
    }

    /// A digest of the shape and the stencil of a patch's group. For one linear problem, equal keys mean equal local problems.
    pub fn stencil_key(&self, cover: &Cover, patch: usize) -> u128 {
        let numbers = |patch: usize| {
            let region = &cover.patches[patch];
            let circle = [region.circle.center[0], region.circle.center[1], region.circle.radius];
            circle
                .into_iter()
                .chain(region.rim().zip(self.arcs(patch)).flat_map(|((_, arc), &n)| [arc.start, arc.sweep, n as f64]))
        };
        cover.group(patch).flat_map(numbers).fold(MULTIPLIER, mix)
    }

    /// The same with the patch's targets, so that equal keys mean equal rows.
    pub fn row_key(&self, cover: &Cover, patch: usize) -> u128 {
        let place = (cover.group(patch).start..patch).map(|_| f64::INFINITY);
        self.target_points(patch).into_iter().flatten().chain(place).fold(self.stencil_key(cover, patch), mix)
    }

    /// The Dirichlet value g of each fixed knot of a patch's stencil.
    pub fn fixed_values(
        &self,
        cover: &Cover,
        equation: &Linearised,
        patch: usize,
    ) -> Result<Vec<f64>, CoefficientError> {
        let junctions = cover.patches[patch]
            .rim()
            .flat_map(|(face, arc)| equation.problem().arrangement().wall_ends(face, arc))
            .flatten();
        junctions
            .filter(|&(edge, _)| equation.problem().is_dirichlet(edge))
            .map(|(edge, t)| equation.wall(edge, &[t]).map(|rows| -rows[0].source / rows[0].u))
            .collect()
    }
}

const MULTIPLIER: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;

fn mix(key: u128, number: f64) -> u128 {
    let mixed = (key ^ u128::from(number.to_bits())).wrapping_mul(MULTIPLIER);
    mixed ^ (mixed >> 67)
}
