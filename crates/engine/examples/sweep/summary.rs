//! The figures of many outcomes, and the bounds on them.

use std::fmt::{Display, Formatter, Result};

use crate::judge::Outcome;

/// Estimates over true errors.
pub(crate) struct Ratios {
    pub(crate) count: usize,
    pub(crate) below_one: usize,
    pub(crate) median: f64,
}

impl Ratios {
    fn of(ratios: impl Iterator<Item = f64>) -> Self {
        let mut ratios: Vec<f64> = ratios.collect();
        ratios.sort_by(f64::total_cmp);
        let median = ratios.get(ratios.len() / 2).copied().unwrap_or(f64::NAN);
        Self { count: ratios.len(), below_one: ratios.iter().filter(|&&ratio| ratio < 1.0).count(), median }
    }
}

impl Display for Ratios {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} of {}; {:.1}", self.below_one, self.count, self.median)
    }
}

pub(crate) struct Summary {
    wrong: usize,
    missed: usize,
    values: Ratios,
    inside: Ratios,
    pub(crate) gradients: Ratios,
    pub(crate) integrals: Ratios,
    seconds: f64,
}

impl Summary {
    pub(crate) const HEADER: &str = "Wrong successes | Not converged | u: underestimates; median ratio | u inside alone \
                                     | Gradients | Integrals | Seconds";

    pub(crate) fn of(outcomes: &[&Outcome]) -> Self {
        let all = || outcomes.iter();
        Self {
            wrong: all().filter(|outcome| outcome.converged && outcome.excess > 1.0).count(),
            missed: all().filter(|outcome| !outcome.converged).count(),
            values: Ratios::of(all().map(|outcome| outcome.ratio)),
            inside: Ratios::of(all().map(|outcome| outcome.inner_ratio)),
            gradients: Ratios::of(all().flat_map(|outcome| &outcome.gradient_ratios).copied()),
            integrals: Ratios::of(all().flat_map(|outcome| &outcome.integral_ratios).copied()),
            seconds: all().map(|outcome| outcome.seconds).sum(),
        }
    }

    /// No wrong success, at most 1% underestimates, at most 3% not converged, and a median ratio of at most 4.
    pub(crate) fn passes(&self) -> bool {
        let Ratios { count, below_one, .. } = self.values;
        self.wrong == 0 && 100 * below_one <= count && 100 * self.missed <= 3 * count && self.inside.median <= 4.0
    }
}

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Self { wrong, missed, values, inside, gradients, integrals, seconds } = self;
        write!(f, "{wrong} | {missed} | {values} | {inside} | {gradients} | {integrals} | {seconds:.1}")
    }
}
