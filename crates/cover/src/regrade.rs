//! Making a grading finer, or coarser again.

use roundel_geometry::{Bounds, BoxIndex, Circle, Junction, Point};
use roundel_problem::Problem;

use crate::corners::{self, Corners};
use crate::{Cell, CoverError, Grading, cell::can_split, fill::core};

/// The grading in which each circle is halved as often as `halvings_at` says for its centre, where rounding allows.
/// After the first halving of a perimeter circle, only the parts that still touch the wall are halved again.
pub(crate) fn halved(problem: &Problem, grading: &Grading, halvings_at: impl Fn(Point) -> u8) -> Grading {
    let (domain, overlap) = (problem.domain(), problem.settings().cover.overlap);
    let shrink = |(&radius, junction): (&f64, &Junction)| {
        (radius * 0.5_f64.powi(halvings_at(junction.point).into())).max(radius.min(corners::smallest_radius(domain)))
    };
    let corner_radii: Vec<f64> =
        grading.corner_radii.iter().zip(problem.arrangement().junctions()).map(shrink).collect();
    // Cells that a shrinking circle uncovers would fail as their larger likes did, so they are graded more finely.
    let if_shrunk = |(&new, &old): (&f64, &f64)| if new < old { new } else { 0.0 };
    let shrunk: Vec<f64> = corner_radii.iter().zip(&grading.corner_radii).map(if_shrunk).collect();
    let shrunk = Corners::wary(problem, &shrunk);
    let touches_wall = |cell: &Cell| {
        let face = &problem.arrangement().faces()[problem.arrangement().face_at(cell.center)];
        face.domain.nearest(cell.center).distance < cell.circle(overlap).radius
    };

    // A free circle is halved by splitting the leaves under it, which bound the circles that take its place.
    let (halved, free): (Vec<Circle>, Vec<Circle>) = grading.free.iter().partition(|free| halvings_at(free.center) > 0);
    let free = free.into_iter().filter(|&free| !shrunk.crowd(free)).collect();
    let boxes = BoxIndex::new(halved.iter().map(|&free| core(problem, free).bounds()));
    let under_larger = |cell: &Cell| {
        let meets = |free: &Circle| cell.bounds().distance_squared(free.center) < core(problem, *free).radius.powi(2);
        let above = boxes.meeting(cell.bounds()).map(|k| halved[k]).filter(meets);
        above.filter(|free| cell.circle(overlap).radius > 0.7 * free.radius).map(|free| halvings_at(free.center)).max()
    };
    let mut leaves = Vec::with_capacity(grading.leaves.len());
    let mut pending: Vec<(Cell, u8)> = grading.leaves.iter().map(|&leaf| (leaf, halvings_at(leaf.center))).collect();
    while let Some((cell, own)) = pending.pop() {
        let count = own.max(under_larger(&cell).unwrap_or(0));
        if (count > 0 || shrunk.crowd(cell.circle(overlap)) && !shrunk.hide(&cell)) && can_split(domain, &cell) {
            let leaves_wall = |child: &Cell| count > 1 && touches_wall(&cell) && !touches_wall(child);
            let is_aside = |child: &Cell| own == 0 && boxes.meeting(child.bounds()).next().is_none();
            let is_done =
                |child: &Cell| leaves_wall(child) || is_aside(child) || own == 0 && under_larger(child).is_some();
            pending.extend(
                cell.children().map(|child| (child, if is_done(&child) { 0 } else { count.saturating_sub(1) })),
            );
        } else {
            leaves.push(cell);
        }
    }
    leaves.reverse();
    Grading { leaves, corner_radii, free }
}

/// The `coarsest` grading, split until no circle is larger than in `old`, or twice that if its centre `can_grow`.
pub(crate) fn merged(
    problem: &Problem,
    coarsest: Grading,
    old: &Grading,
    can_grow: impl Fn(Point) -> bool,
) -> Result<Grading, CoverError> {
    let growth = |center: Point| if can_grow(center) { 2.0 } else { 1.0 };
    let boxes = BoxIndex::new(old.leaves.iter().map(|leaf| Bounds::at(leaf.center)));
    let (mut leaves, mut pending) = (Vec::new(), coarsest.leaves);
    while let Some(cell) = pending.pop() {
        let is_smaller = |k: usize| 1.01 * growth(old.leaves[k].center) * old.leaves[k].half[0] < cell.half[0];
        if boxes.meeting(cell.bounds()).any(is_smaller) { pending.extend(cell.children()) } else { leaves.push(cell) }
    }
    let mut corner_radii = coarsest.corner_radii;
    corners::add_missing(problem, &leaves, None, &mut corner_radii)?;
    for ((radius, &old), junction) in
        corner_radii.iter_mut().zip(&old.corner_radii).zip(problem.arrangement().junctions())
    {
        *radius = radius.min(growth(junction.point) * old).max(old);
    }
    Ok(Grading { leaves, corner_radii, free: Vec::new() })
}
