//! Restarted, flexible, right-preconditioned GMRES (45).

use crate::vector::{combine, largest, norm, orthonormalise};
use crate::{Communicator, Skeleton, SolveError};

/// Bounds on the iterations between restarts, and the entries of basis vectors that a rank may hold in between.
const SHORTEST_CYCLE: usize = 30;
const LONGEST_CYCLE: usize = 150;
const BASIS_ENTRIES: usize = 300_000_000;

/// A stalled residual within this factor of `ε |C| |u|` has reached the rounding floor.
const FLOOR_MARGIN: f64 = 50.0;

/// A rounding floor above this relative residual means that the matrix is singular to working precision.
const HIGHEST_FLOOR: f64 = 1e-5;

/// An approximate inverse of C.
pub(crate) trait Preconditioner {
    /// Sets `z ≈ C⁻¹ v` and `defect = v - C z`. Collective.
    fn apply(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &mut [f64], defect: &mut [f64]);

    /// Sets `defect = v - C z`, for the matrix that this inverts. Collective.
    fn defect(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &[f64], defect: &mut [f64]) {
        matrix.defect(ranks, v, z, defect);
    }

    /// A chance to become stronger, given the iterations that the solve has taken so far. Collective.
    fn adapt(&mut self, _ranks: &dyn Communicator, _matrix: &Skeleton, _iteration: usize) {}
}

/// An approximate solution, and how it was reached.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Iterate {
    /// The value at each of this rank's knots.
    pub u: Vec<f64>,
    /// The relative residual at the start and after each iteration. At the end of a solve the last is the true one.
    pub history: Vec<f64>,
}

impl Iterate {
    /// The iterations made.
    pub fn iterations(&self) -> usize {
        self.history.len().saturating_sub(1)
    }
}

/// What a [`Monitor`] wants done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Nothing.
    Continue,
    /// Save the iterate, then go on.
    Checkpoint,
    /// Save the iterate, then stop.
    Stop,
}

/// Watches a solve. Both calls are collective, and every rank must make the same request.
pub trait Monitor {
    /// Called before each iteration, with the iterations made and the relative residual.
    fn progress(&mut self, iterations: usize, residual: f64) -> Request;

    /// Called when `progress` asked for it, with an iterate that a later solve can start from.
    fn checkpoint(&mut self, iterate: &Iterate);
}

/// A monitor that asks for nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unwatched;

impl Monitor for Unwatched {
    fn progress(&mut self, _: usize, _: f64) -> Request {
        Request::Continue
    }

    fn checkpoint(&mut self, _: &Iterate) {}
}

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
}

/// The solver, with vectors that one solve leaves for the next: fresh memory costs as much as an iteration.
pub(crate) struct Gmres<'a> {
    ranks: &'a dyn Communicator,
    matrix: &'a Skeleton,
    cycle_length: usize,
    spare: Vec<Vec<f64>>,
}

impl<'a> Gmres<'a> {
    pub(crate) fn new(ranks: &'a dyn Communicator, matrix: &'a Skeleton) -> Self {
        let for_a_rank = matrix.knots.layout.total() / ranks.size() + 1;
        let cycle_length = (BASIS_ENTRIES / (2 * for_a_rank)).clamp(SHORTEST_CYCLE, LONGEST_CYCLE);
        Self { ranks, matrix, cycle_length, spare: Vec::new() }
    }

    /// A vector with arbitrary entries.
    pub(crate) fn vector(&mut self) -> Vec<f64> {
        self.spare.pop().unwrap_or_else(|| vec![0.0; self.matrix.own_knots()])
    }

    /// Solves from zero to a loose tolerance, and says whether it was met. Collective.
    pub(crate) fn approximate(&mut self, with: &mut dyn Preconditioner, rhs: &[f64], goal: Goal) -> (Vec<f64>, bool) {
        let mut iterate = Iterate { u: self.vector(), history: Vec::new() };
        iterate.u.fill(0.0);
        let outcome = self.solve(with, rhs, &mut iterate, goal, &mut Unwatched);
        (iterate.u, outcome.is_ok())
    }

    /// Improves `iterate` until its true residual meets the goal or reaches the rounding floor. On failure it is left
    /// at the best that was found. Collective.
    pub(crate) fn solve(
        &mut self,
        with: &mut dyn Preconditioner,
        rhs: &[f64],
        iterate: &mut Iterate,
        goal: Goal,
        monitor: &mut dyn Monitor,
    ) -> Result<(), SolveError> {
        let (ranks, matrix) = (self.ranks, self.matrix);
        let rhs_norm = safe_norm(ranks, rhs);
        if rhs_norm == 0.0 {
            iterate.u.fill(0.0);
            iterate.history = vec![0.0];
            return Ok(());
        }
        let mut defect = self.vector();
        with.defect(ranks, matrix, rhs, &iterate.u, &mut defect);
        let mut residual = safe_norm(ranks, &defect) / rhs_norm;
        let (mut stalled, mut ended) = (false, Ok(()));
        let resumed_at = iterate.iterations();
        let rounding_of = |u: &[f64]| f64::EPSILON * safe_norm(ranks, u) / rhs_norm;
        let outcome = loop {
            iterate.history.pop();
            iterate.history.push(residual);
            let iterations = iterate.iterations();
            if residual <= goal.tolerance {
                break Ok(());
            }
            let rounding = rounding_of(&iterate.u);
            let is_last = stalled || ended.is_err() || iterations >= goal.max_iterations;
            let floor = rounding * if stalled { FLOOR_MARGIN * matrix.row_norm(ranks) } else { 2.0 };
            if residual <= floor.min(HIGHEST_FLOOR) {
                break Ok(());
            } else if is_last {
                break ended.and(Err(if iterations >= goal.max_iterations {
                    SolveError::IterationLimit { iterations, residual, tolerance: goal.tolerance }
                } else {
                    SolveError::Stagnation { iterations, residual }
                }));
            }

            let aim = Goal { tolerance: goal.tolerance.max(0.3 * rounding.min(HIGHEST_FLOOR)), ..goal };
            combine(&mut defect, 1.0 / (residual * rhs_norm), &[], &[]);
            let mut cycle = Cycle::new(defect, residual);
            ended = self.extend(with, &mut cycle, iterate, (aim, rhs_norm, resumed_at), monitor);
            if matches!(ended, Err(SolveError::Interrupted { .. })) {
                return ended;
            }
            let (mut trial, promised) = (self.vector(), cycle.residual());
            cycle.write_iterate(&iterate.u, rhs_norm, &mut trial);
            self.spare.extend(cycle.basis.into_iter().chain(cycle.directions));

            defect = self.vector();
            with.defect(ranks, matrix, rhs, &trial, &mut defect);
            // A singular matrix can give a u so large that rounding swallows r, and the residual seems to vanish.
            let is_huge = rounding_of(&trial) > HIGHEST_FLOOR.max(goal.tolerance);
            let reached = if is_huge { f64::INFINITY } else { safe_norm(ranks, &defect) / rhs_norm };
            // Either rounding undid what the cycle promised, or the cycle promised nothing.
            let progressed = reached < residual * if promised < 0.5 * reached { 0.5 } else { 0.99 };
            stalled = !progressed;
            if reached < residual {
                residual = reached;
                std::mem::swap(&mut iterate.u, &mut trial);
            }
            self.spare.push(trial);
        };
        self.spare.push(defect);
        outcome
    }

    /// Iterates until the cycle is full or its own estimate of the residual meets the aim.
    fn extend(
        &mut self,
        with: &mut dyn Preconditioner,
        cycle: &mut Cycle,
        iterate: &mut Iterate,
        (aim, rhs_norm, resumed_at): (Goal, f64, usize),
        monitor: &mut dyn Monitor,
    ) -> Result<(), SolveError> {
        while cycle.directions.len() < self.cycle_length && iterate.iterations() < aim.max_iterations {
            let iterations = iterate.iterations();
            let request = monitor.progress(iterations, cycle.residual());
            if request != Request::Continue {
                let mut saved = Iterate { u: self.vector(), history: iterate.history.clone() };
                cycle.write_iterate(&iterate.u, rhs_norm, &mut saved.u);
                monitor.checkpoint(&saved);
                if request == Request::Stop {
                    *iterate = saved;
                    return Err(SolveError::Interrupted { iterations });
                }
                self.spare.push(saved.u);
            }

            with.adapt(self.ranks, self.matrix, iterations - resumed_at);
            let (mut direction, mut defect) = (self.vector(), self.vector());
            with.apply(self.ranks, self.matrix, &cycle.basis[cycle.directions.len()], &mut direction, &mut defect);
            // C z = v - defect. Orthogonalising the defect rather than C z avoids cancelling v.
            let mut column = orthonormalise(self.ranks, &cycle.basis, &mut defect);
            if !column.iter().all(|entry| entry.is_finite()) {
                return Err(SolveError::Breakdown { iteration: iterations + 1 });
            }
            column.iter_mut().for_each(|entry| *entry = -*entry);
            column[cycle.directions.len()] += 1.0;
            let is_useful = cycle.add(column, direction, defect);
            iterate.history.push(cycle.residual());
            // Beyond 1e-14 of its start, the estimate has left the true residual behind.
            if !is_useful || cycle.residual() <= aim.tolerance.max(1e-14 * cycle.start) {
                break;
            }
        }
        Ok(())
    }
}

/// The 2-norm, also of a vector whose squares overflow or underflow. Collective.
fn safe_norm(ranks: &dyn Communicator, vector: &[f64]) -> f64 {
    let plain = norm(ranks, vector);
    if plain.is_nan() || (1e-140..1e140).contains(&plain) {
        return plain;
    }
    let scale = largest(ranks, vector).max(f64::MIN_POSITIVE);
    scale * norm(ranks, &vector.iter().map(|entry| entry / scale).collect::<Vec<_>>())
}

/// The Krylov space since the last restart, with its least-squares problem kept triangular by Givens rotations.
struct Cycle {
    start: f64,
    basis: Vec<Vec<f64>>,
    /// The preconditioner's answer to each basis vector but the last.
    directions: Vec<Vec<f64>>,
    triangle: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    rotated_rhs: Vec<f64>,
}

impl Cycle {
    fn new(first: Vec<f64>, start: f64) -> Self {
        let (basis, rotated_rhs) = (vec![first], vec![start]);
        Self { start, basis, directions: Vec::new(), triangle: Vec::new(), rotations: Vec::new(), rotated_rhs }
    }

    fn residual(&self) -> f64 {
        self.rotated_rhs[self.triangle.len()].abs()
    }

    /// Adds a column of the Hessenberg matrix, unless it depends on the others.
    fn add(&mut self, mut column: Vec<f64>, direction: Vec<f64>, next: Vec<f64>) -> bool {
        let last = self.triangle.len();
        for (k, (cos, sin)) in self.rotations.iter().enumerate() {
            (column[k], column[k + 1]) = (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
        }
        let length = column[last].hypot(column[last + 1]);
        if length <= f64::EPSILON * column.iter().fold(0.0, |most: f64, entry| most.max(entry.abs())) {
            return false;
        }
        let (cos, sin) = (column[last] / length, column[last + 1] / length);
        column[last] = length;
        self.rotations.push((cos, sin));
        self.rotated_rhs.push(-sin * self.rotated_rhs[last]);
        self.rotated_rhs[last] *= cos;
        self.triangle.push(column);
        self.directions.push(direction);
        self.basis.push(next);
        true
    }

    /// Writes the best iterate in the space, given the one at its start.
    fn write_iterate(&self, start: &[f64], rhs_norm: f64, best: &mut [f64]) {
        let mut weights: Vec<_> = self.rotated_rhs[..self.triangle.len()].iter().map(|rhs| rhs * rhs_norm).collect();
        for (k, column) in self.triangle.iter().enumerate().rev() {
            weights[k] /= column[k];
            (0..k).for_each(|row| weights[row] -= column[row] * weights[k]);
        }
        // The small correction is summed before it meets u, so that u is rounded once.
        best.fill(0.0);
        combine(best, 1.0, &weights, &self.directions);
        best.iter_mut().zip(start).for_each(|(best, start)| *best += start);
    }
}
