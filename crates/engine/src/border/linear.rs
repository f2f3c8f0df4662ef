//! The border, with its rows linearised.

use std::ops::Range;

use roundel_field::Functional;
use roundel_geometry::Point;
use roundel_skeleton::{Communicator, Solver};
use roundel_spectral::{Expansion, Load};

use super::{ground::grounds, pivots::Pivots};
use crate::{
    circles::Circles,
    fault::Fault,
    size::{largest, largest_among},
    tract::Tract,
};

/// The least relative residual that rounding errors are sure to allow.
pub(super) const FLOOR: f64 = 5e-14;

/// Its unknowns are the changes of the problem's constants, then the level of each ground. Its rows are the problem's
/// constraints, then those of the grounds. The default has none. Methods that are given ranks are collective.
#[derive(Default)]
pub(crate) struct Border {
    /// As [`grounds`] gives them.
    pub(super) grounds: Vec<Option<usize>>,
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
    pub(super) fn new((circles, tract): (&Circles, &Tract), solver: &Solver) -> Result<Self, Fault> {
        let Circles { problem, cover, knots, constants, .. } = circles;
        let mut border = Self { grounds: grounds(tract.ranks, problem, (cover, knots))?, ..Self::default() };
        // Their sum is refined later, so they need only tell an idle row from another.
        for constant in 0..constants.len() {
            let load = Load { columns: &unit(constant, constants.len()), ..Load::NONE };
            border.responses.push(
                border.respond((circles, tract), solver, load, (0.01 * problem.settings().tolerance).min(1e-6))?.0,
            );
        }

        for ground in 0..border.grounds.len() {
            let mut rhs = vec![0.0; knots.count()];
            border.lift(circles, &mut rhs, &unit(ground, border.grounds.len()));
            border.responses.push(tract.solve(solver, &rhs, FLOOR).0.u);
        }
        let sizes = border.responses.iter().map(|response| largest_among(tract.ranks, response.iter().copied()));
        Ok(Self { sizes: sizes.map(|size| if size > 0.0 { size } else { 1.0 }).collect(), ..border })
    }

    /// u at the knots for a load, with the grounds at zero and to a relative `tolerance`, and whether GMRES converged.
    ///
    /// The right-hand side (30) is what the load does while the rims are held at zero. A fit answers so rough a problem with
    /// huge coefficients and few digits, so the solution is refined on its residual, for which the fits are smooth.
    pub(crate) fn respond(
        &self,
        (circles, tract): (&Circles, &Tract),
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
            let solutions = circles.padded(circles.each(tract.ranks, extend, &|| Ok(()))?);
            let residual = self.knot_residuals((circles, tract), (&u, load, &[]), |patch| &solutions[patch])?;
            let size = largest_among(tract.ranks, residual.iter().copied());
            let enough =
                tolerance * sizes.first().unwrap_or(&size) + FLOOR * largest_among(tract.ranks, u.iter().copied());
            if size <= enough || sizes.last().is_some_and(|before| size > 0.3 * before) {
                return Ok((u, true));
            }
            let (more, converged) = tract.solve(solver, &residual, tolerance.max(0.1 * enough / size));
            u.iter_mut().zip(more.u).for_each(|(sum, more)| *sum += more);
            if !converged {
                return Ok((u, false));
            }
            sizes.push(size);
        }
    }

    /// r - C u for a load and some levels of the grounds, from the `extension` of u on each patch.
    pub(super) fn knot_residuals<'a>(
        &self,
        (circles, tract): (&Circles, &Tract),
        (u, load, levels): (&[f64], Load, &[f64]),
        extension: impl Fn(usize) -> &'a Expansion + Sync,
    ) -> Result<Vec<f64>, Fault> {
        let mut residuals = circles.at_knots(tract, extension);
        tract.ranks.agree(
            circles
                .fix(&circles.knots, circles.own(), load, &mut residuals[circles.knots.held.own.clone()])
                .map_err(Fault::from),
        )?;
        let excesses = self.ground_residuals((circles, tract.ranks), u, levels);
        self.lift(circles, &mut residuals, &Vec::from_iter(excesses.iter().map(|excess| -excess)));
        residuals.iter_mut().zip(u).for_each(|(row, u)| *row -= u);
        tract.of_knots.refresh(tract.ranks, &mut residuals);
        Ok(residuals)
    }

    /// Adds what these levels of the grounds give their rows. That is right at the own knots.
    fn lift(&self, circles: &Circles, rhs: &mut [f64], levels: &[f64]) {
        for (ground, level) in self.grounds.iter().zip(levels).filter_map(|(&ground, level)| Some((ground?, level))) {
            for knot in circles.knots.targets(ground).iter().map(|&knot| knot as usize) {
                rhs[knot] += level / f64::from(circles.knots.multiplicity[knot]);
            }
        }
    }

    /// Takes these for the constraints. A row that changes by less than `least` of what it could is idle.
    pub(super) fn linearise(
        &mut self,
        (circles, ranks): (&Circles, &dyn Communicator),
        functionals: Vec<Functional>,
        least: f64,
    ) -> Result<(), Fault> {
        self.functionals = functionals;
        let (constants, all) = (self.functionals.len(), self.responses.len());
        let column = |ranks: &dyn Communicator, &unknown: &usize| {
            let columns = unit(unknown, all);
            let load = Load { columns: &columns[..constants], ..Load::NONE };
            self.residuals((circles, ranks), (&self.responses[unknown], load, &[]), &columns[constants..])
        };
        let columns: Vec<Vec<f64>> =
            ranks.each(&Vec::from_iter(0..all), column).into_iter().collect::<Result<_, _>>()?;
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
        (circles, ranks): (&Circles, &dyn Communicator),
        (u, load, more): (&[f64], Load, &[Expansion]),
        levels: &[f64],
    ) -> Result<Vec<f64>, Fault> {
        let jets = |patch: usize, face: usize, points: &[Point]| {
            let mut function = circles.extension(patch, u, load).map_err(|error| circles.fault(error))?.expansion;
            more.get(patch).into_iter().for_each(|more| function.add(1.0, more));
            Ok::<_, Fault>(circles.on(patch, &function).within(Some(face)).jets(points))
        };
        let mut rows =
            ranks.agree(self.functionals.iter().map(|row| row.applied(jets)).collect::<Result<Vec<_>, _>>())?;
        ranks.sum(&mut rows);
        for (sum, row) in rows.iter_mut().zip(&self.functionals) {
            *sum += row.slopes.iter().map(|(&k, slope)| slope * load.weight(Some(k))).sum::<f64>();
        }
        Ok([rows, self.ground_residuals((circles, ranks), u, levels)].concat())
    }

    pub(super) fn ground_residuals(&self, place: (&Circles, &dyn Communicator), u: &[f64], levels: &[f64]) -> Vec<f64> {
        let means = self.on_grounds(place, |rim| u[rim].to_vec()).into_iter();
        means.zip(levels.iter().chain(std::iter::repeat(&0.0))).map(|(mean, level)| mean - level).collect()
    }

    /// The mean of some `values` at the knots on each ground's rim.
    pub(super) fn on_grounds(
        &self,
        (circles, ranks): (&Circles, &dyn Communicator),
        values: impl Fn(Range<usize>) -> Vec<f64>,
    ) -> Vec<f64> {
        let mean = |ground: &Option<usize>| {
            let rim =
                ground.filter(|ground| circles.own().contains(ground)).map(|ground| circles.knots.stencil(ground));
            rim.map_or(0.0, |rim| values(rim.clone()).iter().sum::<f64>() / rim.len() as f64)
        };
        let mut means = Vec::from_iter(self.grounds.iter().map(mean));
        ranks.sum(&mut means);
        means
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
        place: (&Circles, &dyn Communicator),
        u: &mut [f64],
        load: Load,
        more: &[Expansion],
    ) -> Result<Vec<f64>, Fault> {
        let mut unknowns = self.pivots.cancelling(&self.residuals(place, (u, load, more), &[])?);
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
