//! Products of small matrices with one vector, for which faer's dispatch costs as much as the arithmetic.

use std::array::from_fn;

use roundel_simd::vectorized;

const LANES: usize = 8;

/// Rows whose sums run side by side, so that none waits for its last addition.
const GROUP: usize = 4;

/// `y = A x` for a matrix A stored row by row.
pub fn dot_rows<T: Copy + Into<f64>>(matrix: &[T], x: &[f64], y: &mut [f64]) {
    let length = x.len();
    if length < LANES {
        let dot = |row: usize| matrix[row * length..].iter().zip(x).map(|(&a, x)| a.into() * x).sum();
        return y.iter_mut().enumerate().for_each(|(row, y)| *y = dot(row));
    }
    // The last lanes overlap those before, with zeros for the entries that are counted already.
    let (whole, rest) = x.as_chunks::<LANES>();
    let last: [f64; LANES] = from_fn(|k| if k + rest.len() < LANES { 0.0 } else { x[length - LANES + k] });
    vectorized(
        #[inline(always)]
        || {
            for (group, y) in y.chunks_mut(GROUP).enumerate() {
                let mut rows = [&matrix[..length]; GROUP];
                let mut sums = [[0.0; LANES]; GROUP];
                for k in 0..GROUP {
                    rows[k] = &matrix[(group * GROUP + k.min(y.len() - 1)) * length..][..length];
                    accumulate(&mut sums[k], rows[k].last_chunk().expect("a row fills the lanes"), &last);
                }
                for (chunk, x) in whole.iter().enumerate() {
                    for k in 0..GROUP {
                        accumulate(&mut sums[k], &rows[k].as_chunks().0[chunk], x);
                    }
                }
                // Out of line, or the compiler would vectorise across the rows and gather every entry.
                total(&sums, y);
            }
        },
    );
}

#[inline(always)]
fn accumulate<T: Copy + Into<f64>>(sums: &mut [f64; LANES], a: &[T; LANES], x: &[f64; LANES]) {
    for lane in 0..LANES {
        sums[lane] = a[lane].into().mul_add(x[lane], sums[lane]);
    }
}

#[inline(never)]
fn total(sums: &[[f64; LANES]; GROUP], y: &mut [f64]) {
    for (y, s) in y.iter_mut().zip(sums) {
        *y = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
    }
}

/// `y += A x` for a matrix A stored column by column.
pub fn add_columns(matrix: &[f64], x: &[f64], y: &mut [f64]) {
    /// The most vectors of sums that stay in registers.
    const MOST: usize = 8;
    let length = y.len();
    if length < LANES {
        for (column, x) in matrix.chunks(length.max(1)).zip(x) {
            y.iter_mut().zip(column).for_each(|(y, a)| *y += a * x);
        }
        return;
    }
    let (matrix, mut first) = (&matrix[..length * x.len()], 0);
    vectorized(
        #[inline(always)]
        || {
            while first < length {
                // Bands are about equal, so that the last has more than one vector unless it is the only one.
                let left = (length - first).div_ceil(LANES);
                first = match left.div_ceil(left.div_ceil(MOST)) {
                    1 => add_band::<1>(matrix, x, y, first),
                    2 => add_band::<2>(matrix, x, y, first),
                    3 => add_band::<3>(matrix, x, y, first),
                    4 => add_band::<4>(matrix, x, y, first),
                    5 => add_band::<5>(matrix, x, y, first),
                    6 => add_band::<6>(matrix, x, y, first),
                    7 => add_band::<7>(matrix, x, y, first),
                    _ => add_band::<MOST>(matrix, x, y, first),
                };
            }
        },
    );
}

/// The same for N vectors of rows from the `first` on, of which the last may overlap the one before. Returns their end.
#[inline(always)]
fn add_band<const N: usize>(matrix: &[f64], x: &[f64], y: &mut [f64], first: usize) -> usize {
    let (length, end) = (y.len(), y.len().min(first + N * LANES));
    let vector = |band: &[f64], k: usize| -> [f64; LANES] {
        *if k + 1 < N { band[k * LANES..].first_chunk() } else { band.last_chunk() }.expect("a band fills the lanes")
    };
    let mut sums = [[0.0; LANES]; N];
    for (j, &x) in x.iter().enumerate() {
        let band = &matrix[j * length + first..][..end - first];
        for k in 0..N {
            accumulate(&mut sums[k], &vector(band, k), &[x; LANES]);
        }
    }
    // Otherwise the compiler sees that the last vector overlaps, and splits it into single lanes.
    let (mut sums, band) = (std::hint::black_box(sums), &mut y[first..end]);
    for k in 0..N {
        accumulate(&mut sums[k], &vector(band, k), &[1.0; LANES]);
    }
    for k in 0..N {
        band[(k * LANES).min(end - first - LANES)..][..LANES].copy_from_slice(&sums[k]);
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_every_shape_equal_plain_sums() {
        for (rows, columns) in (0..10).flat_map(|rows| (0..26).map(move |columns| (rows, columns))) {
            let entry = |i: usize, j: usize| ((3 * i + 7 * j * j) % 11) as f64;
            let x: Vec<f64> = (0..columns).map(|j| j as f64 - 4.0).collect();
            let expected: Vec<f64> = (0..rows).map(|i| (0..columns).map(|j| entry(i, j) * x[j]).sum()).collect();
            let (mut by_rows, mut by_columns) = (vec![9.0; rows], vec![0.0; rows]);
            dot_rows(&Vec::from_iter((0..rows * columns).map(|k| entry(k / columns, k % columns))), &x, &mut by_rows);
            add_columns(&Vec::from_iter((0..rows * columns).map(|k| entry(k % rows, k / rows))), &x, &mut by_columns);
            assert!(by_rows == expected && by_columns == expected, "{rows} by {columns}");
        }
    }
}
