//! Integrals over the outside of a circle, on rings that double.

use std::f64::consts::TAU;

use roundel_geometry::Circle;
use roundel_skeleton::Communicator;

use super::integrator::Integrator;
use super::piece::{Piece, Rule};
use super::series;

const RINGS: i32 = 10;
/// After so many screening lengths nothing is left of u.
const LENGTHS: f64 = 80.0;
/// The points round a ring for each across it.
const AROUND: usize = 4;

pub(super) fn integrate(
    ranks: &dyn Communicator,
    integrator: &Integrator,
    circle: Circle,
    screening: f64,
) -> Vec<Piece> {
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
    let count =
        if screening > 0.0 { RINGS.max((LENGTHS / (screening * circle.radius)).log2() as i32 + 2) } else { RINGS };
    let mut rings = Vec::new();
    for inner in (0..count).map(|k| circle.radius * 2_f64.powi(k)) {
        let mut piece = ring(inner).completed(ranks);
        // Screening leaves a level, whose rounding errors would seem to add up for ever.
        if screening * inner > 0.5 * LENGTHS && piece.sum.magnitude <= piece.sum.doubt {
            return rings;
        }
        piece.sum.doubt *= (-screening * (inner - circle.radius)).exp();
        rings.push(piece);
    }
    // Terms that cancel round each ring must still fall in size.
    let [before, last] = [2, 1].map(|back| rings[rings.len() - back].sum.magnitude);
    let rest = if last > series::SLOWEST * before { Some(Piece::divergent()) } else { series::rest(&rings) };
    rings.extend(rest);
    rings
}
