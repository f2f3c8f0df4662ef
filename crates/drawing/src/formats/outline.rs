//! One outline with a vertex in each row: a CSV file, or an airfoil in Selig's or Lednicer's order.

use std::sync::Arc;

use roundel_geometry::Point;
use roundel_geometry::vector::distance;
use roundel_input::{ProblemError, Result, Source, limits, points};

use crate::item::{Body, Contents, Item};

pub(super) fn read(source: &Arc<Source>) -> Result<Contents> {
    let mut warnings = Vec::new();
    let (format, ring) = match airfoil(source) {
        Some(found) => found,
        None => ("a list of vertices", points::outline(source, &mut warnings)?),
    };
    let (format, ring) = lednicer(&ring).map_or((format, ring), |ring| ("an airfoil in Lednicer's order", ring));
    let mut contents = Contents::new(format, false);
    contents.warnings = warnings;
    let item = Item { tags: Vec::new(), names: Vec::new(), hidden_by: None, body: Body::Polygons(vec![vec![ring]]) };
    contents.add(item).map_err(ProblemError::new)?;
    Ok(contents)
}

/// The first line of an airfoil's file is its name, which may look like anything, as `NACA 0012` and `20-32C` do. So the
/// rest is tried alone: it must run from the trailing edge round to it again, or be in Lednicer's order.
fn airfoil(source: &Source) -> Option<(&'static str, Vec<Point>)> {
    let (title, rest) = source.text.trim_start().split_once('\n')?;
    let pair = |line: &str| {
        let numbers: Option<Vec<f64>> =
            line.split_whitespace().map(|word| word.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        <Point>::try_from(numbers?).ok()
    };
    let is_vertex = pair(title).is_some() || title.starts_with('#') && pair(&title[1..]).is_some();
    let lines = rest.lines().filter(|line| !line.trim().is_empty()).take(limits::VERTICES + 1);
    let ring: Vec<Point> = lines.map(pair).collect::<Option<_>>().filter(|_| !is_vertex)?;
    let (&[first, _], &[last, _]) = (ring.first()?, ring.last()?);
    let is_selig = ring.len() > 8 && first == last && first > 0.0 && ring.iter().all(|point| point[0] <= first);
    (is_selig || lednicer(&ring).is_some()).then_some(("an airfoil in Selig's order", ring))
}

/// Lednicer gives the numbers of points on the two surfaces, then each from the leading edge back.
fn lednicer(rows: &[Point]) -> Option<Vec<Point>> {
    let (&[upper, lower], points) = rows.split_first()?;
    (upper.fract() == 0.0 && upper.min(lower) >= 3.0 && upper + lower == points.len() as f64).then_some(())?;
    let (upper, lower) = points.split_at(upper as usize);
    let chord = |surface: &[Point]| surface[surface.len() - 1][0] - surface[0][0];
    let meet = distance(upper[0], lower[0]) < 0.02 * chord(upper).min(chord(lower));
    meet.then(|| upper.iter().rev().chain(lower).copied().collect())
}
