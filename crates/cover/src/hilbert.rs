//! The order of circles, which keeps neighbours together.

use roundel_geometry::{Bounds, Point};

/// How far along a Hilbert curve through the box a point lies.
pub(crate) fn hilbert_index(bounds: Bounds, point: Point) -> u64 {
    let side = bounds.size()[0].max(bounds.size()[1]);
    let [mut x, mut y] = [0, 1].map(|k| ((point[k] - bounds.min[k]) / side * f64::from(u32::MAX)) as u32);
    let mut index = 0;
    for bit in (0..32).rev() {
        let (right, upper) = ((x >> bit) & 1, (y >> bit) & 1);
        index = (index << 2) | u64::from((3 * right) ^ upper);
        if upper == 0 {
            (x, y) = if right == 1 { (!y, !x) } else { (y, x) };
        }
    }
    index
}
