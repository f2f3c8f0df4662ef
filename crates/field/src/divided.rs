//! A field of which each rank holds a part.
//!
//! All ranks ask for the same points. Each is evaluated by the rank that owns the patch which serves it.

use rayon::prelude::*;
use roundel_cover::{Held, depth};
use roundel_geometry::{Bounds, BoxIndex, Circle, Point, Region};
use roundel_problem::{Iterate, Jet};
use roundel_skeleton::Communicator;
use roundel_spectral::Expansion;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Field, Sampler};

/// A rank asks for the patches in the box round every so many of its circles.
const IN_A_BOX: usize = 16;

/// One rank's part of a field, with the ranks that have the rest. All its methods are collective.
#[derive(Clone, Copy)]
pub struct Divided<'a> {
    /// The part.
    pub own: Sampler<'a>,
    /// All ranks.
    pub ranks: &'a dyn Communicator,
}

impl<'a> Sampler<'a> {
    /// The field that this part makes with those of the other ranks. Collective.
    pub fn among(mut self, ranks: &'a dyn Communicator) -> Divided<'a> {
        self.unplaced_error = self.field.unplaced_error(ranks);
        Divided { own: self, ranks }
    }

    /// Whether it lies within an own circle, so that every patch that could serve it is held.
    pub fn reaches(&self, point: Point) -> bool {
        let Field { patches, held: Some(Held { own, .. }), .. } = self.field else { return true };
        let is_around = |patch: usize| own.contains(&patch) && depth(patches[patch].circle, point) < 1.0;
        self.field.circles().meeting(Bounds::at(point)).into_iter().any(is_around)
    }

    /// For each point, whether this rank is the one to evaluate it.
    pub(crate) fn serves(&self, points: &[Point]) -> Vec<bool> {
        let (own, outer) = (self.field.own(), self.field.patches.len().saturating_sub(1));
        let has_outer = own.contains(&outer) && self.field.patches[outer].is_outside;
        let is_near = |point: Point| has_outer || self.reaches(point);
        let on_wall = |point: Point| {
            let wall = point.iter().all(|x| x.is_finite()).then(|| self.domain.nearest(point))?;
            (wall.distance <= self.domain.tolerance() || !self.domain.contains(point))
                .then(|| self.index.on_wall(wall.point))?
        };
        let server =
            |(patch, &point): (Option<usize>, &Point)| patch.or_else(|| is_near(point).then(|| on_wall(point))?);
        let servers = self.index.deepest_of_each(points).into_iter().zip(points).map(server);
        servers.map(|patch| patch.is_some_and(|patch| own.contains(&patch))).collect()
    }
}

impl Divided<'_> {
    /// What `evaluate` gives for each point on the rank that serves it. Points far from the domain may get `nothing`.
    pub fn answers<T: Clone + Serialize + DeserializeOwned>(
        &self,
        points: &[Point],
        nothing: T,
        evaluate: impl FnOnce(&Sampler, &[Point]) -> Vec<T>,
    ) -> Vec<T> {
        let own = &self.own;
        if self.ranks.size() == 1 {
            return evaluate(own, points);
        }
        let serves: Vec<bool> = points.par_chunks(4096).flat_map_iter(|points| own.serves(points)).collect();
        let places = Vec::from_iter((0..points.len()).filter(|&k| serves[k]));
        let found = evaluate(own, &Vec::from_iter(places.iter().map(|&k| points[k])));
        let mut answers = vec![nothing; points.len()];
        self.ranks
            .joined(places.into_iter().zip(found).collect())
            .into_iter()
            .for_each(|(k, answer)| answers[k] = answer);
        answers
    }

    /// As [`Sampler::values`].
    pub fn values(&self, points: &[Point]) -> Vec<f64> {
        self.answers(points, f64::NAN, |own, points| own.values(points))
    }

    /// The same where each rank has points of its own. They take turns.
    pub fn values_for_each(&self, points: &[Point]) -> Vec<f64> {
        let mut own = Vec::new();
        for rank in 0..self.ranks.size() {
            let has_turn = rank == self.ranks.rank();
            let values = self.values(&self.ranks.joined(if has_turn { points.to_vec() } else { Vec::new() }));
            own = if has_turn { values } else { own };
        }
        own
    }

    /// As [`Iterate::jets_within`].
    pub fn jets_within(&self, face: usize, points: &[Point]) -> Vec<Jet> {
        self.answers(points, Jet::default(), |own, points| own.jets_within(face, points))
    }
}

impl Field {
    /// The values of this rank's part, with those of every patch that may overlap one of some discs. Collective.
    #[must_use]
    pub fn widened(&self, ranks: &dyn Communicator, discs: &[Circle]) -> Self {
        let around = |discs: &[Circle]| Bounds::around(discs.iter().flat_map(|disc| disc.bounds().corners()));
        let asked = ranks.joined(discs.chunks(IN_A_BOX).map(|discs| (ranks.rank(), around(discs))).collect());
        let (boxes, first) = (BoxIndex::new(asked.iter().map(|ask| ask.1)), ranks.count_before(self.own().len()));
        let mut parcels: Vec<Vec<(usize, (Region, Expansion))>> = vec![Vec::new(); ranks.size()];
        for (number, patch) in (first..).zip(self.own()) {
            let region = &self.patches[patch];
            let askers = boxes.meeting(region.circle.bounds()).map(|ask| asked[ask].0);
            for rank in askers.chain(if region.is_outside { 0..ranks.size() } else { ranks.rank()..ranks.rank() + 1 }) {
                if parcels[rank].last().is_none_or(|last| last.0 != number) {
                    parcels[rank].push((number, (region.clone(), self.expansions[patch].clone())));
                }
            }
        }
        let received =
            ranks.deliver(parcels.into_iter().enumerate().filter(|(_, parcel)| !parcel.is_empty()).collect());
        let (numbers, (patches, expansions)): (Vec<usize>, _) =
            received.into_iter().flat_map(|(_, parcel)| parcel).unzip();
        let numbers = numbers.into_iter().map(|number| number..number + 1).collect();
        let mut wider = Self::new(patches, expansions);
        wider.held = Some(Held::new(numbers, first..first + self.own().len(), self.total()));
        (wider.constants, wider.max_abs) = (self.constants.clone(), self.max_abs);
        wider
    }
}
