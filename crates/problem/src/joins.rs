//! Junctions on periodic pieces. Copies of the domain meet there, so the wedges about one go on across the seams.

use std::f64::consts::{PI, TAU};

use roundel_geometry::vector::rotate;
use roundel_geometry::{Border, Edge, Point, Wedge};

use crate::boundary::Seam;
use crate::problem::Problem;
use crate::terms::{Jet, Passage};
use crate::trials::TRIAL_JETS;

/// The weights of a sixth difference.
const DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];

impl Problem {
    /// What joins an edge of the domain to another, if it is periodic.
    pub fn seam(&self, edge: usize) -> Option<&Seam> {
        self.model.boundary.seams.on(edge)
    }

    /// Whether any edge is.
    pub fn has_seams(&self) -> bool {
        !self.model.boundary.seams.is_empty()
    }

    /// The junctions that seams make one with this, itself included, anticlockwise.
    pub fn orbit(&self, junction: usize) -> Vec<usize> {
        let domain = self.domain();
        let across = |junction: usize, end: f64| {
            let vertex = domain.vertices().get(junction)?;
            domain.vertex_index(self.seam(if end == 0.0 { vertex.incoming } else { vertex.outgoing })?.twin, end)
        };
        let walk = |from: usize, end: f64| {
            std::iter::successors(Some(from), move |&at| across(at, end).filter(|&next| next != from))
        };
        let first = walk(junction, 1.0).last().unwrap_or(junction);
        let is_ring = across(first, 1.0).is_some();
        walk(if is_ring { walk(junction, 0.0).min().unwrap_or(junction) } else { first }, 0.0).collect()
    }

    /// The wedges about all of them, anticlockwise.
    pub fn wedges(&self, junction: usize) -> Vec<Wedge> {
        self.orbit(junction).into_iter().flat_map(|junction| self.arrangement().wedges(junction)).collect()
    }

    /// Whether a vertex lies on a seam and is no corner once the copies are joined: the equation carries on, and so does
    /// whatever wall or interface passes through.
    pub(crate) fn joins_smoothly(&self, junction: usize) -> bool {
        let (faces, mut wedges) = (self.arrangement().faces(), self.wedges(junction));
        let border = |wedge: &Wedge| faces[wedge.face].borders[wedge.vertex.outgoing];
        let seam_before = |wedge: &Wedge| border(wedge).wall().filter(|&wall| self.seam(wall).is_some());
        let passage = |wedge: &Wedge| {
            seam_before(wedge).map_or(Passage::PLAIN, |wall| self.linearised(None).passages(wall, &[0.0])[0])
        };
        let first = wedges.iter().position(|wedge| seam_before(wedge).is_none());
        wedges.rotate_left(first.unwrap_or(0));
        let mut pairs = wedges.iter().cycle().skip(wedges.len() - 1).zip(&wedges);
        let carries_on = |(before, wedge): (&Wedge, &Wedge)| {
            let resists = self.model.materials.resistance_formula(wedge.face, wedge.vertex.outgoing).is_some();
            seam_before(wedge)
                .is_none_or(|wall| !resists && self.has_one_equation([before, wedge], wall, passage(wedge)))
        };
        let angle = |run: &[Wedge]| run.iter().map(|wedge| wedge.vertex.angle).sum::<f64>();
        let through = |run: &[Wedge]| run.iter().map(passage).fold(Passage::PLAIN, Passage::then);
        let jumps: f64 = wedges.iter().map(|wedge| passage(wedge).offset.abs()).sum();
        let closes = through(&wedges).sign > 0.0 && through(&wedges).offset.abs() <= 1e-12 * jumps;
        let is_straight = |run: &[Wedge]| {
            let (start, end) = (&run[0], &run[run.len() - 1]);
            let [leaving, arriving] =
                [(start, start.vertex.outgoing), (end, end.vertex.incoming)].map(|(wedge, edge)| (wedge.face, edge));
            let edge = |(face, edge): (usize, usize)| &faces[face].domain.edges()[edge];
            let bend = (edge(leaving).curvature(0.0) - edge(arriving).curvature(1.0)) * self.domain().diameter();
            let has_one_condition = match [leaving, arriving].map(|(face, edge)| faces[face].borders[edge]) {
                [Border::Wall(leaving), Border::Wall(arriving)] => {
                    self.has_smooth_data([leaving, arriving], through(run))
                }
                [Border::Interface { .. }, Border::Interface { .. }] => {
                    let [a, b] =
                        [leaving, arriving].map(|(face, edge)| self.model.materials.resistance_formula(face, edge));
                    closes && a == b
                }
                _ => false,
            };
            (angle(run) - PI).abs() < 1e-9 && bend.abs() < 1e-7 && has_one_condition
        };
        wedges.iter().any(|wedge| seam_before(wedge).is_some())
            && pairs.all(carries_on)
            && match first {
                None => closes && (angle(&wedges) - TAU).abs() < 1e-9,
                Some(_) => wedges.chunk_by(|_, next| seam_before(next).is_some()).all(is_straight),
            }
    }

    /// Whether the equation in a wedge, at its vertex, is what a passage makes of that in the wedge before the seam `wall`.
    fn has_one_equation(&self, [before, wedge]: [&Wedge; 2], wall: usize, passage: Passage) -> bool {
        let (there, angle) = (TRIAL_JETS[0], self.seam(wall).map_or(0.0, |seam| -seam.angle()));
        let turned = |vector: Point| rotate(vector, angle).map(|part| passage.sign * part);
        let ([x, y], [half, xy]) =
            (turned([there.x, there.y]), rotate(turned([0.5 * (there.xx - there.yy), there.xy]), angle));
        let mean = 0.5 * passage.sign * (there.xx + there.yy);
        let here = Jet { u: passage.of(there.u), x, y, xx: mean + half, xy, yy: mean - half };
        let residual = |wedge: &Wedge, jet: Jet| {
            self.linearised(None).within(wedge.face).residual(&[wedge.vertex.point], &[jet])[0]
        };
        let (a, b) = (passage.sign * residual(before, there), residual(wedge, here));
        (a - b).abs() <= 1e-10 * (a.abs() + b.abs())
    }

    /// Whether the condition on a wall that leaves a vertex continues smoothly on one that arrives, after a passage.
    fn has_smooth_data(&self, [leaving, arriving]: [usize; 2], passage: Passage) -> bool {
        let (edges, equation) = (self.domain().edges(), self.linearised(None));
        let spacing = 2e-3 * edges[leaving].length().min(edges[arriving].length());
        let terms = |k: usize| {
            let offset = (k as f64 - 2.7) * spacing;
            let (wall, t) = if offset > 0.0 { (leaving, 0.0) } else { (arriving, 1.0) };
            let (edge, passage): (&Edge, _) = (&edges[wall], if offset > 0.0 { passage } else { Passage::PLAIN });
            let t = t + offset / edge.length();
            let (row, [nx, ny]) = (*equation.wall(wall, &[t]).ok()?.first()?, edge.normal(t));
            let scale = (row.x * nx + row.y * ny) / self.domain().diameter() + row.u;
            Some([
                row.u / scale,
                (row.y * nx - row.x * ny) / (scale * self.domain().diameter()),
                (passage.sign * row.source - passage.offset * row.u) / scale,
            ])
        };
        let Some(rows) = (0..DIFFERENCE.len()).map(terms).collect::<Option<Vec<_>>>() else { return false };
        (0..3).all(|term| {
            let size = rows
                .iter()
                .map(|row| row[term].abs())
                .fold(if term < 2 { 1.0 } else { passage.offset.abs() }, f64::max);
            rows.iter().zip(DIFFERENCE).map(|(row, weight)| weight * row[term]).sum::<f64>().abs() <= 1e-9 * size
        })
    }
}
