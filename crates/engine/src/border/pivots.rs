//! Inverting the border's small matrix, which may be singular.

/// The inverse of as much of a square matrix as is regular.
#[derive(Default)]
pub(super) struct Pivots {
    /// For each unknown, the weight of each row's right-hand side. One that no row fixes has zeros.
    pub(super) inverse: Vec<Vec<f64>>,
    /// The rows that fix no unknown.
    pub(super) idle: Vec<usize>,
}

impl Pivots {
    /// Gauss-Jordan elimination. The rows choose their unknowns in `order`, so that a fault falls on the last that share
    /// it. An entry counts as zero up to `least` times its row's norm and its column's size.
    pub(super) fn new(
        matrix: &[Vec<f64>],
        [norms, sizes]: [&[f64]; 2],
        order: impl Iterator<Item = usize>,
        least: f64,
    ) -> Self {
        let n = matrix.len();
        let widened =
            |(k, row): (usize, &Vec<f64>)| Vec::from_iter(row.iter().copied().chain((0..n).map(|j| f64::from(j == k))));
        let mut rows = Vec::from_iter(matrix.iter().enumerate().map(widened));
        let (mut fixed_by, mut idle) = (vec![None; n], Vec::new());
        for k in order {
            let scaled = (0..n).filter(|&j| fixed_by[j].is_none()).map(|j| (rows[k][j].abs() / sizes[j], j));
            let Some((_, j)) = scaled.filter(|&(entry, _)| entry > least * norms[k]).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                idle.push(k);
                continue;
            };
            let pivot = Vec::from_iter(rows[k].iter().map(|entry| entry / rows[k][j]));
            for row in &mut rows {
                let factor = row[j];
                row.iter_mut().zip(&pivot).for_each(|(entry, term)| *entry -= factor * term);
            }
            (rows[k], fixed_by[j]) = (pivot, Some(k));
        }
        let inverse = fixed_by.into_iter().map(|k| k.map_or_else(|| vec![0.0; n], |k| rows[k].split_off(n)));
        Self { inverse: inverse.collect(), idle }
    }

    /// The change of the unknowns that takes away these residuals.
    pub(super) fn cancelling(&self, residuals: &[f64]) -> Vec<f64> {
        self.inverse.iter().map(|row| -row.iter().zip(residuals).map(|(a, b)| a * b).sum::<f64>()).collect()
    }

    /// How far errors of these sizes in the rows can move each unknown.
    pub(super) fn spread(&self, errors: &[f64]) -> Vec<f64> {
        self.inverse.iter().map(|row| row.iter().zip(errors).map(|(a, b)| (a * b).abs()).sum()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_row_is_idle_and_the_others_are_solved() {
        let matrix = [vec![0.0, 2.0, 1.0], vec![1.0, 1.0, 0.0], vec![1.0, 3.0, 1.0]];
        let pivots = Pivots::new(&matrix, [&[1.0; 3]; 2], 0..3, 1e-12);
        assert_eq!(pivots.idle, [2]);
        assert_eq!(pivots.cancelling(&[-4.0, -3.0, 100.0]), [1.0, 2.0, 0.0]);
    }
}
