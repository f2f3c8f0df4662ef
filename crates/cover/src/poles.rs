//! The poles that harmonic functions need beside round holes and inclusions, and the samples that pin them down.

use std::f64::consts::TAU;

use roundel_geometry::vector::{distance, sub};
use roundel_geometry::{Circle, Point, Region, RimArc};
use roundel_problem::Problem;

/// Polynomials cope with a pole that is this many radii from the centre of their circle.
const REACH: f64 = 3.5;
/// The largest radius, over a round's, of a circle whose rim passes it and that has all the orders of its pole. Beyond
/// that the knots would be too many. Empirical.
pub(crate) const LARGEST_BESIDE_ROUND: f64 = 2.0;
/// Knots for each wave of a pole's functions. With 2.6, rows reach 50.
const KNOTS_PER_WAVE: f64 = 3.0;

/// A Laurent series about the centre of a round.
#[derive(Clone, Copy, Debug)]
pub struct Pole {
    /// The round.
    pub round: Circle,
    /// The highest negative power.
    pub order: usize,
}

/// The poles that go with harmonic polynomials of a degree, on a facet of a `circle` that lies `within` another.
pub fn poles(problem: &Problem, face: usize, [circle, within]: [Circle; 2], degree: usize) -> Vec<Pole> {
    if problem.linearised(None).within(face).harmonic_operator().is_none() {
        return Vec::new();
    }
    let reach = Circle { radius: REACH * within.radius, ..within };
    let pole = |round: Circle| {
        let apart = Some(distance(round.center, within.center)).filter(|&apart| apart < reach.radius)?;
        // The series is taken to converge like 2⁻ⁿ on the round itself, and does so faster away from it.
        let nearest = ((apart - within.radius) / round.radius).max(1.0);
        let wanted = (degree as f64 / (2.0 * nearest).log2()).ceil();
        let from_rim = (distance(round.center, circle.center) - circle.radius).abs().max(round.radius);
        let affordable = LARGEST_BESIDE_ROUND * degree as f64 * from_rim / circle.radius;
        // A logarithm alone would bring no knots to pin it down.
        (affordable >= 1.0).then_some(Pole { round, order: wanted.min(affordable) as usize })
    };
    problem.arrangement().faces()[face].rounds(reach.bounds()).into_iter().filter_map(pole).collect()
}

/// The highest wavenumber of some poles' functions at any of some points.
pub fn wavenumber(poles: &[Pole], points: impl Iterator<Item = Point>) -> f64 {
    let at = |point: Point| poles.iter().map(move |pole| pole.order as f64 / distance(pole.round.center, point));
    points.flat_map(at).fold(0.0, f64::max)
}

/// The knots that a whole rim would gain, if it were as dense as an arc in a face must be beside its poles.
///
/// Several poles together can ripple anywhere on the arc, so crowding the knots only near each one gives rows of 1e4.
pub(crate) fn more_knots(problem: &Problem, patch: &Region, (face, arc): (usize, &RimArc), degree: usize) -> usize {
    let (circle, poles) = (patch.circle, poles(problem, face, [patch.circle; 2], degree));
    let bearings = poles.iter().map(|pole| sub(pole.round.center, circle.center)).map(|[x, y]| y.atan2(x));
    let nearest = bearings.filter(|bearing| (bearing - arc.start).rem_euclid(TAU) < arc.sweep);
    let along = nearest.chain([arc.start, arc.start + arc.sweep]).map(|angle| circle.point(angle));
    (KNOTS_PER_WAVE * patch.circle.radius * wavenumber(&poles, along)) as usize
}

/// The disc whose point sources are taken out of u on a circle. Polynomials cope with the others, which anisotropy
/// brings nearer.
pub fn with_sources(problem: &Problem, circle: Circle) -> Circle {
    Circle { radius: REACH * problem.source_stretch() * circle.radius, ..circle }
}
