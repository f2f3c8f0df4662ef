//! One shifted operator.

use std::cell::Cell;
use std::sync::Arc;

use roundel_cover::{Cover, PatchRows, place_knots};
use roundel_field::Field;
use roundel_problem::Study;
use roundel_skeleton::{Communicator, Solver};
use roundel_spectral::{Coupling, Drive, Expansion, Factors, Function, Use};

use super::Team;
use crate::blend::{Blend, summed};
use crate::circles::Circles;
use crate::{fault::Fault, size::largest_among, steps::merge, tract::Tract};

/// The relative residual of a solve with C, over the tolerance, and the least that is asked for.
const RESIDUAL: [f64; 2] = [1e-4, 1e-14];

/// So many sources at once are a wide batch. Empirical.
const WIDE: usize = 6;

/// Which linear operator is meant.
#[derive(Clone)]
pub(crate) struct Setting {
    /// The eigenvalue, or minus the factor of u in u_t.
    pub(crate) shift: f64,
    /// Empty, or the time.
    pub(crate) constants: Vec<f64>,
    /// What a nonlinear equation is linearised about.
    pub(crate) about: Option<Blend>,
    /// The local factors that covers have needed so far.
    factors: Arc<Factors>,
}

impl Setting {
    pub(crate) fn new(shift: f64, time: Option<f64>, about: Option<Blend>, purpose: Use) -> Self {
        Self { shift, constants: Vec::from_iter(time), about, factors: Arc::new(Factors::new(purpose)) }
    }

    /// One for each operator of a pair.
    pub(crate) fn twice(shift: f64, time: Option<f64>, purpose: Use) -> [Self; 2] {
        [0; 2].map(|_| Self::new(shift, time, None, purpose))
    }
}

/// A function on a rank's part of a cover.
#[derive(Clone, Default)]
pub(crate) struct Vector {
    /// Its values at the knots.
    pub(crate) knots: Vec<f64>,
    /// One for each patch.
    pub(crate) expansions: Vec<Expansion>,
}

impl Vector {
    /// A weighted sum.
    pub(crate) fn sum<'a>(terms: impl Iterator<Item = (&'a Self, f64)> + Clone) -> Self {
        let expansions = summed(&Vec::from_iter(terms.clone().map(|(term, weight)| (&term.expansions[..], weight))));
        Self { knots: Self::sum_at_knots(terms.map(|(term, weight)| (&term.knots[..], weight))), expansions }
    }

    /// The same at the knots alone.
    pub(crate) fn sum_at_knots<'a>(terms: impl Iterator<Item = (&'a [f64], f64)>) -> Vec<f64> {
        terms.fold(Vec::new(), |mut sums, (values, weight)| {
            sums.resize(values.len(), 0.0);
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            sums
        })
    }

    pub(crate) fn function(&self) -> Function<'_> {
        Function { own: &self.expansions, rest: None }
    }
}

/// A cover with its factorised circles and its C.
pub(crate) struct Resolvent<'a> {
    pub(crate) team: &'a Team<'a>,
    /// The whole cover, of which the circles have a part.
    pub(crate) whole: Arc<Cover>,
    pub(crate) circles: Circles,
    pub(crate) tract: Tract<'a>,
    /// For this rank's patches.
    couplings: Vec<Coupling>,
    solver: Solver,
    /// The largest ratio of u to the right-hand side in its solves.
    gain: Cell<f64>,
}

impl<'a> Resolvent<'a> {
    /// Collective, as are all methods.
    pub(crate) fn new(team: &'a Team<'a>, setting: &Setting, whole: Arc<Cover>) -> Result<Self, Fault> {
        let (problem, Setting { shift, constants, about, factors }) = (team.problem, setting.clone());
        let ranks = team.ranks;
        let cover =
            if ranks.size() == 1 { Arc::clone(&whole) } else { Arc::new(whole.part([ranks.rank(), ranks.size()])) };
        let tract = Tract::numbering(ranks, &cover, place_knots(problem, &cover))?;
        let newton = about.map(|about| (about.with_fields(|field| brought(ranks, &cover, field)), 0));
        let knots = Arc::clone(&tract.knots);
        let circles =
            Circles { problem: problem.clone(), cover, knots, factors, newton, viscosity: 0.0, shift, constants };
        let couplings = circles.each(ranks, |patch| circles.solver().coupling(patch), &|| Ok(()))?;
        setting.factors.end_pass();
        let rows = circles.own().zip(&couplings).map(|(patch, coupling)| {
            let block = Arc::clone(coupling.block());
            let (rhs, fixed_values) = (vec![0.0; block.rows], vec![0.0; circles.knots.fixed(patch).count()]);
            let patch = circles.cover.held.numbers.number(patch);
            Ok::<_, Fault>(PatchRows::deterministic(patch, block, rhs, fixed_values))
        });
        let mut weights = Vec::new();
        let keep = |block: &[f64]| {
            weights.extend_from_slice(block);
            Ok(())
        };
        let mut merged = merge(problem, (&circles.cover, &tract), rows, keep)?;
        merged.system.patches.weights = weights;
        let solver = Solver::new(team.ranks, merged.system.patches);
        if let Study::Modes(_) = problem.study() {
            // A shift among the eigenvalues makes C indefinite.
            solver.factorise(team.ranks).map_err(|error| Fault::Iterate(error.to_string()))?;
        }
        let mut effort = team.effort.borrow_mut();
        effort.operators += 1;
        (effort.circles, effort.knots, effort.nonzeros) =
            (whole.patches.len(), circles.knots.held.total, merged.nonzeros);
        Ok(Self { team, whole, circles, tract, couplings, solver, gain: Cell::new(0.0) })
    }

    /// The answer to a drive, and the tail of each own local solution.
    pub(crate) fn solve(&self, drive: &Drive) -> Result<(Vector, Vec<f64>), Fault> {
        Ok(self.solve_each(std::slice::from_ref(drive))?.remove(0))
    }

    /// The same for several drives. Each circle answers them all while its factors are in the cache.
    fn solve_each(&self, drives: &[Drive]) -> Result<Vec<(Vector, Vec<f64>)>, Fault> {
        let Self { team, circles, tract, couplings, .. } = self;
        let (local, share, knots) = (circles.solver(), circles.own(), &circles.knots);
        (team.tell)(&team.effort.borrow())?;
        let reduce = |patch: usize| {
            let one = |drive| {
                let reduced = local.reduce(patch, drive)?;
                Ok((local.right_hand_sides(patch, &couplings[patch - share.start], &reduced), reduced))
            };
            drives.iter().map(one).collect()
        };
        let (mut at_knots, mut all_reduced) = (Vec::new(), Vec::new());
        for (drive, by_patch) in
            drives.iter().zip(transposed(circles.each(team.ranks, reduce, &|| Ok(()))?, drives.len()))
        {
            let (terms, reduced): (Vec<_>, Vec<_>) = by_patch.into_iter().unzip();
            let mut rhs = tract.gathered(&terms);
            self.fix(drive, &mut rhs)?;
            at_knots.push(self.solve_at_knots(&rhs)?);
            all_reduced.push(reduced);
        }
        let extend = |patch: usize| {
            let one = |(u, reduced): (&Vec<f64>, &Vec<_>)| {
                let found = local.solve_reduced(
                    patch,
                    &u[knots.group_stencil(&circles.cover, patch)],
                    &reduced[patch - share.start],
                )?;
                Ok((found.expansion, found.tail))
            };
            at_knots.iter().zip(&all_reduced).map(one).collect()
        };
        let answer = |(by_patch, knots): (Vec<_>, _)| {
            let (expansions, tails) = by_patch.into_iter().unzip();
            (Vector { knots, expansions: circles.padded(expansions) }, tails)
        };
        let found = circles.each(team.ranks, extend, &|| Ok(()))?;
        Ok(transposed(found, drives.len()).into_iter().zip(at_knots).map(answer).collect())
    }

    /// The solution of C u = r.
    fn solve_at_knots(&self, rhs: &[f64]) -> Result<Vec<f64>, Fault> {
        let Self { team, tract, solver, gain, .. } = self;
        let residual = (RESIDUAL[0] * team.problem.settings().tolerance).max(RESIDUAL[1]);
        // Squares of tiny values would underflow.
        let scale = largest_among(team.ranks, rhs.iter().copied()).max(f64::MIN_POSITIVE);
        let scaled = Vec::from_iter(rhs.iter().map(|value| value / scale));
        let (iterate, is_solved) = tract.solve(solver, &scaled, residual);
        team.effort.borrow_mut().note_solve(&iterate);
        if !is_solved {
            let message =
                "a solve failed: the data are not finite, or nothing fixes u where there is no u_t or eigenvalue";
            return Err(Fault::Iterate(message.into()));
        }
        let mut u = iterate.u;
        gain.set(gain.get().max(largest_among(team.ranks, u.iter().copied())));
        u.iter_mut().for_each(|value| *value *= scale);
        Ok(u)
    }

    /// What rounding may have made of an answer. A long step in a body that is closed magnifies it.
    pub(crate) fn rounding(&self, answer: &Vector) -> f64 {
        100.0 * f64::EPSILON * self.gain.get() * self.size(&answer.knots)
    }

    /// The answer to a source alone.
    pub(crate) fn apply(&self, source: Function) -> Result<Vector, Fault> {
        Ok(self.solve(&Drive::of_source(self.circles.equation(), source))?.0)
    }

    /// The answers to vectors of a Krylov space.
    pub(crate) fn images<'v>(&self, vectors: impl Iterator<Item = &'v Vector>) -> Result<Vec<Vector>, Fault> {
        let vectors = Vec::from_iter(vectors);
        // A wide batch finds the factors in the cache, and is not followed by enough others to pay for a short cut.
        let is_one_of_many = vectors.len() < WIDE;
        let drive = |vector: &'v Vector| Drive {
            is_one_of_many,
            ..Drive::of_source(self.circles.equation(), vector.function())
        };
        Ok(self
            .solve_each(&Vec::from_iter(vectors.into_iter().map(drive)))?
            .into_iter()
            .map(|(image, _)| image)
            .collect())
    }

    /// Writes a drive's Dirichlet values at the own fixed knots.
    pub(super) fn fix(&self, drive: &Drive, u: &mut [f64]) -> Result<(), Fault> {
        if drive.has_data {
            let circles = &self.circles;
            let values =
                circles.each(self.team.ranks, |patch| circles.solver().fixed_values(patch, drive), &|| Ok(()))?;
            let fixed = circles.own().flat_map(|patch| circles.knots.fixed(patch));
            fixed.zip(values.concat()).for_each(|(knot, value)| u[knot] = value);
        }
        Ok(())
    }

    /// The largest magnitude among values at the knots, where the tolerance holds.
    pub(crate) fn size(&self, values: &[f64]) -> f64 {
        self.team.ranks.most(self.circles.size_at(values, 0..values.len()))
    }

    /// A function on the cover as a field, perhaps at a time.
    pub(crate) fn field(&self, vector: Vector, time: Option<f64>) -> Field {
        let mut field = self.circles.field_of(&self.tract, vector.expansions, &vector.knots);
        field.constants = Vec::from_iter(time);
        field
    }

    /// The values at the knots of a function that has an expansion for each patch.
    pub(crate) fn at_knots(&self, expansions: &[Expansion]) -> Vec<f64> {
        self.circles.at_knots(&self.tract, |patch| &expansions[patch])
    }

    /// The fields of both tracks, which may be of another cover, such that this rank can sample them in its circles.
    pub(crate) fn brought(&self, state: Option<&[Arc<Field>; 2]>) -> Option<[Arc<Field>; 2]> {
        state.map(|both| both.each_ref().map(|field| brought(self.team.ranks, &self.circles.cover, field)))
    }
}

fn brought(ranks: &dyn Communicator, cover: &Cover, field: &Arc<Field>) -> Arc<Field> {
    match ranks.size() > 1 && ranks.any(!field.is_on(cover)) {
        true => Arc::new(field.widened(ranks, &cover.discs())),
        false => Arc::clone(field),
    }
}

/// The columns of some rows that each have `count` entries.
fn transposed<T>(rows: Vec<Vec<T>>, count: usize) -> Vec<Vec<T>> {
    let mut columns = Vec::from_iter((0..count).map(|_| Vec::with_capacity(rows.len())));
    rows.into_iter().for_each(|row| columns.iter_mut().zip(row).for_each(|(column, entry)| column.push(entry)));
    columns
}
