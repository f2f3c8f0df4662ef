//! Integrals over the outside of a circle, on rings that double.

use std::f64::consts::TAU;

use roundel_geometry::Circle;

use super::integrator::{Integrator, Piece, Rule};
use super::series;

const RINGS: i32 = 10;
/// The points round a ring for each across it.
const AROUND: usize = 4;

pub(super) fn integrate(integrator: &Integrator, circle: Circle) -> Vec<Piece> {
    let ring = |inner: f64| {
        integrator.apply(|gauss| {
            let (count, mut rule) = (AROUND * gauss.len(), Rule::default());
            for &(node, weight) in gauss {
                let (radius, angle) = (inner * (1.0 + node), TAU / count as f64);
                rule.points.extend((0..count).map(|k| Circle { radius, ..circle }.point(angle * k as f64)));
                rule.weights.resize(rule.points.len(), weight * inner * radius * angle);
            }
            rule
        })
    };
    let mut rings = Vec::from_iter((0..RINGS).map(|k| ring(circle.radius * 2_f64.powi(k))));
    // Terms that cancel round each ring must still fall in size.
    let [before, last] = [2, 1].map(|back| rings[rings.len() - back].sum.magnitude);
    let rest = if last > series::SLOWEST * before { Some(Piece::divergent()) } else { series::rest(&rings) };
    rings.extend(rest);
    rings
}
