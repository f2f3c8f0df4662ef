//! The degrees of a first cover. Small circles among corners do with less than the usual.

use rayon::prelude::*;
use roundel_geometry::{Bounds, BoxIndex, Region};
use roundel_problem::Problem;

use crate::{Cell, Cover, fill::is_filled, placement, reach::Reach};

/// A corner's own functions approximate too, so its circle needs this share of the degree that polynomials would. Empirical.
const ON_CORNER: f64 = 0.8;

/// Below this degree, two more tell little about the error.
const LEAST: f64 = 5.0;

/// How far each patch's degree is above the usual one, which is zero or less.
pub(crate) fn first(problem: &Problem, cover: &Cover) -> Vec<i8> {
    let (settings, usual) = (problem.settings(), (cover.per_circle / 2) as f64);
    let is_forecast =
        is_filled(problem) && problem.is_steady() && problem.is_linear() && settings.leaves_degrees_free();
    let Some(grading) = cover.grading.as_ref().filter(|_| is_forecast && !problem.has_seams()) else {
        return vec![0; cover.patches.len()];
    };
    let reach = Reach::new(problem, cover.per_circle, |junction| grading.corner_radii[junction] > 0.0);
    let leaves = BoxIndex::new(grading.leaves.iter().map(Cell::bounds));
    let raised = |patch: &Region| {
        let circle = patch.circle;
        let around = leaves
            .meeting(Bounds::at(circle.center))
            .map(|leaf| grading.leaves[leaf].circle(settings.cover.overlap).radius);
        // The usual degree resolves the data on a leaf, and each halving gains a factor of 2 in every degree.
        let smaller = (around.reduce(f64::min).unwrap_or(circle.radius) / circle.radius).ln().max(0.0);
        let for_data = 1.0 / (1.0 / usual - smaller / settings.tolerance.ln());
        if for_data > usual - 1.0 {
            return 0;
        }
        // Errors on a wall that does not hold u add up along it.
        let is_held = patch.walls.iter().all(|wall| problem.is_dirichlet(wall.edge));
        let for_corners =
            reach.degree(circle) * if is_held && placement::is_on_junction(problem, patch) { ON_CORNER } else { 1.0 };
        (for_corners.max(for_data).max(LEAST).ceil() - usual).min(0.0) as i8
    };
    cover.patches.par_iter().with_min_len(64).map(raised).collect()
}
