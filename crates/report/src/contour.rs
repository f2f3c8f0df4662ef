//! Contour lines by marching squares.

use roundel_geometry::Point;

/// The segments of the contours at the ascending `levels`, in units of (column, row).
pub(crate) fn segments(values: &[f64], [columns, rows]: [usize; 2], levels: &[f64]) -> Vec<[Point; 2]> {
    let mut segments = Vec::new();
    let mut cuts = Vec::with_capacity(4);
    for (column, row) in (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| (column, row))) {
        let corners = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
        let heights = corners.map(|[column, row]| values[row * columns + column]);
        if heights.iter().any(|height| height.is_nan()) {
            continue;
        }
        let [low, high] = [f64::min, f64::max].map(|pick| heights.into_iter().fold(heights[0], pick));
        for &level in levels.iter().skip_while(|&&level| level < low).take_while(|&&level| level < high) {
            cuts.clear();
            for (a, b) in
                (0..4).map(|a| (a, (a + 1) % 4)).filter(|&(a, b)| (heights[a] > level) != (heights[b] > level))
            {
                let share = (level - heights[a]) / (heights[b] - heights[a]);
                cuts.push([0, 1].map(|k| (1.0 - share) * corners[a][k] as f64 + share * corners[b][k] as f64));
            }
            // At a saddle, the mean says which pair of opposite corners is joined.
            if cuts.len() == 4 && (heights.iter().sum::<f64>() > 4.0 * level) != (heights[0] > level) {
                cuts.rotate_right(1);
            }
            segments.extend(cuts.chunks_exact(2).map(|pair| [pair[0], pair[1]]));
        }
    }
    segments
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use roundel_geometry::vector::distance;

    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_a_circle() {
        let cone: Vec<f64> =
            (0..1600).map(|k| distance([f64::from(k % 40), f64::from(k / 40)], [19.3, 20.1])).collect();
        let found = segments(&cone, [40, 40], &[15.0]);
        assert!(found.iter().flatten().all(|&point| (distance(point, [19.3, 20.1]) - 15.0).abs() < 0.01));
        let length: f64 = found.iter().map(|&[a, b]| distance(a, b)).sum();
        assert!((length / (15.0 * TAU) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn a_saddle_cuts_off_the_corners_that_its_mean_does_not_join() {
        assert_eq!(segments(&[3.0, -1.0, -1.0, 3.0], [2, 2], &[0.0])[0], [[0.75, 0.0], [1.0, 0.25]]);
    }
}
