//! The random draws.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

pub(super) struct Dice(StdRng);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    pub(super) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        shorten(self.0.random_range(low..high))
    }

    pub(super) fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        shorten(self.0.random_range(low.ln()..high.ln()).exp())
    }

    /// 1 half of the time, and otherwise anything from 1e-6 to 1e6.
    pub(super) fn scale(&mut self) -> f64 {
        if self.chance(0.5) { 1.0 } else { self.log_uniform(1e-6, 1e6) }
    }

    pub(super) fn angle(&mut self) -> f64 {
        self.uniform(0.0, TAU)
    }

    pub(super) fn sign(&mut self) -> f64 {
        self.pick(&[-1.0, 1.0])
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub(super) fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    pub(super) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub(super) fn weighted<T: Copy>(&mut self, items: &[(u32, T)]) -> T {
        let urn: Vec<T> = items.iter().flat_map(|&(weight, item)| (0..weight).map(move |_| item)).collect();
        self.pick(&urn)
    }
}

/// Four digits keep the files readable.
fn shorten(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
