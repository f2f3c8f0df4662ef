//! The sizes of numbers.

use roundel_skeleton::Communicator;

/// The largest magnitude. NaN counts as huge, yet finite, so that it can neither pass a test nor spoil a report.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    const HUGE: f64 = 1e300;
    values.into_iter().fold(0.0, |most, value| if value.abs() <= most { most } else { HUGE.min(value.abs()) })
}

/// The same over all ranks. Collective.
pub(crate) fn largest_among(ranks: &dyn Communicator, values: impl IntoIterator<Item = f64>) -> f64 {
    ranks.most(largest(values))
}

/// A number to six significant digits, for messages.
pub(crate) fn brief(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// A point, to as many.
pub(crate) fn place(point: [f64; 2]) -> String {
    let [x, y] = point.map(brief);
    format!("({x:?}, {y:?})")
}
