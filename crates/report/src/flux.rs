//! The picture of the flux: its size in colour, and its direction as arrows.

use roundel_geometry::vector::{norm, scale, step};
use roundel_geometry::{Arrangement, Point};

use crate::colour_map::ColourMap;
use crate::grid::Grid;
use crate::map::Map;
use crate::run::VectorSample;
use crate::text::put;

/// Pixels from one arrow to the next.
const PITCH: f64 = 22.0;
/// A flux below this share of the largest is noise, and has no direction.
const NOISE: f64 = 1e-9;

pub(crate) fn flux_picture(arrangement: &Arrangement, grid: &Grid, flux: VectorSample) -> String {
    let samples = &Vec::from_iter(flux(&grid.points).into_iter().map(norm));
    let mut canvas =
        ColourMap { name: "flux", title: "Flux", quantity: "|flux|", arrangement, grid, samples }.logarithmic();

    let (domain, least) = (arrangement.domain(), NOISE * samples.iter().copied().fold(0.0, f64::max));
    let (map, bounds) = (Map::showing(domain.view()), domain.view());
    let [columns, rows] = bounds.size().map(|side| (side * map.scale / PITCH).ceil() as usize);
    let at =
        |axis: usize, k: usize, count: usize| bounds.min[axis] + bounds.size()[axis] * (k as f64 + 0.5) / count as f64;
    let points = (0..columns * rows).map(|k| [at(0, k % columns, columns), at(1, k / columns, rows)]);
    let points: Vec<Point> = points.filter(|&point| domain.contains(point)).collect();

    let mut path = String::new();
    for (&point, [x, y]) in
        points.iter().zip(flux(&points)).filter(|&(_, flux)| norm(flux) > least && norm(flux).is_finite())
    {
        // The flow runs against the flux, and pixels count downwards.
        let ahead = scale(1.0 / x.hypot(y), [-x, y]);
        let [tail, neck, tip] = [-6.0, 2.5, 6.0].map(|pixels| step(map.place(point), pixels, ahead));
        let [left, right] = [-2.2, 2.2].map(|pixels| step(neck, pixels, [-ahead[1], ahead[0]]));
        for (verb, [x, y]) in "MLMLL".chars().zip([tail, tip, left, tip, right]) {
            put!(path, "{verb}{x:.1} {y:.1}");
        }
    }
    put!(
        canvas.svg,
        "<defs><path id='flux-arrows' d='{path}' fill='none' stroke-linecap='round'/></defs>\
         <use xlink:href='#flux-arrows' stroke='#000' stroke-opacity='.45' stroke-width='2.4'/>\
         <use xlink:href='#flux-arrows' stroke='#fff'/>"
    );
    canvas.finish()
}
