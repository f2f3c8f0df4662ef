//! Walls of no thickness.

use roundel_geometry::{Domain, Edge, Point};
use roundel_input::{Place, Result};

use super::naming::name_in;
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
    let segments = slits
        .iter()
        .flat_map(|slit| slit.points.windows(2).map(|ends| Edge::bent([ends[0], ends[1]], 0.0, slit.piece)));
    let cut =
        domain.slit(&Vec::from_iter(segments)).map_err(|tangle| first.place.error(format!("the slits {tangle}")))?;
    let shown = std::collections::HashSet::<usize>::from_iter(cut.edges().iter().map(Edge::piece));
    match slits.iter().find(|slit| !shown.contains(&slit.piece)) {
        Some(slit) => Err(slit.place.error(
            "this slit lies outside the domain, along a wall or another slit, or is shorter than 1e-9 diameters. Check its \
             coordinates, or remove it.",
        )),
        None => Ok(cut),
    }
}
