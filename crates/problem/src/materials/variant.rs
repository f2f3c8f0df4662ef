//! The equation under each region's definitions.

use roundel_formula::{Anatomy, Delta, Formula, Variable};
use roundel_geometry::Point;
use roundel_input::Result;

use super::flux::flux;
use crate::formulas::{Formulas, IN_EQUATION, IN_TIME};
use crate::input::document::Node;
use crate::regions::{Regions, inner_point};

/// The equation with one variant of the definitions.
pub(crate) struct Variant {
    /// LEFT - RIGHT, as parsed, without its point sources.
    pub(crate) formula: Formula,
    pub(crate) deltas: Vec<Delta>,
    /// u at t = 0, or 0 in a problem without time.
    pub(crate) initial: Formula,
    /// Its derivatives and its flux, unless the problem is plainly of one smooth material.
    pub(crate) anatomy: Option<(Anatomy, [Formula; 2])>,
    /// The faces of the regions' arrangement on which it holds.
    pub(crate) faces: Vec<usize>,
}

/// One for each of [`Regions::variants`]; `None` for those that hold nowhere. With `has_seams` the flux is always needed.
pub(crate) fn variants(
    (node, initial): (&Node, Option<&Node>),
    regions: &Regions,
    has_seams: bool,
) -> Result<Vec<Option<Variant>>> {
    let points: Vec<Point> = regions.arrangement.faces().iter().map(|face| inner_point(face)).collect();
    let mut faces = vec![Vec::new(); regions.variants.len()];
    points.iter().enumerate().for_each(|(face, &point)| faces[regions.variant(regions.at(point).pop())].push(face));
    let mut reference: Option<(Anatomy, Point)> = None;
    let mut variants = Vec::new();
    for (formulas, faces) in regions.variants.iter().zip(faces) {
        let (formula, deltas) = equation(node, formulas)?;
        let Some(point) = faces.first().map(|&face| points[face]) else {
            variants.push(None);
            continue;
        };
        let initial = initial.map_or(Ok(Formula::number(0.0)), |node| formulas.parse(node, IN_TIME))?;
        let initial = initial.substitute(Variable::T, &Formula::number(0.0));
        let is_plain = regions.list.is_empty()
            && initial.cases().is_empty()
            && initial.lookups().is_empty()
            && !has_seams
            && formula.cases().is_empty()
            && formula.lookups().is_empty()
            && formula.differentiated_jumps().is_empty();
        let anatomy = (!is_plain).then(|| formulas.anatomy(node)).transpose()?.map(|anatomy| {
            let (model, place) = reference.get_or_insert_with(|| (anatomy.clone(), point));
            let flux = flux((&anatomy, point), (model, *place));
            (anatomy, flux)
        });
        variants.push(Some(Variant { formula, deltas, initial, anatomy, faces }));
    }
    Ok(variants)
}

/// LEFT - RIGHT of the equation without its point sources, and those.
pub(crate) fn equation(node: &Node, formulas: &Formulas) -> Result<(Formula, Vec<Delta>)> {
    let message = "a point source must be a term of the equation, as in q*delta(x - a, y - b). It cannot stand inside a \
                   function, or multiply another.";
    formulas.parse_equation(node, IN_EQUATION)?.without_deltas().ok_or_else(|| node.place.error(message))
}
