//! Vector kernels. Sums are taken chunk by chunk in a fixed order, so that no result depends on the threads.

use rayon::prelude::*;
use roundel_simd::vectorized;

use crate::Communicator;

/// Entries of one vector that stay in the first-level cache while others stream past.
const CHUNK: usize = 2048;

/// Fewer chunks than this are not worth waking a thread for.
const CHUNKS_FOR_A_TASK: usize = 8;

/// The dot product. Call it inside [`vectorized`].
#[inline(always)]
pub(crate) fn dot<T: Copy + Into<f64>>(a: &[T], b: &[f64]) -> f64 {
    let ((a8, a_rest), (b8, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a8.iter().zip(b8) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane].into() * b[lane]);
    }
    let half: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(&a, b)| a.into() * b).sum();
    (half[0] + half[2]) + (half[1] + half[3]) + rest
}

/// `y += scale * x`. Call it inside [`vectorized`].
#[inline(always)]
pub(crate) fn add_scaled<T: Copy + Into<f64>>(y: &mut [f64], scale: f64, x: &[T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += scale * x.into();
    }
}

/// The dot product of `w` with each of `vectors`, and then with itself. Collective.
pub(crate) fn projections(ranks: &dyn Communicator, vectors: &[Vec<f64>], w: &[f64]) -> Vec<f64> {
    let of_chunk = |(index, chunk): (usize, &[f64])| {
        let mut sums = Vec::with_capacity(vectors.len() + 1);
        vectorized(
            #[inline(always)]
            || {
                for vector in vectors {
                    sums.push(dot(chunk, &vector[index * CHUNK..]));
                }
                sums.push(dot(chunk, chunk));
            },
        );
        sums
    };
    let parts: Vec<_> = w.par_chunks(CHUNK).enumerate().with_min_len(CHUNKS_FOR_A_TASK).map(of_chunk).collect();
    let mut sums = vec![0.0; vectors.len() + 1];
    parts.iter().for_each(|part| add_scaled(&mut sums, 1.0, part));
    ranks.sum(&mut sums);
    sums
}

/// The 2-norm. Collective.
pub(crate) fn norm(ranks: &dyn Communicator, w: &[f64]) -> f64 {
    projections(ranks, &[], w)[0].sqrt()
}

/// `w = scale * w + Σ weights[k] vectors[k]`. Returns this rank's part of the new `w · w`.
pub(crate) fn combine(w: &mut [f64], scale: f64, weights: &[f64], vectors: &[Vec<f64>]) -> f64 {
    let of_chunk = |(index, chunk): (usize, &mut [f64])| {
        vectorized(
            #[inline(always)]
            || {
                chunk.iter_mut().for_each(|w| *w *= scale);
                for (&weight, vector) in weights.iter().zip(vectors) {
                    add_scaled(chunk, weight, &vector[index * CHUNK..]);
                }
                dot(chunk, chunk)
            },
        )
    };
    let parts: Vec<_> = w.par_chunks_mut(CHUNK).enumerate().with_min_len(CHUNKS_FOR_A_TASK).map(of_chunk).collect();
    parts.iter().sum()
}

/// Makes `w` a unit vector orthogonal to the orthonormal `basis`. Returns what it had of each basis vector, and then
/// the length that was left. Collective.
///
/// Classical Gram-Schmidt needs two reductions however long the basis is. It is repeated when most of `w` cancels.
pub(crate) fn orthonormalise(ranks: &dyn Communicator, basis: &[Vec<f64>], w: &mut [f64]) -> Vec<f64> {
    let count = basis.len();
    let mut parts = vec![0.0; count + 1];
    for _ in 0..2 {
        let found = projections(ranks, basis, w);
        add_scaled(&mut parts, 1.0, &found[..count]);
        let mut left = [combine(w, 1.0, &found[..count].iter().map(|part| -part).collect::<Vec<_>>(), basis)];
        ranks.sum(&mut left);
        parts[count] = left[0].sqrt();
        if left[0] >= 0.05 * found[count] {
            break;
        }
    }
    if parts[count].is_normal() {
        combine(w, 1.0 / parts[count], &[], &[]);
    }
    parts
}

/// The largest magnitude on any rank, ignoring NaN. Collective.
pub(crate) fn largest(ranks: &dyn Communicator, w: &[f64]) -> f64 {
    let of_chunk = |chunk: &[f64]| chunk.iter().fold(0.0, |most: f64, w| most.max(w.abs()));
    let mut most = [w.par_chunks(CHUNK).with_min_len(CHUNKS_FOR_A_TASK).map(of_chunk).reduce(|| 0.0, f64::max)];
    ranks.max(&mut most);
    most[0]
}
