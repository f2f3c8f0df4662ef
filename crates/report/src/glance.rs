//! One field at a glance: in a notebook, or as data for another program's picture.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use roundel_geometry::{Arrangement, Edge, Point};

use crate::colour_map::ColourMap;
use crate::grid::Grid;
use crate::run::Sample;
use crate::text::{escape, put};

/// Cells along the longer side of a notebook's picture.
const RESOLUTION: usize = 240;

/// A piece of HTML with the picture of u beside a table of labels and values.
pub fn card(title: &str, arrangement: &Arrangement, u: Sample, rows: &[(String, String)]) -> String {
    let grid = &Grid::new(arrangement.domain(), RESOLUTION);
    let map = ColourMap { name: "solution", title, quantity: "u", arrangement, grid, samples: &u(&grid.points) };
    // As an image, its ids cannot clash with those of another cell.
    let image = BASE64_STANDARD.encode(map.linear(&[]));
    let mut html = format!(
        "<div style='display:flex;flex-wrap:wrap;gap:1em;align-items:center'>\
         <img alt='{}' style='max-width:100%' src='data:image/svg+xml;base64,{image}'><table>",
        escape(title)
    );
    for (label, value) in rows {
        put!(html, "<tr><th>{}</th><td style='text-align:left'>{}</td></tr>", escape(label), escape(value));
    }
    html + "</table></div>"
}

/// u on equal cells, with the lines to clip it by and to draw over it.
pub struct Sampled {
    /// The number of columns.
    pub columns: usize,
    /// Row by row from the top. They reach two cells beyond the walls, and are NaN further out.
    pub values: Vec<f64>,
    /// The outer sides of the cells: left, right, bottom and top.
    pub extent: [f64; 4],
    /// Closed loops, each with the domain on its left.
    pub walls: Vec<Vec<Point>>,
    /// Open lines.
    pub interfaces: Vec<Vec<Point>>,
}

impl Sampled {
    /// With `resolution` cells along the longer side.
    pub fn new(arrangement: &Arrangement, u: Sample, resolution: usize) -> Self {
        let (domain, grid) = (arrangement.domain(), Grid::new(arrangement.domain(), resolution));
        let cell = grid.bounds.size()[0] / grid.shape[0] as f64;
        let line = |edge: &Edge| {
            let steps = (edge.length() / cell).ceil().clamp(8.0, 1e4);
            (0..=steps as usize).map(|k| edge.point(k as f64 / steps)).collect()
        };
        Self {
            columns: grid.shape[0],
            values: grid.spread(&u(&grid.points)),
            extent: [grid.bounds.min[0], grid.bounds.max[0], grid.bounds.min[1], grid.bounds.max[1]],
            walls: domain.polylines(0.05 * cell).chunk_by(|a, b| a.last() == b.first()).map(<[_]>::concat).collect(),
            interfaces: arrangement.interfaces().map(|(edge, _)| line(edge)).collect(),
        }
    }
}
