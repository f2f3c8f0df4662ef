//! Placing knots on the rims.

use std::f64::consts::{PI, TAU};

use roundel_geometry::RimArc;
use roundel_problem::{PerimeterMethod, Problem, Settings};

use crate::{Cover, CoverError, Knots, anisotropy::Anisotropy, ownership};

/// The knots on a whole rim: `knots.per_circle`, or a number that suits the tolerance.
pub(crate) fn usual_count(settings: &Settings) -> usize {
    settings.knots.per_circle.unwrap_or_else(|| {
        // Empirical: about the cheapest for each accuracy, between more circles and dearer ones.
        let digits = -settings.tolerance.log10();
        4 * (digits * 0.7 + 2.3).round().clamp(5.0, 10.0) as usize
    })
}

/// Places the knots and decides which patches give each its row.
pub fn place_knots(problem: &Problem, cover: &Cover) -> Result<Knots, CoverError> {
    let whole = cover.per_circle;
    let method = problem.settings().perimeter.method;
    let mut knots = Knots { stencil_start: vec![0], arc_start: vec![0], ..Knots::default() };
    let mut count = 0;
    for patch in &cover.patches {
        for arc in &patch.arcs {
            // On an ellipse the usual knots give rows in the thousands. But a lattice's must not depend on the equation.
            let adapts = cover.grading.is_some() && arc.ends.is_some() && method == PerimeterMethod::LeastSquares;
            let middle = patch.circle.point(arc.start + arc.sweep / 2.0);
            let more = if adapts { Anisotropy::at(problem, middle).slenderness().sqrt() } else { 1.0 };
            let on_arc = arc_count(arc, (more * whole as f64).round() as usize, method);
            knots.arc_counts.push(on_arc);
            count += on_arc;
        }
        knots.stencil_start.push(count);
        knots.arc_start.push(knots.arc_counts.len());
    }
    if count > u32::MAX as usize {
        return Err(CoverError::TooManyKnots { count });
    }

    let compass: Vec<(f64, f64)> = (0..whole).map(|j| (TAU * j as f64 / whole as f64).sin_cos()).collect();
    let (mut x, mut y) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let mut fixed = vec![false; count];
    for (index, patch) in cover.patches.iter().enumerate() {
        let circle = patch.circle;
        for (arc, &count) in patch.arcs.iter().zip(knots.arcs(index)) {
            let Some(ends) = arc.ends else {
                x.extend(compass.iter().map(|(_, cos)| circle.center[0] + circle.radius * cos));
                y.extend(compass.iter().map(|(sin, _)| circle.center[1] + circle.radius * sin));
                continue;
            };
            for j in 0..count {
                let point = if j == 0 || j == count - 1 {
                    let (edge, t) = ends[j.min(1)];
                    fixed[x.len()] = problem.is_dirichlet(edge);
                    problem.domain().edges()[edge].point(t)
                } else {
                    circle.point(arc.start + arc.sweep * arc_fraction(j, count, method))
                };
                x.push(point[0]);
                y.push(point[1]);
            }
        }
    }
    (knots.x, knots.y) = (x, y);
    ownership::assign(problem, cover, &fixed, &mut knots)?;
    Ok(knots)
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
fn arc_fraction(j: usize, count: usize, method: PerimeterMethod) -> f64 {
    let even = j as f64 / (count - 1) as f64;
    match method {
        PerimeterMethod::MonteCarlo => even,
        PerimeterMethod::LeastSquares => 0.5 - 0.5 * (PI * even).cos(),
    }
}
