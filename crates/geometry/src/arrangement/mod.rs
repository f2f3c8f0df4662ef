//! A domain cut into faces by curves.
//!
//! `contacts` finds where the curves meet, `net` cuts them there, and `cycles` follows the parts round each `face`.
//! Points within [`Domain::resolution`] are one point, so curves may end on, touch or run along one another.

mod contacts;
mod cycles;
mod face;
mod net;

use std::sync::Arc;

pub use self::face::{Border, Face};
use self::net::{Link, Net};
use crate::clip::Grazing;
use crate::domain::Domain;
use crate::edge::Edge;
use crate::error::Tangle;
use crate::figures::{Bounds, Circle};
use crate::index::BoxIndex;
use crate::region::{Facet, Region, RimArc, Wall};
use crate::topology::Vertex;
use crate::vector::{Point, step};

/// The angle that one face has at a junction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wedge {
    /// The face.
    pub face: usize,
    /// Its vertex. The wedge runs anticlockwise from the outgoing edge to the incoming one.
    pub vertex: Vertex,
}

/// A point where edges of faces meet. The first ones are the vertices of the whole domain, in their order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Junction {
    /// Where it lies.
    pub point: Point,
    /// A face and its vertex: the one that begins at a wall, if any does.
    first: [usize; 2],
}

/// A domain and its faces. Each edge of a face knows what lies on its other side.
#[derive(Debug)]
pub struct Arrangement {
    domain: Arc<Domain>,
    faces: Vec<Arc<Face>>,
    /// The part of the domain in which each face lies.
    parts: Vec<usize>,
    junctions: Vec<Junction>,
    index: BoxIndex,
    curves: Vec<Edge>,
    /// The parts of the curves, each with the faces on its left and on its right.
    links: Vec<(Link, [usize; 2])>,
}

impl Arrangement {
    /// Cuts a domain by curves. Their stretches that part no two faces are left out.
    ///
    /// # Errors
    /// If they cross too often, or come so near that it is unclear whether they meet.
    pub fn new(domain: Arc<Domain>, curves: Vec<Edge>) -> Result<Self, Tangle> {
        let (domain, mut faces, links) = if curves.is_empty() && domain.part_count() == 1 {
            let whole = Face::new(Arc::clone(&domain), (0..domain.edges().len()).map(Border::Wall).collect());
            (domain, vec![whole], Vec::new())
        } else {
            let mut net = Net::new(&domain, &curves)?;
            let (faces, beside) = cycles::faces(&mut net)?;
            (Arc::new(net.domain), faces, net.links.into_iter().zip(beside).collect())
        };
        let junctions = number_junctions(&domain, &mut faces);
        let index = BoxIndex::new(faces.iter().map(|face| face.domain.bounds().grown(domain.resolution())));
        let part = |face: &Face| {
            let wall = face.borders.iter().find_map(|border| border.wall());
            wall.map_or_else(|| domain.part_at(face.domain.edges()[0].point(0.5)), |wall| domain.part_of(wall))
        };
        let parts = faces.iter().map(part).collect();
        Ok(Self { domain, parts, faces: faces.into_iter().map(Arc::new).collect(), junctions, index, curves, links })
    }

    /// The whole domain, with a vertex wherever a curve reaches its boundary.
    pub fn domain(&self) -> &Arc<Domain> {
        &self.domain
    }

    /// The faces.
    pub fn faces(&self) -> &[Arc<Face>] {
        &self.faces
    }

    /// The junctions.
    pub fn junctions(&self) -> &[Junction] {
        &self.junctions
    }

    /// The wedges about a junction, anticlockwise.
    pub fn wedges(&self, junction: usize) -> Vec<Wedge> {
        let vertex = |face: usize, index: usize| self.faces[face].domain.vertices()[index];
        let places = fan(|face| &self.faces[face], self.junctions[junction].first);
        places.into_iter().map(|[face, index]| Wedge { face, vertex: vertex(face, index) }).collect()
    }

    /// The distance from a junction to the nearest other one, or edge that does not meet it; at most the diameter.
    pub fn clearance(&self, junction: usize) -> f64 {
        let places = fan(|face| &self.faces[face], self.junctions[junction].first);
        let of_face = |&[face, _]: &[usize; 2]| {
            let vertices = places.iter().filter(|place| place[0] == face).map(|place| place[1]);
            self.faces[face].domain.clearance(&vertices.collect::<Vec<_>>())
        };
        // Another part of the domain may lie nearer than any edge of these faces.
        let has_rivals = self.domain.part_count() > 1 && junction < self.domain.vertices().len();
        places
            .iter()
            .map(of_face)
            .chain(has_rivals.then(|| self.domain.clearance(&[junction])))
            .fold(f64::INFINITY, f64::min)
    }

    /// The edges between faces, each once, with the faces on its left and on its right.
    pub fn interfaces(&self) -> impl Iterator<Item = (&Edge, [usize; 2])> {
        self.links.iter().map(|(link, faces)| (&link.edge, *faces))
    }

    /// The parts of the curves that lie between faces of different labels, joined where they follow one another.
    /// Cutting the domain by them merges the faces that are alike.
    pub fn between<T: PartialEq>(&self, label: impl Fn(usize) -> T) -> Vec<Edge> {
        let kept = self.links.iter().filter(|(_, [left, right])| label(*left) != label(*right));
        let kept: Vec<&Link> = kept.map(|(link, _)| link).collect();
        let of_curve = |links: &[&Link]| {
            let runs = links.chunk_by(|a, b| a.range[1] == b.range[0]);
            let mut runs: Vec<[&Link; 2]> = runs.map(|run| [run[0], run[run.len() - 1]]).collect();
            let curve = &self.curves[links[0].curve];
            let wraps = curve.is_seamless() && links[links.len() - 1].range[1] == links[0].range[0] + 1.0;
            if wraps && runs.len() == 1 {
                return vec![curve.clone()];
            }
            let joined = |[first, last]: [&Link; 2], turns: f64| {
                curve.part_between(first.range[0] - turns, last.range[1], [first.edge.ends[0], last.edge.ends[1]])
            };
            let through_seam = runs.pop_if(|_| wraps).map(|[first, _]| joined([first, runs.remove(0)[1]], 1.0));
            runs.into_iter().map(|run| joined(run, 0.0)).chain(through_seam).collect()
        };
        kept.chunk_by(|a, b| a.curve == b.curve).flat_map(of_curve).collect()
    }

    /// The faces whose boxes meet `bounds`, in order.
    pub fn faces_near(&self, bounds: Bounds) -> Vec<usize> {
        self.index.meeting_in_order(bounds)
    }

    /// The face that holds a point, or else the nearest.
    pub fn face_at(&self, point: Point) -> usize {
        if self.faces.len() == 1 {
            return 0;
        }
        let mut near = self.faces_near(Bounds::at(point));
        near.iter().copied().find(|&face| self.faces[face].domain.contains(point)).unwrap_or_else(|| {
            if near.is_empty() {
                near.extend(0..self.faces.len());
            }
            let gaps = near.into_iter().map(|face| (self.faces[face].domain.nearest(point).distance, face));
            gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, face)| face)
        })
    }

    /// The face on the left of an edge that no curve of this arrangement crosses.
    pub fn face_beside(&self, edge: &Edge) -> usize {
        self.face_at(step(edge.point(0.5), -0.25 * self.domain.resolution(), edge.normal(0.5)))
    }

    /// As [`Domain::clip`], with each piece's facets if there are several faces.
    ///
    /// # Errors
    /// If the rim grazes an edge of a face.
    pub fn clip(&self, circle: Circle) -> Result<Vec<Region>, Grazing> {
        let mut regions = self.domain.clip(circle)?;
        let faces = if self.faces.len() > 1 { self.faces_near(circle.bounds()) } else { Vec::new() };
        let parts = Vec::from_iter(regions.iter().map(|region| region.part(&self.domain)));
        for face in faces {
            let domain = &self.faces[face].domain;
            for region in domain.clip(circle)? {
                let on_wall = |wall: &Wall| domain.edges()[wall.edge].point(0.5 * (wall.from + wall.to));
                let point = region.walls.first().map_or(circle.center, on_wall);
                let mut wholes =
                    Vec::from_iter(regions.iter_mut().zip(&parts).filter(|(_, own)| **own == self.parts[face]));
                let (last, _) = wholes.pop().ok_or(Grazing { point })?;
                let whole = wholes
                    .into_iter()
                    .map(|(whole, _)| whole)
                    .find(|whole| whole.contains(&self.domain, point))
                    .unwrap_or(last);
                whole.facets.push(Facet { face, region });
            }
        }
        Ok(regions)
    }

    /// For each end of an arc in a face, the edge of the whole domain and the parameter at which it lies, if it lies on one.
    pub fn wall_ends(&self, face: usize, arc: &RimArc) -> [Option<(usize, f64)>; 2] {
        [0, 1].map(|end| arc.ends.and_then(|ends| Some((self.faces[face].borders[ends[end].0].wall()?, ends[end].1))))
    }

    /// The place among [`Region::facets`] of the facet that holds a point of a region. On an interface `side` chooses
    /// the face.
    pub fn facet_at(&self, region: &Region, point: Point, side: Option<usize>) -> usize {
        let of_face = |face: Option<usize>| {
            region.facets.iter().enumerate().filter(move |(_, facet)| face.is_none_or(|face| face == facet.face))
        };
        let Some((last, _)) = of_face(side).next_back() else { return 0 };
        let holds = |facet: &Facet| facet.region.contains(&self.faces[facet.face].domain, point);
        of_face(side).find(|&(k, facet)| k == last || holds(facet)).map_or(last, |(k, _)| k)
    }
}

impl Domain {
    /// This domain with walls of no thickness along the parts of some segments that lie inside it. Each has two sides,
    /// which are edges of its piece. They may cross, and touch the boundary.
    ///
    /// # Errors
    /// As [`Arrangement::new`].
    pub fn slit(&self, segments: &[Edge]) -> Result<Domain, Tangle> {
        Ok(Domain::of_parts(cycles::slit_parts(&Net::new(self, segments)?)?))
    }
}

/// The faces and vertices that follow `first` anticlockwise, up to a wall or all the way round.
fn fan<'a>(faces: impl Fn(usize) -> &'a Face, first: [usize; 2]) -> Vec<[usize; 2]> {
    let next = |&[face, vertex]: &[usize; 2]| match faces(face).borders[faces(face).domain.vertices()[vertex].incoming]
    {
        Border::Interface { face, edge } => Some([face, faces(face).domain.vertex_index(edge, 0.0)?]),
        Border::Wall(_) => None,
    };
    std::iter::successors(Some(first), |place| next(place).filter(|&next| next != first)).collect()
}

/// Gives each vertex of each face its junction.
fn number_junctions(domain: &Domain, faces: &mut [Face]) -> Vec<Junction> {
    let mut junctions = Vec::from_iter(domain.vertices().iter().map(|v| Junction { point: v.point, first: [0; 2] }));
    for on_walls in [true, false] {
        for face in 0..faces.len() {
            for index in 0..faces[face].junctions.len() {
                let vertex = faces[face].domain.vertices()[index];
                let known = faces[face].borders[vertex.outgoing].wall().and_then(|wall| domain.vertex_index(wall, 0.0));
                if known.is_some() != on_walls || faces[face].junctions[index] != usize::MAX {
                    continue;
                }
                let (number, junction) =
                    (known.unwrap_or(junctions.len()), Junction { point: vertex.point, first: [face, index] });
                junctions.resize(junctions.len().max(number + 1), junction);
                junctions[number] = junction;
                for [face, index] in fan(|face| &faces[face], junction.first) {
                    faces[face].junctions[index] = number;
                }
            }
        }
    }
    junctions
}
