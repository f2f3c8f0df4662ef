//! Integrals over a face, on a quadtree whose cut cells follow the boundary exactly.

use roundel_cover::Cell;
use roundel_geometry::{Point, vector::norm};

use super::cut_cell::CutCell;
use super::integrator::{Integrator, Piece};

pub(super) fn integrate(integrator: &Integrator) -> Vec<Piece> {
    let domain = integrator.domain;
    // A slightly lopsided root keeps the cells' sides off the walls and the lines of symmetry.
    let bounds = domain.bounds();
    let half = 0.5 * bounds.size()[0].max(bounds.size()[1]);
    let center = [bounds.center()[0] + 0.0131 * half, bounds.center()[1] + 0.0079 * half];
    let root = Cell { center, half: [1.0217 * half; 2] };
    let centers = integrator.circles.iter().map(|circle| circle.center);
    let centers = centers.filter(|&center| root.bounds().distance_squared(center) == 0.0).collect();
    let smallest = 1e3 * domain.tolerance();

    let mut cells = Vec::new();
    follow_cover(root, centers, smallest, &mut cells);
    let results = integrator.adapt(
        cells,
        |cell| match CutCell::new(integrator, *cell) {
            Some(cut) => integrator.apply(|gauss| cut.rule(gauss)),
            None => Piece::divergent(),
        },
        (|cell: &Cell| (norm(cell.half) > smallest).then(|| cell.children().to_vec()), Cell::bounds),
    );
    // The square of the gradient has as much in each halving of the distance to a point source.
    let magnitude: f64 = results.iter().map(|(_, piece)| piece.sum.magnitude).sum();
    let diverges = |cell: &Cell, piece: &Piece| {
        norm(cell.half) <= smallest && piece.sum.magnitude > 1e-6 * magnitude && integrator.has_source_in(cell.bounds())
    };
    results.into_iter().map(|(cell, piece)| if diverges(&cell, &piece) { Piece::divergent() } else { piece }).collect()
}

/// Splits a cell until it is about as fine as the cover, so that no feature that the cover resolves is missed.
fn follow_cover(cell: Cell, centers: Vec<Point>, smallest: f64, cells: &mut Vec<Cell>) {
    if centers.len() <= 4 || norm(cell.half) <= smallest {
        return cells.push(cell);
    }
    let mut shares: [Vec<Point>; 4] = Default::default();
    for point in centers {
        shares[usize::from(point[0] > cell.center[0]) + 2 * usize::from(point[1] > cell.center[1])].push(point);
    }
    for (child, centers) in cell.children().into_iter().zip(shares) {
        follow_cover(child, centers, smallest, cells);
    }
}
