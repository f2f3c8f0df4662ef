//! Functions for a boundary layer on a straight wall.
//!
//! Circles as small as a layer is thin would be countless. Instead the fit gets exponentials in the distance from the
//! wall, at rates in geometric progression. Their sums give any decaying profile, a power or a logarithm included.

use roundel_geometry::{
    Point, Region, Wall,
    vector::{dot, scale, step, sub},
};
use roundel_problem::Linearised;

use super::outline::along;
use crate::{Family, Frame, Functions};

/// Polynomials cope by themselves while the rate of decay times the radius is below this.
const THIN: f64 = 16.0;

/// The logarithm h of the ratio of rates, times the degree. The error falls like exp(-π²/h), so about as fast as that of
/// the polynomials.
const SPACING: f64 = 7.0;

pub(super) struct Layer {
    /// x runs along the wall, and y is the distance from it.
    pub(super) frame: Frame,
    /// The inverse of the operator's rate of decay.
    pub(super) width: f64,
    /// From the fastest down to where polynomials take over.
    rates: Vec<f64>,
}

impl Layer {
    /// The layer on a wall of a patch with this border, if it is thin and all of the patch lies on one side of it.
    pub(super) fn on(
        equation: &Linearised,
        region: &Region,
        border: &[Vec<Point>],
        wall: &Wall,
        degree: usize,
    ) -> Option<Self> {
        let (domain, radius) = (equation.domain(), region.circle.radius);
        let edge = Some(&domain.edges()[wall.edge]).filter(|edge| edge.is_straight())?;
        let (middle, normal) = (edge.point(along(wall, 0.5)), edge.normal(0.5));
        let rate_at = |depth: f64| {
            let point = Some(step(middle, -depth, normal)).filter(|&point| domain.contains(point))?;
            Some(equation.interior(&[point]).ok()?.0[0].decay_rate(normal))
        };
        let rate = rate_at((1e-8 * radius).max(100.0 * domain.tolerance())).filter(|rate| rate * radius > 2.0)?;
        // A coefficient that is singular on the wall, as on an axis, has another rate at every depth.
        rate_at(0.1 / rate).filter(|deeper| (0.5..2.0).contains(&(deeper / rate)))?;
        // A profile that steepens towards the wall, as a logarithm does, holds rates well above the operator's own.
        let steepening = rate_at(2.0 / rate).map_or(1.0, |deeper| (rate / deeper).max(1.0));
        (rate * radius * steepening.powi(2) > THIN).then_some(())?;

        let (tangent, offsets) = ([-normal[1], normal[0]], || border.iter().flatten().map(|&point| sub(point, middle)));
        offsets().all(|offset| dot(offset, normal) <= 100.0 * domain.tolerance()).then_some(())?;
        let [low, high] =
            offsets().map(|offset| dot(offset, tangent)).fold([0.0_f64; 2], |[a, b], s| [a.min(s), b.max(s)]);
        let frame = Frame {
            origin: step(middle, 0.5 * (low + high), tangent),
            axes: [scale(2.0 / (high - low), tangent), scale(-1.0, normal)],
        };
        let (spacing, reach) = (SPACING / degree as f64, 0.5 * degree as f64);
        let fastest = rate * (spacing * (reach.ln() / spacing).ceil()).exp();
        let rates = std::iter::successors(Some(fastest), |rate| Some(rate / spacing.exp()));
        Some(Self { frame, width: 1.0 / rate, rates: rates.take_while(|rate| rate * radius > reach).collect() })
    }

    pub(super) fn families(&self, degree: usize, facet: usize) -> impl Iterator<Item = Family> {
        let Frame { origin, axes: [along, inward] } = self.frame;
        self.rates.iter().map(move |&rate| Family {
            frame: Frame { origin, axes: [along, scale(rate, inward)] },
            functions: Functions::Decaying(degree),
            facet,
        })
    }

    /// Distances from the wall at which samples pin the functions down.
    pub(super) fn depths(&self) -> impl Iterator<Item = f64> {
        let between = self.rates.windows(2).flat_map(|pair| [pair[0], (pair[0] * pair[1]).sqrt()]);
        between.map(|rate| 2.0 / rate).chain([0.05, 0.3, 0.7, 1.3].map(|share| share / self.rates[0]))
    }

    /// The share of the way from `a` to `b` at which a straight line has this depth, if it does between them.
    pub(super) fn crossing(&self, a: Point, b: Point, depth: f64) -> Option<f64> {
        let [from, to] = [a, b].map(|point| self.frame.local(point)[1]);
        Some((depth - from) / (to - from)).filter(|share| (0.0..1.0).contains(share))
    }
}
