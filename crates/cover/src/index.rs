//! Finding the patches at a place.

use roundel_geometry::{Bounds, Circle, Domain, Point, Region, vector::distance};
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

/// A point's distance from a circle's centre, in radii. The smaller it is, the deeper the point lies.
#[inline]
pub fn depth(circle: Circle, point: Point) -> f64 {
    distance(circle.center, point) / circle.radius
}

/// A spatial index of boxes, each known by its place in the list that it was built from.
#[derive(Debug)]
pub(crate) struct BoxIndex(RTree<GeomWithData<Rectangle<Point>, usize>>);

impl BoxIndex {
    pub(crate) fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let entry = |(i, b): (usize, Bounds)| GeomWithData::new(Rectangle::from_corners(b.min, b.max), i);
        Self(RTree::bulk_load(boxes.enumerate().map(entry).collect()))
    }

    pub(crate) fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.0.locate_in_envelope_intersecting(&AABB::from_corners(bounds.min, bounds.max)).map(|entry| entry.data)
    }
}

/// A spatial index of a cover's patches.
#[derive(Debug)]
pub struct PatchIndex<'a> {
    patches: &'a [Region],
    domain: &'a Domain,
    boxes: BoxIndex,
}

impl<'a> PatchIndex<'a> {
    /// Indexes patches of a domain.
    pub fn new(patches: &'a [Region], domain: &'a Domain) -> Self {
        Self { patches, domain, boxes: BoxIndex::new(patches.iter().map(|patch| patch.circle.bounds())) }
    }

    /// The other patches whose circles overlap this patch's.
    pub fn neighbours(&self, patch: usize) -> impl Iterator<Item = usize> {
        let circle = self.patches[patch].circle;
        self.boxes.meeting(circle.bounds()).filter(move |&other| {
            let near = self.patches[other].circle;
            other != patch && distance(near.center, circle.center) < near.radius + circle.radius
        })
    }

    /// The patch in which a point of the domain lies deepest.
    pub fn deepest(&self, point: Point) -> Option<usize> {
        self.deepest_among(self.around(point), point, 1.0)
    }

    /// The same among the other patches, if the point's depth there is below `limit`.
    pub fn deepest_other(&self, point: Point, patch: usize, limit: f64) -> Option<usize> {
        self.deepest_among(self.around(point).filter(|&other| other != patch), point, limit)
    }

    fn deepest_among(&self, patches: impl Iterator<Item = usize>, point: Point, limit: f64) -> Option<usize> {
        let mut best = (None, limit);
        for patch in patches {
            let depth = depth(self.patches[patch].circle, point);
            // The order of the search must not decide a tie.
            let better = depth < best.1 || (depth == best.1 && Some(patch) < best.0);
            if better && self.holds(patch, point) {
                best = (Some(patch), depth);
            }
        }
        best.0
    }

    /// The patch that serves a point outside the domain: the one that holds the nearest point of the boundary.
    pub fn nearest(&self, point: Point) -> usize {
        let wall = self.domain.nearest(point).point;
        let by_depth = |&a: &usize, &b: &usize| {
            depth(self.patches[a].circle, wall).total_cmp(&depth(self.patches[b].circle, wall))
        };
        self.deepest(wall).or_else(|| (0..self.patches.len()).min_by(by_depth)).expect("a cover has a patch")
    }

    /// Whether a point within a patch's circle belongs to that patch.
    pub(crate) fn holds(&self, patch: usize, point: Point) -> bool {
        let region = &self.patches[patch];
        region.is_floating() || region.contains(self.domain, point)
    }

    fn around(&self, point: Point) -> impl Iterator<Item = usize> {
        self.boxes.meeting(Bounds { min: point, max: point })
    }
}
