//! The faces of an arrangement, and what lies across their edges.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::domain::Domain;
use crate::figures::Circle;
use crate::vector::between;

/// What an edge of a face borders on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Border {
    /// It is this edge of the whole domain, with the same parameter.
    Wall(usize),
    /// Another face has the same edge, backwards: t here is 1 - t there.
    Interface {
        /// That face.
        face: usize,
        /// Its edge.
        edge: usize,
    },
}

impl Border {
    /// The edge of the whole domain, if it is one.
    pub fn wall(self) -> Option<usize> {
        match self {
            Self::Wall(edge) => Some(edge),
            Self::Interface { .. } => None,
        }
    }
}

/// A connected part of a domain that no curve crosses.
#[derive(Debug)]
pub struct Face {
    /// Its shape. It may touch itself at a vertex.
    pub domain: Arc<Domain>,
    /// One for each edge.
    pub borders: Vec<Border>,
    /// The junction at each vertex.
    pub junctions: Vec<usize>,
}

impl Face {
    pub(super) fn new(domain: Arc<Domain>, borders: Vec<Border>) -> Self {
        Self { junctions: vec![usize::MAX; domain.vertices().len()], domain, borders }
    }

    /// The circle of an edge that is a whole one, without a vertex.
    pub fn circle(&self, edge: usize) -> Option<Circle> {
        let is_whole = self.domain.vertex_index(edge, 0.0).is_none();
        let edge = Some(&self.domain.edges()[edge]).filter(|edge| is_whole && edge.has_constant_curvature())?;
        Some(Circle { center: between([edge.point(0.0), edge.point(0.5)], 0.5), radius: edge.length() / TAU })
    }

    /// The same if the face lies outside it: a round hole or inclusion.
    pub fn round(&self, edge: usize) -> Option<Circle> {
        self.circle(edge).filter(|_| self.domain.edges()[edge].curvature(0.5) < 0.0)
    }
}
