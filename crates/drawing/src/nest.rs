//! From loops to a domain: which are holes, and what must be repaired.

use std::collections::HashMap;

use roundel_geometry::vector::norm;
use roundel_geometry::{Domain, Edge, Fault, GeometryError, Outline, Overlay, Point, Position, Tangle};

use crate::edges::{PRECISION, Refusal};

/// A part or a hole of a GIS feature is a sliver if it has less than this share of the area, and is long and thin.
const SLIVER: f64 = 1e-6;
/// Such a one has an area below this times the square of its perimeter, as a strip has that is 15 times its width.
const THIN: f64 = 1.0 / 68.0;
/// The most loops that may lie over one point.
const MOST_NESTED: usize = 100;

/// A stretch of a shape's boundary.
#[derive(Clone, Debug)]
pub struct Piece {
    /// What the file calls it, the most specific name first.
    pub names: Vec<String>,
    /// The number of its hole, from 0, unless it lies on an outer loop.
    pub hole: Option<usize>,
}

impl Piece {
    /// The name to show for it.
    pub fn name(&self) -> String {
        let implied = self.hole.map_or("outer".into(), |hole| format!("hole{}", hole + 1));
        self.names.first().map_or(implied, |name| name.trim().into())
    }
}

/// What some items of a drawing enclose.
#[derive(Debug)]
pub struct Shape {
    /// The area.
    pub domain: Domain,
    /// As the domain's edges number them.
    pub pieces: Vec<Piece>,
    /// Its rings as the file has them, if it is one plain polygon.
    pub rings: Option<Vec<Vec<Point>>>,
    /// What was repaired or left out.
    pub remarks: Vec<String>,
}

/// One loop of a shape.
pub(crate) struct Ring {
    pub(crate) outline: Outline,
    /// The polygon or drawing that it belongs to. Different ones are united.
    pub(crate) group: usize,
    /// `None` if that is told by how it nests.
    pub(crate) is_hole: Option<bool>,
}

/// The area that loops enclose, and which of them are holes. With `repairs` they may touch themselves, and slivers are
/// dropped. Edges that run along `marks` take their pieces.
pub(crate) fn enclosed(
    rings: &[Ring],
    marks: &[Edge],
    repairs: bool,
    remarks: &mut Vec<String>,
) -> Result<(Domain, Vec<bool>), Refusal> {
    let refusal =
        |message: String, mark| Refusal::among(message, rings.iter().flat_map(|ring| ring.outline.as_edges()), mark);
    let tangled = |tangle: Tangle| refusal(format!("the outlines {tangle}"), tangle.contact());
    let (mut insides, mut touches, mut slivers) = (Vec::new(), Vec::new(), Vec::new());
    for (index, ring) in rings.iter().enumerate() {
        let inside = Domain::new(ring.outline.clone(), Vec::new()).or_else(|error| match error.fault.contact() {
            Some(point) if repairs => Domain::untangled(ring.outline.clone(), SLIVER).inspect(|_| touches.push(point)),
            _ => Err(error),
        });
        match inside {
            Ok(inside) => insides.push((inside, index)),
            Err(GeometryError { fault: Fault::NoArea | Fault::TooSmall { .. }, .. }) if rings.len() > 1 => {
                slivers.extend(ring.outline.as_edges().first().map(|edge| edge.point(0.0)));
            }
            Err(GeometryError { fault, .. }) => return Err(refusal(format!("an outline {fault}"), fault.contact())),
        }
    }
    let largest = |measure: fn(&Domain) -> f64| insides.iter().map(|(inside, _)| measure(inside)).fold(0.0, f64::max);
    let (area, size) = (largest(Domain::area), largest(|inside| norm(inside.bounds().size())));
    let is_sliver = |own: f64, perimeter: f64| {
        let is_negligible = own < SLIVER * area || (own < 1e-3 * area && 2.0 * own < PRECISION * size * perimeter);
        own < THIN * perimeter * perimeter && is_negligible
    };
    let mut stout =
        |inside: Domain| if repairs { inside.without_slivers(is_sliver, &mut slivers) } else { Some(inside) };
    let (insides, kept): (Vec<Domain>, Vec<usize>) =
        insides.into_iter().filter_map(|(inside, index)| Some((stout(inside)?, index))).unzip();
    let empty = || Refusal::from("the outlines enclose no area".to_owned());
    insides.first().ok_or_else(empty)?;

    let overlay = Overlay::new(&insides, marks).map_err(tangled)?;
    if overlay.holders().iter().any(|holders| holders.len() > MOST_NESTED) {
        return Err(format!("more loops lie over one another than the limit of {MOST_NESTED}").into());
    }
    let ring = |k: usize| &rings[kept[k]];
    let (depths, crossings) = nesting(overlay.holders(), insides.len(), |k| ring(k).group);
    let depth = |k: usize| ring(k).is_hole.map_or(depths[k], usize::from);
    let is_solid = |holders: &[usize]| {
        let deepest = |group: &[usize]| group.iter().map(|&k| depth(k)).max().unwrap_or(1);
        holders.chunk_by(|&a, &b| ring(a).group == ring(b).group).any(|group| deepest(group) % 2 == 0)
    };
    let domain = overlay.domain(is_solid).map_err(tangled)?.and_then(stout).ok_or_else(empty)?;

    // A loop that was meant as a notch would add to the area instead.
    let crossings = crossings.into_iter().filter(|&k| ring(k).is_hole.is_none() && depths[k] % 2 == 0);
    let crossings = crossings.map(|k| insides[k].bounds().center()).collect();
    for (points, remark) in [
        (touches, "a ring that touches itself was repaired"),
        (slivers, "a sliver was left out"),
        (crossings, "outlines that cross were united. For a notch, pick its loop under [[domain.holes]] instead"),
    ] {
        let more = if points.len() > 1 { format!(" and {} other places", points.len() - 1) } else { String::new() };
        remarks.extend(points.first().map(|&point| format!("near {}{more}, {remark}", Position(point))));
    }
    let mut are_holes = vec![false; rings.len()];
    (0..kept.len()).for_each(|k| are_holes[kept[k]] = depth(k) % 2 == 1);
    Ok((domain, are_holes))
}

/// For each loop, the longest chain of loops of its group around it; and the loops that cross an earlier one of their
/// group. `holders` has the loops over each face.
fn nesting(holders: &[Vec<usize>], count: usize, group: impl Fn(usize) -> usize) -> (Vec<usize>, Vec<usize>) {
    // A loop lies in another if they share all of its faces.
    let (mut faces, mut shared) = (vec![0; count], vec![HashMap::<usize, usize>::new(); count]);
    for holders in holders {
        for &own in holders {
            faces[own] += 1;
            holders
                .iter()
                .filter(|&&other| group(other) == group(own))
                .for_each(|&other| *shared[own].entry(other).or_default() += 1);
        }
    }
    let (mut order, mut depths) = (Vec::from_iter(0..count), vec![0; count]);
    order.sort_by_key(|&own| std::cmp::Reverse(faces[own]));
    for own in order {
        let around = shared[own].iter().filter(|&(&other, &both)| both == faces[own] && faces[other] > faces[own]);
        depths[own] = around.map(|(&other, _)| depths[other] + 1).max().unwrap_or(0);
    }
    let crosses =
        |&own: &usize| shared[own].iter().any(|(&other, &both)| other < own && both < faces[own].min(faces[other]));
    (depths, (0..count).filter(crosses).collect())
}
