//! The cover (4)-(7): the patches, in an order that keeps neighbours together.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use roundel_geometry::{Region, vector::sub};
use roundel_problem::Settings;

use crate::{Cell, CircleIndex};

/// Overlapping patches that cover the domain.
#[derive(Clone, Debug)]
pub struct Cover {
    /// The subdomains (6), along a Hilbert curve. A circle that a notch cuts in pieces gives one patch for each.
    pub patches: Vec<Region>,
    /// The knots on a whole rim, unless its degree is raised. Each degree takes two.
    pub per_circle: usize,
    /// By how much refinement has raised each patch's degree.
    pub raised: Vec<u8>,
    /// Whether each patch shares the fit of the one before it, across a seam.
    pub follows: Vec<bool>,
    /// What an adaptive cover was built on. `None` for a fixed lattice.
    pub grading: Option<Grading>,
    neighbours: OnceLock<Vec<Vec<usize>>>,
}

/// The sizes of an adaptive cover's circles.
#[derive(Clone, Debug, PartialEq)]
pub struct Grading {
    /// The leaves of the quadtree that meet the domain.
    pub leaves: Vec<Cell>,
    /// For each junction of the arrangement, the radius of the circle centred on it, or zero if it has none.
    pub corner_radii: Vec<f64>,
}

impl Cover {
    /// A cover whose patches all have one degree.
    pub fn new(patches: Vec<Region>, per_circle: usize, grading: Option<Grading>) -> Self {
        Self {
            raised: vec![0; patches.len()],
            follows: vec![false; patches.len()],
            patches,
            per_circle,
            grading,
            neighbours: OnceLock::new(),
        }
    }

    /// The patches that share a fit with this one, itself included.
    pub fn group(&self, patch: usize) -> Range<usize> {
        let before = self.follows[..=patch].iter().rev().take_while(|&&follows| follows).count();
        patch - before..patch + 1 + self.follows[patch + 1..].iter().take_while(|&&follows| follows).count()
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

/// The knots on a whole rim: `knots.per_circle`, or a number that suits the tolerance.
pub(crate) fn usual_count(settings: &Settings) -> usize {
    settings.knots.per_circle.unwrap_or_else(|| {
        // Empirical: about the cheapest for each accuracy, between more circles and dearer ones.
        let digits = -settings.tolerance.log10();
        4 * (digits * 0.7 + 2.3).round().clamp(5.0, 10.0) as usize
    })
}
