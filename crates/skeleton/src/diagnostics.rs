//! The properties of C that the paper's Table 1 lists.

use roundel_linalg::dot_rows;
use roundel_linalg::{Matrix, product};

use crate::coarse_space::CoarseSpace;
use crate::gmres::{Gmres, Goal, Preconditioner};
use crate::multilevel::CoarseSolver;
use crate::two_level::{SWEEPS, TwoLevel};
use crate::vector::{add_scaled, combine, norm, orthonormalise};
use crate::{Alone, Communicator, Skeleton};

/// Properties of C with unit diagonal, to about three digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Diagnostics {
    /// ρ(C - I).
    pub spectral_radius: f64,
    /// The largest `C_ij` with `i ≠ j`. It is zero for an M-matrix.
    pub max_off_diagonal: f64,
    /// κ₂(C), the largest singular value over the smallest.
    pub condition: f64,
}

/// Measures the whole of C, in one process, at the cost of some twenty loose two-level solves.
///
/// The ends of the spectrum that are far from zero come from Arnoldi's method. The eigenvalue and the singular value
/// nearest zero lie in a cluster that it could not resolve, so they come from inverse iteration.
pub(crate) fn diagnostics(matrix: &Skeleton) -> Diagnostics {
    let count = matrix.own_knots();
    if count == 0 {
        return Diagnostics { spectral_radius: 0.0, max_off_diagonal: 0.0, condition: 1.0 };
    }
    let entries = |patch| matrix.columns(patch).flat_map(move |column| column.iter().zip(matrix.targets(patch)));
    let entries = (0..matrix.own_patches()).flat_map(entries);
    let max_off_diagonal = entries.map(|(weight, &target)| -matrix.share(target) * weight).fold(0.0, f64::max);

    let goal = Goal { tolerance: 1e-5, max_iterations: 200 };
    let (mut inverse, mut transposed) = (TwoLevel::new(&Alone, matrix), Transposed::new(matrix));
    let mut gmres = Gmres::new(&Alone, matrix);
    let rough: Vec<_> = (0..count).map(|k| (k as f64 * k as f64 * 0.618_033_988_749_895).fract() - 0.5).collect();
    let smooth: Vec<_> = rough.iter().map(|rough| 1.0 + 0.1 * rough).collect();
    let zero = vec![0.0; count];

    let (slowest, _) = power(smooth.clone(), |v| gmres.approximate(&mut inverse, v, goal).0);
    let spectral_radius = arnoldi(slowest, |v, w| matrix.defect(&Alone, v, v, w));

    let (_, inverse_squared) = power(smooth, |v| {
        let (half, _) = gmres.approximate(&mut transposed, v, goal);
        gmres.approximate(&mut inverse, &half, goal).0
    });
    let mut half = vec![0.0; count];
    let largest_squared = arnoldi(rough, |v, w| {
        matrix.defect(&Alone, &zero, v, &mut half);
        transposed.defect(&Alone, matrix, &zero, &half, w);
    });
    Diagnostics { spectral_radius, max_off_diagonal, condition: (largest_squared * inverse_squared).sqrt() }
}

/// The dominant eigenvector of an operator, and the magnitude of its eigenvalue.
fn power(mut vector: Vec<f64>, mut operator: impl FnMut(&[f64]) -> Vec<f64>) -> (Vec<f64>, f64) {
    orthonormalise(&Alone, &[], &mut vector);
    let mut growth = 0.0;
    for _ in 0..30 {
        vector = operator(&vector);
        let before = std::mem::replace(&mut growth, norm(&Alone, &vector));
        combine(&mut vector, 1.0 / growth, &[], &[]);
        if (growth - before).abs() <= 2e-4 * growth {
            break;
        }
    }
    (vector, growth)
}

/// The largest magnitude among the Ritz values of an operator.
fn arnoldi(mut start: Vec<f64>, mut operator: impl FnMut(&[f64], &mut [f64])) -> f64 {
    const STEPS: usize = 40;
    orthonormalise(&Alone, &[], &mut start);
    let (mut basis, mut hessenberg) = (vec![start], Matrix::zeros(STEPS, STEPS));
    for step in 0..STEPS {
        let mut next = vec![0.0; basis[0].len()];
        operator(&basis[step], &mut next);
        let column = orthonormalise(&Alone, &basis, &mut next);
        add_scaled(hessenberg.column_mut(step), 1.0, &column);
        if column[step + 1] < 1e-12 {
            break;
        }
        basis.push(next);
    }
    spectral_radius(hessenberg)
}

/// Gelfand's formula, `ρ = lim |Aᵏ|^(1/k)`, with k = 2⁴⁰ reached by squaring.
fn spectral_radius(mut matrix: Matrix) -> f64 {
    let mut logarithm = 0.0;
    for squarings in 0..=40 {
        let size = norm(&Alone, matrix.entries());
        if size == 0.0 {
            return 0.0;
        }
        logarithm += size.ln() / 2.0_f64.powi(squarings);
        let scaled = Matrix::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix[(i, j)] / size);
        matrix = product(scaled.view(), scaled.view());
    }
    logarithm.exp()
}

/// The transpose of the two-level preconditioner, for solves with Cᵀ in one process.
struct Transposed {
    space: CoarseSpace,
    coarse: CoarseSolver,
}

impl Transposed {
    fn new(matrix: &Skeleton) -> Self {
        let space = CoarseSpace::new(&Alone, matrix);
        Self { coarse: CoarseSolver::new(&Alone, space.galerkin(&Alone, matrix).transposed(&Alone)), space }
    }

    /// Sets `sums = v + Wᵀ z` on one stencil.
    fn pull(matrix: &Skeleton, patch: usize, v: &[f64], z: &[f64], sums: &mut [f64]) {
        let at_targets =
            Vec::from_iter(matrix.targets(patch).iter().map(|&target| matrix.share(target) * z[target as usize]));
        dot_rows(matrix.block(patch), &at_targets, sums);
        add_scaled(sums, 1.0, &v[matrix.stencil(patch)]);
    }
}

impl Preconditioner for Transposed {
    fn apply(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &mut [f64], defect: &mut [f64]) {
        z.fill(0.0);
        for _ in 0..SWEEPS {
            for &patch in matrix.tiles.iter().flat_map(|tile| &tile.order).rev() {
                Self::pull(matrix, patch, v, z, &mut defect[matrix.stencil(patch)]);
                z[matrix.stencil(patch)].copy_from_slice(&defect[matrix.stencil(patch)]);
            }
        }
        self.defect(ranks, matrix, v, z, defect);
        let coarse = self.coarse.solve(ranks, self.space.restrict(ranks, matrix, defect, false));
        self.space.prolong(ranks, matrix, coarse, defect);
        let importance = matrix.tiles.iter().flat_map(|tile| &tile.importance);
        z.iter_mut().zip(&*defect).zip(importance).for_each(|((z, step), &weight)| *z += step * f64::from(weight));
        self.defect(ranks, matrix, v, z, defect);
    }

    fn defect(&self, _: &dyn Communicator, matrix: &Skeleton, v: &[f64], z: &[f64], defect: &mut [f64]) {
        for patch in 0..matrix.own_patches() {
            Self::pull(matrix, patch, v, z, &mut defect[matrix.stencil(patch)]);
        }
        add_scaled(defect, -1.0, z);
    }
}
