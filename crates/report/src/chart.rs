//! Convergence histories.

use roundel_geometry::Point;

use crate::axis::{Axis, decade_range};
use crate::canvas::{BLUE, Canvas, ORANGE};
use crate::run::History;
use crate::text::put;

const SIZE: Point = [300.0, 200.0];
/// Longer histories are lines without markers.
const MOST_MARKERS: usize = 50;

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
        let list: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        put!(canvas.svg, "<polyline points='{list}' fill='none' stroke='{colour}' stroke-width='1.8'/>");
        for [x, y] in points.iter().filter(|_| steps <= MOST_MARKERS) {
            put!(canvas.svg, "<circle cx='{x:.1}' cy='{y:.1}' r='2.8' fill='{colour}'/>");
        }
        if has_legend {
            canvas.key([150.0 * index as f64, SIZE[1] + 58.0], colour, series.label);
        }
    }
    Some(canvas.finish())
}
