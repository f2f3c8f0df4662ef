//! An SVG picture with a heading, a framed plot and labelled axes.

use roundel_geometry::Point;

use crate::axis::Axis;
use crate::text::{escape, put};

const LEFT: f64 = 72.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 52.0;
pub(crate) const INK: &str = "#1f2933";
/// Blue and orange, which readers with any common colour blindness can tell apart.
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const ORANGE: &str = "#d55e00";

/// Coordinates are pixels from the top left corner of the plot.
pub(crate) struct Canvas {
    pub svg: String,
    /// The width and height of the plot.
    pub size: Point,
}

impl Canvas {
    /// `margins` is the room to the right of the plot, and below its axis.
    pub(crate) fn new(title: &str, size: Point, margins: Point) -> Canvas {
        let title = escape(title);
        let width = (LEFT + size[0] + margins[0]).max(LEFT + 9.0 * title.chars().count() as f64).ceil();
        let height = (TOP + size[1] + BOTTOM + margins[1]).ceil();
        let mut svg = String::new();
        put!(
            svg,
            "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' role='img' \
             aria-label='{title}' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
             font-family='Helvetica,Arial,sans-serif' font-size='13' fill='{INK}'>\
             <rect width='{width}' height='{height}' fill='#fff'/><g transform='translate({LEFT} {TOP})'>\
             <text y='-20' font-size='15' font-weight='bold'>{title}</text>"
        );
        Canvas { svg, size }
    }

    /// `anchor` is `start`, `middle` or `end`. The text is centred on the height given.
    pub(crate) fn text(&mut self, [x, y]: Point, anchor: &str, text: &str) {
        put!(self.svg, "<text x='{x:.1}' y='{:.1}' text-anchor='{anchor}'>{}</text>", y + 4.5, escape(text));
    }

    /// A title along a vertical axis. A single letter is not turned, since a turned u reads as n.
    pub(crate) fn upright_text(&mut self, [x, y]: Point, text: &str) {
        if text.len() == 1 {
            return self.text([x - 4.0, y], "middle", text);
        }
        let text = escape(text);
        put!(self.svg, "<text transform='translate({x:.1} {y:.1}) rotate(-90)' text-anchor='middle'>{text}</text>");
    }

    pub(crate) fn line(&mut self, from: Point, to: Point, colour: &str) {
        put!(self.svg, "<path d='M{:.1} {:.1}L{:.1} {:.1}' stroke='{colour}'/>", from[0], from[1], to[0], to[1]);
    }

    /// Draws the frame and both axes. `place` takes a point of the plot to pixels, coordinate by coordinate.
    pub(crate) fn axes(&mut self, x: &Axis, y: &Axis, place: impl Fn(Point) -> Point) {
        let [width, height] = self.size;
        put!(self.svg, "<rect width='{width:.1}' height='{height:.1}' fill='none' stroke='#9aa5b1'/>");
        for (value, label) in &x.ticks {
            let at = place([*value; 2])[0];
            self.line([at, height], [at, height + 5.0], INK);
            self.text([at, height + 16.0], "middle", label);
        }
        for (value, label) in &y.ticks {
            let at = place([*value; 2])[1];
            self.line([-5.0, at], [0.0, at], INK);
            self.text([-8.0, at], "end", label);
        }
        self.text([0.5 * width, height + 37.0], "middle", &x.title);
        let longest = y.ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0) as f64;
        self.upright_text([(-20.0 - 7.0 * longest).max(13.0 - LEFT), 0.5 * height], &y.title);
    }

    /// One entry of a legend.
    pub(crate) fn key(&mut self, [x, y]: Point, colour: &str, label: &str) {
        put!(self.svg, "<circle cx='{:.1}' cy='{y:.1}' r='5' fill='{colour}'/>", x + 5.0);
        self.text([x + 15.0, y], "start", label);
    }

    pub(crate) fn finish(self) -> String {
        self.svg + "</g></svg>\n"
    }
}
