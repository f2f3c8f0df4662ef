//! Integrals over a face, on a quadtree whose cut cells follow the boundary exactly.

use roundel_cover::Cell;
use roundel_geometry::{Point, vector::norm};
use roundel_skeleton::Communicator;
use roundel_spectral::Expansion;

use super::cut_cell::CutCell;
use super::integrator::Integrator;
use super::piece::{Piece, Share};

/// A cell that cannot be clipped is left out if it is smaller than this share of the domain.
const GRAZING: f64 = 1e-6;

pub(super) fn integrate(ranks: &dyn Communicator, integrator: &Integrator) -> Vec<Piece> {
    let domain = integrator.domain;
    // A slightly lopsided root keeps the cells' sides off the walls and the lines of symmetry.
    let bounds = domain.bounds();
    let half = 0.5 * bounds.size()[0].max(bounds.size()[1]);
    let center = [bounds.center()[0] + 0.0131 * half, bounds.center()[1] + 0.0079 * half];
    let root = Cell { center, half: [1.0217 * half; 2] };
    let centers = integrator.circles.iter().map(|circle| circle.center);
    let mut centers = ranks.joined(centers.filter(|&center| root.bounds().distance_squared(center) == 0.0).collect());
    // The pieces of one circle follow one another.
    centers.dedup();
    let smallest = 1e3 * domain.tolerance();

    let mut cells = Vec::new();
    follow_cover(root, centers, smallest, &mut cells);
    let results = integrator.adapt(
        ranks,
        cells,
        |cell| over(integrator, cell),
        (|cell: &Cell| (norm(cell.half) > smallest).then(|| cell.children().to_vec()), Cell::bounds),
    );
    // The square of the gradient has as much in each halving of the distance to a point source.
    let magnitude: f64 = results.iter().map(|(_, piece)| piece.sum.magnitude).sum();
    let diverges = |cell: &Cell, piece: &Piece| {
        norm(cell.half) <= smallest
            && piece.sum.magnitude > 1e-6 * magnitude
            && integrator.near(cell.bounds(), Expansion::sources)
    };
    let is_divergent = ranks.any(results.iter().any(|(cell, piece)| diverges(cell, piece)));
    results.into_iter().map(|(_, piece)| piece).chain(is_divergent.then(Piece::divergent)).collect()
}

fn over(integrator: &Integrator, cell: &Cell) -> Share {
    let Some(cut) = CutCell::new(integrator, *cell) else {
        // Where walls meet at a grazing angle, they are within rounding errors of each other for some way.
        let is_grazing = norm(cell.half) < GRAZING * integrator.domain.diameter();
        return Share { piece: if is_grazing { Piece::default() } else { Piece::divergent() }, is_at_tip: false };
    };
    let is_at_tip =
        integrator.integrand.order() > 0 && integrator.near(cell.bounds().grown(0.25 * cell.half[0]), Expansion::tips);
    Share { is_at_tip, ..integrator.apply(|gauss| cut.rule(gauss)) }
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
