//! Ticks at round numbers.

use crate::text::significant;

/// The ticks of one axis.
pub(crate) struct Axis {
    /// The title, with the offset if the labels have one.
    pub title: String,
    /// Each tick's value and label.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// At most about `most` ticks. A narrow range far from zero is labelled by its offset from a round number.
    pub(crate) fn linear(name: &str, [low, high]: [f64; 2], most: f64) -> Axis {
        let step = round_step((high - low) / most.max(1.0));
        let offset = if low.abs() > 1e3 * (high - low) {
            let unit = 10f64.powf((high - low).log10().ceil() + 1.0);
            (low / unit).round() * unit
        } else {
            0.0
        };
        let ticks = multiples([low - offset, high - offset], step).map(|v| (v + offset, significant(v, 6))).collect();
        let sign = if offset > 0.0 { '−' } else { '+' };
        let title =
            if offset == 0.0 { name.into() } else { format!("{name} {sign} {}", significant(offset.abs(), 15)) };
        Axis { title, ticks }
    }

    /// Ticks at whole powers of ten. The range and the ticks' values are exponents.
    pub(crate) fn decades(name: &str, [low, high]: [f64; 2], most: f64) -> Axis {
        let step = ((high - low) / most).ceil().max(1.0);
        let label = |power: f64| if power == 0.0 { "1".into() } else { format!("1e{power}") };
        Axis { title: name.into(), ticks: multiples([low, high], step).map(|power| (power, label(power))).collect() }
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|k| k * power).into_iter().find(|&step| step >= 0.999 * least).unwrap_or(10.0 * power)
}

/// The multiples of `step` in a range, ends included.
pub(crate) fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-6).ceil() as i64, (high / step + 1e-6).floor() as i64);
    (first..=last).take(100).map(move |k| k as f64 * step)
}

/// Whole exponents of ten around the positive `values`, at least one and at most `widest` apart.
pub(crate) fn decade_range(values: impl Iterator<Item = f64>, widest: f64) -> [f64; 2] {
    let powers = values.filter(|value| value.is_finite() && *value > 0.0).map(f64::log10);
    let [low, high] = powers.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], p| [low.min(p), high.max(p)]);
    let high = if high.is_finite() { high.ceil() } else { -16.0 };
    [low.floor().clamp(high - widest, high - 1.0), high]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|tick| tick.1.as_str()).collect()
    }

    #[test]
    fn labels_are_round_at_any_scale_and_place() {
        assert_eq!(labels(&Axis::linear("x", [-0.3, 0.3], 4.0)), ["-0.2", "0", "0.2"]);
        assert_eq!(labels(&Axis::linear("x", [0.0, 2e-5], 2.0)), ["0", "1e-5", "2e-5"]);
        let far = Axis::linear("x", [-5e5 - 0.1, -5e5 + 1.0], 3.0);
        assert_eq!((far.title.as_str(), labels(&far)), ("x + 500000", vec!["0", "0.5", "1"]));
        assert_eq!(labels(&Axis::decades("error", [-9.0, 0.0], 3.0)), ["1e-9", "1e-6", "1e-3", "1"]);
    }

    #[test]
    fn a_range_of_decades_is_never_empty() {
        assert_eq!(decade_range([0.0, f64::NAN].into_iter(), 6.0), [-17.0, -16.0]);
        assert_eq!(decade_range([1e-30, 0.02].into_iter(), 6.0), [-7.0, -1.0]);
    }
}
