//! The border, with its rows linearised.

use rayon::prelude::*;
use roundel_field::Functional;
use roundel_geometry::Point;
use roundel_skeleton::{Alone, Solver};
use roundel_spectral::{Expansion, Load};

use super::{ground::grounds, pivots::Pivots};
use crate::circles::{Circles, gathered};
use crate::{fault::Fault, size::largest};

/// Its unknowns are the changes of the problem's constants, then the level of each ground. Its rows are the problem's
/// constraints, then those of the grounds. The default has none.
#[derive(Default)]
pub(crate) struct Border {
    pub(super) grounds: Vec<usize>,
    /// For each unknown, what one unit of it does to u at the knots.
    responses: Vec<Vec<f64>>,
    /// The largest magnitude of each of those, or 1 if it has none.
    pub(crate) sizes: Vec<f64>,
    functionals: Vec<Functional>,
    pub(super) pivots: Pivots,
    /// The error in u from the quadrature of the constraints.
    pub(crate) doubt: f64,
    /// Whether the iteration on the rows failed to converge.
    pub(super) is_astray: bool,
}

impl Border {
    /// The columns alone.
    pub(super) fn new(circles: &Circles, solver: &Solver) -> Result<Self, Fault> {
        let Circles { problem, cover, knots, constants, .. } = circles;
        let grounds = grounds(problem, cover, knots)?;
        let of_constant =
            |constant: usize| circles.right_hand_side(Load { columns: &unit(constant, constants.len()), ..Load::NONE });
        let of_ground = |&ground: &usize| {
            let ones = |patch: usize| vec![f64::from(patch == ground); knots.targets(patch).len()];
            Ok(gathered(knots, &Vec::from_iter((0..cover.patches.len()).map(ones))))
        };
        // What a solve that falls short leaves is in the defect, and so in the estimate.
        let tolerance = problem.settings().solver.tolerance.max(1e-13);
        let respond = |rhs: Result<Vec<f64>, Fault>| Ok(solver.apply(&Alone, &rhs?, tolerance).0);
        let responses = (0..constants.len()).map(of_constant).chain(grounds.iter().map(of_ground)).map(respond);
        let responses: Vec<Vec<f64>> = responses.collect::<Result<_, Fault>>()?;
        let sizes = responses.iter().map(|response| largest(response.iter().copied()));
        let sizes = sizes.map(|size| if size > 0.0 { size } else { 1.0 }).collect();
        Ok(Self { grounds, responses, sizes, ..Self::default() })
    }

    /// Takes these for the constraints. A row that changes by less than `least` of what it could is idle.
    pub(super) fn linearise(
        &mut self,
        circles: &Circles,
        functionals: Vec<Functional>,
        least: f64,
    ) -> Result<(), Fault> {
        self.functionals = functionals;
        let (constants, all) = (self.functionals.len(), self.responses.len());
        let column = |unknown: usize| {
            let columns = unit(unknown, all);
            let load = Load { columns: &columns[..constants], ..Load::NONE };
            self.residuals(circles, (&self.responses[unknown], load, &[]), &columns[constants..])
        };
        let columns: Vec<Vec<f64>> = (0..all).into_par_iter().map(column).collect::<Result<_, _>>()?;
        let matrix = Vec::from_iter((0..all).map(|row| columns.iter().map(|column| column[row]).collect()));
        let norm =
            |row: &Functional| row.norm + row.slopes.iter().map(|(&k, slope)| slope.abs() / self.sizes[k]).sum::<f64>();
        let norms = Vec::from_iter(self.functionals.iter().map(norm).chain(self.grounds.iter().map(|_| 1.0)));
        let stated = circles.problem.unknowns().guesses.len();
        self.pivots = Pivots::new(&matrix, [&norms, &self.sizes], (stated..all).rev().chain(0..stated), least);
        Ok(())
    }

    /// What the rows make of a function: the extension of values at the knots under a load, plus an expansion on each
    /// patch if there are any. The grounds are at these `levels`, or at zero.
    fn residuals(
        &self,
        circles: &Circles,
        (u, load, more): (&[f64], Load, &[Expansion]),
        levels: &[f64],
    ) -> Result<Vec<f64>, Fault> {
        let jets = |patch: usize, face: usize, points: &[Point]| {
            let mut function = circles.extension(patch, u, load).map_err(|error| circles.fault(error))?.expansion;
            more.get(patch).into_iter().for_each(|more| function.add(1.0, more));
            Ok::<_, Fault>(circles.on(patch, &function).within(Some(face)).jets(points))
        };
        let constraint = |row: &Functional| {
            Ok(row.applied(jets)? + row.slopes.iter().map(|(&k, slope)| slope * load.weight(Some(k))).sum::<f64>())
        };
        self.functionals.iter().map(constraint).chain(self.ground_residuals(circles, u, levels).map(Ok)).collect()
    }

    pub(super) fn ground_residuals(&self, circles: &Circles, u: &[f64], levels: &[f64]) -> impl Iterator<Item = f64> {
        let rims = self.grounds.iter().map(|&ground| &u[circles.knots.stencil(ground)]);
        let levels = levels.iter().chain(std::iter::repeat(&0.0));
        rims.zip(levels).map(|(rim, level)| rim.iter().sum::<f64>() / rim.len() as f64 - level)
    }

    /// Adds the responses to these values of the unknowns.
    pub(super) fn add(&self, u: &mut [f64], unknowns: &[f64]) {
        for (response, factor) in self.responses.iter().zip(unknowns) {
            u.iter_mut().zip(response).for_each(|(sum, term)| *sum += factor * term);
        }
    }

    /// Adds to `u` the responses with which such a function as [`Self::residuals`] takes leaves the rows unchanged.
    /// Returns how much of each constant's column must join its load.
    pub(crate) fn project(
        &self,
        circles: &Circles,
        u: &mut [f64],
        load: Load,
        more: &[Expansion],
    ) -> Result<Vec<f64>, Fault> {
        let mut unknowns = self.pivots.cancelling(&self.residuals(circles, (u, load, more), &[])?);
        self.add(u, &unknowns);
        unknowns.truncate(self.functionals.len());
        Ok(unknowns)
    }

    /// The most that changes of these sizes in single unknowns do to u.
    pub(crate) fn effect(&self, changes: &[f64]) -> f64 {
        largest(changes.iter().zip(&self.sizes).map(|(change, size)| change * size))
    }
}

fn unit(place: usize, length: usize) -> Vec<f64> {
    (0..length).map(|k| f64::from(k == place)).collect()
}
