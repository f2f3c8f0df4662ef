//! The size of a list of numbers.

/// The largest magnitude. NaN counts as huge, yet finite, so that it can neither pass a test nor spoil a report.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    const HUGE: f64 = 1e300;
    values.into_iter().fold(0.0, |most, value| if value.abs() <= most { most } else { HUGE.min(value.abs()) })
}
