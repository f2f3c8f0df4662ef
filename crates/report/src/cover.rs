//! Pictures of the cover.

use roundel_geometry::vector::distance;
use roundel_geometry::{Arrangement, Bounds, Circle, Domain};

use crate::canvas::{BLUE, Canvas, INK, ORANGE};
use crate::map::Map;
use crate::raster::Raster;
use crate::run::Disc;
use crate::text::put;

/// More circles of one kind than this are drawn as an image, whose size does not grow with their number.
const MOST_VECTORS: usize = 2500;
/// A cover with circles of a smaller radius than this, in pixels, gets a close-up.
const LEGIBLE_RADIUS: f64 = 7.0;
/// Image pixels to a picture's pixel.
const OVERSAMPLING: f64 = 2.0;
/// The levels of opacity in an image of circles.
const OPACITIES: u8 = 8;

/// The whole cover and, if some circles are too small to see there, a close-up of the smallest.
pub(crate) fn cover_pictures(arrangement: &Arrangement, cover: &[Disc]) -> (String, Option<String>) {
    let domain = arrangement.domain();
    let map = Map::showing(domain.view());
    let mut canvas = draw("cover", "Cover", &map, arrangement, cover);
    let floating = cover.iter().filter(|disc| disc.floating).count();
    canvas.key([map.size[0] + 10.0, 10.0], BLUE, "floating");
    canvas.text([map.size[0] + 25.0, 27.0], "start", &floating.to_string());
    canvas.key([map.size[0] + 10.0, 54.0], ORANGE, "perimeter");
    canvas.text([map.size[0] + 25.0, 71.0], "start", &(cover.len() - floating).to_string());

    let close_up = close_up_window(domain, cover, map.scale).map(|window| {
        let near = Map::showing(window);
        let ([x, y], side) = (map.place(window.center()), (near.size[0] / near.scale * map.scale).max(10.0));
        let [x, y] = [x - 0.5 * side, y - 0.5 * side];
        put!(canvas.svg, "<rect x='{x:.1}' y='{y:.1}' width='{side:.1}' height='{side:.1}' fill='none' stroke='{INK}' stroke-width='1.5'/>");
        draw("close-up", "Cover: close-up of the marked square", &near, arrangement, cover).finish()
    });
    (canvas.finish(), close_up)
}

fn close_up_window(domain: &Domain, cover: &[Disc], scale: f64) -> Option<Bounds> {
    // Radii of a lattice differ slightly, so a perimeter circle is preferred unless a floating one is clearly smaller.
    let rank = |disc: &Disc| disc.circle.radius * if disc.floating { 1.5 } else { 1.0 };
    let smallest = cover.iter().min_by(|a, b| rank(a).total_cmp(&rank(b)))?.circle;
    if smallest.radius * scale >= LEGIBLE_RADIUS {
        return None;
    }
    // The window leans into the domain, so that little of it is empty.
    let (reach, inner) = (10.0 * smallest.radius, domain.view());
    let fit = |k: usize| {
        let slack = (0.5 * inner.size()[k] - 0.95 * reach).max(0.0);
        smallest.center[k].clamp(inner.center()[k] - slack, inner.center()[k] + slack)
    };
    Some(Circle { center: [fit(0), fit(1)], radius: reach }.bounds())
}

fn draw(name: &str, title: &str, map: &Map, arrangement: &Arrangement, cover: &[Disc]) -> Canvas {
    let mut canvas = Canvas::new(title, map.size, [116.0, 0.0]);
    map.within_domain(&mut canvas, name, arrangement, |canvas| {
        for (floating, colour) in [(true, BLUE), (false, ORANGE)] {
            let in_pixels = |disc: &Disc| Circle {
                center: map.place(disc.circle.center),
                radius: (disc.circle.radius * map.scale).max(0.8),
            };
            let is_seen = |c: &Circle| (0..2).all(|k| (-c.radius..map.size[k] + c.radius).contains(&c.center[k]));
            let kind = cover.iter().filter(|disc| disc.floating == floating);
            let circles: Vec<Circle> = kind.map(in_pixels).filter(is_seen).collect();
            if circles.len() <= MOST_VECTORS {
                draw_vectors(canvas, &circles, colour, if floating { 0.05 } else { 0.14 });
            } else {
                draw_image(canvas, &circles, colour);
            }
        }
    });
    map.draw_axes(&mut canvas);
    canvas
}

/// Small circles get fine lines, so that they stay open.
fn line_width(circle: &Circle) -> f64 {
    (0.12 * circle.radius).clamp(0.3, 0.9)
}

fn draw_vectors(canvas: &mut Canvas, circles: &[Circle], colour: &str, opacity: f64) {
    put!(canvas.svg, "<g stroke='{colour}' stroke-width='0.9' fill='{colour}' fill-opacity='{opacity}'>");
    let mut drawn = std::collections::HashSet::new();
    for circle @ Circle { center: [x, y], radius } in circles {
        // Dozens of levels of grading fall on one pixel.
        if drawn.insert([x, y, radius].map(|v| (2.0 * v).round() as i64)) {
            put!(canvas.svg, "<circle cx='{x:.1}' cy='{y:.1}' r='{radius:.1}'");
            if line_width(circle) < 0.85 {
                put!(canvas.svg, " stroke-width='{:.1}'", line_width(circle));
            }
            put!(canvas.svg, "/>");
        }
    }
    put!(canvas.svg, "</g>");
}

fn draw_image(canvas: &mut Canvas, circles: &[Circle], colour: &str) {
    let shape = canvas.size.map(|side| (side * OVERSAMPLING).ceil() as usize);
    let mut pixels = vec![0; shape[0] * shape[1]];
    for circle in circles {
        let (center, radius) = (circle.center.map(|v| v * OVERSAMPLING), circle.radius * OVERSAMPLING);
        let width = line_width(circle) * OVERSAMPLING;
        let span = |k: usize| (center[k] - radius - 2.0) as usize..((center[k] + radius + 2.0) as usize).min(shape[k]);
        for (column, row) in span(1).flat_map(|row| span(0).map(move |column| (column, row))) {
            let off_rim = (distance([column as f64 + 0.5, row as f64 + 0.5], center) - radius).abs();
            let ink = (0.5 * (width + 1.0) - off_rim).clamp(0.0, width.min(1.0));
            let pixel = &mut pixels[row * shape[0] + column];
            *pixel = u8::max(*pixel, (ink * f64::from(OPACITIES - 1)).round() as u8);
        }
    }
    let [_, r, g, b] = u32::from_str_radix(&colour[1..], 16).expect("a colour is hexadecimal").to_be_bytes();
    let palette = (0..OPACITIES).map(|level| [r, g, b, level * (u8::MAX / (OPACITIES - 1))]).collect();
    Raster { shape, pixels, palette }.draw(canvas, [[0.0; 2], shape.map(|side| side as f64 / OVERSAMPLING)]);
}
