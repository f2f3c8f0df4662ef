//! What is known of u before anything is solved: the singular parts of point sources nearby, and its growth far away.
//!
//! A local problem is solved for u less that, which is smooth and bounded. So neither changes a weight of C.

use roundel_cover::with_sources;
use roundel_geometry::vector::{distance, norm};
use roundel_geometry::{Point, Region};
use roundel_problem::{Growth, Linearised, Operator};

use crate::{Drive, Expansion, Family, Frame, Functions, Load};

/// Within this many radii of a source, what an operator leaves of its singular part is mostly rounding error.
const CLOSE: f64 = 1e-4;

/// One set of data that a local problem answers: the problem's own, or an unknown constant's column.
pub(crate) struct Datum {
    pub(crate) column: Option<usize>,
    /// On the facets of the whole group.
    pub(crate) known: Expansion,
    radius: f64,
}

/// A drive on one patch, reduced to what its solution depends on.
pub struct Reduced {
    pub(crate) data: Vec<f64>,
    /// The norm of what no function fits.
    pub(crate) misfit: f64,
    pub(crate) known: Datum,
    pub(crate) known_on_rim: Vec<f64>,
}

impl Datum {
    /// Those of a group of patches. The problem's own come first.
    pub(crate) fn all(equation: &Linearised, group: &[Region]) -> Vec<Self> {
        let constants = group.iter().flat_map(|patch| {
            equation.problem().constants_within(patch, with_sources(equation.problem(), patch.circle))
        });
        let mut columns = Vec::from_iter(constants.map(Some).chain([None]));
        columns.sort_unstable();
        columns.dedup();
        columns.into_iter().map(|column| Self::new(equation, group, column)).collect()
    }

    pub(crate) fn new(equation: &Linearised, group: &[Region], column: Option<usize>) -> Self {
        let (equation, mut known) = (equation.column(column), Expansion::default());
        for (facet, (face, region)) in group.iter().flat_map(Region::facets).enumerate() {
            if region.is_outside {
                known = growth(equation.growth(), Frame::of_circle(region.circle));
                continue;
            }
            for (origin, factor, parametrix) in
                equation.within(face).singular_parts(with_sources(equation.problem(), region.circle))
            {
                let frame = Frame { origin, axes: parametrix.axes };
                let reach =
                    (distance(origin, region.circle.center) + region.circle.radius) * norm(frame.axes.map(norm));
                known.families.push(Family {
                    frame,
                    functions: Functions::Source(parametrix.within(reach).to_vec()),
                    facet,
                });
                known.coefficients.push(factor);
            }
        }
        Self { column, known, radius: group[0].circle.radius }
    }

    /// That of a drive.
    pub(crate) fn driven(drive: &Drive, group: &[Region]) -> Self {
        match drive.has_data && !drive.equation.problem().all_point_sources().is_empty() {
            true => Self::new(&drive.equation, group, None),
            false => Self { column: None, known: Expansion::default(), radius: group[0].circle.radius },
        }
    }

    /// Each point's operator, applied to the known part on a facet. There may be one operator for all.
    pub(crate) fn applied(&self, facet: usize, points: &[Point], operators: &[Operator]) -> Vec<f64> {
        if self.known.families.is_empty() {
            return vec![0.0; points.len()];
        }
        let at = |((jet, &point), operator): ((_, &Point), &Operator)| {
            let is_clear = |family: &Family| distance(family.frame.origin, point) > CLOSE * self.radius;
            match self.known.families.iter().all(is_clear) {
                true => operator.applied(&jet),
                false => operator.applied(&self.known.filtered(|family, _| is_clear(family)).jets(facet, &[point])[0]),
            }
        };
        self.known.jets(facet, points).into_iter().zip(points).zip(operators.iter().cycle()).map(at).collect()
    }
}

fn growth(Growth { square, logarithm, powers }: Growth, frame: Frame) -> Expansion {
    let families = [Functions::Poles(0), Functions::Harmonic(powers.len().max(1) - 1)].map(|functions| Family {
        frame,
        functions,
        facet: 0,
    });
    let constant = powers.first().map_or(0.0, |power| power.re);
    let waves = powers.iter().skip(1).flat_map(|power| [power.re, -power.im]);
    Expansion {
        families: families.into(),
        coefficients: [logarithm, square, constant].into_iter().chain(waves).collect(),
    }
}

/// What a load makes of one vector for each datum, and one for its `other` source. Empty vectors count as zero.
pub(crate) fn mixed(load: Load, data: &[Datum], vectors: &[Vec<f64>], other: Option<Vec<f64>>) -> Vec<f64> {
    let mut sum = other.unwrap_or_else(|| vec![0.0; vectors.iter().map(Vec::len).max().unwrap_or(0)]);
    for (weight, vector) in
        data.iter().map(|datum| load.weight(datum.column)).zip(vectors).filter(|(weight, _)| *weight != 0.0)
    {
        sum.iter_mut().zip(vector).for_each(|(sum, term)| *sum += weight * term);
    }
    sum
}
