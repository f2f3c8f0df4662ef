//! Which eigenvalues are wanted, and where the shift should lie to find them.

use std::f64::consts::PI;

use num_complex::Complex64;
use roundel_problem::{ModeRequest, Scales};

use super::found::Found;
use crate::size::largest;

/// A shift that lies this close to an eigenvalue, over its distance from the farthest, costs the others their digits.
const TOO_CLOSE: f64 = 1e-3;

/// Circles are sized as for a term in u that is this share of the largest eigenvalue. Then λ r² stays below 8, and false
/// eigenvalues begin at about 16.
const SIZING: f64 = 0.25;

/// Or this share of the shift. Then s r² stays below 3.5, where a circle resonates at 5.8.
const RESONANCE: f64 = 0.57;

pub(super) struct Wanted {
    pub(super) count: usize,
    pub(super) tolerance: f64,
    pub(super) shift: f64,
    near: Option<f64>,
    /// 1 if the eigenvalues rise from their bounded end, and -1 if they fall.
    way: f64,
    /// A bound on that end.
    end: f64,
    drift: f64,
    /// How far from the shift the wanted ones are thought to reach.
    reach: f64,
}

impl Wanted {
    pub(super) fn new(request: &ModeRequest, scales: Scales, tolerance: f64) -> Self {
        let way = match scales.masses {
            [least, most] if least * most < 0.0 => request.near.unwrap_or(1.0).signum(),
            [_, most] => {
                if most > 0.0 {
                    1.0
                } else {
                    -1.0
                }
            }
        };
        let end = if scales.growth.is_finite() { -way * scales.growth } else { 0.0 };
        // By Weyl's law they lie this far apart. No such round number as `near` may be the shift, since it may be one.
        let spacing = 4.0 * PI * scales.diffusion;
        let shift = request.near.map_or(end - way * 0.25 * spacing, |near| near - way * 0.0617 * spacing);
        let reach = spacing * request.count as f64 * if request.near.is_some() { 0.5 } else { 1.0 };
        Self { count: request.count, tolerance, shift, near: request.near, way, end, drift: scales.drift, reach }
    }

    /// The shift for which a first cover suits these modes, and keeps its circles from resonating.
    pub(super) fn sizing_shift(&self) -> f64 {
        let [shift, end] = [self.shift, self.end].map(|value| self.way * value);
        self.way * (end + (RESONANCE * (shift - end)).max(SIZING * (shift + self.reach - end)))
    }

    /// The less, the more an eigenvalue is wanted.
    pub(super) fn rank(&self, value: Complex64) -> f64 {
        self.near.map_or(self.way * value.re, |near| (value - near).norm())
    }

    /// How far from the shift an eigenvalue could lie that is wanted more than this one.
    pub(super) fn radius(&self, value: Complex64) -> f64 {
        let rivals = match self.near {
            Some(near) => (value - near).norm() + (near - self.shift).abs(),
            None => (value.re - self.shift).hypot((self.drift * self.way * (value.re - self.end)).max(0.0).sqrt()),
        };
        rivals.max((value - self.shift).norm())
    }

    /// Takes in what a search found. Returns whether the shift has moved.
    pub(super) fn learn(&mut self, found: &Found) -> bool {
        let values = || found.modes.iter().map(|mode| mode.value).chain([found.next]);
        self.reach = largest(found.modes.iter().map(|mode| (mode.value - self.shift).norm()));
        let (old, nearest) =
            (self.shift, values().map(|value| (value - self.shift).norm()).fold(f64::INFINITY, f64::min));
        let ranks = || values().map(|value| self.way * value.re);
        let [first, last] = [ranks().fold(f64::INFINITY, f64::min), ranks().fold(f64::NEG_INFINITY, f64::max)];
        let (span, gap) = ((last - first).max(TOO_CLOSE * nearest), first - self.way * old);
        if self.near.is_none() && !(0.0..=2.0 * span).contains(&gap) {
            // Far from a cluster the search is slow, and within it the lowest may be out of sight.
            let doubt = largest(found.modes.iter().map(|mode| mode.error));
            self.shift =
                self.way * (first - if gap < 0.0 { span } else { (0.3 * span).max(3.0 * doubt).min(0.5 * gap) });
        } else if nearest < TOO_CLOSE * self.reach {
            self.shift -= self.way * 7.3 * TOO_CLOSE * self.reach;
        }
        self.reach = (self.reach - self.way * (self.shift - old)).abs();
        self.shift != old
    }

    /// What the tolerance of an eigenvalue with this error is relative to: itself, or the next if it is zero.
    pub(super) fn scale(&self, value: Complex64, error: f64, all: impl Iterator<Item = Complex64> + Clone) -> f64 {
        let reach = largest(all.clone().map(|other| (other - self.shift).norm()));
        let next = all.map(Complex64::norm).filter(|&other| other > 1e-5 * reach).fold(reach, f64::min);
        if value.norm() <= (1e-11 * next).max(error.min(1e-5 * next)) { next } else { value.norm() }
    }

    /// Each one's error over what is allowed.
    pub(super) fn excesses(&self, found: &Found) -> Vec<f64> {
        let all = found.modes.iter().map(|mode| mode.value).chain([found.next]);
        found
            .modes
            .iter()
            .map(|mode| mode.error / (self.tolerance * self.scale(mode.value, mode.error, all.clone())))
            .collect()
    }
}
