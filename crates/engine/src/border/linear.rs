//! The border, with its rows linearised.

use rayon::prelude::*;
use roundel_field::Functional;
use roundel_geometry::Point;
use roundel_skeleton::{Alone, Solver};
use roundel_spectral::{Expansion, Load};

use super::{ground::grounds, pivots::Pivots};
use crate::{circles::Circles, fault::Fault, size::largest};

/// The least relative residual that rounding errors are sure to allow.
pub(super) const FLOOR: f64 = 5e-14;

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
        let mut border = Self { grounds: grounds(problem, cover, knots)?, ..Self::default() };
        // Their sum is refined later, so they need only tell an idle row from another.
        for constant in 0..constants.len() {
            let load = Load { columns: &unit(constant, constants.len()), ..Load::NONE };
            border
                .responses
                .push(border.respond(circles, solver, load, (0.01 * problem.settings().tolerance).min(1e-6))?.0);
        }

        for ground in 0..border.grounds.len() {
            let mut rhs = vec![0.0; knots.count()];
            border.lift(circles, &mut rhs, &unit(ground, border.grounds.len()));
            border.responses.push(solver.apply(&Alone, &rhs, FLOOR).0);
        }
        let sizes = border.responses.iter().map(|response| largest(response.iter().copied()));
        Ok(Self { sizes: sizes.map(|size| if size > 0.0 { size } else { 1.0 }).collect(), ..border })
    }

    /// u at the knots for a load, with the grounds at zero and to a relative `tolerance`, and whether GMRES converged.
    ///
    /// The right-hand side (30) is what the load does while the rims are held at zero. A fit answers so rough a problem with
    /// huge coefficients and few digits, so the solution is refined on its residual, for which the fits are smooth.
    pub(crate) fn respond(
        &self,
        circles: &Circles,
        solver: &Solver,
        load: Load,
        tolerance: f64,
    ) -> Result<(Vec<f64>, bool), Fault> {
        let tolerance = tolerance.max(FLOOR);
        let (mut u, mut sizes) = (vec![0.0; circles.knots.count()], Vec::new());
        loop {
            let extend = |patch: usize| match sizes.is_empty() && !circles.solver().feels(patch, load)? {
                true => Ok(Expansion::default()),
                false => Ok(circles.extension(patch, &u, load)?.expansion),
            };
            let solutions = circles.each(extend, &|| Ok(()))?;
            let residual = self.knot_residuals(circles, (&u, load, &[]), |patch| &solutions[patch])?;
            let size = largest(residual.iter().copied());
            let enough = tolerance * sizes.first().unwrap_or(&size) + FLOOR * largest(u.iter().copied());
            if size <= enough || sizes.last().is_some_and(|before| size > 0.3 * before) {
                return Ok((u, true));
            }
            let (more, converged) = solver.apply(&Alone, &residual, tolerance.max(0.1 * enough / size));
            u.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
            if !converged {
                return Ok((u, false));
            }
            sizes.push(size);
        }
    }

    /// r - C u for a load and some levels of the grounds, from the `extension` of u on each patch.
    pub(super) fn knot_residuals<'a>(
        &self,
        circles: &Circles,
        (u, load, levels): (&[f64], Load, &[f64]),
        extension: impl Fn(usize) -> &'a Expansion + Sync,
    ) -> Result<Vec<f64>, Fault> {
        let mut residuals = circles.at_knots(&circles.knots, extension);
        circles.fix(&circles.knots, 0..circles.cover.patches.len(), load, &mut residuals)?;
        self.lift(
            circles,
            &mut residuals,
            &Vec::from_iter(self.ground_residuals(circles, u, levels).map(|excess| -excess)),
        );
        Ok(residuals.iter().zip(u).map(|(row, u)| row - u).collect())
    }

    /// Adds what these levels of the grounds give their rows.
    fn lift(&self, circles: &Circles, rhs: &mut [f64], levels: &[f64]) {
        for (&ground, level) in self.grounds.iter().zip(levels) {
            for knot in circles.knots.targets(ground).iter().map(|&knot| knot as usize) {
                rhs[knot] += level / f64::from(circles.knots.multiplicity[knot]);
            }
        }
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
    pub(super) fn residuals(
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
