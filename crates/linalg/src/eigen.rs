//! The eigenvalues and eigenvectors of a real matrix.

use faer::{
    Par,
    diag::Diag,
    dyn_stack::{MemBuffer, MemStack},
    linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch},
};
use num_complex::Complex64;

use crate::{Lu, Matrix};

/// `A = X Λ X⁻¹` for a square matrix A.
pub struct Eigen {
    /// The diagonal of Λ. Conjugates follow one another.
    pub values: Vec<Complex64>,
    /// The columns of X. A pair of conjugates has the real and the imaginary part of its first.
    parts: Matrix,
}

impl Eigen {
    /// `None` if the matrix is not finite, or the QR iteration fails.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        matrix.entries().iter().all(|entry| entry.is_finite()).then_some(())?;
        let n = matrix.rows();
        let (mut re, mut im, mut parts) = (Diag::zeros(n), Diag::zeros(n), Matrix::zeros(n, n));
        let needs =
            evd_scratch::<f64>(n, ComputeEigenvectors::No, ComputeEigenvectors::Yes, Par::Seq, Default::default());
        let mut scratch = MemBuffer::new(needs);
        let (stack, vectors) = (MemStack::new(&mut scratch), Some(parts.view_mut()));
        evd_real(matrix.view(), re.as_mut(), im.as_mut(), None, vectors, Par::Seq, stack, Default::default()).ok()?;
        Some(Self { values: (0..n).map(|k| Complex64::new(re[k], im[k])).collect(), parts })
    }

    /// For a complex eigenvalue, the place of the first of its pair.
    fn pair(&self, k: usize) -> Option<usize> {
        let before = self.values[..k].iter().filter(|value| value.im != 0.0).count();
        (self.values[k].im != 0.0).then(|| k - before % 2)
    }

    /// An eigenvector, of unit length.
    pub fn vector(&self, k: usize) -> Vec<Complex64> {
        let entry = |i: usize| match self.pair(k) {
            None => self.parts[(i, k)].into(),
            Some(first) => {
                Complex64::new(self.parts[(i, first)], self.parts[(i, first + 1)] * if first == k { 1.0 } else { -1.0 })
            }
        };
        let vector = Vec::from_iter((0..self.values.len()).map(entry));
        let length = vector.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        vector.into_iter().map(|entry| entry / length).collect()
    }

    /// `X⁻¹ b`, for [`Self::apply`]. `None` if X is singular.
    pub fn components(&self, b: Vec<f64>) -> Option<Vec<f64>> {
        let mut column = Matrix::from_columns(b.len(), 1, b);
        Lu::new(self.parts.clone())?.solve(&mut column);
        Some(column.into_entries())
    }

    /// `f(A) b` from the components of b, for a function that is real on the real axis.
    pub fn apply(&self, function: impl Fn(Complex64) -> Complex64, components: &[f64]) -> Vec<f64> {
        let (mut weights, mut result) = (Vec::with_capacity(components.len()), vec![0.0; components.len()]);
        while let Some(&value) = self.values.get(weights.len()) {
            let own = &components[weights.len()..];
            if value.im == 0.0 {
                weights.push(function(value).re * own[0]);
            } else {
                let product = function(value) * Complex64::new(own[0], -own[1]);
                weights.extend([product.re, -product.im]);
            }
        }
        crate::add_columns(self.parts.entries(), &weights, &mut result);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::product;

    #[test]
    fn vectors_and_functions_agree_with_products() {
        let matrix = Matrix::from_fn(9, 9, |i, j| ((i * i + 3 * j + i * j * j) as f64).sin());
        let eigen = Eigen::new(&matrix).unwrap();
        assert!(eigen.values.iter().any(|value| value.im != 0.0));
        for (k, value) in eigen.values.iter().enumerate() {
            let x = eigen.vector(k);
            let row = |i: usize| (0..9).map(|j| matrix[(i, j)] * x[j]).sum::<Complex64>();
            assert!((0..9).all(|i| (row(i) - value * x[i]).norm() < 1e-13));
        }
        let b = Matrix::from_fn(9, 1, |i, _| i as f64);
        let square = product(matrix.view(), product(matrix.view(), b.view()).view());
        let found = eigen.apply(|z| z * z, &eigen.components(b.into_entries()).unwrap());
        assert!(found.iter().zip(square.entries()).all(|(a, b)| (a - b).abs() < 1e-11));
    }
}
