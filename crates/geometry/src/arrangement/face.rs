//! The faces of an arrangement, and what lies across their edges.

use std::sync::{Arc, OnceLock};

use crate::domain::Domain;
use crate::edge::Edge;
use crate::figures::{Bounds, Circle};
use crate::index::BoxIndex;
use crate::vector::{distance, dot, step, sub};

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
    rounds: OnceLock<(Vec<Circle>, BoxIndex)>,
}

impl Face {
    pub(super) fn new(domain: Arc<Domain>, borders: Vec<Border>) -> Self {
        Self { junctions: vec![usize::MAX; domain.vertices().len()], domain, borders, rounds: OnceLock::new() }
    }

    /// The discs that meet `bounds`, that the face keeps out of, and on which some of its edges lie: round holes and
    /// inclusions, whole or in part. With them come their images in straight edges nearby.
    pub fn rounds(&self, bounds: Bounds) -> Vec<Circle> {
        let (rounds, index) = self.rounds.get_or_init(|| {
            let mut rounds: Vec<Circle> = (0..self.borders.len()).filter_map(|edge| self.round(edge)).collect();
            let index = BoxIndex::new(rounds.iter().map(Circle::bounds));
            let is_first = |(k, round): (usize, &Circle)| {
                let is_same = |other: usize| distance(rounds[other].center, round.center) < 1e-6 * round.radius;
                !index.meeting(round.bounds()).any(|other| other < k && is_same(other))
            };
            rounds = rounds
                .iter()
                .enumerate()
                .filter(|&round| is_first(round))
                .flat_map(|(_, &round)| [Some(round), self.image(round)])
                .flatten()
                .collect();
            let index = BoxIndex::new(rounds.iter().map(Circle::bounds));
            (rounds, index)
        });
        index.meeting_in_order(bounds).into_iter().map(|k| rounds[k]).collect()
    }

    /// The one of [`Self::rounds`] on which an edge lies.
    pub fn round(&self, edge: usize) -> Option<Circle> {
        let edge = Some(&self.domain.edges()[edge]).filter(|edge| edge.has_constant_curvature())?;
        let radius =
            Some(-1.0 / edge.curvature(0.5)).filter(|radius| (0.0..self.domain.diameter()).contains(radius))?;
        self.if_clear(Circle { center: step(edge.point(0.5), radius, edge.normal(0.5)), radius })
    }

    /// The mirror image of a round in the nearest straight edge, if that is within a radius of it.
    fn image(&self, round: Circle) -> Option<Circle> {
        let near = self.domain.clip(Circle { radius: 2.0 * round.radius, ..round }).ok()?;
        let edges = near.iter().flat_map(|part| &part.walls).map(|wall| &self.domain.edges()[wall.edge]);
        let height = |edge: &Edge| (dot(sub(edge.point(0.0), round.center), edge.normal(0.0)), edge.normal(0.0));
        let heights = edges.filter(|edge| edge.is_straight()).map(height).filter(|(height, _)| *height >= round.radius);
        let (height, normal) = heights.min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.if_clear(Circle { center: step(round.center, 2.0 * height, normal), ..round })
    }

    fn if_clear(&self, disc: Circle) -> Option<Circle> {
        (!self.domain.contains(disc.center) && self.domain.nearest(disc.center).distance > 0.9 * disc.radius)
            .then_some(disc)
    }
}
