//! Convergence histories, and curves in time.

use roundel_geometry::Point;

use crate::axis::{Axis, decade_range};
use crate::canvas::{BLUE, Canvas, INK, ORANGE};
use crate::colour_map::shown_range;
use crate::run::History;
use crate::text::put;

const SIZE: Point = [300.0, 200.0];
/// Longer histories are lines without markers.
const MOST_MARKERS: usize = 50;
/// One for each curve in time, from Okabe and Ito's palette.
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

/// Named values against rising, positive times. Those that are spread over decades get a logarithmic axis.
pub(crate) fn time_picture(title: &str, times: &[f64], curves: &[(String, Vec<f64>)]) -> String {
    const SIZE: Point = [440.0, 280.0];
    let end = times[times.len() - 1];
    let is_logarithmic = times[(times.len() - 1) / 2] < 0.05 * end;
    let across = if is_logarithmic { decade_range(times.iter().copied(), 300.0) } else { [0.0, 1.02 * end] };
    let x = if is_logarithmic { Axis::decades("t", across, 7.0) } else { Axis::linear("t", across, 7.0) };
    let ([low, high], _) = shown_range(&Vec::from_iter(curves.iter().flat_map(|(_, values)| values.iter().copied())));
    let up = [low - 0.04 * (high - low), high + 0.04 * (high - low)];
    let place =
        |[x, y]: Point| [SIZE[0] * (x - across[0]) / (across[1] - across[0]), SIZE[1] * (up[1] - y) / (up[1] - up[0])];

    let rows = if curves.len() > 1 { curves.len().div_ceil(2) } else { 0 };
    let mut canvas = Canvas::new(title, SIZE, [20.0, 20.0 * rows as f64]);
    canvas.axes(&x, &Axis::linear("", up, 7.0), place);
    for (index, ((label, values), colour)) in curves.iter().zip(COLOURS).enumerate() {
        let drawn = times.iter().zip(values).filter(|(_, value)| value.is_finite());
        let points =
            Vec::from_iter(drawn.map(|(&t, &value)| place([if is_logarithmic { t.log10() } else { t }, value])));
        curve(&mut canvas, &points, colour);
        if rows > 0 {
            canvas.key([220.0 * (index % 2) as f64, SIZE[1] + 58.0 + 20.0 * (index / 2) as f64], colour, label);
        }
    }
    canvas.finish()
}
