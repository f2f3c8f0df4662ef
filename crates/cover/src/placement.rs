//! Placing knots on the rims.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use roundel_geometry::{Region, RimArc};
use roundel_problem::{PerimeterMethod, Problem, RowRule};

use crate::{Cover, CoverError, Held, Knots, anisotropy::Anisotropy, depth, ownership, ringed};

/// The outer patch has this many times the knots of a circle, since the shapes come far nearer its rim. Empirical.
const OUTER_DENSITY: usize = 4;

/// A circle with singular functions has this many times the knots. With the usual number a sum of its functions can all but
/// vanish at them, which gives large rows, and in time or with modes a false mode. Empirical.
const JUNCTION_DENSITY: f64 = 1.6;

/// Places the knots and decides which patches give each its row.
pub fn place_knots(problem: &Problem, cover: &Cover) -> Result<Knots, CoverError> {
    place(problem, cover, 0, problem.settings().perimeter.method, problem.settings().knots.rows)
}

/// The knots that the cover would have with every degree raised by `more`, and with least-squares rows.
pub fn richer_knots(problem: &Problem, cover: &Cover, more: usize) -> Result<Knots, CoverError> {
    place(problem, cover, more, PerimeterMethod::LeastSquares, RowRule::Deepest)
}

fn place(
    problem: &Problem,
    cover: &Cover,
    more: usize,
    method: PerimeterMethod,
    rule: RowRule,
) -> Result<Knots, CoverError> {
    let mut knots = Knots { stencil_start: vec![0], arc_start: vec![0], ..Knots::default() };
    let mut count = 0;
    for (index, patch) in cover.patches.iter().enumerate() {
        let whole = cover.on_rim(index) + 2 * more;
        let is_ring =
            cover.grading.is_some() && patch.facets().any(|(face, facet)| ringed(problem, face, facet).is_some());
        for (_, arc) in patch.rim() {
            let whole = if patch.is_outside {
                OUTER_DENSITY * whole + 1
            } else {
                // The fit on a ring has both waves of the highest order, which so many knots cannot tell apart.
                whole + if is_ring { 2 } else { 0 }
            };
            // On an ellipse the usual knots give rows in the thousands. But a lattice's must not depend on the equation.
            let adapts = cover.grading.is_some() && arc.ends.is_some() && method == PerimeterMethod::LeastSquares;
            let middle = patch.circle.point(arc.start + arc.sweep / 2.0);
            let denser = if adapts { Anisotropy::at(problem, middle).slenderness().sqrt() } else { 1.0 };
            let denser = denser
                * if (adapts || !problem.is_steady()) && is_on_junction(problem, patch) {
                    JUNCTION_DENSITY
                } else {
                    1.0
                };
            let on_arc = arc_count(arc, (denser * whole as f64).round() as usize, method);
            knots.arc_counts.push(on_arc);

            count += on_arc;
        }
        knots.stencil_start.push(count);
        knots.arc_start.push(knots.arc_counts.len());
    }
    if count > u32::MAX as usize {
        return Err(CoverError::TooManyKnots { count });
    }

    let mut compasses: HashMap<usize, Vec<(f64, f64)>> = HashMap::new();
    let (mut x, mut y) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let mut fixed = vec![false; count];
    for (index, patch) in cover.patches.iter().enumerate() {
        let circle = patch.circle;
        for ((face, arc), &count) in patch.rim().zip(knots.arcs(index)) {
            if arc.ends.is_none() {
                let direction = |j: usize| (TAU * j as f64 / count as f64).sin_cos();
                let compass = compasses.entry(count).or_insert_with(|| (0..count).map(direction).collect());
                x.extend(compass.iter().map(|(_, cos)| circle.center[0] + circle.radius * cos));
                y.extend(compass.iter().map(|(sin, _)| circle.center[1] + circle.radius * sin));
                continue;
            }
            let ends = problem.arrangement().wall_ends(face, arc);
            for j in 0..count {
                let point = match ends[j.min(1)].filter(|_| j == 0 || j == count - 1) {
                    Some((edge, t)) => {
                        fixed[x.len()] = problem.is_dirichlet(edge);
                        problem.domain().edges()[edge].point(t)
                    }
                    None => circle
                        .point(arc.start + arc.sweep * arc_fraction(j, count, ends.map(|end| end.is_some()), method)),
                };
                x.push(point[0]);
                y.push(point[1]);
            }
        }
    }
    (knots.x, knots.y) = (x, y);
    knots.own_patches = cover.held.own.clone();
    knots.held = Held { own: knots.stencils(cover.held.own.clone()), ..Held::all(count) };
    ownership::assign(problem, cover, rule, &fixed, &mut knots)?;
    Ok(knots)
}

/// Whether a patch holds a vertex of one of its faces, well inside.
pub(crate) fn is_on_junction(problem: &Problem, patch: &Region) -> bool {
    let deepest = if problem.settings().cover.lattice.is_some() { 0.85 } else { 1e-9 };
    patch.facets().any(|(face, facet)| {
        let edges = problem.arrangement().faces()[face].domain.edges();
        facet.walls.iter().any(|wall| wall.from == 0.0 && depth(patch.circle, edges[wall.edge].point(0.0)) <= deepest)
    })
}

/// The knots on an arc, with its two junctions.
fn arc_count(arc: &RimArc, whole: usize, method: PerimeterMethod) -> usize {
    // The margin keeps rounding from deciding the count on a half or a quarter circle.
    let share = |density: f64| (density * whole as f64 * arc.sweep / TAU - 1e-6).ceil() as usize;
    match method {
        _ if arc.ends.is_none() => whole,
        PerimeterMethod::MonteCarlo => share(1.0).max(1) + 2,
        // Clustered knots are π/2 times sparser in the middle of the arc, where they must still be as dense as on a
        // whole rim. However short the arc, they must pin down a polynomial along it.
        PerimeterMethod::LeastSquares => share(PI / 2.0).max(whole / 2) + 2,
    }
}

/// How far along its arc knot `j` of `count` lies. Clustering at the ends keeps least-squares rows small.
/// They stop half a step short of an end that is not on a wall, so that none lies on an interface, where u may jump.
fn arc_fraction(j: usize, count: usize, on_walls: [bool; 2], method: PerimeterMethod) -> f64 {
    let [before, after] = on_walls.map(|on_wall| if on_wall { 0.0 } else { 0.5 });
    let even = (j as f64 + before) / ((count - 1) as f64 + before + after);
    match method {
        PerimeterMethod::MonteCarlo => even,
        PerimeterMethod::LeastSquares => 0.5 - 0.5 * (PI * even).cos(),
    }
}
