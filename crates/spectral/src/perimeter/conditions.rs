//! All the rows of one patch's fit, and their factorisation.
//!
//! Each facet's own rows are absorbed first, while they touch only its columns; then the joints, and the knots last.
//! So the first, which are nine in ten, need not be kept unless another source is to be answered.

use roundel_geometry::Point;
use roundel_linalg::{Matrix, Reflections, Triangle};
use roundel_problem::CoefficientError;

use super::joints::{Joint, joints};
use super::{patch::Patch, samples::Samples};
use crate::{Drive, Family, basis, known::Datum};

/// The fit ignores combinations of its functions, each of unit norm, that are smaller than this on the patch.
const REGULARISATION: f64 = 1e-14;

pub(super) struct Conditions {
    /// Facet by facet.
    pub(super) families: Vec<Family>,
    /// One for each facet.
    pub(super) samples: Vec<Samples>,
    joints: Vec<Joint>,
    /// The weight of each facet's rows.
    weights: Vec<f64>,
}

pub(super) struct Factors {
    /// What each function was multiplied by to give its column unit norm.
    pub(super) scales: Vec<f64>,
    pub(super) triangle: Triangle,
    pub(super) of_rim: Reflections,
    /// What the row of each point of the rim was multiplied by.
    pub(super) rim_weights: Vec<f64>,
    pub(super) rows: usize,
}

impl Conditions {
    /// `rims` has the points of each facet's rim.
    pub(super) fn new(facets: &[Patch], rims: &[&[Point]]) -> Result<Self, CoefficientError> {
        let (joints, weights) = joints(facets)?;
        let samples =
            (0..facets.len()).map(|k| Samples::new(&facets[k], rims[k], weights[k])).collect::<Result<_, _>>()?;

        Ok(Self { families: facets.iter().flat_map(Patch::families).collect(), samples, joints, weights })
    }

    /// The factors, and the reflections that absorbed each batch of [`Self::data`].
    pub(super) fn factorise(&self, rims: &[&[Point]]) -> (Factors, Vec<Reflections>) {
        let of = |facet: usize| basis::of_facet(&self.families, facet);
        let own = self
            .samples
            .iter()
            .enumerate()
            .map(|(facet, samples)| (of(facet).0, basis::apply(of(facet).1, &samples.points, &samples.operators)));
        let columns = self.families.iter().map(Family::count).sum();
        let mut across = Matrix::zeros(self.joints.iter().map(|joint| joint.data.len()).sum(), columns);
        let mut first = 0;
        for joint in &self.joints {
            for (side, &facet) in joint.facets.iter().enumerate() {
                let block = basis::apply(of(facet).1, &joint.points[side], &joint.operators[side]);
                // A seam may join a facet to itself. Elsewhere, reading fresh memory before writing it would fault twice.
                if side == 1 && facet == joint.facets[0] {
                    let mut rows = across.view_mut().submatrix_mut(first, of(facet).0, block.rows(), block.columns());
                    rows += block.view();
                } else {
                    across.set_block([first, of(facet).0], &block);
                }
            }
            first += joint.data.len();
        }
        let (mut on_rim, mut rim_weights) =
            (Matrix::zeros(rims.iter().map(|rim| rim.len()).sum(), columns), Vec::new());
        for (facet, rim) in rims.iter().enumerate() {
            let mut values = basis::values(of(facet).1, rim);
            values.columns_mut(0, values.columns()).iter_mut().for_each(|value| *value *= self.weights[facet]);
            on_rim.set_block([rim_weights.len(), of(facet).0], &values);
            rim_weights.resize(rim_weights.len() + rim.len(), self.weights[facet]);
        }

        let mut batches: Vec<(usize, Matrix)> = own.chain([(0, across), (0, on_rim)]).collect();
        let mut squares = vec![0.0; columns];
        for (first, batch) in &batches {
            (0..batch.columns()).for_each(|j| squares[first + j] += batch.view().col(j).squared_norm_l2());
        }
        let scales: Vec<f64> = squares.iter().map(|square: &f64| 1.0 / square.sqrt().max(1e-100)).collect();
        for (first, batch) in &mut batches {
            (0..batch.columns())
                .for_each(|j| batch.column_mut(j).iter_mut().for_each(|entry| *entry *= scales[*first + j]));
        }
        let (mut triangle, rows) =
            (Triangle::new(columns, REGULARISATION), batches.iter().map(|(_, batch)| batch.rows()).sum());
        let mut reflections: Vec<_> = batches.into_iter().map(|(first, batch)| triangle.absorb(first, batch)).collect();
        let of_rim = reflections.pop().expect("the rim is a batch");
        (Factors { scales, triangle, of_rim, rim_weights, rows }, reflections)
    }

    /// The right-hand sides of each facet's rows, then of all joints, for u less the known part of the datum that these
    /// conditions were made with.
    pub(super) fn data(&self, datum: &Datum) -> Vec<Vec<f64>> {
        let own = self.samples.iter().map(|own| own.data.clone());
        self.less_known(own.collect(), self.joints.iter().map(|joint| joint.data.clone()).collect(), datum)
    }

    /// The same for a drive, whose datum is given.
    pub(super) fn driven(&self, drive: &Drive, datum: &Datum) -> Result<Vec<Vec<f64>>, CoefficientError> {
        let own = self.samples.iter().map(|own| own.driven(drive)).collect::<Result<_, _>>()?;
        Ok(self.less_known(own, self.joints.iter().map(|joint| joint.driven(drive)).collect::<Result<_, _>>()?, datum))
    }

    fn less_known(&self, mut own: Vec<Vec<f64>>, mut across: Vec<Vec<f64>>, datum: &Datum) -> Vec<Vec<f64>> {
        let subtract =
            |data: &mut [f64], known: Vec<f64>| data.iter_mut().zip(known).for_each(|(datum, known)| *datum -= known);
        for (facet, (data, samples)) in own.iter_mut().zip(&self.samples).enumerate() {
            subtract(data, datum.applied(facet, &samples.points, &samples.operators));
        }
        for (data, joint) in across.iter_mut().zip(&self.joints) {
            (0..2).for_each(|side| {
                subtract(data, datum.applied(joint.facets[side], &joint.points[side], &joint.operators[side]))
            });
        }
        own.push(across.concat());
        own
    }
}
