//! Finding the patches at a place.

use roundel_geometry::{
    Bounds, BoxIndex, Circle, Domain, Point, Region,
    vector::{distance, dot, sub},
};

/// A point's distance from a circle's centre, in radii. The smaller it is, the deeper the point lies.
#[inline]
pub fn depth(circle: Circle, point: Point) -> f64 {
    distance(circle.center, point) / circle.radius
}

/// A spatial index of the circles of a cover's patches.
#[derive(Clone, Debug)]
pub struct CircleIndex(BoxIndex);

impl CircleIndex {
    /// Indexes patches.
    pub fn new(patches: &[Region]) -> Self {
        Self(BoxIndex::new(patches.iter().map(|patch| patch.circle.bounds())))
    }

    /// The patches whose circles' boxes meet `bounds`, in order.
    pub fn meeting(&self, bounds: Bounds) -> Vec<usize> {
        self.0.meeting_in_order(bounds)
    }

    /// The other patches whose circles overlap this patch's.
    pub(crate) fn overlapping(&self, patches: &[Region], patch: usize) -> impl Iterator<Item = usize> {
        let circle = patches[patch].circle;
        self.0.meeting(circle.bounds()).filter(move |&other| {
            let near = patches[other].circle;
            other != patch && distance(near.center, circle.center) < near.radius + circle.radius
        })
    }
}

/// Finds the patch that serves a point.
#[derive(Clone, Copy, Debug)]
pub struct PatchIndex<'a> {
    /// The patches.
    pub patches: &'a [Region],
    /// The domain that they cover.
    pub domain: &'a Domain,
    /// Their circles.
    pub circles: &'a CircleIndex,
}

impl PatchIndex<'_> {
    /// The patch in which a point of the domain lies deepest.
    pub fn deepest(&self, point: Point) -> Option<usize> {
        self.deepest_of_each(&[point])[0]
    }

    /// The same for many points. It is quickest if those that follow one another lie close together.
    pub fn deepest_of_each(&self, points: &[Point]) -> Vec<Option<usize>> {
        let mut found = Vec::with_capacity(points.len());
        points.chunks(64).for_each(|points| self.search(points, &mut found));
        found
    }

    /// One search of the index serves all points, unless so many circles meet them that two searches are cheaper.
    fn search(&self, points: &[Point], found: &mut Vec<Option<usize>>) {
        const FEW: usize = 24;
        let most = if points.len() > 1 { FEW + 1 } else { usize::MAX };
        let mut near: Vec<usize> = self.circles.0.meeting(Bounds::around(points.iter().copied())).take(most).collect();
        if near.len() == most {
            return points.chunks(points.len().div_ceil(4)).for_each(|points| self.search(points, found));
        }
        // The order of the search must not decide a tie.
        near.sort_unstable();
        let circles: Vec<(Point, f64)> =
            near.iter().map(|&patch| self.patches[patch].circle).map(|c| (c.center, c.radius.powi(-2))).collect();
        let mut depths = Vec::with_capacity(near.len());
        for &point in points {
            depths.clear();
            depths.extend(circles.iter().map(|&(center, scale)| dot(sub(point, center), sub(point, center)) * scale));
            found.push(loop {
                let lesser =
                    |least: (usize, f64), (k, &depth): (usize, &f64)| if depth < least.1 { (k, depth) } else { least };
                let (k, _) = depths.iter().enumerate().fold((usize::MAX, 1.0), lesser);
                match near.get(k) {
                    Some(&patch) if !holds(&self.patches[patch], self.domain, point) => depths[k] = 1.0,
                    patch => break patch.copied(),
                }
            });
        }
    }

    /// The patch that serves a point outside the domain: the one that holds the nearest point of the boundary.
    pub fn nearest(&self, point: Point) -> usize {
        let wall = self.domain.nearest(point).point;
        let by_depth = |&a: &usize, &b: &usize| {
            depth(self.patches[a].circle, wall).total_cmp(&depth(self.patches[b].circle, wall))
        };
        self.deepest(wall).or_else(|| (0..self.patches.len()).min_by(by_depth)).expect("a cover has a patch")
    }
}

/// Whether a point within a patch's circle belongs to that patch.
pub fn holds(patch: &Region, domain: &Domain, point: Point) -> bool {
    patch.walls.is_empty() || patch.contains(domain, point)
}
