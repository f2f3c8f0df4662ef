//! Table look-ups for many lanes at once.

/// Sets `columns[field][lane]` to `table[indices[lane]][field]`.
///
/// One load for each lane and a transposition cost far less than eight gather instructions.
///
/// # Panics
/// If an index is outside the table.
#[inline(always)]
pub fn gather<const LANES: usize>(table: &[[f32; 8]], indices: &[u32; LANES], columns: &mut [[f32; LANES]; 8]) {
    #[cfg(target_arch = "x86_64")]
    if LANES.is_multiple_of(8) && !matches!(crate::level(), crate::Level::Baseline) {
        // SAFETY: every level above the baseline has AVX.
        return unsafe { with_avx(table, indices, columns) };
    }
    for lane in 0..LANES {
        for field in 0..8 {
            columns[field][lane] = table[indices[lane] as usize][field];
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
#[inline]
fn with_avx<const LANES: usize>(table: &[[f32; 8]], indices: &[u32; LANES], columns: &mut [[f32; LANES]; 8]) {
    use std::arch::x86_64::*;
    for (group, indices) in indices.as_chunks::<8>().0.iter().enumerate() {
        let rows = indices.map(|index| &table[index as usize]);
        for first in [0, 4] {
            // SAFETY: each load reads four fields of a row of eight.
            let pair =
                |k: usize| unsafe { _mm256_loadu2_m128(rows[k + 4][first..].as_ptr(), rows[k][first..].as_ptr()) };
            let (a, b, c, d) = (pair(0), pair(1), pair(2), pair(3));
            let (low, high) = (
                [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)],
                [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)],
            );
            let fields = [
                _mm256_shuffle_ps::<0x44>(low[0], low[1]),
                _mm256_shuffle_ps::<0xee>(low[0], low[1]),
                _mm256_shuffle_ps::<0x44>(high[0], high[1]),
                _mm256_shuffle_ps::<0xee>(high[0], high[1]),
            ];
            for (column, field) in columns[first..].iter_mut().zip(fields) {
                // SAFETY: the slice has the eight lanes that the store writes.
                unsafe { _mm256_storeu_ps(column[8 * group..][..8].as_mut_ptr(), field) };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rows_become_columns() {
        let table: Vec<[f32; 8]> = (0..50).map(|row| std::array::from_fn(|field| (10 * row + field) as f32)).collect();
        let indices: [u32; 16] = std::array::from_fn(|lane| (lane as u32 * 7) % 50);
        let mut columns = [[0.0; 16]; 8];
        super::gather(&table, &indices, &mut columns);
        assert_eq!(columns, std::array::from_fn(|field| indices.map(|index| table[index as usize][field])));
    }
}
