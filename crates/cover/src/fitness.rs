//! The shapes of patch that no fit can serve, so that their circles must be smaller.

use std::collections::HashMap;

use roundel_geometry::{Circle, Region};
use roundel_problem::{Operator, Problem};

use crate::fill::is_filled;
use crate::group::{Group, MOST_MEMBERS};

/// The most that a curved wall may turn within one circle, in radians. Empirical.
const LARGEST_TURN: f64 = 1.3;

/// A layer is thin where its rate of decay times the radius is above this. Empirical.
const THIN: f64 = 6.0;

/// The most facets of a patch, if their functions are harmonic. One with all polynomials costs about three such.
const MOST_HARMONIC_FACETS: usize = 24;
/// The least angle that the two arcs across a fin may cover together, in radians. Empirical.
const LEAST_SWEEP: f64 = 0.5;

/// Whether the functions of a patch could not follow its shape. An island that lies whole in one circle would have no knots.
pub(crate) fn is_awkward(problem: &Problem, patch: &Region) -> bool {
    patch.arcs.is_empty() || turns_too_far(problem, patch) || is_slender_fin(problem, patch)
}

/// Whether a boundary layer would be thin in a circle. Leaves' circles either cross a wall well or keep clear of it, but a
/// free one may graze it, and then sees a layer for which it has no functions.
pub(crate) fn may_hold_layer(problem: &Problem, circle: Circle) -> bool {
    let (domain, equation) = (problem.domain(), problem.linearised(None));
    let wall = domain.nearest(circle.center);
    let is_thin = |operator: &Operator| {
        [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]
            .iter()
            .any(|&normal| operator.decay_rate(normal) * circle.radius > THIN)
    };
    let point = if domain.contains(circle.center) { circle.center } else { domain.inside_near(wall.edge, wall.t) };
    equation.interior(&[point]).is_ok_and(|(operators, _)| operators.iter().any(is_thin))
}

/// Whether any one curved wall or interface of a patch turns further than its functions can follow.
fn turns_too_far(problem: &Problem, patch: &Region) -> bool {
    const STEPS: usize = 24;
    patch.facets().any(|(index, facet)| {
        let (face, mut by_edge) = (&problem.arrangement().faces()[index], HashMap::new());
        // Harmonic functions follow the inside of a circle, and its singular points bound the circles outside it.
        let has_rounds = is_filled(problem) && problem.linearised(None).within(index).is_poisson();
        let counts =
            |edge: usize| !(face.domain.edges()[edge].is_straight() || has_rounds && face.circle(edge).is_some());
        for wall in facet.walls.iter().filter(|wall| counts(wall.edge)) {
            let edge = &face.domain.edges()[wall.edge];
            let normal = |k: usize| edge.normal(wall.from + (wall.to - wall.from) * k as f64 / STEPS as f64);
            let turn: f64 = (0..STEPS).map(|k| roundel_geometry::vector::turn(normal(k), normal(k + 1)).abs()).sum();
            *by_edge.entry(wall.edge).or_insert(0.0) += turn;
        }
        by_edge.into_values().any(|turn| turn > LARGEST_TURN)
    })
}

/// Whether interfaces and seams cut a circle into so many facets that four smaller fits are cheaper than its own.
pub(crate) fn is_splintered(problem: &Problem, group: &Group) -> bool {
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
