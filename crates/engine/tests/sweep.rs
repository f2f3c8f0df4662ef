//! A sample of the random sweep that `make bench` runs in full.

use crate::judge::{Outcome, judge};
use crate::summary::Summary;

#[test]
fn estimates_are_honest_and_tight_on_random_problems() {
    let outcomes: Vec<Outcome> = (5000..5100).map(judge).collect();
    let summary = Summary::of(&Vec::from_iter(&outcomes));
    // Fewer seeds give no steady median, but so few problems earn no allowance for an underestimate.
    let missed = outcomes.iter().filter(|outcome| !outcome.converged).count();
    assert!(
        summary.passes() && missed <= 1 && outcomes.iter().all(|outcome| outcome.ratio >= 1.0),
        "{}\n{summary}\n{}",
        Summary::HEADER,
        outcomes.iter().filter_map(Outcome::complaint).collect::<String>()
    );
    for (ratios, most) in [(&summary.gradients, 20.0), (&summary.integrals, 100.0)] {
        assert!(50 * ratios.below_one <= ratios.count && ratios.median < most, "{ratios}");
    }
}

#[test]
fn an_error_that_peaks_in_an_odd_place_is_found() {
    // On the island that a large circle serves beyond a small one, and deep inside a circle.
    for outcome in [301_442, 300_707, 301_449, 300_701].map(judge) {
        assert!(outcome.converged && outcome.ratio >= 1.0, "{:?}", outcome.complaint());
    }
}
