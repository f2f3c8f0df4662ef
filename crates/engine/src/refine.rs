//! Which circles to make smaller, and which to give a higher degree.
//!
//! Each rank decides for its own patches, and returns a refinement for each of those. Functions that are given ranks are collective.

use roundel_cover::{Cover, Refinement};
use roundel_field::Field;
use roundel_geometry::vector::step;
use roundel_geometry::{Arrangement, Region};
use roundel_problem::{CoefficientError, Linearised, Problem};
use roundel_skeleton::Communicator;

use crate::defect::{Blame, MORE_DEGREES, NOISE};
use crate::fault::Fault;

/// Patches aim at this share of the error allowed, since the forecast is rough and another pass is dear.
const AIM: f64 = 0.5;

/// A degree is raised by at most this much in one pass, which costs about as much as halving, and in all. One below the
/// usual may come back up to that besides.
const MOST_RAISED: [isize; 2] = [4, 8];

/// A patch with less than this share of a neighbour's error may only be reflecting that error.
const ECHO: f64 = 0.03;

/// A patch with more than this share of max |u| in error has missed something altogether.
const LOST: f64 = 1e-2;

/// The largest product of radius and rate of decay at which a layer spreads no errors. Empirical.
const RESOLVABLE: f64 = 6.0;

/// The most halvings of one circle in one pass.
const MOST_HALVINGS: f64 = 16.0;

/// The error that each patch of a field may make by itself, if the field's is to fall to `target`.
pub(crate) fn allowed(ranks: &dyn Communicator, field: &Field, blame: &[Blame], target: f64) -> f64 {
    allowance(ranks, &blame[field.own()], field.estimate.budget.accumulated, AIM * target).max(NOISE * field.max_abs)
}

/// What to do with each patch's circle so that it makes no more than is `allowed`, on the way to a `target` for the whole
/// error. `refinements` came before.
pub(crate) fn by_error(
    ranks: &dyn Communicator,
    problem: &Problem,
    cover: &Cover,
    blame: &[Blame],
    [allowed, target]: [f64; 2],
    refinements: usize,
) -> Vec<Refinement> {
    let is_free = problem.settings().leaves_degrees_free();
    // A few patches far from the target are at a singular point or a sharp feature. A second halving there costs
    // little and saves a pass.
    let is_desperate = |blame: &Blame| blame.own > 1e4 * target;
    let few = ranks.count(blame[cover.held.own.clone()].iter().filter(|blame| is_desperate(blame)).count())
        <= 8 + cover.held.total / 50;
    let decide = |(patch, near): (usize, &Vec<usize>)| {
        let Blame { own, left } = blame[patch];
        if own <= allowed || near.iter().any(|&other| own < ECHO * blame[other].own) {
            return Refinement::default();
        }
        let degrees = MORE_DEGREES * ((allowed / own).ln() / left.ln()).ceil().max(1.0) as usize;
        let raised = isize::from(cover.raised[patch]);
        if is_free && degrees <= (MOST_RAISED[0] - raised.min(0)).min(MOST_RAISED[1] - raised).max(0) as usize {
            return Refinement { halvings: 0, degrees: degrees as u8 };
        }
        let halvings = if refinements >= 2 && is_on_corner(problem.arrangement(), &cover.patches[patch]) {
            // A corner that still fails has an error that falls only like a low power of the radius.
            (0.5 * (own / target).log2()).ceil().clamp(1.0, 6.0) as u8
        } else {
            1 + u8::from(few && is_desperate(&blame[patch]))
        };
        Refinement { halvings, degrees: 0 }
    };
    cover.held.own.clone().zip(&cover.neighbours()[cover.held.own.clone()]).map(decide).collect()
}

/// The error that a patch may make by itself, if the worst of them and what they all accumulate are to total `target`.
/// The second is taken to be in proportion to their sum.
fn allowance(ranks: &dyn Communicator, blame: &[Blame], accumulated: f64, target: f64) -> f64 {
    let sum_below = |cap: f64| ranks.total(blame.iter().map(|blame| blame.own.min(cap)).sum());
    let per_sum = accumulated / sum_below(f64::INFINITY);
    let caps = std::iter::successors(Some(target), |cap| Some(0.7 * cap)).take(60);
    // The first cap is the target itself, and rounding in `accumulated` must not decide whether it holds.
    let most = (1.0 + 1e-9) * target;
    caps.reduce(|cap, lower| if cap + per_sum * sum_below(cap) > most { lower } else { cap }).unwrap_or(target)
}

fn is_on_corner(arrangement: &Arrangement, region: &Region) -> bool {
    region.facets().any(|(face, facet)| {
        let edges = arrangement.faces()[face].domain.edges();
        facet.walls.iter().any(|wall| wall.from == 0.0 && edges[wall.edge].point(0.0) == region.circle.center)
    })
}

/// The halvings that bring boundary layers within reach, or `None` if no lost patch has one.
///
/// A layer that the circles cannot resolve spreads errors far from the wall, so the errors do not show where it is.
/// The operator does. On straight walls the fits have functions for a layer, but not for its turn round a corner.
pub(crate) fn for_layers(
    ranks: &dyn Communicator,
    equation: &Linearised,
    field: &Field,
    blame: &[Blame],
) -> Result<Option<Vec<Refinement>>, Fault> {
    let halvings = &ranks.agree(halvings_for_layers(equation, field, blame).map_err(Fault::from))?[field.own()];
    let refinements = halvings.iter().map(|&halvings| Refinement { halvings, degrees: 0 });
    Ok(ranks.any(halvings.iter().any(|&count| count > 1)).then(|| refinements.collect()))
}

fn halvings_for_layers(equation: &Linearised, field: &Field, blame: &[Blame]) -> Result<Vec<u8>, CoefficientError> {
    let arrangement = equation.problem().arrangement();
    let mut halvings = vec![0; field.patches.len()];
    let needs_circles = |&(patch, region): &(usize, &Region)| {
        let has_functions = field.expansions[patch].layers().next().is_some() && !is_on_corner(arrangement, region);
        blame[patch].own > LOST * field.max_abs && !has_functions
    };
    for (patch, region) in field.own().zip(&field.patches[field.own()]).filter(needs_circles) {
        let sparse = region.facets().flat_map(|(face, facet)| {
            facet.walls.iter().step_by(facet.walls.len() / 8 + 1).map(move |wall| (face, wall))
        });
        for (face, wall) in sparse {
            let equation = equation.within(face);
            let domain = equation.domain();
            let (edge, t) = (&domain.edges()[wall.edge], 0.5 * (wall.from + wall.to));
            let n = edge.normal(t);
            let point = step(edge.point(t), -0.01 * region.circle.radius, n);
            if domain.contains(point) {
                let rate = equation.interior(&[point])?.0[0].decay_rate(n);
                let needed = (rate * region.circle.radius / RESOLVABLE).log2().ceil().min(MOST_HALVINGS);
                halvings[patch] = halvings[patch].max(if rate > 0.0 { needed as u8 } else { 0 });
            }
        }
    }
    Ok(halvings)
}

/// About how many circles some refinements make.
pub(crate) fn forecast(arrangement: &Arrangement, patches: &[Region], refinements: &[Refinement]) -> usize {
    let circles = |(region, &Refinement { halvings: count, .. }): (&Region, &Refinement)| match count {
        3.. if is_on_corner(arrangement, region) => 30 * usize::from(count),
        2.. if !region.is_floating() => 4 << count,
        _ => 1 << (2 * count),
    };
    patches.iter().zip(refinements).map(circles).sum()
}
