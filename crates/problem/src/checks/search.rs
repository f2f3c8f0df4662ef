//! Points of the domain at which to test the equation.

use roundel_formula::Formula;
use roundel_geometry::{Bounds, Domain, Point};

use crate::tape::{Inputs, Ranges, Tape};
use crate::trials;

/// Points nearer than this many diameters to the boundary count as on it.
const SKIN: f64 = 1e-9;

fn skin(domain: &Domain) -> f64 {
    (SKIN * domain.diameter()).max(16.0 * domain.tolerance())
}

fn is_inside(domain: &Domain, point: Point) -> bool {
    domain.contains(point) && domain.nearest(point).distance > skin(domain)
}

/// A grid, and points near the walls, which a thin domain needs.
pub(super) fn samples(domain: &Domain) -> Vec<Point> {
    const CELLS: usize = 16;
    let (bounds, edges) = (domain.bounds(), domain.edges());
    let line = |axis: usize, k: usize| bounds.min[axis] + bounds.size()[axis] * k as f64 / CELLS as f64;
    let mut points: Vec<Point> = (1..CELLS).flat_map(|j| (1..CELLS).map(move |i| [line(0, i), line(1, j)])).collect();
    let ts = trials::spread((32 / edges.len()).max(1));
    for edge in edges.iter().step_by(edges.len().div_ceil(64)) {
        for (&t, depth) in ts.iter().flat_map(|t| [(t, 1e-2), (t, 1e-5)]) {
            let (point, normal, depth) = (edge.point(t), edge.normal(t), depth * edge.length());
            points.push([point[0] - depth * normal[0], point[1] - depth * normal[1]]);
        }
    }
    points.retain(|&point| is_inside(domain, point));
    points
}

/// What a search for the zeros of a function of x and y found inside the domain.
#[derive(Default)]
pub(super) struct Zeros {
    /// Points at which it changes sign, to rounding error.
    pub(super) crossings: Vec<Point>,
    /// Points on both sides of those, and others at which it comes near zero.
    pub(super) near: Vec<Point>,
    /// Where it comes nearest, if it seems to touch zero without crossing.
    pub(super) touch: Option<Point>,
}

/// Quarters the bounding box for as long as interval arithmetic cannot rule out a zero, so that a small inclusion or
/// a thin layer is found too. Once the cells are many, only those with the smallest values are pursued.
pub(super) fn zeros(domain: &Domain, function: &Formula) -> Zeros {
    const WIDE: usize = 128;
    const NARROW: usize = 8;
    const ENOUGH: usize = 16;
    let tape = Tape::single(function);
    let values = |points: &[Point]| tape.evaluate(Inputs { points, ..Inputs::default() }).into_flattened();
    let mut found = Zeros::default();
    let (mut cells, mut narrowed) = (vec![domain.bounds()], false);
    loop {
        cells.retain(|cell| tape.may_vanish(&Ranges::around(&[cell.min, cell.max], 0.0)) && meets(domain, cell));
        let Some(size) = cells.first().map(|cell| cell.size()[0].max(cell.size()[1])) else { return found };
        let mut ranked = Vec::new();
        for &cell in &cells {
            let mut points = cell.quarters().map(|quarter| quarter.center()).to_vec();
            points.retain(|&point| domain.contains(point));
            let mut signed: Vec<_> = values(&points).into_iter().zip(points).filter(|(v, _)| !v.is_nan()).collect();
            signed.sort_by(|a, b| a.0.total_cmp(&b.0));
            if let [(low, below), .., (high, above)] = signed[..]
                && low < 0.0
                && high >= 0.0
                && is_inside(domain, below)
                && is_inside(domain, above)
            {
                found.near.extend([below, above]);
                found.crossings.extend(Some(bisect(&values, below, above)).filter(|&p| is_inside(domain, p)));
            }
            let least =
                signed.into_iter().map(|(value, point)| (value.abs(), point)).min_by(|a, b| a.0.total_cmp(&b.0));
            let (value, point) = least.unwrap_or((f64::INFINITY, cell.center()));
            // Of equal values the deepest wins, or a search along a line of zeros would drift to the wall.
            ranked.push(((value * (1.0 - 1e-3 * domain.nearest(point).distance / domain.diameter()), point), cell));
        }
        ranked.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let best = Some(ranked[0].0.1).filter(|&point| is_inside(domain, point));
        found.near.extend(best);
        narrowed |= cells.len() > WIDE;
        if narrowed && found.crossings.len() >= ENOUGH {
            return found;
        }
        if size < skin(domain) / 16.0 {
            found.touch = best;
            return found;
        }
        ranked.truncate(if narrowed { NARROW } else { WIDE });
        cells = ranked.iter().flat_map(|(_, cell)| cell.quarters()).collect();
    }
}

fn meets(domain: &Domain, cell: &Bounds) -> bool {
    let [width, height] = cell.size();
    domain.contains(cell.center()) || domain.nearest(cell.center()).distance < width.hypot(height) / 2.0
}

/// A point between `below` and `above` at which the function changes sign, by cutting into 16 parts at a time.
pub(super) fn bisect(values: &dyn Fn(&[Point]) -> Vec<f64>, mut below: Point, mut above: Point) -> Point {
    for _ in 0..14 {
        let along = |k: usize| [0, 1].map(|axis| below[axis] + (above[axis] - below[axis]) * k as f64 / 16.0);
        let points: [Point; 16] = std::array::from_fn(along);
        let first = values(&points[1..]).iter().position(|&value| value >= 0.0);
        (below, above) = first.map_or((points[15], above), |k| (points[k], points[k + 1]));
    }
    above
}
