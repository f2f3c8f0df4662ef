//! A view of the plane at true aspect ratio, and the domain's outline in it.

use roundel_geometry::vector::{cross, distance, sub};
use roundel_geometry::{Arrangement, Bounds, Edge, Point};

use crate::axis::Axis;
use crate::canvas::{Canvas, INK};
use crate::text::put;

/// The most pixels that a view takes, across and down.
const ROOM: Point = [480.0, 440.0];
/// A plot is at least this wide and high, however thin the domain, to leave room for ticks and the colour bar.
const LEAST_SIDE: f64 = 130.0;
/// Pixels between what is shown and the frame.
const PADDING: f64 = 10.0;

pub(crate) struct Map {
    /// What the frame holds.
    pub window: Bounds,
    /// Pixels to a unit of length.
    pub scale: f64,
    pub size: Point,
}

impl Map {
    pub(crate) fn showing(bounds: Bounds) -> Map {
        Map::padded(bounds, PADDING)
    }

    pub(crate) fn padded(bounds: Bounds, padding: f64) -> Map {
        let (extent, center) = (bounds.size(), bounds.center());
        let scale = (ROOM[0] / extent[0]).min(ROOM[1] / extent[1]);
        let size = extent.map(|side| (side * scale + 2.0 * padding).max(LEAST_SIDE));
        let [min, max] = [-0.5, 0.5].map(|half| [0, 1].map(|k| center[k] + half * size[k] / scale));
        Map { window: Bounds { min, max }, scale, size }
    }

    pub(crate) fn place(&self, point: Point) -> Point {
        [(point[0] - self.window.min[0]) * self.scale, (self.window.max[1] - point[1]) * self.scale]
    }

    pub(crate) fn draw_axes(&self, canvas: &mut Canvas) {
        let range = |k: usize| [self.window.min[k], self.window.max[k]];
        let [x, y] = [0, 1].map(|k| Axis::linear(["x", "y"][k], range(k), (self.size[k] / 60.0).max(2.5)));
        canvas.axes(&x, &y, |point| self.place(point));
    }

    /// Draws what `paint` draws, but only inside the domain and the frame, and then the boundary and the
    /// interfaces over it.
    ///
    /// `name` must differ among the pictures of one page.
    pub(crate) fn within_domain(
        &self,
        canvas: &mut Canvas,
        name: &str,
        arrangement: &Arrangement,
        paint: impl FnOnce(&mut Canvas),
    ) {
        let (path, [width, height]) = (self.path(arrangement.domain().edges()), self.size);
        put!(
            canvas.svg,
            "<defs><path id='{name}-wall' d='{path}' clip-rule='evenodd'/>\
             <clipPath id='{name}-inside'><use xlink:href='#{name}-wall'/></clipPath>\
             <clipPath id='{name}-frame'><rect width='{width:.1}' height='{height:.1}'/></clipPath></defs>\
             <g clip-path='url(#{name}-frame)'><g clip-path='url(#{name}-inside)'>"
        );
        paint(canvas);
        self.draw_interfaces(canvas, arrangement);
        put!(canvas.svg, "</g><use xlink:href='#{name}-wall' fill='none' stroke='{INK}' stroke-linejoin='round'/></g>");
    }

    pub(crate) fn draw_interfaces(&self, canvas: &mut Canvas, arrangement: &Arrangement) {
        let path = self.path(arrangement.interfaces().map(|(edge, _)| edge));
        if !path.is_empty() {
            put!(canvas.svg, "<path class='interfaces' d='{path}' fill='none' stroke='{INK}' stroke-width='.8'/>");
        }
    }

    /// SVG path data for edges. Parts beyond the frame are flattened against its outside, so any zoom is safe.
    pub(crate) fn path<'a>(&self, edges: impl IntoIterator<Item = &'a Edge>) -> String {
        let mut path = String::new();
        let (mut end, mut pen) = (None, [0.0; 2]);
        for edge in edges {
            if end.replace(edge.point(1.0)) != Some(edge.point(0.0)) {
                pen = self.clamp(self.place(edge.point(0.0)));
                put!(path, "M{:.1} {:.1}", pen[0], pen[1]);
            }
            for pair in edge.breaks().windows(2) {
                self.trace(edge, [pair[0], pair[1]], &mut |point| {
                    if distance(point, pen) > 0.2 {
                        pen = point;
                        put!(path, " {:.1} {:.1}", pen[0], pen[1]);
                    }
                });
            }
        }
        path
    }

    /// Between two breaks an edge is monotone, so its ends give its box.
    fn trace(&self, edge: &Edge, [from, to]: [f64; 2], line_to: &mut impl FnMut(Point)) {
        let middle = 0.5 * (from + to);
        let [a, b, c] = [from, middle, to].map(|t| self.place(edge.point(t)));
        let hidden = (0..2).any(|k| a[k].max(c[k]) < -PADDING || a[k].min(c[k]) > self.size[k] + PADDING);
        let shown = a == self.clamp(a) && c == self.clamp(c);
        let flat = cross(sub(b, a), sub(c, a)).abs() <= 0.1 * distance(a, c);
        if hidden || (shown && flat) || distance(a, c) < 0.5 || to - from < 1e-15 {
            line_to(self.clamp(c));
        } else {
            self.trace(edge, [from, middle], line_to);
            self.trace(edge, [middle, to], line_to);
        }
    }

    fn clamp(&self, pixel: Point) -> Point {
        [0, 1].map(|k| pixel[k].clamp(-2.0 * PADDING, self.size[k] + 2.0 * PADDING))
    }
}
