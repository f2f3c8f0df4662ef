//! Free circles, which fill the leaves that corners crowd.
//!
//! Halving cells until each is clear of all corners takes three or four times the circles that are needed. So such leaves
//! are left *open*, and circles are laid one by one, each as large as the corners allow.
//!
//! A circle serves its *core*. What no core covers is bounded by their rims and by walls, and has a *notch* wherever two of
//! those meet. Each new circle covers a notch, and when none is left the cover is complete.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use roundel_geometry::vector::{distance, dot, rotate, scale, step, sub, unit};
use roundel_geometry::{Bounds, BoxIndex, Circle, Point, Region};
use roundel_problem::{PerimeterMethod, Problem, Study};

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::cell::{cleanly, smallest_cell};
use crate::group::{Group, groups};
use crate::{Cell, CoverError, reach::Reach, singular::Singular};

/// A new core's centre is tried in these directions from the way that a notch faces, in radians, and with the notch at these
/// shares of its radius. Empirical.
const TURNS: [f64; 7] = [0.0, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75];
const DEPTHS: [f64; 2] = [0.97, 0.7];

/// A point of the domain on the rim of a core, which no other core covers.
#[derive(Clone, Copy)]
struct Notch {
    point: Point,
    /// Towards what is not covered.
    outward: Point,
    is_open: bool,
}

/// The cores laid so far, and their notches.
struct Front<'a> {
    problem: &'a Problem,
    open: (&'a [Cell], BoxIndex),
    cores: Vec<(Circle, Vec<Notch>)>,
    index: RTree<GeomWithData<Rectangle<Point>, usize>>,
    /// The places of the notches, those of the smallest cores first.
    queue: BinaryHeap<Reverse<(u64, usize, usize)>>,
}

/// The radius of a core over that of its circle. It leaves room for a rim that must grow to cross a wall cleanly.
fn core_share(problem: &Problem) -> f64 {
    0.995 / problem.settings().cover.overlap
}

/// Whether free circles fill the leaves that corners crowd. Otherwise those are split: in time a cover must be able to grow
/// coarser again, an unbounded domain has no wall at which the filling would end, and Monte Carlo has no circles on corners.
pub(crate) fn is_filled(problem: &Problem) -> bool {
    let settings = problem.settings();
    settings.cover.lattice.is_none()
        && settings.perimeter.method == PerimeterMethod::LeastSquares
        && !matches!(problem.study(), Study::Time(_))
        && problem.exterior().is_none()
}

/// The disc that a circle serves.
pub(crate) fn core(problem: &Problem, circle: Circle) -> Circle {
    Circle { radius: core_share(problem) * circle.radius, ..circle }
}

/// The core of a leaf's circle. It just passes the cell's corners, so that the notches of an open leaf beside it lie in that leaf.
pub(crate) fn core_of_leaf(leaf: &Cell) -> Circle {
    leaf.circle(1.0 + 5e-6)
}

/// Circles that cover what the `cores` leave of the `open` leaves, with their patches. None is larger than its leaf's own
/// would be, or `is_unfit`.
pub(crate) fn fill(
    problem: &Problem,
    (open, cores): (&[Cell], impl Iterator<Item = Circle>),
    reach: &Reach,
    is_unfit: impl Fn(&Group) -> bool,
) -> Result<Vec<(Circle, Vec<Group>)>, CoverError> {
    let (domain, limit, share) = (problem.domain(), problem.settings().cover.max_circles, core_share(problem));
    let open = (open, BoxIndex::new(open.iter().map(|leaf| leaf.bounds().grown(1e-6 * leaf.half[0]))));
    let cores = Vec::from_iter(
        cores.filter(|core| open.1.meeting(core.bounds()).next().is_some()).map(|core| (core, Vec::new())),
    );
    let index = RTree::bulk_load(cores.iter().enumerate().map(|(k, (core, _))| entry(*core, k)).collect());
    let mut front = Front { problem, open, cores, index, queue: BinaryHeap::new() };
    for k in 0..front.cores.len() {
        let near = front.meeting(front.cores[k].0.bounds());
        front.find_notches(k, &near)?;
    }
    front.seed_bare_parts();
    let mut laid = Vec::new();
    while let Some(Reverse((_, core, place))) = front.queue.pop() {
        let notch = front.cores[core].1[place];
        if !notch.is_open {
            continue;
        }
        let mut core = front.best_core(notch, reach);
        let (circle, groups) = loop {
            let circle = Circle { radius: core.radius / share, ..core };
            let is_least = core.radius < smallest_cell(domain);
            if is_least || !(reach.crowd(circle) || front.largest_at(core.center) < core.radius) {
                let groups = served_by(problem, circle)?;
                if is_least || !groups.iter().any(&is_unfit) {
                    break (circle, groups);
                }
            }
            core = Circle { center: step(notch.point, 0.9, sub(core.center, notch.point)), radius: 0.9 * core.radius };
        };
        laid.push((circle, groups));
        front.add(core)?;
        if front.cores.len() > (2 * limit).max(10_000) {
            return Err(CoverError::TooManyCircles { limit });
        }
    }
    Ok(laid)
}

/// The groups of those pieces of a circle that reach into its core.
pub(crate) fn served_by(problem: &Problem, circle: Circle) -> Result<Vec<Group>, CoverError> {
    groups(problem, circle, |mut pieces| {
        pieces.retain(|piece| meets_core(problem, piece));
        pieces
    })
}

fn meets_core(problem: &Problem, piece: &Region) -> bool {
    let (domain, Circle { center, radius }) = (problem.domain(), piece.circle);
    piece.nearest_wall(domain, center).is_none_or(|wall| wall.distance < radius / problem.settings().cover.overlap)
        || piece.contains(domain, center)
}

fn entry(core: Circle, place: usize) -> GeomWithData<Rectangle<Point>, usize> {
    GeomWithData::new(Rectangle::from_corners(core.bounds().min, core.bounds().max), place)
}

fn covers(core: Circle, point: Point) -> bool {
    // A notch must not seem to lie in the cores that make it.
    let rounding = 16.0 * f64::EPSILON * (point[0].abs() + point[1].abs());
    distance(point, core.center) < (1.0 - 1e-6) * core.radius - rounding
}

impl Front<'_> {
    fn meeting(&self, Bounds { min, max }: Bounds) -> Vec<usize> {
        let mut near = Vec::from_iter(
            self.index.locate_in_envelope_intersecting(&AABB::from_corners(min, max)).map(|found| found.data),
        );
        near.sort_unstable();
        near
    }

    /// The core that the smallest open leaf at a point would have. Infinite if there is none.
    fn largest_at(&self, point: Point) -> f64 {
        let (leaves, index) = &self.open;
        index.meeting(Bounds::at(point)).map(|leaf| leaves[leaf].circle(1.0).radius).fold(f64::INFINITY, f64::min)
    }

    fn add(&mut self, core: Circle) -> Result<(), CoverError> {
        let (near, place) = (self.meeting(core.bounds()), self.cores.len());
        for &other in &near {
            self.cores[other].1.iter_mut().for_each(|notch| notch.is_open &= !covers(core, notch.point));
        }
        self.cores.push((core, Vec::new()));
        self.index.insert(entry(core, place));
        self.find_notches(place, &near)
    }

    /// Notes where a core's rim meets the walls and the earlier cores among those `near` it.
    fn find_notches(&mut self, place: usize, near: &[usize]) -> Result<(), CoverError> {
        let (domain, core) = (self.problem.domain(), self.cores[place].0);
        let normal = |core: Circle, point: Point| scale(1.0 / core.radius, sub(point, core.center));
        let others = Vec::from_iter(near.iter().filter(|&&k| k != place).map(|&k| (k, self.cores[k].0)));
        let is_bare = |point: Point| !others.iter().any(|&(_, other)| covers(other, point));
        let pieces = cleanly(core, |core| domain.clip(core))?;
        let ends = pieces.iter().flat_map(|piece| &piece.arcs).flat_map(|arc| arc.ends).flatten();
        let on_walls =
            ends.map(|(edge, t)| (domain.edges()[edge].point(t), scale(-1.0, domain.edges()[edge].normal(t))));
        let mut crossings = Vec::new();
        for &(_, other) in others.iter().filter(|&&(k, _)| k < place) {
            crossings.extend(core.crossings(other).into_iter().flatten().map(|point| (point, normal(other, point))));
        }
        // A rim that meets nothing has a notch anywhere.
        if crossings.is_empty() {
            crossings.push((core.point(0.0), [0.0; 2]));
        }
        let is_inside = pieces.first().is_some_and(|piece| piece.walls.is_empty());
        let crossings =
            crossings.into_iter().filter(|&(point, _)| is_bare(point) && (is_inside || domain.contains(point)));
        let found = on_walls.filter(|&(point, _)| is_bare(point)).chain(crossings);
        let notch = |(point, other): (Point, Point)| {
            let own = normal(core, point);
            Notch { point, outward: unit(step(own, 0.999, other)), is_open: true }
        };
        let notches = Vec::from_iter(found.filter(|&(point, _)| self.largest_at(point).is_finite()).map(notch));
        self.note(place, notches);
        Ok(())
    }

    fn note(&mut self, place: usize, notches: Vec<Notch>) {
        self.queue.extend((0..notches.len()).map(|k| Reverse((self.cores[place].0.radius.to_bits(), place, k))));
        self.cores[place].1 = notches;
    }

    /// Gives a notch to each part of the domain that no core touches, as an island without corners beside one with them.
    fn seed_bare_parts(&mut self) {
        let domain = self.problem.domain();
        let mut is_seen = vec![false; domain.part_count()];
        for (index, edge) in domain.edges().iter().enumerate() {
            let point = edge.point(0.0);
            if !std::mem::replace(&mut is_seen[domain.part_of(index)], true)
                && self.largest_at(point).is_finite()
                && !self.meeting(Bounds::at(point)).into_iter().any(|k| covers(self.cores[k].0, point))
            {
                let (core, place) = (Circle { center: point, radius: 0.0 }, self.cores.len());
                self.cores.push((core, Vec::new()));
                self.index.insert(entry(core, place));
                self.note(place, vec![Notch { point, outward: scale(-1.0, edge.normal(0.0)), is_open: true }]);
            }
        }
    }

    /// Of the largest cores over a notch in a few directions, the one that covers most.
    fn best_core(&self, notch: Notch, reach: &Reach) -> Circle {
        let (corners, largest, share) =
            (reach.near(notch.point), self.largest_at(notch.point), core_share(self.problem));
        let towards = |way: Point| {
            // The root of radius = reach * |point + radius * way - corner|.
            let radius = |&(Singular { point, seat, .. }, reach): &(Singular, f64)| {
                let offset = sub(notch.point, point);
                let (a, b) = ((0.999 * share * reach).powi(-2) - dot(way, way), dot(offset, way));
                // A circle that stays within a round does not see what is singular outside it.
                let within = (seat.radius - distance(notch.point, seat.center)) / (1.0 + 1.0 / share);
                within.max((b + (b * b + a * dot(offset, offset)).sqrt()) / a)
            };
            let radius = corners.iter().map(radius).fold(largest, f64::min);
            Circle { center: step(notch.point, radius, way), radius }
        };

        let ways = TURNS.into_iter().flat_map(|angle| DEPTHS.map(|length| scale(length, rotate(notch.outward, angle))));
        let trials = Vec::from_iter(ways.map(towards));
        let near = self.meeting(Bounds::around(trials.iter().flat_map(|core| [core.bounds().min, core.bounds().max])));
        let others = Vec::from_iter(
            near.iter().flat_map(|&k| &self.cores[k].1).filter(|other| other.is_open).map(|other| other.point),
        );
        let widest = trials.iter().map(|core| core.radius).fold(0.0, f64::max);
        let worth = |core: &Circle| {
            let advance = (core.radius + dot(sub(core.center, notch.point), notch.outward)) / widest;
            others.iter().filter(|&&other| covers(*core, other)).count() as f64 + advance
        };
        let best = trials.iter().map(|core| (worth(core), *core)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.expect("some were tried").1
    }
}
