//! The picture of outlines that make no domain.

use roundel_geometry::{Bounds, Edge, Point};

use crate::canvas::{Canvas, INK, ORANGE};
use crate::map::Map;
use crate::text::put;

/// More places than this are not marked.
const MOST_MARKS: usize = 200;

/// A standalone SVG picture of polylines, with a ring about each of some places at fault. There must be one.
pub fn fault_picture(lines: &[Vec<Point>], marks: &[Point]) -> String {
    let bounds = Bounds::around(lines.iter().flatten().chain(marks).copied());
    let map = Map::padded(bounds.grown(bounds.rounding().max(1e-100)), 24.0);
    let mut canvas = Canvas::new("Where the outline is at fault", map.size, [20.0, 0.0]);
    let edges = Vec::from_iter(lines.iter().flat_map(|line| line.windows(2)).map(|pair| Edge::line(pair[0], pair[1])));
    put!(canvas.svg, "<path d='{}' fill='none' stroke='{INK}'/>", map.path(&edges));
    for [x, y] in marks.iter().take(MOST_MARKS).map(|&mark| map.place(mark)) {
        put!(
            canvas.svg,
            "<circle class='fault' cx='{x:.1}' cy='{y:.1}' r='9' fill='none' stroke='{ORANGE}' stroke-width='3'/>"
        );
    }
    map.draw_axes(&mut canvas);
    canvas.finish()
}
