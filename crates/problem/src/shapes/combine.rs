//! Uniting a shape with its parts, and subtracting its holes.

use roundel_drawing::Refusal;
use roundel_geometry::{Domain, Overlay, Tangle};
use roundel_input::{Place, Result};

/// One shape of several.
pub(super) struct Operand {
    pub(super) domain: Domain,
    /// What messages call it.
    pub(super) title: String,
    pub(super) place: Place,
}

/// There must be a solid.
pub(super) fn combine(solids: Vec<Operand>, holes: Vec<Operand>, warnings: &mut Vec<String>) -> Result<Domain> {
    let count = solids.len();
    let (mut shapes, origins): (Vec<Domain>, Vec<_>) =
        solids.into_iter().chain(holes).map(|own| (own.domain, (own.title, own.place))).unzip();
    if shapes.len() == 1 {
        return Ok(shapes.remove(0));
    } else if let Some(pierced) = (count == 1).then(|| shapes[0].pierced(&shapes[1..])).flatten() {
        return Ok(pierced);
    }
    let last = &origins[origins.len() - 1].1;
    let tangled = |tangle: Tangle| {
        Refusal::among(format!("the outlines {tangle}"), shapes.iter().flat_map(Domain::edges), tangle.contact())
            .at(last)
    };
    let overlay = Overlay::new(&shapes, &[]).map_err(tangled)?;

    // Whether each shape overlaps a solid, and whether it alone decides some face.
    let (mut meets, mut matters) = (vec![false; shapes.len()], vec![false; shapes.len()]);
    for holders in overlay.holders().iter().filter(|holders| holders.first().is_some_and(|&first| first < count)) {
        holders.iter().for_each(|&shape| meets[shape] = true);
        if let ([only], []) | (_, [only]) = holders.split_at(holders.partition_point(|&shape| shape < count)) {
            matters[*only] = true;
        }
    }
    if let Some((title, place)) = meets.iter().position(|meets| !meets).map(|shape| &origins[shape]) {
        return Err(place.error(format!(
            "{title} lies outside the outline. Check its coordinates, and its `scale` if the others have one."
        )));
    }
    let idle = origins.iter().zip(matters).skip(1).filter(|(_, matters)| !matters);
    warnings.extend(
        idle.map(|((title, place), _)| place.warning(format!("{title} has no effect since other shapes cover it"))),
    );
    let domain = overlay.domain(|holders| holders.iter().all(|&shape| shape < count)).map_err(tangled)?;
    domain.ok_or_else(|| last.error("the holes leave nothing of the shape. Check their sizes."))
}
