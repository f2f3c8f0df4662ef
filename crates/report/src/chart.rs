//! Convergence histories, and curves against time or a parameter.

use roundel_geometry::Point;

use crate::axis::{Axis, decade_range};
use crate::canvas::{BLUE, Canvas, INK, ORANGE};
use crate::colour_map::shown_range;
use crate::run::History;
use crate::text::{put, shortened};

const SIZE: Point = [300.0, 200.0];
/// Longer histories are lines without markers.
const MOST_MARKERS: usize = 50;
/// One for each curve, from Okabe and Ito's palette.
pub(crate) const COLOURS: [&str; 6] = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", INK];

/// The picture of a history, unless it has fewer than two steps.
pub(crate) fn history_picture(history: &History) -> Option<String> {
    let steps = history.series.iter().map(|series| series.values.len()).max().filter(|&steps| steps >= 2)?;
    let across = [history.first as f64 - 0.4, (history.first + steps) as f64 - 0.6];
    let up = decade_range(history.series.iter().flat_map(|series| series.values.iter().copied()), 40.0);
    let place = |[step, power]: Point| {
        [SIZE[0] * (step - across[0]) / (across[1] - across[0]), SIZE[1] * (up[1] - power.max(up[0])) / (up[1] - up[0])]
    };
    let x = Axis::linear(history.step, across, (across[1] - across[0]).min(8.0));
    let y = Axis::decades(if let [only] = &history.series[..] { only.label } else { "" }, up, 7.0);

    let has_legend = history.series.len() > 1;
    let mut canvas = Canvas::new(history.title, SIZE, [20.0, if has_legend { 22.0 } else { 0.0 }]);
    for (power, _) in &y.ticks {
        let height = place([0.0, *power])[1];
        canvas.line([0.0, height], [SIZE[0], height], "#e4e7eb");
    }
    canvas.axes(&x, &y, place);
    for (index, (series, colour)) in history.series.iter().zip([BLUE, ORANGE].into_iter().cycle()).enumerate() {
        let drawn = series.values.iter().enumerate().filter(|(_, value)| value.is_finite() && **value > 0.0);
        let points: Vec<Point> = drawn.map(|(k, value)| place([(history.first + k) as f64, value.log10()])).collect();
        curve(&mut canvas, &points, colour);
        if has_legend {
            canvas.key([150.0 * index as f64, SIZE[1] + 58.0], colour, series.label);
        }
    }
    Some(canvas.finish())
}

fn curve(canvas: &mut Canvas, points: &[Point], colour: &str) {
    let list: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
    put!(canvas.svg, "<polyline points='{list}' fill='none' stroke='{colour}' stroke-width='1.8'/>");
    for [x, y] in points.iter().filter(|_| points.len() <= MOST_MARKERS) {
        put!(canvas.svg, "<circle cx='{x:.1}' cy='{y:.1}' r='2.8' fill='{colour}'/>");
    }
}

/// How one coordinate of a chart is laid out.
pub(crate) struct Ruler {
    axis: Axis,
    range: [f64; 2],
    is_logarithmic: bool,
}

impl Ruler {
    fn linear(name: &str, range: [f64; 2]) -> Self {
        Self { axis: Axis::linear(name, range, 7.0), range, is_logarithmic: false }
    }

    /// One that holds these values, with a margin.
    pub(crate) fn around(name: &str, values: impl Iterator<Item = f64>) -> Self {
        let ([low, high], _) = shown_range(&Vec::from_iter(values));
        Self::linear(name, [low - 0.04 * (high - low), high + 0.04 * (high - low)])
    }

    /// A logarithmic one that holds the positive values.
    pub(crate) fn decades(name: &str, values: impl Iterator<Item = f64>) -> Self {
        let range = decade_range(values, 300.0);
        Self { axis: Axis::decades(name, range, 7.0), range, is_logarithmic: true }
    }

    /// One with these labels at 0, 1 and so on. Where they would collide, some are left out or cut short.
    pub(crate) fn categories(name: &str, labels: &[String]) -> Self {
        let stride = labels.len().div_ceil(6);
        let room = 56 / labels.len().div_ceil(stride);
        let ticks = labels.iter().enumerate().step_by(stride).map(|(k, label)| (k as f64, shortened(label, room)));
        let axis = Axis { title: name.into(), ticks: ticks.collect() };
        Self { axis, range: [-0.5, labels.len() as f64 - 0.5], is_logarithmic: false }
    }

    fn coordinate(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    fn share(&self, coordinate: f64) -> f64 {
        (coordinate - self.range[0]) / (self.range[1] - self.range[0])
    }
}

/// Named values against rising, positive times. Those that are spread over decades get a logarithmic axis.
pub(crate) fn time_picture(title: &str, times: &[f64], curves: &[(String, Vec<f64>)]) -> String {
    let end = times[times.len() - 1];
    let across = match times[(times.len() - 1) / 2] < 0.05 * end {
        true => Ruler::decades("t", times.iter().copied()),
        false => Ruler::linear("t", [0.0, 1.02 * end]),
    };
    let up = Ruler::around("", curves.iter().flat_map(|(_, values)| values.iter().copied()));
    curves_picture(title, [&across, &up], times, curves)
}

/// At most as many named curves as there are colours, each with a value at each of the rising `places`.
pub(crate) fn curves_picture(
    title: &str,
    [across, up]: [&Ruler; 2],
    places: &[f64],
    curves: &[(String, Vec<f64>)],
) -> String {
    const SIZE: Point = [440.0, 280.0];
    let place = |[x, y]: Point| [SIZE[0] * across.share(x), SIZE[1] * (1.0 - up.share(y))];
    let columns = if curves.iter().any(|(label, _)| label.chars().count() > 30) { 1 } else { 2 };
    let has_legend = curves.iter().any(|(label, _)| !label.is_empty() && label != title);
    let rows = if has_legend { curves.len().div_ceil(columns) } else { 0 };
    let mut canvas = Canvas::new(title, SIZE, [20.0, 20.0 * rows as f64]);
    canvas.axes(&across.axis, &up.axis, place);
    for (index, ((label, values), colour)) in curves.iter().zip(COLOURS).enumerate() {
        let points = places.iter().zip(values).map(|(&x, &y)| place([across.coordinate(x), up.coordinate(y)]));
        curve(&mut canvas, &Vec::from_iter(points.filter(|[_, y]| y.is_finite())), colour);
        if has_legend {
            let corner = [220.0 * (index % columns) as f64, SIZE[1] + 58.0 + 20.0 * (index / columns) as f64];
            canvas.key(corner, colour, &shortened(label, 68));
        }
    }
    canvas.finish()
}
