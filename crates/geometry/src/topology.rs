//! How edges join into loops.

use std::ops::Range;

use crate::vector::Point;

/// A point where two edges meet. The seam of a disc or of a smooth closed curve is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    /// Where it lies.
    pub point: Point,
    /// The edge that ends here.
    pub incoming: usize,
    /// The edge that begins here.
    pub outgoing: usize,
    /// The angle inside the domain, in (0, 2π). At the tip of a slit it is 2π.
    pub angle: f64,
}

/// How an edge is tied to the rest.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub loop_index: usize,
    /// The vertex at which the edge begins.
    pub vertex: Option<usize>,
    pub spans: Range<usize>,
}

/// The loops and vertices of a boundary.
#[derive(Clone, Debug)]
pub(crate) struct Topology {
    /// The edges of each loop: part by part, the outline and then the holes.
    pub loops: Vec<Range<usize>>,
    /// The part that each loop bounds.
    pub parts: Vec<usize>,
    pub vertices: Vec<Vertex>,
    /// One for each edge.
    pub links: Vec<Link>,
}

impl Topology {
    pub(crate) fn loop_of(&self, edge: usize) -> usize {
        self.links[edge].loop_index
    }

    pub(crate) fn is_hole(&self, index: usize) -> bool {
        index > 0 && self.parts[index] == self.parts[index - 1]
    }

    pub(crate) fn next_edge(&self, edge: usize) -> usize {
        let range = &self.loops[self.loop_of(edge)];
        if edge + 1 == range.end { range.start } else { edge + 1 }
    }

    pub(crate) fn vertex_index(&self, edge: usize, t: f64) -> Option<usize> {
        let outgoing = (t == 0.0).then_some(edge).or_else(|| (t == 1.0).then(|| self.next_edge(edge)))?;
        self.links[outgoing].vertex
    }

    pub(crate) fn vertex_at(&self, edge: usize, t: f64) -> Option<&Vertex> {
        self.vertex_index(edge, t).map(|vertex| &self.vertices[vertex])
    }
}
