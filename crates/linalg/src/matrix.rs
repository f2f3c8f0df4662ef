//! Dense matrices and their products.

use std::ops::{Index, IndexMut};

use faer::{Accum, Par, linalg::matmul::matmul};

/// A borrowed matrix. Make one with `View::from_column_major_slice` or `View::from_row_major_slice`.
pub type View<'a> = faer::MatRef<'a, f64>;

/// A mutably borrowed matrix.
pub type ViewMut<'a> = faer::MatMut<'a, f64>;

/// A dense matrix, stored column by column without padding.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows * columns] }
    }

    /// Wraps entries that are listed column by column.
    pub fn from_columns(rows: usize, columns: usize, entries: Vec<f64>) -> Self {
        assert_eq!(entries.len(), rows * columns);
        Self { rows, columns, entries }
    }

    /// The matrix whose entry in row `i` and column `j` is `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for j in 0..columns {
            entries.extend((0..rows).map(|i| entry(i, j)));
        }
        Self { rows, columns, entries }
    }

    /// An owned copy of a view.
    pub fn from_view(view: View) -> Self {
        let mut copy = Self::zeros(view.nrows(), view.ncols());
        copy.view_mut().copy_from(view);
        copy
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One column.
    #[inline]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.entries[j * self.rows..][..self.rows]
    }

    /// One column, to change.
    #[inline]
    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.entries[j * self.rows..][..self.rows]
    }

    /// The entries of `count` columns from the `first` on, to change.
    pub fn columns_mut(&mut self, first: usize, count: usize) -> &mut [f64] {
        &mut self.entries[first * self.rows..][..count * self.rows]
    }

    /// Multiplies each row by its factor.
    pub fn scale_rows(&mut self, factors: &[f64]) {
        for column in self.entries.chunks_exact_mut(self.rows.max(1)) {
            column.iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= factor);
        }
    }

    /// Copies a block in, with its first entry at this row and column.
    pub fn set_block(&mut self, [row, column]: [usize; 2], block: &Matrix) {
        self.view_mut().submatrix_mut(row, column, block.rows, block.columns).copy_from(block.view());
    }

    /// All entries, column by column.
    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    /// All entries, column by column.
    pub fn into_entries(self) -> Vec<f64> {
        self.entries
    }

    /// Borrows the matrix.
    pub fn view(&self) -> View<'_> {
        View::from_column_major_slice(&self.entries, self.rows, self.columns)
    }

    /// Borrows the matrix, to change it.
    pub fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::from_column_major_slice_mut(&mut self.entries, self.rows, self.columns)
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.column(j)[i]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.column_mut(j)[i]
    }
}

/// `result = scale * left * right`.
pub fn multiply(result: ViewMut, scale: f64, left: View, right: View) {
    matmul(result, Accum::Replace, left, right, scale, Par::Seq);
}

/// `result += scale * left * right`.
pub fn multiply_add(result: ViewMut, scale: f64, left: View, right: View) {
    matmul(result, Accum::Add, left, right, scale, Par::Seq);
}

/// `left * right` as a new matrix.
pub fn product(left: View, right: View) -> Matrix {
    let mut result = Matrix::zeros(left.nrows(), right.ncols());
    multiply(result.view_mut(), 1.0, left, right);
    result
}
