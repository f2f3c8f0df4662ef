//! The points at which u, continued beyond its face, is singular: corners, and points in and beside rounds.

use std::f64::consts::PI;

use rayon::prelude::*;
use roundel_geometry::vector::distance;
use roundel_geometry::{Circle, Point, Wedge};
use roundel_problem::{Operator, Problem, Study};

use crate::rounds::{self, Limits, Round};

/// The powers of the distance by which the singular part grows: at a bend in a wall, and at any other junction. Empirical.
const POWERS: [f64; 2] = [0.8, 0.4];

/// The size of the singular part in a round: where u passes by, and where it is held, so that it varies by all its size
/// from one round to the next. Empirical.
const IN_ROUND: [f64; 2] = [2.0, 10.0];

/// A limit point within this share of its round's radius counts as the centre.
const CENTRAL: f64 = 0.2;

#[derive(Clone, Copy)]
pub(crate) struct Singular {
    pub(crate) point: Point,
    /// A disc about it that the face keeps out of. For a corner its radius is 0.
    pub(crate) seat: Circle,
    /// The distance that counts for a circle centred on the seat: that to the nearest other feature.
    pub(crate) clearance: f64,
    /// The size of the singular part over max |u|, at full bend and from afar.
    size: f64,
    /// From 0 for a straight wall to 1.
    bend: f64,
    /// The power of the distance by which that part grows.
    power: f64,
}

impl Singular {
    /// Those of some junctions, and of all rounds.
    pub(crate) fn all(problem: &Problem, junctions: Vec<usize>) -> Vec<Self> {
        let corners = junctions.into_par_iter().with_min_len(64).map(|junction| Self::of_junction(problem, junction));
        corners
            .chain(rounds::all(problem, |_| true).into_par_iter().flat_map_iter(|round| Self::of_round(problem, round)))
            .collect()
    }

    /// The logarithm of the singular part's size at a distance, in a domain of some width. From afar, the neighbours of a
    /// slight bend add to it.
    pub(crate) fn log_size(&self, distance: f64, width: f64) -> f64 {
        let bend = (self.bend * (distance / self.clearance).max(1.0)).min(1.0);
        (self.size * bend).ln() + self.power * (distance / width).min(1.0).ln()
    }

    /// The same with the size that it has for a round's own circle, which serves nowhere near it.
    pub(crate) fn passed_by(self) -> Self {
        Self { size: self.size.min(IN_ROUND[0]), ..self }
    }

    fn of_junction(problem: &Problem, junction: usize) -> Self {
        let (arrangement, edges) = (problem.arrangement(), problem.domain().edges());
        let (Wedge { face, vertex }, clearance) = (arrangement.wedges(junction)[0], arrangement.clearance(junction));
        let wall = |edge: usize| arrangement.faces()[face].borders[edge].wall().map(|wall| &edges[wall]);
        let turn = (vertex.angle / PI - 1.0).abs();
        let (bend, power) = match [vertex.incoming, vertex.outgoing].map(wall) {
            [Some(a), Some(b)] if a.piece() == b.piece() || turn > 0.25 => {
                let turn = turn + (a.curvature(1.0) - b.curvature(0.0)).abs() * clearance;
                // Without a bend, it is the data that make the vertex singular.
                if turn < 1e-9 { (1.0, POWERS[1]) } else { ((2.0 * turn).min(1.0), POWERS[0]) }
            }
            _ => (1.0, POWERS[1]),
        };
        Self {
            point: vertex.point,
            seat: Circle { center: vertex.point, radius: 0.0 },
            clearance,
            size: 1.0,
            bend,
            power,
        }
    }

    fn of_round(problem: &Problem, round: Round) -> Vec<Self> {
        let (seat, limits) = (round.circle, round.limits(problem.domain().diameter()));
        let size =
            IN_ROUND[usize::from(round.face.borders[round.edge].wall().is_some_and(|wall| problem.is_dirichlet(wall)))];
        let clearance =
            limits.iter().map(|limits| distance(limits.outer, seat.center)).fold(problem.domain().diameter(), f64::min);
        let center = Self { point: seat.center, seat, clearance, size, bend: 1.0, power: 0.0 };
        let mut all = vec![center];
        for Limits { inner, outer, foot, is_mutual } in limits {
            all.extend(
                (distance(inner, seat.center) > CENTRAL * seat.radius).then_some(Self { point: inner, ..center }),
            );
            let seat = Circle { center: outer, radius: distance(outer, foot) };
            all.extend((!is_mutual).then_some(Self { point: outer, seat, clearance: 0.0, ..center }));
        }
        all
    }
}

/// Whether u has singular functions at a junction. A mode of the Laplacian has none between straight walls that hold it and
/// meet at a whole fraction of a half turn, since reflections continue it all round. A constant drift only
/// multiplies it by an exponential.
pub(crate) fn is_singular(problem: &Problem, junction: usize) -> bool {
    let is_mirrored = |Wedge { face, vertex }| {
        let wall = |edge: usize| problem.arrangement().faces()[face].borders[edge].wall();
        let is_mirror = |wall: usize| problem.is_dirichlet(wall) && problem.domain().edges()[wall].is_straight();
        let operator = problem.linearised(None).within(face).constant_operator();
        operator.is_some_and(|operator| Operator { u: 0.0, x: 0.0, y: 0.0, ..operator }.is_laplacian())
            && [vertex.incoming, vertex.outgoing].into_iter().all(|edge| wall(edge).is_some_and(is_mirror))
            && (PI / vertex.angle - (PI / vertex.angle).round()).abs() < 1e-12
    };
    let has_modes = matches!(problem.study(), Study::Modes(_));
    problem.has_corner_functions(junction) && !(has_modes && is_mirrored(problem.arrangement().wedges(junction)[0]))
}
