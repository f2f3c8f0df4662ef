//! Adaptive covers: one circle on each leaf of a quadtree, one on each corner and round, and free circles between those.

use rayon::{iter::Either, prelude::*};
use roundel_geometry::{Bounds, BoxIndex, Circle};
use roundel_problem::{PerimeterMethod, Problem};

use crate::cell::{can_split, tiled_box};
use crate::corners::{self, Corners};
use crate::fill::{self, core, is_filled};
use crate::fitness::{is_awkward, is_splintered, may_hold_layer};
use crate::{
    Cell, CoverError, Demand, Grading, cover::usual_count, data, group::Group, lattice, reach::Reach, rounds,
    singular::is_singular,
};

/// An even cover of more than this many alike circles gets this many more knots on each. Empirical.
const MANY: f64 = 2000.0;
const MORE_KNOTS: usize = 8;

/// The least radius of the core of a round's own circle, over the round's.
const THINNEST_RING: f64 = 1.02;

/// The patches of a grading, and the grading once it has the circles on and between its corners. Rounds get theirs only if it
/// `is_first`, so that one which has proved too large stays away.
pub(crate) fn patches(
    problem: &Problem,
    grading: Grading,
    per_circle: usize,
    is_first: bool,
) -> Result<(Vec<Group>, Grading), CoverError> {
    let settings = problem.settings();
    let Grading { leaves, mut corner_radii, mut free } = grading;
    // Circles at a corner would be too small for any one timestep, and Monte Carlo's error would swamp their gain.
    if settings.perimeter.method == PerimeterMethod::LeastSquares {
        let reach =
            is_filled(problem).then(|| Reach::new(problem, per_circle, |junction| is_singular(problem, junction)));
        corners::add_missing(problem, &leaves, reach.as_ref(), &mut corner_radii)?;
    }
    let corners = Corners::hopeful(problem, &corner_radii);
    let reach = is_filled(problem).then(|| Reach::new(problem, per_circle, |junction| corner_radii[junction] > 0.0));
    let examined = subdivide(problem, leaves, |cell| examine(problem, cell, &corners, reach.as_ref()))?;
    let (leaves, of_leaves): (Vec<Cell>, Vec<Vec<Group>>) = examined.into_iter().unzip();
    let (open, closed): (Vec<_>, Vec<_>) =
        leaves.par_iter().zip(&of_leaves).partition_map(|(leaf, groups)| match groups.is_empty() {
            true => Either::Left(*leaf),
            false => Either::Right(fill::core_of_leaf(leaf)),
        });
    let mut groups = Vec::from_iter(of_leaves.into_iter().flatten().chain(corners.groups(problem)?));
    if let Some(reach) = reach {
        let is_unfit = |group: &Group| {
            let images_are_crowded = group[1..].iter().any(|image| reach.crowd_own(image.circle));
            images_are_crowded
                || is_overfull(problem, &corners, group)
                || group.iter().any(|patch| is_awkward(problem, patch))
        };
        if is_first {
            free = on_rounds(problem, &reach, &leaves, is_unfit)?;
        }
        free.retain(|&free| !reach.crowd_own(free));
        let kept: Vec<_> =
            free.par_iter().with_min_len(64).map(|&free| fill::served_by(problem, free)).collect::<Result<_, _>>()?;
        groups.extend(kept.into_iter().flatten());
        let cores = free.clone().into_iter().map(|circle| core(problem, circle)).chain(closed).chain(corners.cores());
        for (circle, laid) in fill::fill(problem, (&open, cores), &reach, is_unfit)? {
            free.push(circle);
            groups.extend(laid);
        }
    }
    Ok((groups, Grading { leaves, corner_radii, free }))
}

/// Whether a leaf keeps its circle, is split, or is left open with no patches. With a `reach`, free circles will follow.
fn examine(problem: &Problem, cell: &Cell, corners: &Corners, reach: Option<&Reach>) -> Result<Examined, CoverError> {
    if corners.hide(cell) {
        return Ok(Examined::Keep(Vec::new()));
    }
    let (groups, circle) = (cell.groups(problem)?, cell.circle(problem.settings().cover.overlap));
    let reach = reach.filter(|_| !groups.is_empty() && !may_hold_layer(problem, circle));
    let mut circles = groups.iter().flatten().map(|patch| Circle { center: patch.circle.center, ..circle });
    let is_crowded = circles.any(|circle| reach.map_or_else(|| corners.crowd(circle), |reach| reach.crowd(circle)));
    // The filling counts on the whole core of each circle, so a leaf's must not leave out a piece that misses its cell.
    if reach.is_some()
        && (is_crowded || !groups[0][0].walls.is_empty() && fill::served_by(problem, circle)?.len() != groups.len())
    {
        return Ok(Examined::Keep(Vec::new()));
    }
    let is_too_large = is_crowded || groups.iter().any(|group| is_overfull(problem, corners, group));
    Ok(Examined::of(is_too_large && can_split(problem.domain(), cell), groups))
}

/// Whether a group has too many facets, or too many point sources about it.
fn is_overfull(problem: &Problem, corners: &Corners, group: &Group) -> bool {
    is_splintered(problem, group) || group.iter().any(|patch| corners.crowd_sources(problem, patch.circle))
}

/// A circle about each round that has room for one.
fn on_rounds(
    problem: &Problem,
    reach: &Reach,
    leaves: &[Cell],
    is_unfit: impl Fn(&Group) -> bool + Sync,
) -> Result<Vec<Circle>, CoverError> {
    let mut rounds = Vec::from_iter(
        rounds::all(problem, |face| problem.linearised(None).within(face).is_poisson())
            .into_iter()
            .map(|round| round.circle),
    );
    if rounds.is_empty() {
        return Ok(rounds);
    }
    let [boxes, centers] =
        [BoxIndex::new(leaves.iter().map(Cell::bounds)), BoxIndex::new(rounds.iter().map(Circle::bounds))];
    let is_innermost = |round: &Circle| {
        let mut others = centers.meeting(Bounds::at(round.center)).map(|k| rounds[k]);
        !others.any(|other| other.radius < round.radius && rounds::is_concentric(other.center, *round))
    };
    rounds = rounds.iter().copied().filter(is_innermost).collect();
    let own = |&round: &Circle| {
        let sizes =
            boxes.meeting(round.bounds()).map(|leaf| leaves[leaf].circle(problem.settings().cover.overlap).radius);
        let circle = Circle { radius: sizes.fold(reach.on_seat(round.center), f64::min), ..round };
        let fits = core(problem, circle).radius > THINNEST_RING * round.radius
            && !fill::served_by(problem, circle)?.iter().any(&is_unfit);
        Ok(fits.then_some(circle))
    };
    rounds.par_iter().filter_map(|round| own(round).transpose()).collect()
}

/// Leaves that follow curved walls and thin gaps, and resolve the data; and the knots on a whole rim.
pub(crate) fn first(demand: &Demand) -> Result<(Grading, usize), CoverError> {
    let (problem, domain) = (demand.equation.problem(), demand.equation.problem().domain());
    let (roots, per_circle) = roots(problem)?;
    let examined = subdivide(problem, roots, |cell| {
        let groups = cell.groups(problem)?;
        Ok(Examined::of(
            groups.iter().flatten().any(|patch| is_awkward(problem, patch)) && can_split(domain, cell),
            groups,
        ))
    })?;
    let leaves = data::resolve(demand, per_circle, examined.into_iter().map(|(leaf, _)| leaf).collect())?;
    Ok((
        Grading { leaves, corner_radii: vec![0.0; problem.arrangement().junctions().len()], free: Vec::new() },
        per_circle,
    ))
}

/// The cells from which the quadtree grows, and the knots on a whole rim.
fn roots(problem: &Problem) -> Result<(Vec<Cell>, usize), CoverError> {
    let (domain, settings) = (problem.domain(), problem.settings());
    let (bounds, per_circle) = (tiled_box(problem), usual_count(problem));
    let size = bounds.size();
    // Two across the box, unless it is very slender.
    let coarsest = (size[0].min(size[1]) / 2.0).max(size[0].max(size[1]) / 32.0);
    let roots = tiling(bounds, coarsest);
    lattice::check_overlap(domain, roots.iter().copied(), settings.cover.overlap)?;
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
