//! A validated domain and the questions that it answers.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

use crate::edge::Edge;
use crate::error::{Fault, GeometryError};
use crate::figures::{Bounds, Circle};
use crate::measure::{diameter, interior_angle, swept_areas};
use crate::nearest::Nearest;
use crate::nodes::Nodes;
use crate::outline::{Loop, Outline, SAME_VERTEX};
use crate::span::Span;
use crate::topology::{Link, Topology, Vertex};
use crate::tree::Tree;
use crate::validate::{TOUCHING, validate};
use crate::vector::{Point, between, distance, dot, norm, scale, step, sub};

/// Where a hole lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    /// A point well inside the hole.
    pub center: Point,
    /// The hole lies within this distance of `center`.
    pub radius: f64,
}

/// A bounded part of the plane, in one or more connected *parts*.
#[derive(Clone, Debug)]
pub struct Domain {
    edges: Vec<Edge>,
    pub(crate) topology: Topology,
    holes: OnceLock<Vec<Hole>>,
    pub(crate) tree: Tree,
    diameter: f64,
    tolerance: f64,
    /// What is shown of it, if that is not all.
    window: Option<Circle>,
}

impl Domain {
    /// The inside of `outer` without the `holes`.
    ///
    /// # Errors
    /// If an outline is malformed or has no area, if outlines cross or touch, or if a hole is not in the domain.
    pub fn new(outer: Outline, holes: Vec<Outline>) -> Result<Domain, GeometryError> {
        let oriented = |(index, outline): (usize, Outline)| {
            let blame = |fault| GeometryError { hole: index.checked_sub(1), fault };
            let mut closed = outline.0.map_err(blame)?;
            let (area, swept) = swept_areas(&closed.edges).fold((0.0, 0.0), |sum, a| (sum.0 + a, sum.1 + a.abs()));
            let bounds = Bounds::around(closed.edges.iter().flat_map(|edge| [edge.point(0.0), edge.point(0.5)]));
            if closed.edges.iter().all(Edge::is_straight) && swept <= bounds.rounding() * norm(bounds.size()) {
                return Err(blame(Fault::NoArea));
            }
            if (area > 0.0) != (index == 0) {
                closed.reverse();
            }
            Ok(closed)
        };
        let loops = std::iter::once(outer).chain(holes).enumerate().map(oriented).collect::<Result<_, _>>()?;
        let domain = Domain::of_parts(vec![loops]);
        validate(&domain.edges, &domain.topology, &domain.tree, TOUCHING * domain.tolerance)?;
        Ok(domain)
    }

    /// Each part has its outline and then its holes, oriented. They may touch.
    pub(crate) fn of_parts(parts: Vec<Vec<Loop>>) -> Domain {
        let domain = Domain::assemble(parts);
        Domain { diameter: diameter(&Vec::from_iter(domain.tree.spans.iter().map(|span| span.ends[0]))), ..domain }
    }

    /// What [`Self::of_parts`] takes.
    pub(crate) fn parts(&self) -> Vec<Vec<Loop>> {
        self.by_loop(|range| Loop {
            edges: self.edges[range.clone()].to_vec(),
            seamless: self.topology.links[range.start].vertex.is_none(),
        })
    }

    fn by_loop(&self, make: impl Fn(&Range<usize>) -> Loop) -> Vec<Vec<Loop>> {
        let mut parts = vec![Vec::new(); self.part_count()];
        self.topology.loops.iter().zip(&self.topology.parts).for_each(|(range, &part)| parts[part].push(make(range)));
        parts
    }

    /// A connected piece of this domain, with its scales.
    pub(crate) fn face(&self, loops: Vec<Loop>) -> Domain {
        Domain { diameter: self.diameter, tolerance: self.tolerance, ..Domain::assemble(vec![loops]) }
    }

    /// Everything but the diameter.
    fn assemble(by_part: Vec<Vec<Loop>>) -> Domain {
        let parts = by_part.iter().enumerate().flat_map(|(part, loops)| vec![part; loops.len()]).collect();
        let (mut edges, mut vertices, mut links, mut spans) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut loops, mut loop_spans) = (Vec::new(), Vec::new());
        for (loop_index, closed) in by_part.into_iter().flatten().enumerate() {
            let (range, loop_start) = (edges.len()..edges.len() + closed.edges.len(), spans.len());
            edges.extend(closed.edges);
            for outgoing in range.clone() {
                let vertex = (!closed.seamless).then(|| {
                    let incoming = if outgoing == range.start { range.end - 1 } else { outgoing - 1 };
                    let angle = interior_angle(&edges[incoming], &edges[outgoing]);
                    vertices.push(Vertex { point: edges[outgoing].ends[0], incoming, outgoing, angle });
                    vertices.len() - 1
                });
                let start = spans.len();
                spans.extend(edges[outgoing].breaks().windows(2).map(|t| Span::new(&edges, outgoing, [t[0], t[1]])));
                links.push(Link { loop_index, vertex, spans: start..spans.len() });
            }
            loops.push(range);
            loop_spans.push(loop_start..spans.len());
        }
        let topology = Topology { loops, parts, vertices, links };
        let tree = Tree::new(spans, &loop_spans);
        let tolerance = tree.bounds().rounding();
        Domain { edges, topology, holes: OnceLock::new(), tree, diameter: 0.0, tolerance, window: None }
    }

    /// The edges: part by part, those of the outline in order, then those of each hole.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The vertices, in the order of their outgoing edges.
    pub fn vertices(&self) -> &[Vertex] {
        &self.topology.vertices
    }

    /// The number of connected parts.
    pub fn part_count(&self) -> usize {
        self.topology.parts.last().map_or(0, |last| last + 1)
    }

    /// The part that an edge bounds.
    pub fn part_of(&self, edge: usize) -> usize {
        self.topology.parts[self.topology.loop_of(edge)]
    }

    /// The part that holds a point.
    pub fn part_at(&self, point: Point) -> usize {
        if self.part_count() == 1 {
            return 0;
        }
        // The two sides of a slit are equally near, and may bound different parts.
        let nearest = self.nearest(point).edge;
        let loops = (0..self.topology.loops.len()).filter(|_| self.edges[nearest].is_slit_side());
        let around = Vec::from_iter(
            loops
                .filter(|&index| self.tree.loop_encloses(index, &self.edges, point))
                .map(|index| self.topology.parts[index]),
        );
        around.chunk_by(usize::eq).find(|loops| loops.len() % 2 == 1).map_or(self.part_of(nearest), |loops| loops[0])
    }

    /// The same domain with other numbers for its pieces.
    #[must_use]
    pub fn renumbered(mut self, number: impl Fn(usize) -> usize) -> Domain {
        self.edges.iter_mut().for_each(|edge| edge.piece = number(edge.piece));
        self
    }

    /// The holes, in the order given. Slits are none.
    pub fn holes(&self) -> &[Hole] {
        let holes = (0..self.topology.loops.len()).filter(|&index| {
            self.topology.is_hole(index)
                && !self.edges[self.topology.loops[index].clone()].iter().all(Edge::is_slit_side)
        });
        self.holes.get_or_init(|| holes.map(|index| self.locate_hole(index)).collect())
    }

    /// The least box around the domain.
    pub fn bounds(&self) -> Bounds {
        self.tree.bounds()
    }

    /// The same domain as the near part of an unbounded one, of which this disc is shown.
    #[must_use]
    pub fn with_window(self, window: Circle) -> Domain {
        Domain { window: Some(window), ..self }
    }

    /// The box that pictures show.
    pub fn view(&self) -> Bounds {
        self.window.map_or(self.bounds(), |window| window.bounds())
    }

    /// Whether a point of it lies in the part that is shown.
    pub fn shows(&self, point: Point) -> bool {
        self.window.is_none_or(|window| distance(point, window.center) <= window.radius)
    }

    /// The edges, but for those at which an unbounded domain is cut off.
    pub fn shown_edges(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(|edge| self.shows(edge.point(0.0)))
    }

    /// The largest distance between two points of the domain, to within a percent.
    pub fn diameter(&self) -> f64 {
        self.diameter
    }

    /// The area, by Green's theorem.
    pub fn area(&self) -> f64 {
        self.topology.loops.iter().flat_map(|range| swept_areas(&self.edges[range.clone()])).sum()
    }

    /// A length at the level of rounding errors. It grows with the domain's size and its distance from the origin.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Points nearer than this are one point: they were meant to be, and differ by the rounding of typed digits.
    pub fn resolution(&self) -> f64 {
        (1e-9 * self.diameter).max(64.0 * self.tolerance)
    }

    /// Whether `point` is inside. There is no tolerance: a point of the boundary may fall on either side.
    pub fn contains(&self, point: Point) -> bool {
        self.tree.encloses(&self.edges, point)
    }

    /// The point of the boundary that is nearest to `point`, which may be inside or outside.
    pub fn nearest(&self, point: Point) -> Nearest {
        self.tree.nearest(&self.edges, point, |_| true)
    }

    /// The unit vector that halves a vertex's angle, pointing into the domain.
    pub fn bisector(&self, vertex: &Vertex) -> Point {
        let [x, y] = self.edges()[vertex.outgoing].velocity(0.0);
        let heading = y.atan2(x) + vertex.angle / 2.0;
        [heading.cos(), heading.sin()]
    }

    /// The distance from a point to the nearest vertex elsewhere, or edge that does not meet it; at most the diameter.
    /// `vertices` are those at the point: one, unless a face touches itself there.
    pub fn clearance(&self, vertices: &[usize]) -> f64 {
        let point = self.topology.vertices[vertices[0]].point;
        let own = || vertices.iter().map(|&k| self.topology.vertices[k]).flat_map(|v| [v.incoming, v.outgoing]);
        let others = self.tree.nearest(&self.edges, point, |edge| !self.edges[edge].ends.contains(&point));
        let gaps =
            own().flat_map(|edge| self.edges[edge].ends).filter(|&end| end != point).map(|end| distance(end, point));
        gaps.fold(others.distance.min(self.diameter), f64::min)
    }

    /// The same domain with a vertex at each (edge, t) that is not at one already. Both sides of a slit get it. Edges are
    /// numbered anew.
    pub fn split(&self, at: &[(usize, f64)]) -> Domain {
        let key = |ends: [Point; 2]| ends.map(|end| end.map(f64::to_bits));
        let sides = self.edges.iter().enumerate().filter(|(_, edge)| edge.is_slit_side());
        let sides: HashMap<_, usize> = sides.map(|(index, edge)| (key(edge.ends), index)).collect();
        let (mut cuts, mut on_slits) = (vec![Vec::new(); self.edges.len()], Nodes::new(self.resolution(), []));
        for &(index, t) in at.iter().filter(|(_, t)| (0.0..=1.0).contains(t)) {
            let edge = &self.edges[index];
            match sides.get(&key([edge.ends[1], edge.ends[0]])).filter(|_| edge.is_slit_side()) {
                Some(&twin) => {
                    let node = on_slits.at(between(edge.ends, t));
                    cuts[index].push((t, on_slits.points()[node]));
                    cuts[twin].push((1.0 - t, on_slits.points()[node]));
                }
                None => cuts[index].push((t, edge.point(t))),
            }
        }
        let split_loop = |range: &Range<usize>| Loop {
            edges: range.clone().flat_map(|edge| self.split_edge(edge, cuts[edge].clone())).collect(),
            seamless: self.topology.links[range.start].vertex.is_none() && cuts[range.start].is_empty(),
        };
        let split = Domain::assemble(self.by_loop(split_loop));
        Domain { holes: OnceLock::from(self.holes().to_vec()), diameter: self.diameter, window: self.window, ..split }
    }

    fn split_edge(&self, index: usize, mut cuts: Vec<(f64, Point)>) -> Vec<Edge> {
        let edge = &self.edges[index];
        if cuts.is_empty() {
            return vec![edge.clone()];
        }
        let same = (SAME_VERTEX * self.diameter + 16.0 * self.tolerance) / edge.length();
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        if self.topology.links[index].vertex.is_some() {
            cuts.insert(0, (0.0, edge.ends[0]));
        }
        cuts.dedup_by(|later, earlier| later.0 - earlier.0 <= same || later.1 == earlier.1);
        // A closed edge now starts at its first cut, so that its seam does not become a vertex.
        let (start, end) = (cuts[0].0, cuts[0].0 + 1.0);
        cuts.retain(|&(t, _)| t == start || end - t > same);
        cuts.push((end, if start == 0.0 { edge.ends[1] } else { cuts[0].1 }));
        cuts.windows(2).map(|pair| edge.part_between(pair[0].0, pair[1].0, [pair[0].1, pair[1].1])).collect()
    }

    /// For each edge, points along it whose chords stray from it by at most `max_deviation`.
    pub fn polylines(&self, max_deviation: f64) -> Vec<Vec<Point>> {
        let polyline = |edge: usize| {
            let mut points = vec![self.edges[edge].ends[0]];
            let mut pending: Vec<Span> = self.spans(edge).iter().rev().copied().collect();
            while let Some(span) = pending.pop() {
                if span.deviation <= max_deviation.max(self.tolerance) {
                    points.push(span.ends[1]);
                } else {
                    pending.extend(span.halves(&self.edges).into_iter().rev());
                }
            }
            points
        };
        (0..self.edges.len()).map(polyline).collect()
    }

    /// Points spread evenly over the domain, never in step with a lattice. A domain that fills less than a hundredth of
    /// its box gets fewer than `count`.
    pub fn spread(&self, count: usize) -> Vec<Point> {
        /// The real root of x³ = x + 1. Multiples of its inverse powers fill a square evenly.
        const PLASTIC: f64 = 1.324_717_957_244_746;
        let (low, size) = (self.bounds().min, self.bounds().size());
        let trial = |k: usize| [0, 1].map(|i| low[i] + size[i] * (0.5 + k as f64 / PLASTIC.powi(i as i32 + 1)).fract());
        (1..=100 * count).map(trial).filter(|&point| self.contains(point)).take(count).collect()
    }

    /// Up to a few dozen points well inside, however thin the domain is. The first is the deepest.
    pub fn inner_points(&self) -> Vec<Point> {
        let (size, spans) = (self.bounds().size(), &self.tree.spans);
        let circles = spans.iter().step_by(spans.len().div_ceil(24));
        let mut circles: Vec<_> =
            circles.map(|span| self.inscribed(span.middle(), -1.0, 0.5 * size[0].min(size[1]))).collect();
        circles.sort_by(|a, b| b.1.total_cmp(&a.1));
        circles.into_iter().map(|(center, _)| center).collect()
    }

    /// A point inside, abreast of the point `t` of an edge and clear of the boundary however near that is.
    pub fn inside_near(&self, edge: usize, t: f64) -> Point {
        self.inscribed((edge, t), -1.0, t.min(1.0 - t) * self.edges[edge].length()).0
    }

    /// The centre and radius of a circle that touches an edge at t, outside for `side` 1 and inside for -1, and is shrunk
    /// until it holds no other point of the boundary.
    fn inscribed(&self, (edge, t): (usize, f64), side: f64, mut radius: f64) -> (Point, f64) {
        let edge = &self.edges[edge];
        let (foot, normal) = (edge.point(t), scale(side, edge.normal(t)));
        for _ in 0..50 {
            let nearest = self.nearest(step(foot, radius, normal));
            let chord = sub(nearest.point, foot);
            if nearest.distance < 0.95 * radius {
                radius = 0.5 * dot(chord, chord) / dot(chord, normal);
            } else if self.contains(step(foot, radius, normal)) == (side > 0.0) {
                // Beside a cusp the boundary is crossed within that margin.
                radius *= 0.5;
            } else {
                break;
            }
        }
        (step(foot, radius, normal), radius)
    }

    /// The number of the vertex at `t`, if that is an end of the edge and no seam.
    pub fn vertex_index(&self, edge: usize, t: f64) -> Option<usize> {
        self.topology.vertex_index(edge, t)
    }

    pub(crate) fn spans(&self, edge: usize) -> &[Span] {
        &self.tree.spans[self.topology.links[edge].spans.clone()]
    }

    fn loop_spans(&self, index: usize) -> &[Span] {
        let edges = &self.topology.loops[index];
        &self.tree.spans[self.topology.links[edges.start].spans.start..self.topology.links[edges.end - 1].spans.end]
    }

    /// Takes the middle of the hole's box if that is well inside, and otherwise the centre of a large inscribed circle.
    fn locate_hole(&self, index: usize) -> Hole {
        let (spans, bounds) = (self.loop_spans(index), self.tree.loop_bounds(index));
        let inscribed = |span: &Span| self.inscribed(span.middle(), 1.0, 0.5 * bounds.size()[0].min(bounds.size()[1]));
        let candidates = spans.iter().step_by(spans.len().div_ceil(24)).map(inscribed);
        let middle = bounds.center();
        let depth =
            if self.tree.loop_encloses(index, &self.edges, middle) { self.nearest(middle).distance } else { 0.0 };
        let (center, _) =
            candidates.fold((middle, 1.5 * depth), |best, next| if next.1 > best.1 { next } else { best });
        let reach = |span: &Span| distance(span.ends[0], center).max(distance(span.ends[1], center)) + span.deviation;
        Hole { center, radius: spans.iter().map(reach).fold(0.0, f64::max) }
    }
}
