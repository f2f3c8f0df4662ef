//! The part of a circle that lies deeper in it than in any rival.
//!
//! Inversion in the circle turns the points that a rival wins into a disc, so the part is what some discs leave. It
//! need not be in one piece: a large circle may serve again beyond a small one.

use roundel_geometry::vector::{distance, dot, scale, step, sub};
use roundel_geometry::{Circle, Point};
use roundel_spectral::Frame;

/// Where more than three circles tie, as on a lattice, rounding must not hide the corner.
const TIE: f64 = 1e-6;

pub(super) struct Served {
    circle: Circle,
    /// The images of what each rival wins, in radii from the centre.
    lost: Vec<Circle>,
}

impl Served {
    pub(super) fn new(circle: Circle, rivals: impl Iterator<Item = Circle>) -> Self {
        let image = |rival: Circle| {
            let center = inverted(Frame::of_circle(circle).local(rival.center));
            Circle { center, radius: rival.radius / distance(rival.center, circle.center) }
        };
        Self { circle, lost: rivals.filter(|rival| rival.center != circle.center).map(image).collect() }
    }

    /// Whether the part holds a point of the circle. The image of the centre is NaN, which lies in no disc.
    pub(super) fn holds(&self, point: Point) -> bool {
        self.holds_image(inverted(Frame::of_circle(self.circle).local(point)))
    }

    /// The point at a share of the way from the centre to where a rival first takes over.
    pub(super) fn along(&self, direction: Point, share: f64) -> Point {
        let exit = |disc: &Circle| {
            let along = dot(direction, disc.center);
            // A ray that misses the disc gives NaN, which `max` passes over.
            along + (along * along + disc.radius * disc.radius - dot(disc.center, disc.center)).sqrt()
        };
        step(self.circle.center, share * self.circle.radius / self.lost.iter().map(exit).fold(1.0, f64::max), direction)
    }

    /// Where the circle hands over to two rivals at once.
    pub(super) fn corners(&self) -> Vec<Point> {
        let mut images: Vec<Point> = Vec::new();
        for (k, &first) in self.lost.iter().enumerate() {
            for image in self.lost[..k].iter().filter_map(|&second| first.crossings(second)).flatten() {
                let is_new = || images.iter().all(|&known| distance(known, image) > TIE);
                if dot(image, image) > 1.0 && self.holds_image(image) && is_new() {
                    images.push(image);
                }
            }
        }
        images.into_iter().map(|image| step(self.circle.center, self.circle.radius, inverted(image))).collect()
    }

    fn holds_image(&self, image: Point) -> bool {
        let is_in = |disc: &Circle| {
            let offset = sub(image, disc.center);
            dot(offset, offset) < (1.0 - TIE) * disc.radius * disc.radius
        };
        !self.lost.iter().any(is_in)
    }
}

fn inverted(point: Point) -> Point {
    scale(1.0 / dot(point, point), point)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::{RngExt, SeedableRng, rngs::StdRng};
    use roundel_cover::depth;

    use super::*;

    const OWN: Circle = Circle { center: [3.0, -2.0], radius: 2.0 };

    #[test]
    fn a_lattice_leaves_a_square() {
        let at = |i: i32| Circle { center: step(OWN.center, 2.0, [f64::from(i / 3 - 1), f64::from(i % 3 - 1)]), ..OWN };
        let corners = Served::new(OWN, (0..9).map(at)).corners();
        assert_eq!(corners.len(), 4);
        assert!(corners.iter().flat_map(|&corner| sub(corner, OWN.center)).all(|x| (x.abs() - 1.0).abs() < 1e-12));
    }

    #[test]
    fn no_served_point_lies_beyond_the_corners() {
        let mut rng = StdRng::seed_from_u64(1);
        let mut islands = 0;
        for _ in 0..40 {
            let around = |radius: f64, angle: f64| Circle { radius, ..OWN }.point(angle);
            let ring = (0..6).map(|k| Circle { center: around(2.8, TAU * f64::from(k) / 6.0), ..OWN });
            let mut small = |_| Circle { center: around(1.0, rng.random_range(0.0..TAU)), radius: 0.4 };
            let rivals: Vec<Circle> = ring.chain((0..6).map(&mut small)).collect();
            let served = Served::new(OWN, rivals.iter().copied());
            let corners = served.corners();
            let farthest = corners.iter().map(|&corner| depth(OWN, corner)).fold(0.0, f64::max);
            for _ in 0..2000 {
                let point = around(rng.random_range(0.0..2.0), rng.random_range(0.0..TAU));
                let is_deepest = rivals.iter().all(|&rival| depth(rival, point) >= depth(OWN, point));
                assert_eq!(served.holds(point), is_deepest);
                assert!(!is_deepest || depth(OWN, point) <= farthest);
            }
            let is_cut_off = |&&corner: &&Point| {
                let direction = scale(1.0 / distance(corner, OWN.center), sub(corner, OWN.center));
                distance(served.along(direction, 1.0), corner) > 0.1
            };
            islands += corners.iter().filter(is_cut_off).count();
        }
        assert!(islands > 0, "some corners must lie behind a rival");
    }
}
