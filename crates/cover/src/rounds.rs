//! Round holes and inclusions.
//!
//! Continued into such a round, u is singular only at the centre and at the images of what lies nearby, which pile up at one
//! *limit point* for each neighbour. Circles keep clear of them as they do of corners. Under Poisson's equation, one about
//! the centre follows them all with a Laurent series.

use roundel_geometry::vector::{distance, step, sub};
use roundel_geometry::{Circle, Face, Point, Region};
use roundel_problem::Problem;

use crate::cell::cleanly;

/// The most neighbours of one round that count.
const MOST_NEIGHBOURS: usize = 8;

/// A whole circle that a face keeps out of.
#[derive(Clone, Copy)]
pub(crate) struct Round<'a> {
    pub(crate) face: &'a Face,
    pub(crate) edge: usize,
    pub(crate) circle: Circle,
}

/// The two points that are images of one another both in a round and in a neighbour's edge.
pub(crate) struct Limits {
    pub(crate) inner: Point,
    pub(crate) outer: Point,
    /// Where that edge passes between them.
    pub(crate) foot: Point,
    /// Whether the neighbour is a round too.
    pub(crate) is_mutual: bool,
}

/// Those of the faces that count.
pub(crate) fn all(problem: &Problem, counts: impl Fn(usize) -> bool) -> Vec<Round<'_>> {
    let faces = problem.arrangement().faces().iter().enumerate().filter(|&(index, _)| counts(index));
    let edges = faces.flat_map(|(_, face)| (0..face.borders.len()).map(move |edge| (&**face, edge)));
    edges.filter_map(|(face, edge)| Some(Round { face, edge, circle: face.round(edge)? })).collect()
}

/// Whether a point is the centre of a round, to the rounding errors of that centre.
pub fn is_concentric(center: Point, round: Circle) -> bool {
    distance(center, round.center) <= 1e-6 * round.radius
}

/// The round about which a facet in a face is a ring, if there is one.
pub fn ringed(problem: &Problem, face: usize, facet: &Region) -> Option<Circle> {
    let own = &problem.arrangement().faces()[face];
    let mut rounds =
        facet.walls.iter().filter(|wall| wall.to - wall.from == 1.0).filter_map(|wall| own.round(wall.edge));
    rounds
        .find(|&round| is_concentric(facet.circle.center, round))
        .filter(|_| problem.linearised(None).within(face).is_poisson())
}

impl Round<'_> {
    /// Its limit points with the nearest edges, up to about a distance.
    pub(crate) fn limits(self, farthest: f64) -> Vec<Limits> {
        let (domain, Circle { center, radius }) = (&self.face.domain, self.circle);
        let within = |reach: f64| {
            let pieces = cleanly(Circle { center, radius: reach }, |circle| domain.clip(circle)).unwrap_or_default();
            let mut edges = Vec::from_iter(pieces.iter().flat_map(|piece| &piece.walls).map(|wall| wall.edge));
            edges.retain(|&edge| edge != self.edge);
            edges.sort_unstable();
            edges.dedup();
            Vec::from_iter(edges.into_iter().map(|edge| (edge, domain.edges()[edge].parameter_of(center, 1.1 * reach))))
        };
        let reaches = std::iter::successors(Some(4.0 * radius), |&reach| (reach < farthest).then_some(2.0 * reach));
        let near = reaches.map(within).find(|near| !near.is_empty()).unwrap_or_default();
        let limits = |(edge, t): (usize, f64)| {
            let (foot, curvature) = (domain.edges()[edge].point(t), -domain.edges()[edge].curvature(t));
            let height = distance(foot, center);
            // Their distances from the centre have the product radius², and this sum. It is infinite for a concentric edge.
            let sum = (curvature * (height * height + radius * radius) + 2.0 * height) / (curvature * height + 1.0);
            let far = 0.5 * sum + (0.25 * sum * sum - radius * radius).sqrt();
            let [inner, outer] =
                [radius * radius / far, far].map(|length| step(center, length / height, sub(foot, center)));
            (radius..1e3 * farthest).contains(&far).then(|| Limits {
                inner,
                outer,
                foot,
                is_mutual: self.face.round(edge).is_some(),
            })
        };
        let mut all = Vec::from_iter(near.into_iter().filter_map(limits));
        all.sort_by(|a, b| distance(a.outer, center).total_cmp(&distance(b.outer, center)));
        all.truncate(MOST_NEIGHBOURS);
        all
    }
}
