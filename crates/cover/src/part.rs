//! Dividing a cover among ranks.
//!
//! A rank's *part* is a cover like any other. It has the rank's own patches, and as a halo all that overlap those. So it
//! has every patch that can serve a point of an own one, or give a row to a knot there.

use std::ops::Range;

use roundel_geometry::{Bounds, BoxIndex, Circle, Region};

use crate::index::overlap;
use crate::{Cover, Grading, Held, Runs, group_of};

/// The places that some patches reach.
pub struct Vicinity {
    circles: Vec<Circle>,
    boxes: BoxIndex,
    /// The rim of the outer patch, if that is one of them.
    outer: Option<Circle>,
}

impl Vicinity {
    /// That of some discs, and perhaps of the outside of a circle.
    pub fn new(circles: Vec<Circle>, outer: Option<Circle>) -> Self {
        Self { boxes: BoxIndex::new(circles.iter().map(Circle::bounds)), circles, outer }
    }

    /// That of some patches.
    pub fn of(patches: &[Region]) -> Self {
        let circles = |is_outside| patches.iter().filter(move |patch| patch.is_outside == is_outside);
        Self::new(circles(false).map(|patch| patch.circle).collect(), circles(true).map(|patch| patch.circle).next())
    }

    /// Whether a disc overlaps any of them.
    pub fn meets(&self, disc: Circle) -> bool {
        self.outer.is_some_and(|outer| overlap([disc, outer], [false, true]))
            || self.boxes.meeting(disc.bounds()).any(|own| overlap([disc, self.circles[own]], [false; 2]))
    }

    /// Whether a disc within some bounds could.
    pub fn may_meet(&self, bounds: Bounds) -> bool {
        self.outer.is_some() || self.boxes.meeting(bounds).next().is_some()
    }

    /// Which of some patches overlap any of them. The outer one always counts.
    pub fn among(&self, patches: &[Region]) -> impl Iterator<Item = usize> {
        (0..patches.len()).filter(|&patch| patches[patch].is_outside || self.meets(patches[patch].circle))
    }
}

/// The own patches of a rank, among so many ranks: an even share of the `total`, but with whole groups.
pub fn share(follows: &[bool], total: usize, [rank, ranks]: [usize; 2]) -> Range<usize> {
    let first = |rank: usize| group_of(follows, total * rank / ranks).start;
    first(rank)..first(rank + 1)
}

impl Cover {
    /// The circles of all patches but the outer one.
    pub fn discs(&self) -> Vec<Circle> {
        self.patches.iter().filter(|patch| !patch.is_outside).map(|patch| patch.circle).collect()
    }

    /// The part of a whole cover for a rank, among so many ranks.
    #[must_use]
    pub fn part(&self, rank: [usize; 2]) -> Self {
        let own = share(&self.follows, self.patches.len(), rank);
        let near = Vicinity::of(&self.patches[own.clone()]);
        let numbers: Runs = near.among(&self.patches).map(|patch| self.group(patch)).chain([own.clone()]).collect();
        let grading = self.grading.as_ref().map(|_| Grading::default());
        let mut part = Self::new(numbers.pick(&self.patches), self.per_circle, grading);
        (part.raised, part.follows) = (numbers.pick(&self.raised), numbers.pick(&self.follows));
        part.held = Held::new(numbers, own, self.patches.len());
        part
    }
}
