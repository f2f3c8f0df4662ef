//! Pictures of a function over the domain.

use colorous::Gradient;
use roundel_geometry::{Arrangement, Point};

use crate::axis::{Axis, decade_range, multiples, round_step};
use crate::canvas::{Canvas, INK};
use crate::contour;
use crate::grid::Grid;
use crate::map::Map;
use crate::raster::Raster;
use crate::run::Probe;
use crate::text::put;

/// The last palette index is for cells without a value.
const SHADES: usize = 255;
/// More contour segments than this would hide the colours and swell the page.
const MOST_SEGMENTS: usize = 16_000;
/// More probes than this are not marked.
const MOST_PROBES: usize = 30;
/// The decades that a picture of errors spans at most.
const DECADES: f64 = 6.0;
const BAR_ROOM: f64 = 116.0;
/// About how long a film takes.
const FILM_SECONDS: f64 = 6.0;

/// A function's samples at the points of a grid.
pub(crate) struct ColourMap<'a> {
    pub name: &'a str,
    pub title: &'a str,
    /// The title of the colour bar.
    pub quantity: &'a str,
    pub arrangement: &'a Arrangement,
    pub grid: &'a Grid,
    pub samples: &'a [f64],
}

struct Scale {
    gradient: Gradient,
    range: [f64; 2],
    axis: Axis,
    contours: Vec<f64>,
}

impl ColourMap<'_> {
    /// The picture on a linear scale, with contours and numbered probes.
    pub(crate) fn linear(&self, probes: &[Probe]) -> String {
        let (range @ [low, high], is_constant) = shown_range(self.samples);

        let values = self.grid.spread(self.samples);
        let contours = |count: f64| {
            // A level at an extreme would trace the rounding errors along a wall.
            let inner = [low + 0.01 * (high - low), high - 0.01 * (high - low)];
            let levels: Vec<f64> = multiples(inner, round_step((high - low) / count)).collect();
            let segments = contour::segments(&values, self.grid.shape, &levels);
            (segments.len() <= MOST_SEGMENTS).then_some((levels, segments))
        };
        let counts = [20.0, 8.0, 3.0].into_iter().filter(|_| !is_constant);
        let (levels, segments) = counts.filter_map(contours).next().unwrap_or_default();

        let map = Map::showing(self.arrangement.domain().view());
        let axis = Axis::linear(self.quantity, range, (map.size[1] / 40.0).min(9.0));
        let scale = Scale { gradient: colorous::VIRIDIS, range, axis, contours: levels };
        let mut canvas = self.draw(&map, &scale, &values, &segments);
        let marked = probes.iter().enumerate().filter(|(_, probe)| {
            probes.len() <= MOST_PROBES && probe.values.is_some() && map.window.distance_squared(probe.point) == 0.0
        });
        for (index, probe) in marked {
            let [x, y] = map.place(probe.point);
            put!(
                canvas.svg,
                "<g transform='translate({x:.1} {y:.1})' fill='#fff' stroke='{INK}'><circle r='3'/>\
                 <text x='5' y='-5' font-size='11' stroke-width='2' paint-order='stroke'>{}</text></g>",
                index + 1
            );
        }
        canvas.finish()
    }

    /// The picture of a mode, which is white where it vanishes.
    pub(crate) fn signed(&self) -> String {
        let (map, values) = (Map::showing(self.arrangement.domain().view()), self.grid.spread(self.samples));
        let axis = Axis::linear(self.quantity, [-1.0, 1.0], 4.0);
        let scale = Scale { gradient: colorous::RED_BLUE, range: [-1.0, 1.0], axis, contours: Vec::new() };
        self.draw(&map, &scale, &values, &[]).finish()
    }

    /// The picture of frames that show in turn, on one scale. The samples are those of each frame, end to end.
    pub(crate) fn film(&self, labels: &[String]) -> String {
        let (map, (range, _)) = (Map::showing(self.arrangement.domain().view()), shown_range(self.samples));
        let axis = Axis::linear(self.quantity, range, (map.size[1] / 40.0).min(9.0));
        let scale = Scale { gradient: colorous::VIRIDIS, range, axis, contours: Vec::new() };
        let (mut canvas, name, count) =
            (Canvas::new(self.title, map.size, [BAR_ROOM, 0.0]), self.name, labels.len() as f64);
        let shown = (FILM_SECONDS / count).clamp(0.15, 1.5);
        // Where nothing is animated, as in print, the last frame shows.
        put!(
            canvas.svg,
            "<style>.{name}{{visibility:hidden}}.{name}.last{{visibility:visible}}\
             @media screen and (prefers-reduced-motion:no-preference){{.{name}{{animation:{name} {:.3}s step-end infinite}}}}\
             svg:hover .{name}{{animation-play-state:paused}}\
             @keyframes {name}{{0%{{visibility:visible}}{:.3}%,100%{{visibility:hidden}}}}</style>",
            shown * count,
            100.0 / count + 0.001
        );
        let open = |canvas: &mut Canvas, frame: usize| {
            let last = if frame + 1 == labels.len() { " last" } else { "" };
            put!(canvas.svg, "<g class='{name}{last}' style='animation-delay:{:.3}s'>", shown * (frame as f64 - count));
        };
        map.within_domain(&mut canvas, name, self.arrangement, |canvas| {
            for (frame, samples) in self.samples.chunks(self.grid.points.len().max(1)).enumerate() {
                open(canvas, frame);
                self.image(&scale, &self.grid.spread(samples)).draw(canvas, self.corners(&map));
                canvas.svg += "</g>";
            }
        });
        for (frame, label) in labels.iter().enumerate() {
            open(&mut canvas, frame);
            canvas.text([map.size[0] + BAR_ROOM - 16.0, -24.0], "end", label);
            canvas.svg += "</g>";
        }
        map.draw_axes(&mut canvas);
        scale.draw_bar(&mut canvas);
        canvas.finish()
    }

    fn corners(&self, map: &Map) -> [Point; 2] {
        [self.grid.bounds.min, self.grid.bounds.max].map(|corner| map.place(corner))
    }

    fn image(&self, scale: &Scale, values: &[f64]) -> Raster {
        Raster {
            shape: self.grid.shape,
            pixels: values.iter().map(|&value| scale.shade(value)).collect(),
            palette: scale.palette(),
        }
    }

    /// The picture of the absolute value on a logarithmic scale.
    pub(crate) fn logarithmic(&self) -> Canvas {
        let range = decade_range(self.samples.iter().map(|value| value.abs()), DECADES);
        let powers: Vec<f64> = self.samples.iter().map(|v| v.abs().log10().clamp(range[0], range[1])).collect();
        let map = Map::showing(self.arrangement.domain().view());
        let axis = Axis::decades(self.quantity, range, map.size[1] / 20.0);
        let scale = Scale { gradient: colorous::MAGMA, range, axis, contours: Vec::new() };
        self.draw(&map, &scale, &self.grid.spread(&powers), &[])
    }

    fn draw(&self, map: &Map, scale: &Scale, values: &[f64], contours: &[[Point; 2]]) -> Canvas {
        let mut canvas = Canvas::new(self.title, map.size, [BAR_ROOM, 0.0]);
        let (shape, corners, image) = (self.grid.shape, self.corners(map), self.image(scale, values));
        map.within_domain(&mut canvas, self.name, self.arrangement, |canvas| {
            image.draw(canvas, corners);
            let origin = [corners[0][0], corners[1][1]];
            let cell = [0, 1].map(|k| (corners[1][k] - corners[0][k]).abs() / shape[k] as f64);
            // Whole tenths of a pixel make the shortest path.
            let tenths = |at: Point| [0, 1].map(|k| (10.0 * (origin[k] + (at[k] + 0.5) * cell[k])).round() as i32);
            put!(canvas.svg, "<path transform='scale(.1)' fill='none' stroke='#fff' stroke-opacity='.6' stroke-width='8' stroke-linecap='round' d='");
            for [from, to] in contours.iter().map(|segment| segment.map(tenths)) {
                put!(canvas.svg, "M{} {}l{} {}", from[0], from[1], to[0] - from[0], to[1] - from[1]);
            }
            put!(canvas.svg, "'/>");
        });
        map.draw_axes(&mut canvas);
        scale.draw_bar(&mut canvas);
        canvas
    }
}

/// The range of the finite values, and whether they are a constant, which is shown as that and not as its rounding errors.
pub(crate) fn shown_range(values: &[f64]) -> ([f64; 2], bool) {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let [low, high] = [f64::min, f64::max].map(|pick| finite().reduce(pick).unwrap_or(0.0));
    let largest = low.abs().max(high.abs());
    let margin = if largest == 0.0 { 1.0 } else { 0.1 * largest };
    if high - low <= 1e-9 * largest { ([low - margin, high + margin], true) } else { ([low, high], false) }
}

impl Scale {
    fn share(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    fn shade(&self, value: f64) -> u8 {
        if value.is_nan() { SHADES as u8 } else { (self.share(value) * SHADES as f64).min(SHADES as f64 - 1.0) as u8 }
    }

    fn palette(&self) -> Vec<[u8; 4]> {
        let colours = (0..SHADES).map(|shade| self.gradient.eval_rational(shade, SHADES));
        colours.map(|colour| [colour.r, colour.g, colour.b, u8::MAX]).chain([[0; 4]]).collect()
    }

    fn draw_bar(&self, canvas: &mut Canvas) {
        let (left, right, height) = (canvas.size[0] + 16.0, canvas.size[0] + 32.0, canvas.size[1]);
        let bar = Raster { shape: [1, SHADES], pixels: (0..SHADES as u8).rev().collect(), palette: self.palette() };
        bar.draw(canvas, [[left, 0.0], [right, height]]);
        let at = |value: f64| height * (1.0 - self.share(value));
        for &level in &self.contours {
            canvas.line([left, at(level)], [right, at(level)], "#fff");
        }
        for (value, label) in &self.axis.ticks {
            canvas.line([right, at(*value)], [right + 4.0, at(*value)], INK);
            canvas.text([right + 7.0, at(*value)], "start", label);
        }
        let longest = self.axis.ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0) as f64;
        canvas.upright_text([right + (26.0 + 7.0 * longest).min(BAR_ROOM - 38.0), 0.5 * height], &self.axis.title);
    }
}
