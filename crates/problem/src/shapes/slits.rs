//! Walls of no thickness.

use roundel_geometry::{Bounds, BoxIndex, Domain, Edge, Point, vector::segment_distance};
use roundel_input::{Place, Result};

use super::naming::name_in;
use crate::fault::at;
use crate::formulas::Formulas;
use crate::input::document::{Node, Table};
use crate::limits;
use crate::pieces::{Label, Pieces};

/// One of `[[domain.slits]]`.
pub(super) struct Slit {
    pub(super) points: Vec<Point>,
    piece: usize,
    place: Place,
}

pub(super) fn read(table: Table, formulas: &Formulas, pieces: &mut Pieces) -> Result<Vec<Slit>> {
    let mut vertices = 0;
    let slit = |(index, node): (usize, &Node)| {
        let table = node.table("domain.slits")?;
        let line = table.require("line", "line = [[0, 0], [1, 0]]")?;
        let points = line.list("a list of points, [[x, y], ...]")?.iter().map(|point| formulas.point(point));
        let mut points: Vec<Point> = points.collect::<Result<_>>()?;
        points.dedup();
        vertices += 2 * points.len();
        if points.len() < 2 {
            return Err(line.place.error("a slit needs at least two distinct points, as in line = [[0, 0], [1, 0]]"));
        } else if vertices > limits::VERTICES {
            return Err(line
                .place
                .error(format!("the slits have more vertices than the limit of {}", limits::VERTICES / 2)));
        } else if points.as_flattened().iter().any(|coordinate| coordinate.abs() > 1e60) {
            return Err(line.place.error("this slit has a coordinate beyond 1e60. Change the units."));
        }
        let name = name_in(table.get("name"))?.map(|name| Label::Given(name.into()));
        let piece = pieces.add([Label::Implied(format!("slit{}", index + 1))].into_iter().chain(name).collect());
        Ok(Slit { points, piece, place: line.place.clone() })
    };
    table.tables("slits", "slits, each under its own [[domain.slits]]")?.iter().enumerate().map(slit).collect()
}

/// The domain with the parts of the slits that lie inside it.
pub(super) fn cut(domain: Domain, slits: &[Slit]) -> Result<Domain> {
    let Some(first) = slits.first() else { return Ok(domain) };
    let segments = Vec::from_iter(
        slits
            .iter()
            .flat_map(|slit| slit.points.windows(2).map(|ends| Edge::bent([ends[0], ends[1]], 0.0, slit.piece))),
    );
    let cut = domain.slit(&segments).map_err(|tangle| first.place.error(format!("the slits {tangle}")))?;
    if let Some((piece, point)) = overlap(&cut, &segments) {
        let slit = slits.iter().find(|slit| slit.piece == piece).unwrap_or(first);
        return Err(slit
            .place
            .error(format!("this slit runs along another at {}. Shorten one, so that they only meet.", at(&point))));
    }
    let shown = std::collections::HashSet::<usize>::from_iter(cut.edges().iter().map(Edge::piece));
    match slits.iter().find(|slit| !shown.contains(&slit.piece)) {
        Some(slit) => Err(slit.place.error(
            "this slit lies outside the domain, along a wall, or is shorter than 1e-9 diameters. Check its coordinates, \
             or remove it. If it lies along a periodic piece, shift the cell.",
        )),
        None => Ok(cut),
    }
}

/// A point at which a side of a slit in the `cut` domain lies on one of the `segments` of another piece, and that piece.
fn overlap(cut: &Domain, segments: &[Edge]) -> Option<(usize, Point)> {
    let ends = |edge: &Edge| [0.0, 1.0].map(|t| edge.point(t));
    let index = BoxIndex::new(segments.iter().map(|segment| Bounds::around(ends(segment)).grown(cut.resolution())));
    cut.edges().iter().filter(|side| side.is_slit_side()).find_map(|side| {
        let holds = |other: &&Edge| {
            other.piece() != side.piece()
                && ends(side).iter().all(|&end| segment_distance(ends(other), end) <= cut.resolution())
        };
        let other =
            index.meeting_in_order(Bounds::at(side.point(0.5))).into_iter().map(|k| &segments[k]).find(holds)?;
        Some((other.piece(), side.point(0.5)))
    })
}
