//! Evaluating an expansion whose patch an interface may cut.

use roundel_geometry::{Arrangement, Point, Region};
use roundel_problem::Jet;

use crate::Expansion;

/// An expansion on its patch. Each point takes the functions of the facet that holds it.
#[derive(Clone, Copy)]
pub struct Piecewise<'a> {
    expansion: &'a Expansion,
    region: &'a Region,
    arrangement: &'a Arrangement,
    side: Option<usize>,
}

impl Expansion {
    /// The sum as a function on a patch of an arrangement.
    pub fn on<'a>(&'a self, region: &'a Region, arrangement: &'a Arrangement) -> Piecewise<'a> {
        Piecewise { expansion: self, region, arrangement, side: None }
    }
}

impl Piecewise<'_> {
    /// The same for points of one face, if that is given. On an interface it has the limits from that side.
    #[must_use]
    pub fn within(self, side: Option<usize>) -> Self {
        Self { side, ..self }
    }

    /// The value at each point.
    pub fn values(&self, points: &[Point]) -> Vec<f64> {
        by_facet(self.region, self.arrangement, (points, self.side), |facet, points| {
            self.expansion.values(facet, points)
        })
    }

    /// The value and the derivatives at each point.
    pub fn jets(&self, points: &[Point]) -> Vec<Jet> {
        by_facet(self.region, self.arrangement, (points, self.side), |facet, points| self.expansion.jets(facet, points))
    }
}

/// Evaluates each facet's points together.
fn by_facet<T: Copy + Default>(
    region: &Region,
    arrangement: &Arrangement,
    (points, side): (&[Point], Option<usize>),
    evaluate: impl Fn(usize, &[Point]) -> Vec<T>,
) -> Vec<T> {
    if !region.is_cut() {
        return evaluate(0, points);
    }
    let mut results = vec![T::default(); points.len()];
    for (facet, places) in sorted_by_facet(region, arrangement, points, side).into_iter().enumerate() {
        let values = evaluate(facet, &Vec::from_iter(places.iter().map(|&k| points[k])));
        places.into_iter().zip(values).for_each(|(k, value)| results[k] = value);
    }
    results
}

/// For each facet, the places of the points that it holds.
pub(crate) fn sorted_by_facet(
    region: &Region,
    arrangement: &Arrangement,
    points: &[Point],
    side: Option<usize>,
) -> Vec<Vec<usize>> {
    let mut places = vec![Vec::new(); region.facets().count()];
    points.iter().enumerate().for_each(|(k, &point)| places[arrangement.facet_at(region, point, side)].push(k));
    places
}
