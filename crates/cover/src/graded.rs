//! Adaptive covers: one circle on each leaf of a quadtree, and one on each corner.

use std::collections::HashMap;

use rayon::prelude::*;
use roundel_geometry::{Bounds, BoxIndex, Circle, Domain, Junction, Point, Region};
use roundel_problem::{PerimeterMethod, Problem};

use crate::{
    Cell, CoverError, Demand, Grading,
    cell::{smallest_cell, tiled_box},
    corners::{self, Corners},
    cover::usual_count,
    data,
    group::{Group, MOST_MEMBERS},
    lattice,
    poles::LARGEST_BESIDE_ROUND,
};

/// The most that a curved wall may turn within one circle, in radians. Empirical.
const LARGEST_TURN: f64 = 1.3;

/// The most facets of a patch, if their functions are harmonic. One with all polynomials costs about three such.
const MOST_HARMONIC_FACETS: usize = 24;
/// The least angle that the two arcs across a fin may cover together, in radians. Empirical.
const LEAST_SWEEP: f64 = 0.5;

/// An even cover of more than this many alike circles gets this many more knots on each. Empirical.
const MANY: f64 = 2000.0;
const MORE_KNOTS: usize = 8;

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

    let mut leaves = Vec::with_capacity(grading.leaves.len());
    let mut pending: Vec<(Cell, u8)> = grading.leaves.iter().map(|&leaf| (leaf, halvings_at(leaf.center))).collect();
    while let Some((cell, count)) = pending.pop() {
        if (count > 0 || shrunk.crowd(cell.circle(overlap)) && !shrunk.hide(&cell)) && can_split(domain, &cell) {
            let leaves_wall = |child: &Cell| count > 1 && touches_wall(&cell) && !touches_wall(child);
            let left = |child: &Cell| if leaves_wall(child) { 0 } else { count.saturating_sub(1) };
            pending.extend(cell.children().map(|child| (child, left(&child))));
        } else {
            leaves.push(cell);
        }
    }
    leaves.reverse();
    Grading { leaves, corner_radii }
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
    corners::add_missing(problem, &leaves, &mut corner_radii)?;
    for ((radius, &old), junction) in
        corner_radii.iter_mut().zip(&old.corner_radii).zip(problem.arrangement().junctions())
    {
        *radius = radius.min(growth(junction.point) * old).max(old);
    }
    Ok(Grading { leaves, corner_radii })
}

fn can_split(domain: &Domain, cell: &Cell) -> bool {
    cell.half[0].min(cell.half[1]) > 2.0 * smallest_cell(domain)
}

/// The patches of a grading, and the grading once it has its corners' circles and is fine enough around them.
pub(crate) fn patches(problem: &Problem, grading: Grading) -> Result<(Vec<Group>, Grading), CoverError> {
    let domain = problem.domain();
    let settings = problem.settings();
    let Grading { leaves, mut corner_radii } = grading;
    // Circles at a corner would be too small for any one timestep, and Monte Carlo's error would swamp their gain.
    if settings.perimeter.method == PerimeterMethod::LeastSquares {
        corners::add_missing(problem, &leaves, &mut corner_radii)?;
    }
    let corners = Corners::hopeful(problem, &corner_radii);
    let is_crowded = |circle: Circle| corners.crowd(circle) || corners.crowd_sources(problem, circle);
    let examined = subdivide(problem, leaves, |cell| {
        if corners.hide(cell) {
            return Ok(Examined::Keep(Vec::new()));
        }
        let (groups, circle) = (cell.groups(problem)?, cell.circle(settings.cover.overlap));
        let is_unfit = |group: &Group| {
            is_splintered(problem, group)
                || group.iter().any(|patch| is_crowded(Circle { center: patch.circle.center, ..circle }))
        };
        Ok(Examined::of(can_split(domain, cell) && groups.iter().any(is_unfit), groups))
    })?;
    let (leaves, groups): (Vec<Cell>, Vec<Vec<Group>>) = examined.into_iter().unzip();
    Ok((groups.into_iter().flatten().chain(corners.groups(problem)?).collect(), Grading { leaves, corner_radii }))
}

/// Leaves that follow curved walls and thin gaps, and resolve the data; and the knots on a whole rim.
pub(crate) fn first(demand: &Demand) -> Result<(Grading, usize), CoverError> {
    let (problem, domain) = (demand.equation.problem(), demand.equation.problem().domain());
    let (roots, per_circle) = roots(problem)?;
    // An island that lies whole in one circle would have no knots.
    let is_awkward =
        |patch: &Region| patch.arcs.is_empty() || turns_too_far(problem, patch) || is_slender_fin(problem, patch);
    let examined = subdivide(problem, roots, |cell| {
        let groups = cell.groups(problem)?;
        Ok(Examined::of(groups.iter().flatten().any(is_awkward) && can_split(domain, cell), groups))
    })?;
    let leaves = data::resolve(demand, per_circle, examined.into_iter().map(|(leaf, _)| leaf).collect())?;
    Ok((Grading { leaves, corner_radii: vec![0.0; problem.arrangement().junctions().len()] }, per_circle))
}

/// The cells from which the quadtree grows, and the knots on a whole rim.
fn roots(problem: &Problem) -> Result<(Vec<Cell>, usize), CoverError> {
    let (domain, settings) = (problem.domain(), problem.settings());
    let (bounds, per_circle) = (tiled_box(problem), usual_count(settings));
    let size = bounds.size();
    // Two across the box, unless it is very slender.
    let coarsest = (size[0].min(size[1]) / 2.0).max(size[0].max(size[1]) / 32.0);
    let roots = tiling(bounds, coarsest);
    lattice::check_overlap(domain, &roots, settings.cover.overlap)?;
    let fills_box = problem.exterior().is_none() && domain.area() > 0.1 * size[0] * size[1];
    let even_side = |per_circle| {
        if fills_box && problem.is_steady() { data::even_side(problem, per_circle, &roots) } else { Ok(None) }
    };
    let Some(side) = even_side(per_circle)? else { return Ok((roots, per_circle)) };

    // Where many circles share one factorisation, a higher degree costs next to nothing.
    let is_shared = problem.has_constant_operators() && domain.area() > MANY * side * side;
    if is_shared
        && settings.knots.per_circle.is_none()
        && let Some(side) = even_side(per_circle + MORE_KNOTS)?
    {
        return Ok((tiling(bounds, side.min(coarsest)), per_circle + MORE_KNOTS));
    }
    Ok((tiling(bounds, side.min(coarsest)), per_circle))
}

/// Nearly square cells that tile the bounding box.
fn tiling(bounds: Bounds, side: f64) -> Vec<Cell> {
    let size = bounds.size();
    let counts = size.map(|length| (length / side).round().max(1.0));
    let half = [0, 1].map(|k| (size[k] / counts[k]).max(0.6 * side) / 2.0);
    let center = |k: usize, i: usize| bounds.center()[k] + (2.0 * i as f64 + 1.0 - counts[k]) * half[k];
    (0..counts[1] as usize)
        .flat_map(|j| (0..counts[0] as usize).map(move |i| Cell { center: [center(0, i), center(1, j)], half }))
        .collect()
}

/// Whether any one curved wall or interface of a patch turns further than its functions can follow.
fn turns_too_far(problem: &Problem, patch: &Region) -> bool {
    const STEPS: usize = 24;
    patch.facets().any(|(index, facet)| {
        let (face, mut by_edge) = (&problem.arrangement().faces()[index], HashMap::new());
        let is_harmonic = problem.linearised(None).within(index).harmonic_operator().is_some();
        for wall in facet.walls.iter().filter(|wall| !face.domain.edges()[wall.edge].is_straight()) {
            let edge = &face.domain.edges()[wall.edge];
            let normal = |k: usize| edge.normal(wall.from + (wall.to - wall.from) * k as f64 / STEPS as f64);
            let turn: f64 = (0..STEPS).map(|k| roundel_geometry::vector::turn(normal(k), normal(k + 1)).abs()).sum();
            // Harmonic functions follow the inside of an arc, and with poles the outside of a round.
            let follows = is_harmonic
                && edge.has_constant_curvature()
                && (edge.curvature(0.5) > 0.0 || face.round(wall.edge).is_some());
            let beside_round = LARGEST_TURN * patch.circle.radius * edge.curvature(0.5).abs() / LARGEST_BESIDE_ROUND;
            *by_edge.entry(wall.edge).or_insert(0.0) += if follows { turn.min(beside_round) } else { turn };
        }
        by_edge.into_values().any(|turn| turn > LARGEST_TURN)
    })
}

/// Whether interfaces and seams cut a circle into so many facets that four smaller fits are cheaper than its own.
fn is_splintered(problem: &Problem, group: &Group) -> bool {
    let cost = |(face, _)| if problem.linearised(None).within(face).harmonic_operator().is_some() { 1 } else { 3 };
    group.len() > MOST_MEMBERS || group.iter().flat_map(Region::facets).map(cost).sum::<usize>() > MOST_HARMONIC_FACETS
}

/// Whether a patch is a thin strip whose walls do not hold u. Across such a strip the fit hardly feels the equation
/// along it, and its rows grow large.
fn is_slender_fin(problem: &Problem, patch: &Region) -> bool {
    patch.arcs.len() >= 2
        && patch.arcs.iter().map(|arc| arc.sweep).sum::<f64>() < LEAST_SWEEP
        && !patch.walls.iter().any(|wall| problem.is_dirichlet(wall.edge))
}

enum Examined {
    Outside,
    Split,
    Keep(Vec<Group>),
}

impl Examined {
    fn of(is_too_large: bool, groups: Vec<Group>) -> Self {
        match is_too_large {
            _ if groups.is_empty() => Self::Outside,
            true => Self::Split,
            false => Self::Keep(groups),
        }
    }
}

/// Splits cells until `examine` is content with each.
fn subdivide(
    problem: &Problem,
    mut pending: Vec<Cell>,
    examine: impl Fn(&Cell) -> Result<Examined, CoverError> + Sync,
) -> Result<Vec<(Cell, Vec<Group>)>, CoverError> {
    let limit = problem.settings().cover.max_circles;
    let (mut kept, mut circles) = (Vec::new(), 0);
    while !pending.is_empty() {
        let examined: Result<Vec<_>, _> = pending.par_iter().with_min_len(16).map(&examine).collect();
        for (cell, examined) in std::mem::take(&mut pending).into_iter().zip(examined?) {
            match examined {
                Examined::Outside => {}
                Examined::Split => pending.extend(cell.children()),
                Examined::Keep(patches) => {
                    circles += patches.len();
                    kept.push((cell, patches));
                }
            }
        }
        // The least cover that the geometry needs may overshoot a small limit; that costs little and gives a result.
        if circles + pending.len() / 4 > (2 * limit).max(10_000) {
            return Err(CoverError::TooManyCircles { limit });
        }
    }
    Ok(kept)
}
