//! Points that show the largest error on the part of a patch that serves the field.
//!
//! The error grows steeply towards a rim, so it peaks where the patch hands over to two neighbours at once, on its
//! walls and interfaces or in their layers, or beside a corner.

use std::f64::consts::PI;
use std::sync::LazyLock;

use roundel_cover::{Cover, Gauge, Knots, depth, holds};
use roundel_geometry::vector::{step, sub};
use roundel_geometry::{Circle, Point, Region, Wedge};
use roundel_problem::Problem;
use roundel_spectral::Expansion;

use super::served::Served;
use crate::exempt::Exempt;

/// Directions a golden angle apart, so that the first few are about evenly spread, however many are taken.
static SPIRAL: LazyLock<[Point; 300]> = LazyLock::new(|| {
    std::array::from_fn(|k| Circle { center: [0.0; 2], radius: 1.0 }.point(PI * (3.0 - 5_f64.sqrt()) * k as f64))
});

/// With `densely`, there are enough for an error that peaks anywhere inside, as it does where the data are rough.
pub(crate) fn telling(
    problem: &Problem,
    cover: &Cover,
    knots: &Knots,
    patch: usize,
    (exempt, solution): (&Exempt, &Expansion),
    densely: bool,
) -> Vec<Point> {
    let (arrangement, domain, region) = (problem.arrangement(), problem.domain(), &cover.patches[patch]);
    let circle = region.circle;
    if let Some(exterior) = problem.exterior().filter(|_| region.is_outside) {
        return outside(cover, patch, exterior.window().radius);
    }
    // A neighbour beyond a notch overlaps the circle, yet shares no knots.
    let gives = |a: usize, b: usize| knots.targets(a).iter().any(|&knot| knots.stencil(b).contains(&(knot as usize)));
    let rivals = cover.neighbours()[patch]
        .iter()
        .filter(|&&other| cover.patches[other].walls.is_empty() || gives(patch, other) || gives(other, patch));
    let (outer, rivals): (Vec<&Region>, Vec<&Region>) =
        rivals.map(|&other| &cover.patches[other]).partition(|rival| rival.is_outside);
    let served = Served::new(circle, rivals.iter().map(|rival| rival.circle));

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
    let beside =
        |&source: &Point| SPIRAL[..5].iter().map(move |&direction| step(source, 1.001 * exempt.radius, direction));
    others.extend(
        exempt
            .sources
            .iter()
            .flat_map(beside)
            .filter(|&point| depth(circle, point) < 1.0 && holds(region, domain, point)),
    );
    points.extend(others.into_iter().filter(|&point| served.holds(point)));
    let Some(outer) = outer.first() else { return points };
    // A point that the outer patch wins moves towards the centre, to about where the two hand over.
    let drawn_in = |point: Point| {
        let mut inwards = (0..=16).map(|k| step(point, f64::from(k) / 16.0, sub(circle.center, point)));
        inwards.find(|&point| is_deeper(region, outer, point) && holds(region, domain, point))
    };
    points.into_iter().filter_map(drawn_in).collect()
}

/// Those of the outer patch, as far out as the tolerance holds. Its error falls with the distance, so most lie near the rim.
fn outside(cover: &Cover, patch: usize, window: f64) -> Vec<Point> {
    let region = &cover.patches[patch];
    let Circle { center, radius } = region.circle;
    let rings = [0.1, 0.2, 0.3, 0.4, 0.5, 0.9999].map(|share| radius + share * (window - radius));
    let points =
        rings.into_iter().flat_map(|radius| SPIRAL[..89].iter().map(move |&direction| step(center, radius, direction)));
    points
        .filter(|&point| cover.neighbours()[patch].iter().all(|&other| is_deeper(region, &cover.patches[other], point)))
        .collect()
}

fn is_deeper(own: &Region, rival: &Region, point: Point) -> bool {
    Gauge::of(own).squared_depth(point) <= Gauge::of(rival).squared_depth(point)
}
