//! Solves the coarse problem: directly when it is small, and by recursion when it is not.
//!
//! The recursion lumps unknowns into aggregates of about four, which stays stable under convection and follows
//! anisotropy. Such a coarsening needs Krylov steps on every level (a K-cycle) to converge at a rate that does not
//! depend on the depth. Aggregates never span ranks, so a level that leaves each rank little is gathered on fewer, and the last
//! on one.

use rayon::prelude::*;
use roundel_linalg::SparseLu;

use crate::Communicator;
use crate::crowd::{Crowd, Gathering};
use crate::halo::Layout;
use crate::sparse::{ROWS_FOR_A_TASK, Slots, Sparse, gather_dot};
use crate::vector::{add_scaled, dot};

/// The most unknowns for which sparse LU is quicker than recursion. Empirical.
const LARGEST_DIRECT: usize = 300;

/// With fewer unknowns than this for each rank, a level is gathered on fewer ranks: one in so many.
const FEWEST_FOR_A_RANK: usize = 64;
const THINNING: usize = 16;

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
    /// Fewer ranks solve it.
    Gathered(Gathering, Box<CoarseSolver>),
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
        Self::among(Crowd::all(ranks), matrix)
    }

    /// Only the crowd's members have rows, but all ranks set it up.
    fn among(crowd: Crowd, matrix: Sparse) -> Self {
        let (ranks, total) = (crowd.ranks, matrix.halo.layout.total());
        if total <= LARGEST_DIRECT {
            return Self::direct(crowd, &matrix);
        }
        if total <= FEWEST_FOR_A_RANK * crowd.size() {
            return Self::gathered(Crowd { stride: crowd.stride * THINNING, ranks }, &matrix, Self::among);
        }
        let (aggregate_of, aggregates) = aggregate(&matrix);
        let layout = Layout::new(ranks, aggregates);
        if 2 * layout.total() > total {
            return Self::direct(crowd, &matrix);
        }
        let first = layout.own().start as u32;
        let mut names: Vec<_> = aggregate_of.iter().map(|&own| (own != SETTLED).then(|| first + own)).collect();
        names.extend(matrix.halo.ask(ranks, |row| names[row]));
        let below = Self::among(crowd, Sparse::assemble(ranks, layout, matrix.renamed(|row| names[row as usize])));
        Self::Recursive(Box::new(Level { relaxation: relaxation(&matrix), matrix, aggregate_of, aggregates, below }))
    }

    fn gathered(fewer: Crowd, matrix: &Sparse, solver: impl FnOnce(Crowd, Sparse) -> Self) -> Self {
        let (gathering, layout) = Gathering::new(fewer, &matrix.halo.layout);
        let moved = Sparse::assemble(fewer.ranks, layout, matrix.renamed(|row| Some(matrix.halo.to_global(row))));
        Self::Gathered(gathering, Box::new(solver(fewer, moved)))
    }

    fn direct(crowd: Crowd, matrix: &Sparse) -> Self {
        if crowd.size() > 1 {
            let first = Crowd { stride: crowd.ranks.size(), ..crowd };
            return Self::gathered(first, matrix, |first, whole| Self::direct(first, &whole));
        }
        let factors = (matrix.own_rows() > 0).then(|| SparseLu::new(&matrix.starts, &matrix.columns, &matrix.values));
        Self::Direct(factors.flatten().map(Box::new))
    }

    /// Gives up recursion for sparse LU, which also copes with strongly indefinite problems. Collective.
    pub(crate) fn make_direct(&mut self, ranks: &dyn Communicator) {
        self.make_direct_among(Crowd::all(ranks));
    }

    fn make_direct_among(&mut self, crowd: Crowd) {
        match self {
            Self::Direct(_) => {}
            Self::Gathered(gathering, solver) => solver.make_direct_among(gathering.crowd(crowd.ranks)),
            Self::Recursive(level) => *self = Self::direct(crowd, &level.matrix),
        }
    }

    /// An approximate solution. It is not linear in `rhs`, so it needs flexible GMRES. Collective.
    pub(crate) fn solve(&self, ranks: &dyn Communicator, rhs: Vec<f64>) -> Vec<f64> {
        self.solve_in(Crowd::all(ranks), rhs, STEPS[0])
    }

    /// Only the crowd's members call it.
    fn solve_in(&self, crowd: Crowd, mut rhs: Vec<f64>, steps: usize) -> Vec<f64> {
        match self {
            Self::Direct(Some(factors)) => {
                factors.solve(&mut rhs);
                rhs
            }
            Self::Direct(None) => vec![0.0; rhs.len()],
            Self::Gathered(gathering, solver) => {
                gathering.through(crowd.ranks, rhs, |fewer, rhs| solver.solve_in(fewer, rhs, steps))
            }
            Self::Recursive(level) => level.krylov(crowd, rhs, steps),
        }
    }
}

impl Level {
    /// Makes the defect orthogonal to `steps` corrections. Minimising it instead would stall, because a piecewise
    /// constant correction raises the defect even as it lowers the error.
    fn krylov(&self, crowd: Crowd, mut defect: Vec<f64>, steps: usize) -> Vec<f64> {
        let mut solution = vec![0.0; defect.len()];
        let mut earlier: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        for _ in 0..steps {
            let mut step = self.cycle(crowd, &defect);
            let mut image = self.matrix.multiply(crowd.ranks, &step);
            for (old_step, old_image, energy) in &earlier {
                let mut overlap = [dot(old_step, &image)];
                crowd.sum(&mut overlap);
                add_scaled(&mut step, -overlap[0] / energy, old_step);
                add_scaled(&mut image, -overlap[0] / energy, old_image);
            }
            let mut sums = [dot(&step, &defect), dot(&step, &image)];
            crowd.sum(&mut sums);
            let [gain, energy] = sums;
            if !(gain / energy).is_finite() {
                break;
            }
            add_scaled(&mut solution, gain / energy, &step);
            add_scaled(&mut defect, -gain / energy, &image);
            let mut squares = [dot(&step, &step) * (gain / energy).powi(2), dot(&solution, &solution)];
            crowd.sum(&mut squares);
            if squares[0] < SMALL_STEP.powi(2) * squares[1] {
                break;
            }
            earlier.push((step, image, energy));
        }
        solution
    }

    /// Relaxes forwards, corrects on the aggregates, and relaxes backwards.
    fn cycle(&self, crowd: Crowd, rhs: &[f64]) -> Vec<f64> {
        let (ranks, mut x) = (crowd.ranks, vec![0.0; rhs.len()]);
        self.relax(rhs, &mut x, &vec![0.0; self.matrix.halo.ghosts().len()], false);
        let mut lumped = vec![0.0; self.aggregates];
        for ((&aggregate, rhs), image) in self.aggregate_of.iter().zip(rhs).zip(self.matrix.multiply(ranks, &x)) {
            if aggregate != SETTLED {
                lumped[aggregate as usize] += rhs - image;
            }
        }
        let correction = self.below.solve_in(crowd, lumped, STEPS[1]);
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
