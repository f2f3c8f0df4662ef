//! The intersection of a circle with the domain.
//!
//! The boundary is followed through the circle in *runs*, each from where it enters to where it leaves. The domain is
//! on the left of both a run and the anticlockwise rim, so a region's outline goes from the exit of one run along the
//! rim to the next entry, and so on until it closes.

use std::f64::consts::TAU;

use crate::domain::Domain;
use crate::error::Position;
use crate::figures::Circle;
use crate::region::{Region, RimArc, Wall};
use crate::root::root;
use crate::span::Span;
use crate::vector::{Point, cross, distance, dot, norm, segment_distance, sub};

/// A rim this near to a vertex or to tangency, relative to its radius, grazes.
const GRAZING: f64 = 1e-6;

/// The rim passes so near a vertex, or so near to tangency, that its arcs are in doubt. Try a slightly larger circle.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("a circle grazes the boundary at {}", Position(*point))]
pub struct Grazing {
    /// Where it happens.
    pub point: Point,
}

impl Domain {
    /// The connected pieces of the intersection of `circle` with the domain, in the order of their first arcs.
    ///
    /// A circle outside the domain has none. One around a whole part has a piece without arcs.
    ///
    /// # Errors
    /// If the rim is within about 1e-6 radii, or rounding error, of a vertex or of tangency.
    pub fn clip(&self, circle: Circle) -> Result<Vec<Region>, Grazing> {
        let margin = GRAZING * circle.radius + 0.25 * self.tolerance();
        let mut tracer = Tracer { domain: self, circle, margin, runs: Vec::new() };
        let reach = (circle.radius + margin).powi(2);
        self.tree.visit(|bounds| bounds.distance_squared(circle.center) <= reach, |span| tracer.follow(span))?;
        let (open, mut closed) = tracer.finish();

        let mut regions = self.join(circle, &open)?;
        if open.is_empty() && self.contains(circle.point(0.0)) {
            regions.push(Region::new(circle, vec![RimArc { start: 0.0, sweep: TAU, ends: None }]));
        }
        let is_hole = |run: &Run| self.topology.is_hole(self.topology.loop_of(run.walls[0].edge));
        closed.sort_by_key(is_hole);
        for run in closed {
            if !is_hole(&run) {
                regions.push(Region { walls: run.walls, ..Region::new(circle, Vec::new()) });
                continue;
            }
            let (point, part) = (self.edges()[run.walls[0].edge].point(0.5), self.part_of(run.walls[0].edge));
            let mut candidates = Vec::from_iter(regions.iter_mut().filter(|region| region.part(self) == part));
            let last = candidates.pop().ok_or(Grazing { point })?;
            candidates.into_iter().find(|region| region.contains(self, point)).unwrap_or(last).walls.extend(run.walls);
        }
        Ok(regions)
    }

    /// Joins runs that cross the rim into regions.
    fn join(&self, circle: Circle, runs: &[Run]) -> Result<Vec<Region>, Grazing> {
        let mut crossings = Vec::with_capacity(2 * runs.len());
        for (index, run) in runs.iter().enumerate() {
            let (first, last) = (run.walls[0], run.walls[run.walls.len() - 1]);
            for (enters, edge, t) in [(true, first.edge, first.from), (false, last.edge, last.to)] {
                let [x, y] = sub(self.edges()[edge].point(t), circle.center);
                crossings.push(Crossing { angle: y.atan2(x).rem_euclid(TAU), run: index, enters, place: (edge, t) });
            }
        }
        crossings.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        let mut exits = vec![0; runs.len()];
        crossings.iter().enumerate().filter(|(_, crossing)| !crossing.enters).for_each(|(k, exit)| exits[exit.run] = k);

        let mut regions = Vec::new();
        let mut used = vec![false; crossings.len()];
        for first in 0..crossings.len() {
            let mut region = Region::new(circle, Vec::new());
            let mut at = first;
            while !crossings[at].enters && !std::mem::replace(&mut used[at], true) {
                let (exit, entry) = (&crossings[at], &crossings[(at + 1) % crossings.len()]);
                let sweep = (entry.angle - exit.angle).rem_euclid(TAU);
                if !entry.enters || sweep == 0.0 {
                    return Err(Grazing { point: circle.point(exit.angle) });
                }
                region.arcs.push(RimArc { start: exit.angle, sweep, ends: Some([exit.place, entry.place]) });
                region.walls.extend(&runs[entry.run].walls);
                at = exits[entry.run];
            }
            if !region.arcs.is_empty() {
                regions.push(region);
            }
        }
        Ok(regions)
    }
}

struct Crossing {
    angle: f64,
    run: usize,
    enters: bool,
    place: (usize, f64),
}

/// Consecutive walls in the circle.
struct Run {
    walls: Vec<Wall>,
    /// Whether it begins on the rim, not at the start of its loop.
    entered: bool,
    /// Whether it ends on the rim.
    left: bool,
}

struct Tracer<'a> {
    domain: &'a Domain,
    circle: Circle,
    margin: f64,
    runs: Vec<Run>,
}

impl Tracer<'_> {
    /// Adds the parts of a span that lie in the circle, halving it until each part is inside, outside or crosses once.
    fn follow(&mut self, span: &Span) -> Result<(), Grazing> {
        let Circle { center, radius } = self.circle;
        if segment_distance(span.ends, center) - span.deviation > radius + self.margin {
            return Ok(());
        }
        let heights = span.ends.map(|end| distance(end, center) - radius);
        for k in 0..2 {
            if heights[k].abs() <= self.margin && self.domain.topology.vertex_at(span.edge, span.t[k]).is_some() {
                return Err(Grazing { point: span.ends[k] });
            }
        }
        if heights[0].max(heights[1]) + span.deviation < -self.margin {
            self.add(span.edge, span.t, [false; 2]);
            return Ok(());
        }
        // Half the chord that the rim cuts from a line at the limit of grazing.
        let least_chord = (radius * self.margin).sqrt();
        if self.is_monotone(span, least_chord) {
            match heights.map(|height| height < 0.0) {
                [true, true] => self.add(span.edge, span.t, [false; 2]),
                [true, false] => self.add(span.edge, [span.t[0], self.crossing(span, heights)], [false, true]),
                [false, true] => self.add(span.edge, [self.crossing(span, heights), span.t[1]], [true, false]),
                [false, false] => {}
            }
            return Ok(());
        }
        let is_short = norm(span.chord()) <= least_chord && span.deviation <= 0.25 * self.margin;
        if is_short || span.t[1] - span.t[0] <= 4.0 * f64::EPSILON {
            return Err(Grazing { point: span.ends[0] });
        }
        span.halves(self.domain.edges()).iter().try_for_each(|half| self.follow(half))
    }

    /// Whether the span only recedes from the centre, or only approaches it, keeping `clear` of any turning point.
    fn is_monotone(&self, span: &Span, clear: f64) -> bool {
        let [first, last] = span.ends.map(|end| sub(end, self.circle.center));
        let direction = span.direction();
        let aside = cross(first, direction).abs().max(cross(last, direction).abs()) + span.deviation;
        dot(first, direction).max(-dot(last, direction)) > clear + span.slope * aside
    }

    fn crossing(&self, span: &Span, heights: [f64; 2]) -> f64 {
        let edge = &self.domain.edges()[span.edge];
        root(span.t, heights, span.noise(), |t| {
            let offset = sub(edge.point(t), self.circle.center);
            (norm(offset) - self.circle.radius, dot(offset, edge.velocity(t)) / norm(offset))
        })
    }

    /// Adds a wall, which may begin and may end on the rim.
    fn add(&mut self, edge: usize, [from, to]: [f64; 2], [entered, left]: [bool; 2]) {
        let starts_loop = from == 0.0 && self.domain.topology.loops[self.domain.topology.loop_of(edge)].start == edge;
        match self.runs.last_mut() {
            Some(run) if !entered && !starts_loop => {
                run.left = left;
                match run.walls.last_mut() {
                    Some(wall) if wall.edge == edge => wall.to = to,
                    _ => run.walls.push(Wall { edge, from, to }),
                }
            }
            _ => self.runs.push(Run { walls: vec![Wall { edge, from, to }], entered, left }),
        }
    }

    /// The runs that cross the rim, and the loops that lie wholly in the circle.
    fn finish(self) -> (Vec<Run>, Vec<Run>) {
        let (mut open, mut closed) = (Vec::new(), Vec::new());
        // The run at the start of a loop continues the run at its end.
        let mut head = Vec::new();
        for mut run in self.runs {
            match (run.entered, run.left) {
                (false, false) => closed.push(run),
                (false, true) => head = run.walls,
                (true, left) => {
                    if !left {
                        run.walls.append(&mut head);
                    }
                    // A rim through a seam leaves an empty wall on one side of it.
                    if run.walls.iter().any(|wall| wall.from < wall.to) {
                        run.walls.retain(|wall| wall.from < wall.to);
                    }
                    open.push(run);
                }
            }
        }
        (open, closed)
    }
}
