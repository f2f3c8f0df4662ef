//! Points that show the largest error on the part of a patch that serves the field.
//!
//! The error grows steeply towards a rim, so it peaks where the patch hands over to two neighbours at once, on its
//! walls and interfaces or in their layers, or beside a corner.

use std::f64::consts::PI;
use std::sync::LazyLock;

use roundel_cover::{Cover, Knots, holds};
use roundel_geometry::{Arrangement, Circle, Point, Wedge, vector::step};
use roundel_spectral::Expansion;

use super::served::Served;
use crate::exempt::Exempt;

/// Directions a golden angle apart, so that the first few are about evenly spread, however many are taken.
static SPIRAL: LazyLock<[Point; 300]> = LazyLock::new(|| {
    std::array::from_fn(|k| Circle { center: [0.0; 2], radius: 1.0 }.point(PI * (3.0 - 5_f64.sqrt()) * k as f64))
});

/// With `densely`, there are enough for an error that peaks anywhere inside, as it does where the data are rough.
pub(super) fn telling(
    arrangement: &Arrangement,
    cover: &Cover,
    knots: &Knots,
    patch: usize,
    (exempt, solution): (&Exempt, &Expansion),
    densely: bool,
) -> Vec<Point> {
    let (domain, region) = (arrangement.domain(), &cover.patches[patch]);
    let circle = region.circle;
    // A neighbour beyond a notch overlaps the circle, yet shares no knots.
    let gives = |a: usize, b: usize| knots.targets(a).iter().any(|&knot| knots.stencil(b).contains(&(knot as usize)));
    let rivals = cover.neighbours()[patch]
        .iter()
        .filter(|&&other| cover.patches[other].walls.is_empty() || gives(patch, other) || gives(other, patch));
    let served = Served::new(circle, rivals.map(|&other| cover.patches[other].circle));

    let mut points = served.corners();
    let inside = if densely { SPIRAL.len() } else { 12 };
    let shares = (0..inside).map(|k| (k as f64 / inside as f64).sqrt());
    points.extend(SPIRAL.iter().zip(shares).map(|(&direction, share)| served.along(direction, share)));
    points.extend(SPIRAL[..13].iter().map(|&direction| served.along(direction, 1.0)));
    points.retain(|&point| holds(region, domain, point));

    let mut others: Vec<Point> = solution.points_in_layers(15).filter(|&point| holds(region, domain, point)).collect();
    for (index, facet) in region.facets() {
        let face = &arrangement.faces()[index];
        for wall in &facet.walls {
            let (edge, span) = (&face.domain.edges()[wall.edge], wall.to - wall.from);
            let count = (24.0 * span * edge.length() / circle.radius).ceil().min(96.0);
            // Each side of an interface has its own error.
            let inset = if face.borders[wall.edge].wall().is_some() { 0.0 } else { 16.0 * domain.tolerance() };
            let ts = (0..=count as usize).map(|k| wall.from + span * k as f64 / count);
            others.extend(ts.map(|t| step(edge.point(t), -inset, edge.normal(t))));
        }
    }
    for Wedge { face, vertex } in &exempt.wedges {
        let [x, y] = arrangement.faces()[*face].domain.bisector(vertex);
        let radii = std::iter::successors(Some(1.001 * exempt.radius), |radius| Some(3.0 * radius));
        for radius in radii.take_while(|&radius| radius < circle.radius / 2.0) {
            let angles = [-0.499, -0.25, 0.0, 0.25, 0.499].map(|share| y.atan2(x) + share * vertex.angle);
            let ring = angles.map(|angle| Circle { center: vertex.point, radius }.point(angle));
            others.extend(ring.into_iter().filter(|&point| holds(region, domain, point)));
        }
    }
    points.extend(others.into_iter().filter(|&point| served.holds(point)));
    points
}
