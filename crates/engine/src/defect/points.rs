//! Points that show the largest error on the part of a patch that serves the field.
//!
//! The error grows steeply towards a rim, so it peaks where the patch hands over to two neighbours at once, on its
//! walls or in their layers, or beside a corner.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use roundel_cover::{Cover, Knots, depth, holds};
use roundel_geometry::vector::{dot, scale, step, sub};
use roundel_geometry::{Circle, Domain, Point};
use roundel_simd::vectorized;
use roundel_spectral::Expansion;

use crate::exempt::Exempt;

/// Directions from the centre. With fewer, the far corners of the part would fall between two.
const RAYS: usize = 128;

static DIRECTIONS: LazyLock<[[f64; RAYS]; 2]> =
    LazyLock::new(|| [f64::cos, f64::sin].map(|part| std::array::from_fn(|k| part(TAU * k as f64 / RAYS as f64))));

/// With `densely`, there are enough for an error that peaks anywhere inside, as it does where the data are rough.
pub(super) fn telling(
    domain: &Domain,
    cover: &Cover,
    knots: &Knots,
    patch: usize,
    (exempt, solution): (&Exempt, &Expansion),
    densely: bool,
) -> Vec<Point> {
    let region = &cover.patches[patch];
    let circle = region.circle;
    // A neighbour beyond a notch overlaps the circle, yet shares no knots.
    let gives = |a: usize, b: usize| knots.targets(a).iter().any(|&knot| knots.stencil(b).contains(&(knot as usize)));
    let rivals = cover.neighbours()[patch]
        .iter()
        .filter(|&&other| cover.patches[other].is_floating() || gives(patch, other) || gives(other, patch));
    let rivals: Vec<Circle> = rivals.map(|&other| cover.patches[other].circle).collect();

    let (reach, [cos, sin]) = (reaches(circle, &rivals), &*DIRECTIONS);
    let at = |ray: usize, share: f64| step(circle.center, share * reach[ray] * circle.radius, [cos[ray], sin[ray]]);
    let is_corner = |ray: usize| reach[ray] > reach[(ray + 1) % RAYS] && reach[ray] >= reach[(ray + RAYS - 1) % RAYS];
    let mut points: Vec<Point> =
        (0..RAYS).filter(|&ray| ray % 9 == 4 || is_corner(ray)).map(|ray| at(ray, 1.0)).collect();
    let inside = if densely { 300 } else { 12 };
    points.extend((0..inside).map(|k| at(k * 49 % RAYS, (k as f64 / inside as f64).sqrt())));
    points.retain(|&point| holds(region, domain, point));

    let mut others: Vec<Point> = solution.points_in_layers(15).filter(|&point| holds(region, domain, point)).collect();
    for wall in &region.walls {
        let (edge, span) = (&domain.edges()[wall.edge], wall.to - wall.from);
        let count = (24.0 * span * edge.length() / circle.radius).ceil().min(96.0);
        others.extend((0..=count as usize).map(|k| edge.point(wall.from + span * k as f64 / count)));
    }
    for vertex in &exempt.vertices {
        let [x, y] = domain.bisector(vertex);
        let radii = std::iter::successors(Some(1.001 * exempt.radius), |radius| Some(3.0 * radius));
        for radius in radii.take_while(|&radius| radius < circle.radius / 2.0) {
            let angles = [-0.499, -0.25, 0.0, 0.25, 0.499].map(|share| y.atan2(x) + share * vertex.angle);
            let ring = angles.map(|angle| Circle { center: vertex.point, radius }.point(angle));
            others.extend(ring.into_iter().filter(|&point| holds(region, domain, point)));
        }
    }
    let is_served = |&point: &Point| rivals.iter().all(|&rival| depth(rival, point) >= depth(circle, point).min(1.0));
    points.extend(others.into_iter().filter(is_served));
    points
}

/// How many radii each ray runs before it lies deeper in a rival: the first root t of `|t d - o|² = s² t²`, for a
/// rival of s radii at offset o.
fn reaches(circle: Circle, rivals: &[Circle]) -> [f64; RAYS] {
    let (mut inverse, [cos, sin]) = ([1.0; RAYS], &*DIRECTIONS);
    for rival in rivals.iter().filter(|rival| rival.center != circle.center) {
        let offset = scale(1.0 / circle.radius, sub(rival.center, circle.center));
        let [x, y] = scale(1.0 / dot(offset, offset), offset);
        let excess = ((rival.radius / circle.radius).powi(2) - 1.0) / dot(offset, offset);
        vectorized(
            #[inline(always)]
            || {
                for ray in 0..RAYS {
                    let along = cos[ray] * x + sin[ray] * y;
                    // A ray that misses the rival gives NaN, which compares false.
                    let found = along + (along * along + excess).sqrt();
                    inverse[ray] = if found > inverse[ray] { found } else { inverse[ray] };
                }
            },
        );
    }
    inverse.map(f64::recip)
}
