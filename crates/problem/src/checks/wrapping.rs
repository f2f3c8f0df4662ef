//! Shapes that leave a periodic cell. They are cut off there, where a user may expect them to come back in.

use roundel_geometry::{Point, vector::distance};
use roundel_input::Place;

use crate::boundary::Boundary;
use crate::fault::at;
use crate::regions::{Regions, astride};

/// A warning for the first region, and the first slit, that nothing continues on the other side. `slit_points` are the
/// vertices of the slits as given, and `table` is the place of `[boundary]`.
pub(crate) fn cut_by_seams(
    boundary: &Boundary,
    regions: &Regions,
    slit_points: &[Point],
    table: &Place,
) -> Vec<String> {
    let (domain, edges) = (&*boundary.domain, boundary.domain.edges());
    let seams = || (0..edges.len()).filter_map(|edge| Some((edge, boundary.seams.on(edge)?.twin)));
    let warning = |place: &Place, what: &str, point: Point| {
        place.warning(format!(
            "{what} crosses a periodic piece at {}, and is cut off there. To have it come back in on the other side, give it \
             there too",
            at(&point)
        ))
    };
    let region = seams().find_map(|(edge, twin)| {
        let (region, across) = (regions.leaving(astride(domain, &edges[edge]))?, astride(domain, &edges[twin])[0]);
        regions.at(across).is_empty().then(|| warning(&region.place, "this region", edges[edge].point(0.5)))
    });
    let slit = seams().find_map(|(edge, twin)| {
        let vertex = |edge: usize, end: f64| Some(domain.vertices()[domain.vertex_index(edge, end)?]);
        let (here, there) = (vertex(edge, 1.0)?, vertex(twin, 0.0)?);
        let is_given = || slit_points.iter().any(|&point| distance(point, here.point) <= 8.0 * domain.resolution());
        let is_cut = edges[here.outgoing].is_slit_side() && !edges[there.incoming].is_slit_side() && !is_given();
        is_cut.then(|| warning(table, "a slit", here.point))
    });
    region.into_iter().chain(slit).collect()
}
