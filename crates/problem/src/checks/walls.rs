//! Each condition must be finite, and must fix u or its normal derivative, all along its edges.

use roundel_geometry::{Domain, Edge, Point};
use roundel_input::Result;

use super::divergence::{APPROACH, LOGARITHM, POLE, diverges};
use crate::boundary::{Boundary, Wall};
use crate::fault::at;
use crate::tape::{Ranges, State};
use crate::terms::{Jet, WallRow};
use crate::trials::{TRIAL_JETS, spread};

/// Parameters at which to test an edge: some hundreds over the whole boundary.
fn samples(domain: &Domain, edge: usize) -> Vec<f64> {
    spread((64.0 * domain.edges()[edge].length() / domain.diameter()).clamp(3.0, 256.0) as usize)
}

pub(super) fn check(Boundary { domain, walls, .. }: &Boundary) -> Result<()> {
    let mut data_size = 0.0_f64;
    for (edge, wall) in walls.iter().enumerate() {
        let refuse = |cause: String| wall.statement.place.error(cause);
        let ts = samples(domain, edge);
        let attempt = |jet| wall.rows(domain, edge, &ts, State::of(&vec![jet; ts.len()]));
        let rows =
            TRIAL_JETS[1..].iter().fold(attempt(TRIAL_JETS[0]), |rows, &jet| rows.or_else(|e| attempt(jet).or(Err(e))));
        let rows = rows.map_err(|fault| refuse(fault.whatever_u().to_string()))?;
        if let Some(point) = tangent_point(domain, edge, &ts, &rows) {
            return Err(refuse(format!(
                "the derivative in the condition on `{}` runs along the boundary at {}, and so does not determine the \
                 solution. Use the normal derivative u_n, or give u itself.",
                wall.statement.key,
                at(&point)
            )));
        }
        data_size = rows.iter().map(|row| datum(row).abs()).fold(data_size, f64::max);
    }
    for (edge, wall) in walls.iter().enumerate() {
        if let Some(point) = pole(domain, edge, wall, data_size) {
            return Err(wall.statement.place.error(wall.fault(&[f64::INFINITY; 4], point).whatever_u().to_string()));
        }
    }
    Ok(())
}

fn datum(row: &WallRow) -> f64 {
    row.source / row.x.hypot(row.y).hypot(row.u)
}

/// A point at which the derivative's direction is tangent to the wall, or turns from outwards to inwards.
fn tangent_point(domain: &Domain, edge: usize, ts: &[f64], rows: &[WallRow]) -> Option<Point> {
    let edge = &domain.edges()[edge];
    let across = |i: usize| {
        let normal = edge.normal(ts[i]);
        (rows[i].x * normal[0] + rows[i].y * normal[1]) / rows[i].x.hypot(rows[i].y)
    };
    let turns = |i: usize| {
        i > 0 && across(i - 1) * across(i) < 0.0 && rows[i - 1].x * rows[i].x + rows[i - 1].y * rows[i].y > 0.0
    };
    let has_derivative = |&i: &usize| rows[i].x != 0.0 || rows[i].y != 0.0;
    (0..ts.len()).filter(has_derivative).find(|&i| across(i).abs() < 1e-9 || turns(i)).map(|i| edge.point(ts[i]))
}

/// An end of the edge towards which u must grow without bound. A flux may be infinite there if it is integrable.
fn pole(domain: &Domain, edge: usize, wall: &Wall, data_size: f64) -> Option<Point> {
    let growth = if wall.dirichlet { LOGARITHM } else { POLE };
    let is_pole = |end: &f64| {
        let rows = wall.rows(domain, edge, &APPROACH.map(|d| (end - d).abs()), State::of(&[TRIAL_JETS[0]; 6]));
        // Data that vanish along the edge leave rounding errors, which may grow towards its end too.
        rows.is_ok_and(|rows| datum(&rows[5]).abs() > 1e-8 * data_size && diverges(rows.iter().map(datum), growth))
    };
    let suspect = wall.condition.delicate || (wall.dirichlet && wall.condition.all.constant(2).is_none());
    let edge = &domain.edges()[edge];
    [0.0, 1.0]
        .into_iter()
        .find(|end| suspect && is_pole(end) && !is_bounded(edge, wall, *end))
        .map(|end| edge.point(end))
}

/// Whether interval arithmetic bounds the data near an end. An angle about a point just beside it grows like a pole.
fn is_bounded(edge: &Edge, wall: &Wall, end: f64) -> bool {
    let near = Ranges::around(&[edge.point(end)], APPROACH[0] * edge.length());
    let near = near.with_normals(&[edge.normal(end)], APPROACH[0]).with_jet(TRIAL_JETS[0], 0.0);
    let [factors @ .., source] = wall.condition.all.enclose(&near);
    source.iter().all(|bound| bound.is_finite()) && factors.iter().any(|&[low, high]| low > 0.0 || high < 0.0)
}

/// Whether the condition on an edge, linearised about `state`, involves u itself.
pub(super) fn anchors(
    Boundary { domain, walls, .. }: &Boundary,
    index: usize,
    state: &dyn Fn(&[Point]) -> Vec<Jet>,
) -> bool {
    let (edge, wall) = (&domain.edges()[index], &walls[index]);
    wall.condition.all.constant(2).map(|u| u != 0.0).unwrap_or_else(|| {
        let mut ts = samples(domain, index);
        ts.extend(wall.hidden_point(edge, 0.0, 1.0));
        let jets = state(&ts.iter().map(|&t| edge.point(t)).collect::<Vec<_>>());
        wall.condition.rows(edge, &ts, 0.0, &jets).iter().any(|row| row[2] != 0.0)
    })
}
