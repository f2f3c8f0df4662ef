//! Sparse LU factorisation with partial pivoting.

use faer::{
    Conj, Par,
    dyn_stack::{MemBuffer, MemStack},
    sparse::{
        SparseColMatRef, SymbolicSparseColMatRef,
        linalg::{
            SupernodalThreshold,
            lu::{LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu},
        },
    },
};

use crate::ViewMut;

/// The factors of a square sparse matrix A.
#[derive(Debug)]
pub struct SparseLu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
}

impl SparseLu {
    /// Factorises a matrix given row by row: `starts` holds the first entry of each row, then the number of entries.
    /// A row's columns may come in any order, each once. `None` if the matrix is singular or not finite.
    pub fn new(starts: &[usize], columns: &[u32], values: &[f64]) -> Option<Self> {
        let n = starts.len() - 1;
        // faer 0.24 claims to order unsorted matrices, but panics on them.
        let mut entries: Vec<_> = columns.iter().map(|&column| column as usize).zip(values.iter().copied()).collect();
        starts.windows(2).for_each(|row| entries[row[0]..row[1]].sort_unstable_by_key(|(column, _)| *column));
        let (columns, values): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        // It reads column by column, so it sees and factorises the transpose.
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, starts, None, &columns);
        // The simplicial code panics on a zero pivot; the supernodal code leaves NaN, which is caught below.
        let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SUPERNODAL;
        let parameters = LuSymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
        let symbolic = factorize_symbolic_lu(pattern, parameters).ok()?;
        let mut numeric = NumericLu::new();
        let mut scratch = MemBuffer::new(symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()));
        let (matrix, stack) = (SparseColMatRef::new(pattern, &values), MemStack::new(&mut scratch));
        symbolic.factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default()).ok()?;
        let lu = Self { symbolic, numeric };
        let mut trial = vec![1.0; n];
        lu.solve(&mut trial);
        trial.iter().all(|value| value.is_finite()).then_some(lu)
    }

    /// Replaces b by the solution of `A x = b`.
    pub fn solve(&self, b: &mut [f64]) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq));
        let n = b.len();
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_transpose_in_place_with_conj(
            Conj::No,
            ViewMut::from_column_major_slice_mut(b, n, 1),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_system_that_needs_pivoting() {
        // [0 2 0; 1 0 3; 4 0 5] x = b for x = (1, 2, 3).
        let lu = SparseLu::new(&[0, 1, 3, 5], &[1, 2, 0, 0, 2], &[2.0, 3.0, 1.0, 4.0, 5.0]).unwrap();
        let mut b = [4.0, 10.0, 19.0];
        lu.solve(&mut b);
        assert!(b.iter().zip([1.0, 2.0, 3.0]).all(|(found, exact)| (found - exact).abs() < 1e-14));
    }

    #[test]
    fn refuses_a_singular_matrix() {
        assert!(SparseLu::new(&[0, 2, 4], &[0, 1, 0, 1], &[1.0, 2.0, 2.0, 4.0]).is_none());
    }
}
