//! Gauss quadrature on the part of a square that lies in the domain.
//!
//! The square is sliced into slabs wherever a wall ends, turns back or leaves it. Within a slab the walls are smooth
//! graphs that do not cross, so an iterated integral converges spectrally. Boundary layers are sliced too.

use roundel_cover::Cell;
use roundel_geometry::{
    Bounds, Domain, Edge, Point, Wall,
    vector::{dot, norm},
};

use super::integrator::Integrator;
use super::piece::Rule;

/// A curved wall is searched for sign changes at this many points.
const SEARCH_STEPS: usize = 16;

pub(super) struct CutCell<'a> {
    domain: &'a Domain,
    bounds: Bounds,
    /// The coordinate across the slabs; the other runs along them.
    outer: usize,
    /// Parts of walls inside the square, on each of which the outer coordinate is monotone, with its range there.
    graphs: Vec<(Wall, [f64; 2])>,
    /// The slabs' sides.
    cuts: Vec<f64>,
    /// Lines within boundary layers, each as a normal and its product with the line's points.
    contours: Vec<(Point, f64)>,
}

impl<'a> CutCell<'a> {
    /// `None` if the boundary cannot be clipped to the cell.
    pub(super) fn new(integrator: &Integrator<'a>, cell: Cell) -> Option<Self> {
        let domain = integrator.domain;
        let walls = cell.walls(domain).ok()?;
        let bounds = cell.bounds();
        // A curve that runs along the slabs somewhere gives the outer integral a square-root singularity.
        let least_progress = |axis: usize| {
            let curved = walls.iter().filter(|wall| !domain.edges()[wall.edge].is_straight());
            let velocities = curved.flat_map(|wall| steps(wall).map(|t| domain.edges()[wall.edge].velocity(t)));
            velocities.map(|velocity| velocity[axis].abs() / norm(velocity)).fold(1.0, f64::min)
        };
        let outer = usize::from(least_progress(1) > least_progress(0));

        let mut graphs = Vec::new();
        let mut cuts = vec![bounds.min[outer], bounds.max[outer]];
        for wall in &walls {
            let edge = &domain.edges()[wall.edge];
            let mut ts = vec![wall.from, wall.to];
            for axis in 0..2 {
                ts.extend(roots(edge, wall, |t| edge.velocity(t)[axis]));
            }
            ts.sort_by(f64::total_cmp);
            // Between these both coordinates are monotone, so each side of the square is crossed at most once.
            for k in 1..ts.len() {
                for (axis, side) in [0, 1].into_iter().flat_map(|axis| [(axis, bounds.min), (axis, bounds.max)]) {
                    ts.extend(root(ts[k - 1], ts[k], |t| edge.point(t)[axis] - side[axis]));
                }
            }
            ts.sort_by(f64::total_cmp);
            for part in ts.windows(2).map(|pair| Wall { edge: wall.edge, from: pair[0], to: pair[1] }) {
                let middle = edge.point(0.5 * (part.from + part.to));
                if (0..2).all(|axis| (bounds.min[axis]..=bounds.max[axis]).contains(&middle[axis])) {
                    let [a, b] = [part.from, part.to].map(|t| edge.point(t)[outer]);
                    cuts.extend([a, b].map(|cut| cut.clamp(bounds.min[outer], bounds.max[outer])));
                    graphs.push((part, [a.min(b), a.max(b)]));
                }
            }
        }
        let mut contours = Vec::new();
        for wall in walls.iter().filter(|wall| domain.edges()[wall.edge].is_straight()) {
            let (start, normal) = (domain.edges()[wall.edge].point(0.0), domain.edges()[wall.edge].normal(0.0));
            contours.extend(
                integrator.layer_depths(wall.edge, cell.half[0]).map(|depth| (normal, dot(normal, start) - depth)),
            );
        }
        for &(normal, level) in &contours {
            let on_sides =
                [bounds.min, bounds.max].map(|side| (level - normal[1 - outer] * side[1 - outer]) / normal[outer]);
            let on_walls = graphs.iter().filter_map(|(wall, _)| {
                let edge = &domain.edges()[wall.edge];
                root(wall.from, wall.to, |t| dot(normal, edge.point(t)) - level).map(|t| edge.point(t)[outer])
            });
            cuts.extend(
                on_sides.into_iter().chain(on_walls).filter(|cut| (bounds.min[outer]..bounds.max[outer]).contains(cut)),
            );
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| *a - *b <= 1e-14 * cell.half[outer]);
        Some(Self { domain, bounds, outer, graphs, cuts, contours })
    }

    pub(super) fn rule(&self, gauss: &[(f64, f64)]) -> Rule {
        let (outer, inner) = (self.outer, 1 - self.outer);
        let point = |across: f64, along: f64| if outer == 0 { [across, along] } else { [along, across] };
        let mut rule = Rule::default();
        for slab in self.cuts.windows(2) {
            let (middle, width) = (0.5 * (slab[0] + slab[1]), slab[1] - slab[0]);
            let graphs: Vec<_> =
                self.graphs.iter().filter(|(_, range)| range[0] < middle && middle < range[1]).collect();
            for &(node, weight) in gauss {
                let across = slab[0] + node * width;
                let mut ends = vec![self.bounds.min[inner], self.bounds.max[inner]];
                ends.extend(graphs.iter().map(|(wall, _)| {
                    let edge = &self.domain.edges()[wall.edge];
                    edge.point(root(wall.from, wall.to, |t| edge.point(t)[outer] - across).unwrap_or(wall.from))[inner]
                }));
                let crossings =
                    self.contours.iter().map(|(normal, level)| (level - normal[outer] * across) / normal[inner]);
                ends.extend(crossings.filter(|along| (self.bounds.min[inner]..self.bounds.max[inner]).contains(along)));
                ends.sort_by(f64::total_cmp);
                for span in
                    ends.windows(2).filter(|span| self.domain.contains(point(across, 0.5 * (span[0] + span[1]))))
                {
                    let length = span[1] - span[0];
                    rule.points.extend(gauss.iter().map(|&(node, _)| point(across, span[0] + node * length)));
                    rule.weights.extend(gauss.iter().map(|&(_, inner_weight)| weight * width * inner_weight * length));
                }
            }
        }
        rule
    }
}

fn steps(wall: &Wall) -> impl Iterator<Item = f64> {
    (0..=SEARCH_STEPS).map(|k| wall.from + (wall.to - wall.from) * k as f64 / SEARCH_STEPS as f64)
}

/// Where a function changes sign along a wall; nowhere, for the velocity of a straight one.
fn roots(edge: &Edge, wall: &Wall, function: impl Fn(f64) -> f64) -> Vec<f64> {
    let ts: Vec<f64> = steps(wall).filter(|_| !edge.is_straight()).collect();
    ts.windows(2).filter_map(|pair| root(pair[0], pair[1], &function)).collect()
}

/// A zero between points where a function has opposite signs, by the Illinois variant of regula falsi.
fn root(mut a: f64, mut b: f64, function: impl Fn(f64) -> f64) -> Option<f64> {
    let (mut at_a, mut at_b) = (function(a), function(b));
    if (at_a < 0.0) == (at_b < 0.0) {
        return None;
    }
    for _ in 0..60 {
        let next = b - at_b * (b - a) / (at_b - at_a);
        if at_b == 0.0 || (next - b).abs() <= 2.0 * f64::EPSILON * b.abs() {
            break;
        }
        let at_next = function(next);
        (a, at_a) = if (at_next < 0.0) == (at_b < 0.0) { (a, 0.5 * at_a) } else { (b, at_b) };
        (b, at_b) = (next, at_next);
    }
    Some(b)
}
