//! Roots of functions of one variable.

/// The root of a function that changes sign between `ends`, where it has `values`.
///
/// `function` returns the value and the slope. Newton's method starts from the secant's root and falls back on
/// bisection, so a slope of zero is allowed. The search ends with the first step taken from a value within `noise`.
pub(crate) fn root(ends: [f64; 2], values: [f64; 2], noise: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    let [mut low, mut high] = ends;
    let rising = values[0] < values[1];
    let mut t = (low + (high - low) * (values[0] / (values[0] - values[1]))).max(low).min(high);
    for _ in 0..100 {
        let (value, slope) = function(t);
        let newton = t - value / slope;
        if value.abs() <= noise || newton == t {
            return if (low..=high).contains(&newton) { newton } else { t };
        }
        *(if (value < 0.0) == rising { &mut low } else { &mut high }) = t;
        t = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
        if high - low <= f64::EPSILON * high.abs() {
            break;
        }
    }
    t
}

/// The places where `function` changes sign among `samples` equal steps. Values within `noise` have no sign.
pub(crate) fn sign_changes(
    [low, high]: [f64; 2],
    samples: usize,
    noise: f64,
    function: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let mut roots = Vec::new();
    let mut last: Option<(f64, f64)> = None;
    for k in 0..=samples {
        let t = low + (high - low) * k as f64 / samples as f64;
        let value = function(t);
        if value.abs() <= noise {
            continue;
        }
        if let Some((before, earlier)) = last.replace((t, value))
            && (earlier < 0.0) != (value < 0.0)
        {
            roots.push(root([before, t], [earlier, value], 0.0, |t| (function(t), 0.0)));
        }
    }
    roots
}
