//! A weighted sum of fields, as it drives the solves on one cover.

use std::sync::Arc;

use rayon::prelude::*;
use roundel_field::Field;
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet};
use roundel_spectral::{Expansion, Function};

use super::Resolvent;
use crate::blend::{Blend, combine, summed};
use crate::circles::Circles;

/// The fields on the cover itself keep their expansions. Those of other covers are sampled.
pub(crate) struct Mix {
    own: Vec<Expansion>,
    rest: Option<Blend>,
}

impl Mix {
    /// A term without a field stands for `initial`. `own` are further terms on the cover, the richest first.
    pub(crate) fn new<'a>(
        circles: &Circles,
        terms: &[(Option<&'a Arc<Field>>, f64)],
        mut own: Vec<(&'a [Expansion], f64)>,
    ) -> Self {
        let (mut others, mut of_initial) = (Vec::new(), 0.0);
        for &(field, weight) in terms.iter().filter(|(_, weight)| *weight != 0.0) {
            match field {
                Some(field) if field.is_on(&circles.cover) => own.push((&field.expansions[..], weight)),
                Some(field) => others.push((Arc::clone(field), weight)),
                None => of_initial += weight,
            }
        }
        let has_rest = !others.is_empty() || of_initial != 0.0;
        Self { own: summed(&own), rest: has_rest.then(|| Blend::with_guess(&circles.problem, &others, of_initial)) }
    }

    pub(crate) fn function(&self) -> Function<'_> {
        Function { own: &self.own, rest: self.rest.as_ref().map(|rest| rest as &dyn Iterate) }
    }

    /// Its values and derivatives at points of a patch.
    pub(crate) fn jets(&self, circles: &Circles, patch: usize, points: &[Point]) -> Vec<Jet> {
        let own = self.own.get(patch).map(|own| circles.on(patch, own).jets(points));
        let parts = own.into_iter().chain(self.rest.as_ref().map(|rest| rest.jets(points)));
        parts.fold(vec![Jet::default(); points.len()], |sums, part| combine(1.0, &sums, 1.0, &part))
    }

    /// Its values at the knots. Collective.
    pub(crate) fn at_knots(&self, Resolvent { circles, tract, .. }: &Resolvent) -> Vec<f64> {
        let on_rim = |patch: usize| {
            let (region, mut knots) = (&circles.cover.patches[patch], circles.knots.stencil(patch));
            let mut values = Vec::new();
            for ((face, _), &count) in region.rim().zip(circles.knots.arcs(patch)) {
                let points = Vec::from_iter(knots.by_ref().take(count).map(|knot| circles.knots.point(knot)));
                let own = self.own.get(patch).map(|own| circles.on(patch, own).within(Some(face)).values(&points));
                let parts = own.into_iter().chain(self.rest.as_ref().map(|rest| rest.values_within(face, &points)));
                values.extend(
                    parts.fold(vec![0.0; count], |sums, part| sums.iter().zip(part).map(|(a, b)| a + b).collect()),
                );
            }
            values
        };
        tract.with_halo(circles.own().into_par_iter().flat_map_iter(on_rim).collect())
    }
}
