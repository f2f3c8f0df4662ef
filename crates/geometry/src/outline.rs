//! Closed loops as users give them.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::curve::Curve;
use crate::edge::Edge;
use crate::error::Fault;
use crate::figures::{Bounds, Circle};
use crate::limits::{check_size, is_in_range};
use crate::vector::{Point, distance, norm, segment_distance, sub, turn};

/// Vertices nearer than this fraction of their outline's size are one vertex.
pub(crate) const SAME_VERTEX: f64 = 1e-10;

/// One side of an outline. It runs to the next side's `from`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    /// Where the side begins.
    pub from: Point,
    /// A point on the way, which makes the side a circular arc.
    pub through: Option<Point>,
    /// The number of the named piece that the side belongs to.
    pub piece: usize,
}

/// One closed loop, in either orientation. Its faults are reported by [`Domain::new`](crate::Domain::new).
#[derive(Clone, Debug)]
pub struct Outline(pub(crate) Result<Loop, Fault>);

/// Edges that follow one another and close.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub edges: Vec<Edge>,
    /// Whether the loop is one edge whose seam is no vertex.
    pub seamless: bool,
}

impl Outline {
    /// A loop of straight sides and circular arcs. A doubled vertex is dropped, with the piece of its empty side.
    pub fn sides(sides: &[Side]) -> Outline {
        Outline(Loop::from_sides(sides))
    }

    /// A polygon that is all one piece.
    pub fn polygon(vertices: &[Point], piece: usize) -> Outline {
        Outline::sides(&vertices.iter().map(|&from| Side { from, through: None, piece }).collect::<Vec<_>>())
    }

    /// Edges of which each begins exactly where the one before ends.
    pub fn edges(edges: Vec<Edge>) -> Outline {
        let bounds = Bounds::around(edges.iter().flat_map(|edge| [edge.point(0.0), edge.point(0.5)]));
        let seamless = matches!(&edges[..], [only] if only.is_seamless());
        Outline(if edges.is_empty() {
            Err(Fault::NoArea)
        } else {
            check_size(bounds).map(|()| Loop { edges, seamless })
        })
    }

    /// Its edges, or none if it is malformed.
    pub fn as_edges(&self) -> &[Edge] {
        self.0.as_ref().map_or(&[], |closed| &closed.edges)
    }

    /// A whole circle.
    pub fn disc(circle: Circle, piece: usize) -> Outline {
        Outline(Loop::from_circle(circle, piece))
    }

    /// A closed curve, resolved to rounding error. `sample` maps a batch of parameters in `range` to their points.
    ///
    /// Kinks and cusps become vertices.
    pub fn curve(sample: &dyn Fn(&[f64]) -> Vec<Point>, range: [f64; 2], piece: usize) -> Outline {
        Outline(Curve::fit(sample, range).map(|curve| Loop::from_curve(Arc::new(curve), piece)))
    }
}

impl Loop {
    fn from_sides(sides: &[Side]) -> Result<Loop, Fault> {
        let points = || sides.iter().flat_map(|side| side.through.into_iter().chain([side.from]));
        if let Some(point) = points().find(|&point| !is_in_range(point)) {
            return Err(Fault::NotFinite { point });
        }
        let bounds = Bounds::around(points());
        check_size(bounds)?;
        let same = SAME_VERTEX * norm(bounds.size()) + 16.0 * bounds.rounding();
        let mut kept: Vec<Side> = Vec::with_capacity(sides.len());
        for side in sides.iter().chain(&sides[..1]) {
            let mut side = *side;
            if let Some(empty) = kept.pop_if(|last| distance(last.from, side.from) <= same) {
                if let Some(through) = empty.through.filter(|&through| distance(through, side.from) > same) {
                    return Err(Fault::NoArc { from: empty.from, through, to: side.from });
                }
                side.from = empty.from;
            }
            kept.push(side);
        }
        kept.pop();
        if kept.len() < 2 {
            return Err(Fault::NoArea);
        }
        let edges = (0..kept.len()).map(|k| edge(kept[k], kept[(k + 1) % kept.len()].from, bounds.rounding()));
        Ok(Loop { edges: edges.collect::<Result<_, _>>()?, seamless: false })
    }

    fn from_circle(circle: Circle, piece: usize) -> Result<Loop, Fault> {
        if !is_in_range(circle.center) {
            return Err(Fault::NotFinite { point: circle.center });
        }
        if !(circle.radius > 0.0 && is_in_range([circle.radius; 2])) {
            return Err(Fault::Radius { radius: circle.radius });
        }
        check_size(circle.bounds())?;
        Ok(Loop { edges: vec![Edge::circle(circle, piece)], seamless: true })
    }

    fn from_curve(curve: Arc<Curve>, piece: usize) -> Loop {
        let seamless = curve.corners.is_empty();
        let mut cuts = if seamless { vec![0.0] } else { curve.corners.clone() };
        let points: Vec<Point> = cuts.iter().map(|&u| curve.evaluate(0, u, [u, u + 1.0])).collect();
        cuts.push(cuts[0] + 1.0);
        let edge = |k: usize| {
            Edge::curved([points[k], points[(k + 1) % points.len()]], Arc::clone(&curve), [cuts[k], cuts[k + 1]], piece)
        };
        Loop { edges: (0..points.len()).map(edge).collect(), seamless }
    }

    pub(crate) fn reverse(&mut self) {
        self.edges = self.edges.iter().rev().map(|edge| edge.part(1.0, 0.0)).collect();
    }
}

fn edge(side: Side, to: Point, rounding: f64) -> Result<Edge, Fault> {
    let ends = [side.from, to];
    let Some(through) = side.through else { return Ok(Edge::straight(ends, side.piece)) };
    // By the inscribed angle theorem.
    let half_sweep = turn(sub(through, side.from), sub(to, through));
    if ends.iter().any(|&end| distance(end, through) <= rounding) || half_sweep.abs() > PI - 1e-9 {
        return Err(Fault::NoArc { from: side.from, through, to });
    }
    if segment_distance(ends, through) <= rounding {
        return Ok(Edge::straight(ends, side.piece));
    }
    Ok(Edge::bent(ends, 2.0 * half_sweep, side.piece))
}
