//! Where a colour map is sampled, and its samples.

use roundel_geometry::{Bounds, Domain, Point};

/// Equal cells over the domain's box and one more on every side, row by row from the top.
pub(crate) struct Grid {
    pub shape: [usize; 2],
    pub bounds: Bounds,
    /// The centre of each cell that is inside, and a point of the wall for each other cell that the wall passes.
    pub points: Vec<Point>,
    /// The cell of each point.
    cells: Vec<usize>,
}

impl Grid {
    /// A grid with `resolution` cells along the domain's longer side.
    pub(crate) fn new(domain: &Domain, resolution: usize) -> Grid {
        let (inner, extent) = (domain.view(), domain.view().size());
        let counts = extent.map(|side| (resolution as f64 * side / extent[0].max(extent[1])).ceil().max(8.0));
        let cell = [0, 1].map(|k| extent[k] / counts[k]);
        let shape = counts.map(|count| count as usize + 2);
        let bounds =
            Bounds { min: [0, 1].map(|k| inner.min[k] - cell[k]), max: [0, 1].map(|k| inner.max[k] + cell[k]) };

        let center = |index: usize| {
            let (column, row) = ((index % shape[0]) as f64, (index / shape[0]) as f64);
            [bounds.min[0] + (column + 0.5) * cell[0], bounds.max[1] - (row + 0.5) * cell[1]]
        };
        let mut chosen: Vec<_> =
            (0..shape[0] * shape[1]).map(|k| Some(center(k)).filter(|&p| domain.contains(p))).collect();
        // Without these a channel thinner than a cell would have no colour, and the extremes of u would be missed.
        for edge in domain.shown_edges() {
            let steps = (2.0 * edge.length() / cell[0].max(cell[1])).ceil() as usize;
            for point in (0..steps).map(|k| edge.point((k as f64 + 0.5) / steps as f64)) {
                let column = (((point[0] - bounds.min[0]) / cell[0]) as usize).min(shape[0] - 1);
                let row = (((bounds.max[1] - point[1]) / cell[1]) as usize).min(shape[1] - 1);
                chosen[row * shape[0] + column].get_or_insert(point);
            }
        }
        let (cells, points) = chosen.into_iter().enumerate().filter_map(|(k, point)| Some((k, point?))).unzip();
        Grid { shape, bounds, points, cells }
    }

    /// One value for each cell, given one for each point.
    ///
    /// Values spread two cells beyond the wall, so that the smoothed image keeps its colour right up to it.
    pub(crate) fn spread(&self, samples: &[f64]) -> Vec<f64> {
        let [columns, rows] = self.shape;
        let mut values = vec![f64::NAN; columns * rows];
        self.cells.iter().zip(samples).filter(|(_, v)| v.is_finite()).for_each(|(&cell, &value)| values[cell] = value);
        for _ in 0..2 {
            let known = values.clone();
            for cell in (0..known.len()).filter(|&cell| known[cell].is_nan()) {
                let (column, row) = (cell % columns, cell / columns);
                let beside = [
                    (column > 0).then(|| cell - 1),
                    (column + 1 < columns).then(|| cell + 1),
                    (row > 0).then(|| cell - columns),
                    (row + 1 < rows).then(|| cell + columns),
                ];
                let neighbours = beside.into_iter().flatten().map(|other| known[other]).filter(|v| !v.is_nan());
                let (sum, count) = neighbours.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
                values[cell] = sum / count;
            }
        }
        values
    }
}
