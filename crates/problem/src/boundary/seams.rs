//! Periodic pieces: matching them edge by edge.

use std::collections::HashMap;
use std::sync::Arc;

use roundel_geometry::vector::{distance, dot, rotate};
use roundel_geometry::{Domain, Edge, Motion, Nearest, Point};
use roundel_input::Result;

use super::assignment::{Assignment, Pair};
use crate::fault::{at, brief};
use crate::tape::Datum;

/// What joins an edge to another, which a rigid motion lays backwards on it.
#[derive(Clone)]
pub struct Seam {
    /// That edge.
    pub twin: usize,
    /// u on one is this times u on the other, plus a jump.
    pub sign: f64,
    /// Whether the file states the condition on this edge, and not on its twin.
    pub is_stated: bool,
    /// The motion from each end of this edge to the twin.
    motions: [Motion; 2],
    pub(crate) jump: Arc<Datum>,
}

impl Seam {
    /// Where the motion to the twin takes a point. The ends of the edge go to the twin's exactly.
    pub fn image(&self, point: Point) -> Point {
        let [first, second] = self.motions;
        if distance(point, first.from) <= distance(point, second.from) { first } else { second }.apply(point)
    }

    /// By how much it turns.
    pub(crate) fn angle(&self) -> f64 {
        self.motions[0].angle
    }
}

/// The seams of a domain.
pub(crate) struct Seams {
    by_edge: HashMap<usize, Seam>,
    /// For each part of the domain, the first of those that seams join it to.
    bodies: Vec<usize>,
}

/// The edges of the two pieces of a pair, and the motion from the first to the second.
struct Sides<'a> {
    domain: &'a Domain,
    edges: [Vec<usize>; 2],
    motion: Motion,
}

impl<'a> Sides<'a> {
    fn new(domain: &'a Domain, assignment: &Assignment, pair: &Pair) -> Result<Self> {
        let edges = pair.lines.map(|line| {
            Vec::from_iter(
                (0..domain.edges().len()).filter(|&edge| assignment.statement_on(&domain.edges()[edge], 0) == line),
            )
        });
        let [own, other] =
            edges.each_ref().map(|edges| Vec::from_iter(edges.iter().map(|&edge| &domain.edges()[edge])));
        let refuse = |cause: String| {
            let [first, second] = pair.lines.map(|line| &assignment.statements[line].key);
            pair.place.error(format!(
                "the periodic pieces `{first}` and `{second}` do not match: {cause}. A translation or a rotation must lay one on \
                 the other, to 1e-9 diameters, with the domain on opposite sides. Mend the shape, or write its coordinates as formulas."
            ))
        };
        let lengths = [&own, &other].map(|edges| edges.iter().map(|edge| edge.length()).sum::<f64>());
        if own.iter().chain(&other).any(|edge| edge.is_slit_side()) {
            return Err(refuse("one is a slit".into()));
        } else if own.is_empty() || (lengths[0] - lengths[1]).abs() > 1e3 * domain.resolution() {
            return Err(refuse(format!(
                "their lengths are {} and {}",
                brief(lengths[0].abs()),
                brief(lengths[1].abs())
            )));
        }
        let sides = Self { domain, motion: Motion::between(&own, &other), edges };
        for (side, edge) in sides.all() {
            for t in
                edge.breaks().windows(2).flat_map(|t| [0.01, 0.382, 0.99].map(|share| t[0] + share * (t[1] - t[0])))
            {
                let (image, angle) = (sides.image(side, edge.point(t)), sides.motion_from(side).angle);
                let opposes = dot(rotate(edge.normal(t), angle), domain.edges()[image.edge].normal(image.t)) < 0.0;
                if image.distance > 4.0 * domain.resolution()
                    || !opposes
                    || sides.edges[1 - side].binary_search(&image.edge).is_err()
                {
                    return Err(refuse(format!("nothing answers to the point {}", at(&edge.point(t)))));
                }
            }
        }
        Ok(sides)
    }

    fn all(&self) -> impl Iterator<Item = (usize, &'a Edge)> {
        (0..2)
            .flat_map(|side| self.edges[side].iter().map(move |&edge| (side, edge)))
            .map(|(side, edge)| (side, &self.domain.edges()[edge]))
    }

    fn motion_from(&self, side: usize) -> Motion {
        if side == 0 { self.motion } else { self.motion.inverse() }
    }

    /// The point of the boundary that is nearest to the image of a point of one side.
    fn image(&self, side: usize, point: Point) -> Nearest {
        self.domain.nearest(self.motion_from(side).apply(point))
    }
}

/// The domain with a vertex opposite each vertex of a periodic piece.
pub(crate) fn matched(domain: Arc<Domain>, assignment: &Assignment) -> Result<Arc<Domain>> {
    let mut cuts = Vec::new();
    for pair in &assignment.pairs {
        let sides = Sides::new(&domain, assignment, pair)?;
        let images = sides.all().flat_map(|(side, edge)| [0.0, 1.0].map(|t| sides.image(side, edge.point(t))));
        let is_new = |image: &Nearest| {
            [0.0, 1.0]
                .iter()
                .all(|&t| distance(domain.edges()[image.edge].point(t), image.point) > 8.0 * domain.resolution())
        };
        cuts.extend(images.filter(is_new).map(|image| (image.edge, image.t)));
    }
    Ok(if cuts.is_empty() { domain } else { Arc::new(domain.split(&cuts)) })
}

impl Seams {
    /// The domain must have been [`matched`].
    pub(super) fn new(domain: &Domain, assignment: &Assignment) -> Result<Self> {
        let mut seams = Self { by_edge: HashMap::new(), bodies: Vec::from_iter(0..domain.part_count()) };
        for pair in &assignment.pairs {
            let sides = Sides::new(domain, assignment, pair)?;
            for (side, edge) in (0..2).flat_map(|side| sides.edges[side].iter().map(move |&edge| (side, edge))) {
                let (own, angle) = (&domain.edges()[edge], sides.motion_from(side).angle);
                let twin = sides.image(side, own.point(0.5)).edge;
                let motions =
                    [0.0, 1.0].map(|t| Motion { from: own.point(t), to: domain.edges()[twin].point(1.0 - t), angle });
                if let Some(odd) = motions
                    .iter()
                    .find(|end| distance(sides.motion_from(side).apply(end.from), end.to) > 16.0 * domain.resolution())
                {
                    return Err(pair.place.error(format!(
                        "the vertices of these periodic pieces nearly match at {}. Make them match exactly.",
                        at(&odd.from)
                    )));
                }
                seams.by_edge.insert(
                    edge,
                    Seam { twin, sign: pair.sign, is_stated: side == 0, motions, jump: Arc::clone(&pair.jump) },
                );
                let bodies = [edge, twin].map(|edge| seams.bodies[domain.part_of(edge)]);
                seams
                    .bodies
                    .iter_mut()
                    .filter(|body| bodies.contains(body))
                    .for_each(|body| *body = bodies[0].min(bodies[1]));
            }
        }
        Ok(seams)
    }

    pub(crate) fn on(&self, edge: usize) -> Option<&Seam> {
        self.by_edge.get(&edge)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_edge.is_empty()
    }

    /// The body that a part of the domain belongs to.
    pub(crate) fn body(&self, part: usize) -> usize {
        self.bodies[part]
    }

    /// Each edge that has a twin, with that, the sign and the jump.
    pub(super) fn meaning(&self) -> Vec<([usize; 2], f64, &Datum)> {
        let stated = self.by_edge.iter().filter(|(_, seam)| seam.is_stated);
        let mut all = Vec::from_iter(stated.map(|(&edge, seam)| ([edge, seam.twin], seam.sign, &*seam.jump)));
        all.sort_by_key(|(edges, ..)| *edges);
        all
    }
}
