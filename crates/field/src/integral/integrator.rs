//! Applying quadrature rules to a field and to its error, and splitting pieces until the rules agree.

use std::collections::HashMap;

use rayon::prelude::*;
use roundel_geometry::vector::{norm, step, sub};
use roundel_geometry::{Border, Bounds, Circle, Domain, Point};
use roundel_problem::{Integrand, Iterate, Jet};
use roundel_skeleton::Communicator;
use roundel_spectral::{Expansion, gauss_legendre};

use super::piece::{Piece, Quadrature, Rule, Share};
use crate::{Field, Sampler};

/// The corrections have an error of their own, which need not cancel in an integral where they do. It is taken as this
/// share of their magnitude, about what two more degrees leave.
const UNCORRECTED: f64 = 0.2;

/// In a field with a larger relative error, such as one that has decayed to rounding errors, the seams are too high to
/// resolve. There a piece is left whole once its error is this share of what the field's own does to it.
const ROUGH: f64 = 1e-5;
const BESIDE_FIELD: f64 = 0.1;

pub(super) struct Integrator<'a> {
    sampler: Sampler<'a>,
    pub(super) integrand: &'a Integrand,
    keeps_rules: bool,
    /// The unknown constants with their corrections.
    corrected_constants: Vec<f64>,

    /// The face on which the integrand holds.
    pub(super) domain: &'a Domain,
    /// The own circles that meet its box.
    pub(super) circles: Vec<Circle>,
    /// Two Gauss rules on [0, 1], the better one first. Their difference estimates the error.
    gauss: [Vec<(f64, f64)>; 2],
    /// The relative accuracy sought: beyond the field's own, the seams between its patches would be all there is to see.
    accuracy: f64,
    is_rough: bool,
    /// For each edge, the least width of a boundary layer in the patches that it bounds. Infinite if they have none.
    layer_widths: Vec<f64>,
}

impl<'a> Integrator<'a> {
    /// For a field of this relative accuracy. Where that is 1 or more, the first pieces will do. Collective.
    pub(super) fn new(
        ranks: &dyn Communicator,
        sampler: Sampler<'a>,
        integrand: &'a Integrand,
        field_accuracy: f64,
        keeps_rules: bool,
    ) -> Self {
        let Field { patches, expansions, constants, estimate, .. } = sampler.field;
        let accuracy = (0.01 * field_accuracy * 10_f64.powi(integrand.order() as i32)).clamp(0.0, 1e-7);
        let (accuracy, domain) =
            (if keeps_rules && field_accuracy >= 1.0 { 1.0 } else { accuracy }, &*integrand.face.domain);
        // Far from the origin, the points of a rule are no better placed than this.
        let accuracy = accuracy.max(1e-14).max(domain.tolerance() / domain.diameter());
        let mut near = sampler.field.circles().meeting(domain.bounds());
        near.retain(|patch| sampler.field.own().contains(patch));
        let (mut on_walls, mut on_interfaces) = (HashMap::new(), f64::INFINITY);
        for &patch in &near {
            for width in expansions[patch].layers().map(|frame| 1.0 / norm(frame.axes[1])) {
                for wall in &patches[patch].walls {
                    on_walls.entry(wall.edge).and_modify(|least| *least = width.min(*least)).or_insert(width);
                }
                on_interfaces = if patches[patch].is_cut() { on_interfaces.min(width) } else { on_interfaces };
            }
        }
        let width = |border: &Border| {
            border.wall().map_or(on_interfaces, |wall| on_walls.get(&wall).copied().unwrap_or(f64::INFINITY))
        };
        let mut negated_widths = Vec::from_iter(integrand.face.borders.iter().map(|border| -width(border)));
        ranks.max(&mut negated_widths);
        let corrections = estimate.constant_corrections.iter().chain(std::iter::repeat(&0.0));
        Self {
            sampler,
            integrand,
            keeps_rules,
            corrected_constants: constants
                .iter()
                .zip(corrections)
                .map(|(own, more)| own + estimate.margin * more)
                .collect(),
            domain,
            circles: near.iter().map(|&patch| patches[patch].circle).collect(),
            gauss: [gauss_legendre(14), gauss_legendre(11)],
            accuracy,
            is_rough: field_accuracy > ROUGH && !keeps_rules,
            layer_widths: negated_widths.into_iter().map(|width| -width).collect(),
        }
    }

    /// Distances from an edge or its ends, up to `reach`, at which to cut so that no rule steps over a layer.
    pub(super) fn layer_depths(&self, edge: usize, reach: f64) -> impl Iterator<Item = f64> + use<> {
        std::iter::successors(Some(12.0 * self.layer_widths[edge]), |depth| Some(5.0 * depth))
            .take_while(move |&depth| depth < reach)
    }

    /// Applies the rule that `map` makes of each Gauss rule.
    pub(super) fn apply(&self, map: impl Fn(&[(f64, f64)]) -> Rule) -> Share {
        let constants = [self.sampler.constants(), &self.corrected_constants, self.sampler.constants()];
        let [better, rougher] = self.gauss.each_ref().map(|gauss| {
            let mut rule = map(gauss);
            if self.sampler.field.held.is_some() {
                rule.retain(&self.sampler.serves(&rule.points));
            }
            rule
        });

        let jets = self.sampler.served(&better.points, |patch, points| self.sampler.on_patch(patch).jets(points));
        let (value, magnitude) = sums(self.terms(&better, jets.into_iter(), constants[0]).into_iter());

        let states = self.sampler.served(&rougher.points, |patch, points| self.states(patch, points));
        let [plain, corrected, moved] =
            [0, 1, 2].map(|k| self.terms(&rougher, states.iter().map(|state| state[k]), constants[k]));
        let change = |other: Vec<f64>| sums(other.into_iter().zip(&plain).map(|(other, plain)| other - plain));
        let ((shift, size), (_, unplaced)) = (change(corrected), change(moved));
        let error = value - plain.iter().sum::<f64>();
        let sum = Quadrature { value, error, magnitude, shift, doubt: UNCORRECTED * size.max(0.0) + unplaced };
        Share { piece: Piece { sum, rule: if self.keeps_rules { rougher } else { Rule::default() } }, is_at_tip: false }
    }

    /// Whether some bounds hold one of the `points` that the field's expansions have.
    pub(super) fn near<I: Iterator<Item = Point>>(&self, bounds: Bounds, points: impl Fn(&'a Expansion) -> I) -> bool {
        let near = self.sampler.field.circles().meeting(bounds).into_iter();
        near.flat_map(|patch| points(&self.sampler.field.expansions[patch]))
            .any(|point| bounds.distance_squared(point) == 0.0)
    }

    /// At each point: u; u with its correction; and u moved by the part of the estimate that has no place or sign.
    fn states(&self, patch: usize, points: &[Point]) -> Vec<[Jet; 3]> {
        let Sampler { field, unplaced_error: size, .. } = self.sampler;
        let unknown = || vec![Jet { u: f64::NAN, x: f64::NAN, y: f64::NAN, ..Jet::default() }; points.len()];
        let corrections = field
            .estimate
            .corrections
            .get(patch)
            .map_or_else(unknown, |errors| self.sampler.on(patch, errors).jets(points));
        let state = |((jet, correction), &point): ((Jet, Jet), &Point)| {
            let slope = size / self.sampler.smooth_length(patch, point);
            let bump = Jet { u: size, x: 0.8 * slope, y: 0.6 * slope, ..Jet::default() };
            [jet, jet.blend(1.0, &correction, field.estimate.margin), jet.blend(1.0, &bump, 1.0)]
        };
        self.sampler.on_patch(patch).jets(points).into_iter().zip(corrections).zip(points).map(state).collect()
    }

    /// The integrand times the weight at each point of a rule.
    fn terms(&self, rule: &Rule, jets: impl Iterator<Item = Jet>, constants: &[f64]) -> Vec<f64> {
        let values = self.integrand.evaluate(&rule.points, &rule.normals, (&jets.collect::<Vec<_>>(), constants));
        values.iter().zip(&rule.weights).map(|(value, weight)| value * weight).collect()
    }

    /// Integrates over pieces, splitting the worst until all are accurate, too small to split, or too many. Collective.
    pub(super) fn adapt<P: Send + Sync>(
        &self,
        ranks: &dyn Communicator,
        mut pending: Vec<P>,
        integrate: impl Fn(&P) -> Share + Sync,
        (split, bounds): (impl Fn(&P) -> Option<Vec<P>>, impl Fn(&P) -> Bounds + Sync),
    ) -> Vec<(P, Piece)> {
        let is_exposed = self.expose(&mut pending, &split, bounds);
        let (mut allowance, mut threshold) = (4 * pending.len() + 20_000, None);
        let mut done = Vec::new();
        while !pending.is_empty() {
            let results = Share::all_completed(ranks, pending.par_iter().map(&integrate).collect());
            let threshold = *threshold.get_or_insert_with(|| {
                self.accuracy * results.iter().map(|result| result.sum.magnitude).sum::<f64>()
                    / (results.len() as f64).sqrt()
            });
            let is_coarse = |Piece { sum, .. }: &Piece| {
                sum.error > threshold && !(self.is_rough && sum.error <= BESIDE_FIELD * sum.doubt)
            };
            let affordable = 4 * results.iter().filter(|result| is_coarse(result)).count() <= allowance;
            for (piece, result) in std::mem::take(&mut pending).into_iter().zip(results) {
                match (affordable && is_coarse(&result)).then(|| split(&piece)).flatten() {
                    Some(parts) => pending.extend(parts),
                    None => done.push((piece, result)),
                }
            }
            allowance = allowance.saturating_sub(pending.len());
        }
        done.iter_mut().filter(|_| !is_exposed).for_each(|(_, result)| result.sum.error = f64::INFINITY);
        done
    }

    /// Splits pieces until no feature of the integrand hides between their samples. Returns whether that was affordable.
    fn expose<P: Sync>(
        &self,
        pieces: &mut Vec<P>,
        split: impl Fn(&P) -> Option<Vec<P>>,
        bounds: impl Fn(&P) -> Bounds + Sync,
    ) -> bool {
        let (most, mut pending) = (pieces.len() + 20_000, Vec::from_iter(pieces.drain(..).map(|piece| (piece, None))));
        // Samples may hit a known feature by luck, but not those of a box that is centred on it.
        let hidden = |(piece, known): &(P, Option<Point>)| {
            let Bounds { min, max } = bounds(piece);
            let centred =
                |point: Point| Bounds { min: step(point, 0.5, sub(min, max)), max: step(point, 0.5, sub(max, min)) };
            let known = known.filter(|&point| {
                bounds(piece).distance_squared(point) == 0.0 && self.integrand.hidden_point(centred(point)).is_some()
            });
            known.or_else(|| self.integrand.hidden_point(Bounds { min, max }))
        };
        while !pending.is_empty() && pieces.len() + pending.len() < most {
            let found: Vec<Option<Point>> = pending.par_iter().map(hidden).collect();
            for ((piece, _), point) in std::mem::take(&mut pending).into_iter().zip(found) {
                match point.and_then(|_| split(&piece)) {
                    Some(parts) => pending.extend(parts.into_iter().map(|part| (part, point))),
                    None => pieces.push(piece),
                }
            }
        }
        let is_done = pending.is_empty();
        pieces.extend(pending.into_iter().map(|(piece, _)| piece));
        is_done
    }
}

/// The sum of some terms, and of their magnitudes.
fn sums(terms: impl Iterator<Item = f64>) -> (f64, f64) {
    terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
}
