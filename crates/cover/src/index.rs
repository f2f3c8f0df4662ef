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

/// Measures how deep points lie in a patch.
#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    center: Point,
    per_square: f64,
    is_outside: bool,
}

impl Gauge {
    /// That of a patch.
    pub fn of(patch: &Region) -> Self {
        Self {
            center: patch.circle.center,
            per_square: 1.0 / (patch.circle.radius * patch.circle.radius),
            is_outside: patch.is_outside,
        }
    }

    /// The square of the [`depth`], or its inverse for the outside of a circle.
    #[inline]
    pub fn squared_depth(&self, point: Point) -> f64 {
        let square = dot(sub(point, self.center), sub(point, self.center)) * self.per_square;
        if self.is_outside { 1.0 / square } else { square }
    }
}

/// A spatial index of the circles of a cover's patches.
#[derive(Clone, Debug)]
pub struct CircleIndex {
    boxes: BoxIndex,
    /// The outer patch, which comes last and has no box.
    outside: Option<usize>,
}

impl CircleIndex {
    /// Indexes patches.
    pub fn new(patches: &[Region]) -> Self {
        let outside = patches.last().filter(|last| last.is_outside).map(|_| patches.len() - 1);
        Self {
            boxes: BoxIndex::new(patches[..outside.unwrap_or(patches.len())].iter().map(|patch| patch.circle.bounds())),
            outside,
        }
    }

    /// The patches whose circles' boxes meet `bounds`, in order, without the outer one.
    pub fn meeting(&self, bounds: Bounds) -> Vec<usize> {
        self.boxes.meeting_in_order(bounds)
    }

    /// The other patches that overlap this one.
    pub(crate) fn overlapping(&self, patches: &[Region], patch: usize) -> impl Iterator<Item = usize> {
        let own = &patches[patch];
        let bounds = own.circle.bounds().grown(if own.is_outside { 1e3 * own.circle.radius } else { 0.0 });
        self.boxes.meeting(bounds).chain(self.outside).filter(move |&other| {
            other != patch && overlap([own.circle, patches[other].circle], [own.is_outside, patches[other].is_outside])
        })
    }
}

/// Whether two discs overlap, or one of them and the outside of the other.
pub(crate) fn overlap([a, b]: [Circle; 2], are_outside: [bool; 2]) -> bool {
    match are_outside {
        [false, false] => distance(a.center, b.center) < a.radius + b.radius,
        [true, _] => distance(a.center, b.center) > a.radius - b.radius,
        [_, true] => distance(a.center, b.center) > b.radius - a.radius,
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
        let mut near: Vec<usize> =
            self.circles.boxes.meeting(Bounds::around(points.iter().copied())).take(most).collect();
        if near.len() == most {
            return points.chunks(points.len().div_ceil(4)).for_each(|points| self.search(points, found));
        }
        // The order of the search must not decide a tie.
        near.sort_unstable();
        near.extend(self.circles.outside);
        let gauges = Vec::from_iter(near.iter().map(|&patch| Gauge::of(&self.patches[patch])));
        let mut depths = Vec::with_capacity(near.len());
        for &point in points {
            depths.clear();
            depths.extend(gauges.iter().map(|gauge| gauge.squared_depth(point)));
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
        self.on_wall(wall).or_else(|| self.least_far(0..self.patches.len(), wall)).expect("a cover has a patch")
    }

    /// The one that holds a point of the boundary, or would but for rounding. In a part of a cover there may be none.
    pub fn on_wall(&self, point: Point) -> Option<usize> {
        let is_around = |&patch: &usize| depth(self.patches[patch].circle, point) < 1.0;
        self.deepest(point)
            .or_else(|| self.least_far(self.circles.meeting(Bounds::at(point)).into_iter().filter(is_around), point))
    }

    fn least_far(&self, patches: impl Iterator<Item = usize>, point: Point) -> Option<usize> {
        patches.min_by(|&a, &b| depth(self.patches[a].circle, point).total_cmp(&depth(self.patches[b].circle, point)))
    }
}

/// Whether a point within a patch's circle belongs to that patch.
pub fn holds(patch: &Region, domain: &Domain, point: Point) -> bool {
    patch.walls.is_empty() || patch.contains(domain, point)
}
