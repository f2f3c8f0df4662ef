//! One connected piece of the intersection of a circle with the domain.

use std::f64::consts::PI;

use crate::domain::Domain;
use crate::figures::Circle;
use crate::nearest::Nearest;
use crate::span::Span;
use crate::vector::{Point, cross, distance, dot, step, sub};

/// A part of a circle's rim that lies in the domain.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct RimArc {
    /// The angle at which it begins, in [0, 2π]; 0 for a whole rim.
    pub start: f64,
    /// The angle that it covers, anticlockwise; exactly 2π for a whole rim.
    pub sweep: f64,
    /// The edge and parameter at which it begins, and at which it ends; `None` for a whole rim.
    pub ends: Option<[(usize, f64); 2]>,
}

/// A part of an edge that lies in a circle. The seam of a closed edge parts two walls.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Wall {
    /// The edge.
    pub edge: usize,
    /// The parameter at which the wall begins.
    pub from: f64,
    /// The parameter at which it ends, above `from`.
    pub to: f64,
}

/// One connected piece of the intersection of a circle with the domain.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Region {
    /// The circle.
    pub circle: Circle,
    /// The parts of the rim that bound the region, in order around it.
    pub arcs: Vec<RimArc>,
    /// The parts of the boundary that bound it: those after each arc in turn, then whole loops.
    pub walls: Vec<Wall>,
    /// Its parts in each face, in their order. Empty unless it comes from an arrangement of several faces.
    pub facets: Vec<Facet>,
    /// Whether it is all of the plane outside the circle, in the place of the inside. It then has no walls.
    pub is_outside: bool,
}

/// One connected piece of the intersection of a circle with a face.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Facet {
    /// The face.
    pub face: usize,
    /// The piece, by the edges of that face. So its walls include interfaces.
    pub region: Region,
}

impl Region {
    pub(crate) fn new(circle: Circle, arcs: Vec<RimArc>) -> Self {
        Self { circle, arcs, walls: Vec::new(), facets: Vec::new(), is_outside: false }
    }

    /// The outside of a circle. It lies in `face`, if there are several.
    pub fn outside(circle: Circle, face: Option<usize>) -> Self {
        let region =
            Self { is_outside: true, ..Self::new(circle, vec![RimArc { start: 0.0, sweep: 2.0 * PI, ends: None }]) };
        Self { facets: Vec::from_iter(face.map(|face| Facet { face, region: region.clone() })), ..region }
    }

    /// Whether the region is a whole disc, or the outside of one, within one face.
    pub fn is_floating(&self) -> bool {
        self.walls.is_empty() && !self.is_cut()
    }

    /// The part of its domain in which it lies.
    pub fn part(&self, domain: &Domain) -> usize {
        self.walls.first().map_or_else(|| domain.part_at(self.circle.point(0.0)), |wall| domain.part_of(wall.edge))
    }

    /// Whether an interface runs through it.
    pub fn is_cut(&self) -> bool {
        self.facets.len() > 1
    }

    /// Each facet with its face. A region of a domain that is all one face is its own facet.
    pub fn facets(&self) -> impl Iterator<Item = (usize, &Region)> + Clone {
        self.facets.iter().map(|facet| (facet.face, &facet.region)).chain(self.facets.is_empty().then_some((0, self)))
    }

    /// The arcs of all facets, each with its face.
    pub fn rim(&self) -> impl Iterator<Item = (usize, &RimArc)> {
        self.facets().flat_map(|(face, facet)| facet.arcs.iter().map(move |arc| (face, arc)))
    }

    /// Whether `point` lies in this piece, or within the domain's tolerance of it.
    pub fn contains(&self, domain: &Domain, point: Point) -> bool {
        let in_circle = distance(point, self.circle.center) <= self.circle.radius + domain.tolerance();
        let is_plainly_within = |wall: &Wall| {
            let edge = &domain.edges()[wall.edge];
            edge.is_straight() && cross(edge.velocity(0.0), sub(point, edge.point(0.0))) >= 0.0
        };
        // The disc is convex, so the way to the nearest wall crosses neither the rim nor another wall.
        let by_nearest = || {
            self.nearest_wall(domain, point).is_none_or(|nearest| {
                (is_within(domain, &nearest, point)
                    || self.twins(domain, nearest).any(|twin| is_within(domain, &twin, point)))
                    && !self.is_behind_slit(domain, point, nearest.distance)
            })
        };
        in_circle
            && (self.walls.iter().all(is_plainly_within) || self.by_sides(domain, point).unwrap_or_else(by_nearest))
    }

    /// The same for a point of the circle, if that is clear from its side of each wall. A line or an arc that reaches no
    /// vertex parts the disc in two, so the region is what all such walls have on their left.
    fn by_sides(&self, domain: &Domain, point: Point) -> Option<bool> {
        let mut is_clear = true;
        for &Wall { edge, from, to } in &self.walls {
            let is_whole = [from, to].iter().all(|&t| domain.topology.vertex_at(edge, t).is_none());
            let height =
                domain.edges()[edge].height(point).filter(|height| is_whole && height.abs() > domain.resolution());
            match height {
                Some(height) if height < 0.0 => return Some(false),
                _ => is_clear &= height.is_some(),
            }
        }
        is_clear.then_some(true)
    }

    /// Whether a slit that is as near as the `nearest` wall has the point on its far side. That wall may touch the slit
    /// at so slight an angle that rounding errors decide which is in front.
    fn is_behind_slit(&self, domain: &Domain, point: Point, nearest: f64) -> bool {
        let height = |wall: &Wall| {
            let edge = Some(&domain.edges()[wall.edge]).filter(|edge| edge.is_slit_side())?;
            let (along, offset) = (edge.velocity(0.5), sub(point, edge.point(0.5)));
            let (t, height) = (0.5 + dot(along, offset) / dot(along, along), cross(along, offset) / edge.length());
            ((wall.from..=wall.to).contains(&t) && height.abs() <= nearest + domain.resolution()).then_some(height)
        };
        self.walls.iter().filter_map(height).reduce(f64::max).is_some_and(|height| height < -domain.tolerance())
    }

    /// If a point of the walls is a vertex, those that begin there too, as the two sides of a slit do at its bends.
    fn twins(&self, domain: &Domain, at: Nearest) -> impl Iterator<Item = Nearest> {
        let walls = if at.t == 0.0 || at.t == 1.0 { &self.walls[..] } else { &[] };
        let begin_there =
            walls.iter().filter(move |wall| wall.from == 0.0 && domain.edges()[wall.edge].ends[0] == at.point);
        begin_there.map(move |wall| Nearest { edge: wall.edge, t: 0.0, ..at })
    }

    /// The point of this region's walls that is nearest to `point`.
    pub fn nearest_wall(&self, domain: &Domain, point: Point) -> Option<Nearest> {
        let edges = domain.edges();
        let mut best = Nearest::NONE;
        for wall in &self.walls {
            let spans = domain.spans(wall.edge);
            let spans = &spans[spans.partition_point(|span| span.t[1] <= wall.from)..];
            let spans = &spans[..spans.partition_point(|span| span.t[0] < wall.to)];
            let gap = |span: &Span| span.bounds().distance_squared(point);
            // Beginning with the likeliest span lets the others be dismissed by their boxes.
            let likeliest = (0..spans.len()).min_by(|&a, &b| gap(&spans[a]).total_cmp(&gap(&spans[b]))).unwrap_or(0);
            for span in spans[likeliest..].iter().chain(&spans[..likeliest]) {
                if gap(span) < best.distance * best.distance {
                    span.within(edges, [wall.from, wall.to]).approach(edges, point, &mut best);
                }
            }
        }
        best.distance.is_finite().then_some(best)
    }
}

/// Whether `point` is on the boundary or on its inner side, judged at the `nearest` point.
fn is_within(domain: &Domain, nearest: &Nearest, point: Point) -> bool {
    let edges = domain.edges();
    let outward = match domain.topology.vertex_at(nearest.edge, nearest.t) {
        _ if nearest.distance <= domain.tolerance() => return true,
        // Only from outside is a sharp convex vertex the nearest point, and a reflex one only from inside.
        Some(vertex) if (vertex.angle - PI).abs() > 1.0 => return vertex.angle > PI,
        Some(vertex) => step(edges[vertex.incoming].normal(1.0), 1.0, edges[vertex.outgoing].normal(0.0)),
        None => edges[nearest.edge].normal(nearest.t),
    };
    dot(sub(point, nearest.point), outward) < 0.0
}
