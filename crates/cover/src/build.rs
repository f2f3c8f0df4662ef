//! Making the first cover of a problem, and finer ones from it.

use std::collections::HashMap;

use roundel_geometry::{Point, Region, vector::distance};
use roundel_problem::{Lattice, Problem};

use crate::hilbert::hilbert_index;
use crate::{Cover, CoverError, Demand, Grading, cover::usual_count, degrees, graded, group::Group, lattice, regrade};

/// The most by which any degree is raised.
const MOST_RAISED: i8 = 32;

/// What is to become of one patch's circle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Refinement {
    /// How many times to halve it.
    pub halvings: u8,
    /// By how much to raise its degree.
    pub degrees: u8,
}

/// Covers the problem's domain: by its fixed lattice if it has one, else by circles that suit its geometry, data and
/// tolerance.
pub fn cover(problem: &Problem) -> Result<Cover, CoverError> {
    cover_for(&Demand::of(problem))
}

/// The same for other data, or another accuracy.
pub fn cover_for(demand: &Demand) -> Result<Cover, CoverError> {
    let (problem, settings) = (demand.equation.problem(), demand.equation.problem().settings());
    let Some(shape) = settings.cover.lattice else {
        let (grading, per_circle) = graded::first(demand)?;
        let (groups, grading) = graded::patches(problem, grading, per_circle, true)?;
        let mut cover = ordered(problem, groups, (per_circle, Some(grading)), true)?;
        cover.raised = degrees::first(problem, &cover);
        return Ok(cover);
    };
    lattice_share(problem, shape, [0, 1])
}

/// The patches of a lattice that one rank makes, among so many ranks. End to end, the ranks' patches are the cover.
pub fn lattice_share(problem: &Problem, shape: Lattice, [rank, ranks]: [usize; 2]) -> Result<Cover, CoverError> {
    if let Some(count) = lattice::lattice_knots(problem).filter(|&count| count > f64::from(u32::MAX)) {
        return Err(CoverError::TooManyKnots { count: count as usize });
    }
    let groups = lattice::groups(problem, shape, [rank, ranks])?;
    ordered(problem, groups, (usual_count(problem), None), rank + 1 == ranks)
}

/// The cover that follows from a refinement for each patch. The parts of a halved circle have the cover's usual degree.
pub fn refined(problem: &Problem, cover: &Cover, refinements: &[Refinement]) -> Result<Cover, CoverError> {
    let Some(grading) = cover.grading.as_ref().filter(|_| !refinements.is_empty()) else { return Ok(cover.clone()) };
    // The pieces of one circle share its fate, and so do its images.
    let key = |patch: &Region| (patch.circle.center.map(f64::to_bits), patch.is_outside);
    let mut wanted: HashMap<_, (u8, i8)> = HashMap::new();
    for (index, (refinement, raised)) in refinements.iter().zip(&cover.raised).enumerate() {
        // The outer patch cannot be halved.
        let more =
            refinement.degrees + if cover.patches[index].is_outside { 4 * refinement.halvings.min(1) } else { 0 };
        // A corner's circle that has proved too large gets the usual degree.
        let degrees =
            raised.saturating_add_unsigned(more).clamp(if refinement.halvings > 0 { 0 } else { i8::MIN }, MOST_RAISED);
        for member in &cover.patches[cover.group(index)] {
            let entry = wanted.entry(key(member)).or_insert((0, degrees));
            *entry = (entry.0.max(refinement.halvings), entry.1.max(degrees));
        }
    }
    let halvings = |center: Point| wanted.get(&(center.map(f64::to_bits), false)).map_or(0, |wanted| wanted.0);
    let (groups, grading) =
        graded::patches(problem, regrade::halved(problem, grading, halvings), cover.per_circle, false)?;
    let mut finer = ordered(problem, groups, (cover.per_circle, Some(grading)), true)?;
    let raised = |patch: usize| wanted.get(&key(&finer.patches[finer.group(patch).start])).map_or(0, |wanted| wanted.1);
    finer.raised = (0..finer.patches.len()).map(raised).collect();
    Ok(finer)
}

/// The cover in which each patch that `has_room` loses its raised degree, or else may merge with its siblings. It is no
/// coarser than the first for a `demand`.
pub fn eased(demand: &Demand, cover: &Cover, has_room: &[bool]) -> Result<Cover, CoverError> {
    let Some(old) = &cover.grading else { return Ok(cover.clone()) };
    let (problem, key) = (demand.equation.problem(), |patch: &Region| patch.circle.center.map(f64::to_bits));
    // By centre: whether the circle can grow, and its raise.
    let mut fates: HashMap<_, (bool, i8)> = HashMap::new();
    for (index, (&has_room, &raised)) in has_room.iter().zip(&cover.raised).enumerate() {
        for member in &cover.patches[cover.group(index)] {
            let fate = fates.entry(key(member)).or_insert((true, 0));
            *fate = (fate.0 && has_room && raised == 0, fate.1.max(raised - if has_room { 4 } else { 0 }));
        }
    }
    let can_grow = |center: Point| fates.get(&center.map(f64::to_bits)).is_none_or(|fate| fate.0);
    let (groups, grading) = graded::patches(
        problem,
        regrade::merged(problem, graded::first(demand)?.0, old, can_grow)?,
        cover.per_circle,
        true,
    )?;
    let mut eased = ordered(problem, groups, (cover.per_circle, Some(grading)), true)?;
    let raised = |patch: usize| fates.get(&key(&eased.patches[eased.group(patch).start])).map_or(0, |fate| fate.1);
    eased.raised = (0..eased.patches.len()).map(raised).collect();
    Ok(eased)
}

/// The cover of some groups, and of the outer patch if the domain is unbounded and they `are_last`.
fn ordered(
    problem: &Problem,
    mut groups: Vec<Group>,
    (per_circle, grading): (usize, Option<Grading>),
    are_last: bool,
) -> Result<Cover, CoverError> {
    let (bounds, arrangement) = (problem.domain().bounds(), problem.arrangement());
    groups.sort_by_cached_key(|group| hilbert_index(bounds, group[0].circle.center));
    if let Some(exterior) = problem.exterior() {
        let reaches = |Region { circle, .. }: &Region| {
            distance(circle.center, exterior.frame().center) + circle.radius >= exterior.frame().radius
        };
        if groups.iter().flatten().any(reaches) {
            return Err(CoverError::ReachesFrame);
        }
        let face = (arrangement.faces().len() > 1).then(|| exterior.face_in(arrangement));
        groups.extend(are_last.then(|| vec![Region::outside(exterior.rim(), face)]));
    }
    let follows = groups.iter().flat_map(|group| (0..group.len()).map(|member| member > 0)).collect();
    let mut cover = Cover::new(groups.into_iter().flatten().collect(), per_circle, grading);
    cover.follows = follows;
    Ok(cover)
}
