//! Dense LU factorisation with partial pivoting.

use faer::{
    Par,
    dyn_stack::{MemBuffer, MemStack},
    linalg::{
        lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch},
        triangular_solve,
    },
};

use crate::Matrix;

/// `P A = L U` for a square matrix A.
#[derive(Clone, Debug)]
pub struct Lu {
    factors: Matrix,
    /// Row `i` of `L U` is row `pivots[i]` of A.
    pivots: Vec<usize>,
}

impl Lu {
    /// Factorises a square matrix. `None` if a pivot is zero or not finite.
    pub fn new(mut matrix: Matrix) -> Option<Self> {
        let n = matrix.rows();
        assert_eq!(n, matrix.columns());
        let (mut pivots, mut inverse) = (vec![0; n], vec![0; n]);
        let mut scratch = MemBuffer::new(lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default()));
        let stack = MemStack::new(&mut scratch);
        lu_in_place(matrix.view_mut(), &mut pivots, &mut inverse, Par::Seq, stack, Default::default());
        (0..n).all(|i| matrix[(i, i)].is_normal()).then_some(Self { factors: matrix, pivots })
    }

    /// Replaces each column b by the solution of `A x = b`.
    pub fn solve(&self, columns: &mut Matrix) {
        self.permute(columns, |column, old, i, pivot| column[i] = old[pivot]);
        triangular_solve::solve_unit_lower_triangular_in_place(self.factors.view(), columns.view_mut(), Par::Seq);
        triangular_solve::solve_upper_triangular_in_place(self.factors.view(), columns.view_mut(), Par::Seq);
    }

    /// Replaces each column b by the solution of `Aᵀ x = b`.
    pub fn solve_transposed(&self, columns: &mut Matrix) {
        let transposed = self.factors.view().transpose();
        triangular_solve::solve_lower_triangular_in_place(transposed, columns.view_mut(), Par::Seq);
        triangular_solve::solve_unit_upper_triangular_in_place(transposed, columns.view_mut(), Par::Seq);
        self.permute(columns, |column, old, i, pivot| column[pivot] = old[i]);
    }

    fn permute(&self, columns: &mut Matrix, assign: impl Fn(&mut [f64], &[f64], usize, usize)) {
        let mut old = vec![0.0; self.pivots.len()];
        for j in 0..columns.columns() {
            let column = columns.column_mut(j);
            old.copy_from_slice(column);
            for (i, &pivot) in self.pivots.iter().enumerate() {
                assign(column, &old, i, pivot);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::product;

    #[test]
    fn solves_a_system_and_its_transpose() {
        let a = Matrix::from_fn(40, 40, |i, j| ((i * i + 3 * j * j + i * j) as f64).sin());
        let x = Matrix::from_fn(40, 3, |i, j| (i + j) as f64);
        let lu = Lu::new(a.clone()).unwrap();
        let (mut plain, mut transposed) = (product(a.view(), x.view()), product(a.view().transpose(), x.view()));
        lu.solve(&mut plain);
        lu.solve_transposed(&mut transposed);
        for found in [plain, transposed] {
            assert!(found.entries().iter().zip(x.entries()).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }

    #[test]
    fn refuses_a_singular_matrix() {
        assert!(Lu::new(Matrix::from_fn(3, 3, |i, _| i as f64)).is_none());
    }
}
