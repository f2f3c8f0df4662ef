//! The cover (4)-(7): the patches, in an order that keeps neighbours together.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use roundel_geometry::{Circle, Region, vector::sub};
use roundel_problem::{Problem, Study};

use crate::{Cell, CircleIndex, Held};

/// Harmonic functions cost so little that an adaptive cover of them has this many more knots on a rim. Empirical.
const HARMONIC_KNOTS: usize = 16;

/// The error of a mode at the plain degree over that of its eigenvalue. Empirical.
const EIGENVALUE_GAIN: f64 = 100.0;

/// That gain is not taken beyond this accuracy, where two degrees would too often agree by chance.
const ROUGHEST_MODES: f64 = 1e-6;

/// Overlapping patches that cover the domain.
#[derive(Clone, Debug)]
pub struct Cover {
    /// The subdomains (6), along a Hilbert curve. A circle that a notch cuts in pieces gives one patch for each.
    pub patches: Vec<Region>,
    /// The knots on a whole rim, unless its degree is raised. Each degree takes two.
    pub per_circle: usize,
    /// How far each patch's degree is above the usual one, or below it.
    pub raised: Vec<i8>,
    /// Whether each patch shares the fit of the one before it, across a seam.
    pub follows: Vec<bool>,
    /// What an adaptive cover was built on. `None` for a fixed lattice, and empty in a part.
    pub grading: Option<Grading>,
    /// Which patches of the whole cover these are.
    pub held: Held,
    neighbours: OnceLock<Vec<Vec<usize>>>,
}

/// The sizes of an adaptive cover's circles.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grading {
    /// The leaves of the quadtree that meet the domain.
    pub leaves: Vec<Cell>,
    /// For each junction of the arrangement, the radius of the circle centred on it, or zero if it has none.
    pub corner_radii: Vec<f64>,
    /// The circles that fill the leaves which corners crowd.
    pub free: Vec<Circle>,
}

impl Cover {
    /// A cover whose patches all have one degree.
    pub fn new(patches: Vec<Region>, per_circle: usize, grading: Option<Grading>) -> Self {
        Self {
            raised: vec![0; patches.len()],
            follows: vec![false; patches.len()],
            held: Held::all(patches.len()),
            patches,
            per_circle,
            grading,
            neighbours: OnceLock::new(),
        }
    }

    /// The knots that a patch would have on a whole rim.
    pub fn on_rim(&self, patch: usize) -> usize {
        self.per_circle.saturating_add_signed(2 * isize::from(self.raised[patch]))
    }

    /// The patches that share a fit with this one, itself included.
    pub fn group(&self, patch: usize) -> Range<usize> {
        group_of(&self.follows, patch)
    }

    /// For each patch, the others whose circles overlap its own, in an order that depends only on where they lie
    /// relative to it. The first call runs on all threads, so it must be made outside parallel loops.
    pub fn neighbours(&self) -> &[Vec<usize>] {
        self.neighbours.get_or_init(|| {
            let index = CircleIndex::new(&self.patches);
            let around = |patch: usize| {
                let circle = self.patches[patch].circle;
                let mut near: Vec<usize> = index.overlapping(&self.patches, patch).collect();
                near.sort_by_key(|&other| {
                    let offset = sub(self.patches[other].circle.center, circle.center);
                    (offset.map(|d| (d / circle.radius * 1e4 + 1e9) as i64), other)
                });
                near
            };
            (0..self.patches.len()).into_par_iter().with_min_len(64).map(around).collect()
        })
    }
}

/// The patches that share a fit with one. `follows` is as in [`Cover`], or empty if none does.
pub fn group_of(follows: &[bool], patch: usize) -> Range<usize> {
    let (before, after) = follows.split_at_checked(patch + 1).unwrap_or_default();
    let is_tied = |follows: &&bool| **follows;
    patch - before.iter().rev().take_while(is_tied).count()..patch + 1 + after.iter().take_while(is_tied).count()
}

/// The error in u that a first cover aims at, relative to its size. An eigenvalue is a mean over the domain, and is taken
/// from two degrees higher, so it errs far less than u does anywhere.
pub(crate) fn accuracy(problem: &Problem) -> f64 {
    let has_modes = matches!(problem.study(), Study::Modes(_)) && problem.settings().cover.lattice.is_none();
    let tolerance = problem.settings().tolerance;
    if has_modes { (EIGENVALUE_GAIN * tolerance).min(ROUGHEST_MODES).max(tolerance) } else { tolerance }
}

/// The knots on a whole rim: `knots.per_circle`, or a number that suits the tolerance.
pub(crate) fn usual_count(problem: &Problem) -> usize {
    problem.settings().knots.per_circle.unwrap_or_else(|| {
        // Empirical: about the cheapest for each accuracy, between more circles and dearer ones.
        let digits = -accuracy(problem).log10();
        let is_poisson = |face| problem.linearised(None).within(face).is_poisson();
        let is_harmonic =
            problem.settings().cover.lattice.is_none() && (0..problem.arrangement().faces().len()).all(is_poisson);
        4 * (digits * 0.7 + 2.3).round().clamp(5.0, 10.0) as usize + if is_harmonic { HARMONIC_KNOTS } else { 0 }
    })
}
