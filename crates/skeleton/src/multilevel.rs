//! Solves the coarse problem: directly when it is small, and by recursion when it is not.
//!
//! The recursion lumps unknowns into aggregates of about four, which stays stable under convection and follows
//! anisotropy. Such a coarsening needs Krylov steps on every level (a K-cycle) to converge at a rate that does not
//! depend on the depth. Aggregates never span ranks, and the last level is copied to all of them.

use rayon::prelude::*;
use roundel_linalg::SparseLu;

use crate::halo::Layout;
use crate::sparse::{ROWS_FOR_A_TASK, Slots, Sparse, gather_dot};
use crate::vector::{add_scaled, dot};
use crate::{Alone, Communicator};

/// The most unknowns for which sparse LU is quicker than recursion. Empirical.
const LARGEST_DIRECT: usize = 300;

/// With fewer unknowns than this for each rank, a level is copied to all ranks.
const FEWEST_FOR_A_RANK: usize = 8;

const AGGREGATE_SIZE: usize = 4;

/// The most Krylov steps on the first coarse level, and on each one below. Empirical.
const STEPS: [usize; 2] = [8, 2];

/// Those steps end once one adds less than this share of the solution. Empirical.
const SMALL_STEP: f64 = 0.15;

/// Relaxation takes a diagonal to be at least this share of the rest of its row. Empirical.
const DOMINANCE: f64 = 0.7;

/// An entry above this share of the diagonal joins two functions that are nearly the same, as where patches share a
/// circle on a seam. It ties them as a negative entry would. Empirical.
const ALIKE: f64 = 0.5;

/// Marks an unknown that relaxation settles alone, and that needs no aggregate.
const SETTLED: u32 = u32::MAX;

/// An approximate inverse of a sparse matrix.
pub(crate) enum CoarseSolver {
    /// `None` if the matrix is empty or singular: the level then corrects nothing.
    Direct(Option<Box<SparseLu>>),
    /// Every rank solves the whole problem.
    Copied(Layout, Box<CoarseSolver>),
    Recursive(Box<Level>),
}

pub(crate) struct Level {
    matrix: Sparse,
    /// What relaxation multiplies each row's defect by.
    relaxation: Vec<f64>,
    aggregate_of: Vec<u32>,
    aggregates: usize,
    below: CoarseSolver,
}

impl CoarseSolver {
    /// Collective.
    pub(crate) fn new(ranks: &dyn Communicator, matrix: Sparse) -> Self {
        let total = matrix.halo.layout.total();
        if total <= LARGEST_DIRECT {
            return Self::direct(ranks, &matrix);
        }
        if total <= FEWEST_FOR_A_RANK * ranks.size() {
            return Self::Copied(matrix.halo.layout.clone(), Box::new(Self::new(&Alone, copy_to_all(ranks, &matrix))));
        }
        let (aggregate_of, aggregates) = aggregate(&matrix);
        let layout = Layout::new(ranks, aggregates);
        if 2 * layout.total() > total {
            return Self::direct(ranks, &matrix);
        }
        let first = layout.own().start as u32;
        let mut names: Vec<_> = aggregate_of.iter().map(|&own| (own != SETTLED).then(|| first + own)).collect();
        names.extend(matrix.halo.ask(ranks, |row| names[row]));
        let below = Self::new(ranks, Sparse::assemble(ranks, layout, matrix.renamed(|row| names[row as usize])));
        Self::Recursive(Box::new(Level { relaxation: relaxation(&matrix), matrix, aggregate_of, aggregates, below }))
    }

    fn direct(ranks: &dyn Communicator, matrix: &Sparse) -> Self {
        if ranks.size() > 1 {
            let whole = Self::direct(&Alone, &copy_to_all(ranks, matrix));
            return Self::Copied(matrix.halo.layout.clone(), Box::new(whole));
        }
        let factors = (matrix.own_rows() > 0).then(|| SparseLu::new(&matrix.starts, &matrix.columns, &matrix.values));
        Self::Direct(factors.flatten().map(Box::new))
    }

    /// Gives up recursion for sparse LU, which also copes with strongly indefinite problems. Collective.
    pub(crate) fn make_direct(&mut self, ranks: &dyn Communicator) {
        if let Self::Recursive(level) = self {
            *self = Self::direct(ranks, &level.matrix);
        }
    }

    /// An approximate solution. It is not linear in `rhs`, so it needs flexible GMRES. Collective.
    pub(crate) fn solve(&self, ranks: &dyn Communicator, rhs: Vec<f64>) -> Vec<f64> {
        self.solve_in(ranks, rhs, STEPS[0])
    }

    fn solve_in(&self, ranks: &dyn Communicator, mut rhs: Vec<f64>, steps: usize) -> Vec<f64> {
        match self {
            Self::Direct(Some(factors)) => {
                factors.solve(&mut rhs);
                rhs
            }
            Self::Direct(None) => vec![0.0; rhs.len()],
            Self::Copied(layout, whole) => {
                let mut all = vec![0.0; layout.total()];
                all[layout.own()].copy_from_slice(&rhs);
                ranks.sum(&mut all);
                whole.solve_in(&Alone, all, steps)[layout.own()].to_vec()
            }
            Self::Recursive(level) => level.krylov(ranks, rhs, steps),
        }
    }
}

impl Level {
    /// Makes the defect orthogonal to `steps` corrections. Minimising it instead would stall, because a piecewise
    /// constant correction raises the defect even as it lowers the error.
    fn krylov(&self, ranks: &dyn Communicator, mut defect: Vec<f64>, steps: usize) -> Vec<f64> {
        let mut solution = vec![0.0; defect.len()];
        let mut earlier: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        for _ in 0..steps {
            let mut step = self.cycle(ranks, &defect);
            let mut image = self.matrix.multiply(ranks, &step);
            for (old_step, old_image, energy) in &earlier {
                let mut overlap = [dot(old_step, &image)];
                ranks.sum(&mut overlap);
                add_scaled(&mut step, -overlap[0] / energy, old_step);
                add_scaled(&mut image, -overlap[0] / energy, old_image);
            }
            let mut sums = [dot(&step, &defect), dot(&step, &image)];
            ranks.sum(&mut sums);
            let [gain, energy] = sums;
            if !(gain / energy).is_finite() {
                break;
            }
            add_scaled(&mut solution, gain / energy, &step);
            add_scaled(&mut defect, -gain / energy, &image);
            let mut squares = [dot(&step, &step) * (gain / energy).powi(2), dot(&solution, &solution)];
            ranks.sum(&mut squares);
            if squares[0] < SMALL_STEP.powi(2) * squares[1] {
                break;
            }
            earlier.push((step, image, energy));
        }
        solution
    }

    /// Relaxes forwards, corrects on the aggregates, and relaxes backwards.
    fn cycle(&self, ranks: &dyn Communicator, rhs: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; rhs.len()];
        self.relax(rhs, &mut x, &vec![0.0; self.matrix.halo.ghosts().len()], false);
        let mut lumped = vec![0.0; self.aggregates];
        for ((&aggregate, rhs), image) in self.aggregate_of.iter().zip(rhs).zip(self.matrix.multiply(ranks, &x)) {
            if aggregate != SETTLED {
                lumped[aggregate as usize] += rhs - image;
            }
        }
        let correction = self.below.solve_in(ranks, lumped, STEPS[1]);
        for (x, &aggregate) in x.iter_mut().zip(&self.aggregate_of) {
            *x += correction.get(aggregate as usize).unwrap_or(&0.0);
        }
        let ghosts = self.matrix.halo.fetch(ranks, |row| x[row]);
        self.relax(rhs, &mut x, &ghosts, true);
        x
    }

    /// Gauss-Seidel within each task's rows, and Jacobi between tasks.
    fn relax(&self, rhs: &[f64], x: &mut [f64], ghosts: &[f64], backwards: bool) {
        let old = [x, ghosts].concat();
        x.par_chunks_mut(ROWS_FOR_A_TASK).enumerate().for_each_init(
            || old.clone(),
            |seen, (task, x)| {
                let rows = task * ROWS_FOR_A_TASK..task * ROWS_FOR_A_TASK + x.len();
                for k in 0..x.len() {
                    let row = if backwards { rows.end - 1 - k } else { rows.start + k };
                    seen[row] += self.relaxation[row] * (rhs[row] - gather_dot(self.matrix.row(row), seen));
                }
                x.copy_from_slice(&seen[rows.clone()]);
                seen[rows.clone()].copy_from_slice(&old[rows]);
            },
        );
    }
}

/// The whole matrix, on every rank. Collective.
fn copy_to_all(ranks: &dyn Communicator, matrix: &Sparse) -> Sparse {
    let sets = ranks.all_gather(matrix.renamed(|row| Some(matrix.halo.to_global(row))));
    Sparse::assemble(&Alone, Layout::new(&Alone, matrix.halo.layout.total()), sets.into_iter().flatten().collect())
}

/// The inverse of each diagonal entry, damped where the row is so far from dominant that relaxation could diverge.
fn relaxation(matrix: &Sparse) -> Vec<f64> {
    let of_row = |row: usize| {
        let values = matrix.row(row).1;
        1.0 / values[0].abs().max(DOMINANCE * values[1..].iter().map(|value| value.abs()).sum::<f64>())
    };
    (0..matrix.own_rows()).map(of_row).collect()
}

/// The aggregate of each own unknown, and their number. An aggregate grows by taking the free unknown that its
/// members are most strongly tied to; an unknown left alone joins the aggregate that it is most strongly tied to.
fn aggregate(matrix: &Sparse) -> (Vec<u32>, usize) {
    const FREE: u32 = SETTLED - 1;
    let own = matrix.own_rows();
    let ties = |row: usize| {
        let (columns, values) = matrix.row(row);
        let tie = move |value: f64| if value > ALIKE * values[0] { value } else { -value };
        let entries = columns.iter().zip(values).skip(1).map(move |(&column, &value)| (column as usize, tie(value)));
        entries.filter(move |&(column, tie)| column < own && tie > 0.02 * values[0].abs())
    };
    let is_settled = |values: &[f64]| values[0] > 5.0 * values[1..].iter().map(|value| value.abs()).sum::<f64>();
    let mut aggregate_of: Vec<_> =
        (0..own).map(|row| if is_settled(matrix.row(row).1) { SETTLED } else { FREE }).collect();
    let (mut count, mut candidates, mut pull) = (0, Slots::default(), Vec::new());
    for seed in 0..own {
        if aggregate_of[seed] != FREE {
            continue;
        }
        candidates.clear();
        pull.clear();
        aggregate_of[seed] = count;
        let mut newest = seed;
        for _ in 1..AGGREGATE_SIZE {
            ties(newest).for_each(|(other, tie)| candidates.add(&mut pull, other as u32, tie));
            let free = candidates.keys().iter().zip(&pull).filter(|(other, _)| aggregate_of[**other as usize] == FREE);
            let Some((&best, _)) = free.max_by(|a, b| a.1.total_cmp(b.1)) else { break };
            newest = best as usize;
            aggregate_of[newest] = count;
        }
        let hosts = ties(seed).filter(|&(other, _)| newest == seed && aggregate_of[other] < FREE);
        match hosts.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((host, _)) => aggregate_of[seed] = aggregate_of[host],
            None => count += 1,
        }
    }
    (aggregate_of, count as usize)
}
