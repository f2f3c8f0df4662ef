//! How near a singular point a circle may come, and what degree it needs there.
//!
//! A circle that serves points out to a share ρ of the way to such a point errs by about `A ρ^p` at degree p. The size A of a
//! corner's singular part falls with the distance and with the bend. So the many small circles along a shoreline can come
//! nearer, and do with a lower degree, than those about the few corners of a plate.
//!
//! This is a forecast that saves passes. The error estimate has the last word.

use roundel_geometry::vector::distance;
use roundel_geometry::{Bounds, Circle, Point};
use roundel_problem::Problem;
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use crate::cover::accuracy;
use crate::rounds::is_concentric;
use crate::singular::Singular;

/// The share of a circle's radius out to which it serves, at the usual overlap.
const SERVED: f64 = 1.0 / 1.2;

/// The bounds on the *reach*: the largest radius of a circle, over the distance from its centre to a singular point.
const REACH: [f64; 2] = [0.28, 0.8];

/// So many of the nearest singular points decide a circle's size and degree.
const NEAREST: usize = 10;

/// So many more are looked at before it is accepted. Beside a finely drawn outline there are thousands, all alike.
const CHECKED: usize = 64;

/// The singular points of one cover.
pub(crate) struct Reach {
    points: RTree<GeomWithData<Point, Singular>>,
    log_accuracy: f64,
    degree: f64,
    width: f64,
}

impl Reach {
    /// For those junctions that count, and the knots on a whole rim.
    pub(crate) fn new(problem: &Problem, per_circle: usize, counts: impl Fn(usize) -> bool) -> Self {
        let junctions = (0..problem.arrangement().junctions().len()).filter(|&junction| counts(junction)).collect();
        let points = Singular::all(problem, junctions).into_iter().map(|own| GeomWithData::new(own.point, own));
        Self {
            points: RTree::bulk_load(points.collect()),
            log_accuracy: accuracy(problem).ln(),
            degree: (per_circle / 2) as f64,
            width: problem.domain().area().sqrt(),
        }
    }

    /// Whether a singular point is too near for polynomials to converge fast on the circle.
    pub(crate) fn crowd(&self, circle: Circle) -> bool {
        self.crowd_as_seen(circle, |own| (own, distance(own.point, circle.center)))
    }

    /// The same for a circle that may be a corner's or a round's own.
    pub(crate) fn crowd_own(&self, circle: Circle) -> bool {
        self.crowd_as_seen(circle, |own| seen_from_seat(own, circle.center))
    }

    /// The singular points nearest to a point, each with the reach of circles about there.
    pub(crate) fn near(&self, point: Point) -> Vec<(Singular, f64)> {
        self.by_distance(point)
            .take(NEAREST)
            .map(|own| (own, self.reach(own, 2.0 * distance(own.point, point))))
            .collect()
    }

    /// The largest radius of the circle on a corner or a round.
    pub(crate) fn on_seat(&self, center: Point) -> f64 {
        let mut least = f64::INFINITY;
        for own in self.by_distance(center) {
            if distance(own.point, center) > 2.0 * least {
                break;
            }
            let (own, apart) = seen_from_seat(own, center);
            least = least.min(0.999 * apart * self.reach(own, apart));
        }
        least
    }

    /// The degree that a circle needs.
    pub(crate) fn degree(&self, circle: Circle) -> f64 {
        let for_point = |own: Singular| {
            let (_, apart) = seen_from_seat(own, circle.center);
            self.gain(own, apart) / (apart / (SERVED * circle.radius)).ln().max(0.1)
        };
        self.by_distance(circle.center).take(NEAREST).map(for_point).fold(0.0, f64::max)
    }

    fn crowd_as_seen(&self, circle: Circle, seen: impl Fn(Singular) -> (Singular, f64)) -> bool {
        let Bounds { min, max } = Circle { radius: circle.radius / REACH[0], ..circle }.bounds();
        let is_near = |found: &GeomWithData<Point, Singular>| {
            let (own, apart) = seen(found.data);
            let meets_face = distance(circle.center, own.seat.center) + circle.radius >= own.seat.radius;
            meets_face
                && circle.radius > REACH[0] * apart
                && (circle.radius > apart || circle.radius > apart * self.reach(own, apart))
        };
        self.points.nearest_neighbor(&circle.center).is_some_and(is_near)
            || self.points.locate_in_envelope(&AABB::from_corners(min, max)).take(CHECKED).any(is_near)
    }

    fn by_distance(&self, point: Point) -> impl Iterator<Item = Singular> {
        self.points.nearest_neighbor_iter(&point).map(|found| found.data)
    }

    /// The logarithm of what polynomials must gain at a distance from a singular point.
    fn gain(&self, own: Singular, distance: f64) -> f64 {
        (own.log_size(distance, self.width) - self.log_accuracy).max(0.0)
    }

    fn reach(&self, own: Singular, distance: f64) -> f64 {
        ((-self.gain(own, distance) / self.degree).exp() / SERVED).clamp(REACH[0], REACH[1])
    }
}

/// A singular point and its distance, as they count for a circle that has the functions of the feature at its centre.
fn seen_from_seat(own: Singular, center: Point) -> (Singular, f64) {
    let apart = if is_concentric(center, own.seat) { own.clearance } else { distance(own.point, center) };
    (own.passed_by(), apart)
}
