//! The faces of a planar graph.
//!
//! Edge e, counting the walls first, has two *sides*: 2e runs forwards and 2e + 1 backwards, each with its face on the
//! left. Taking the leftmost way at every node leads round a face's outline, or round one of its holes.

use std::sync::Arc;

use super::face::{Border, Face};
use super::net::Net;
use crate::domain::Domain;
use crate::edge::Edge;
use crate::error::Tangle;
use crate::figures::Bounds;
use crate::index::BoxIndex;
use crate::measure::{is_outline, swept_areas};
use crate::outline::Loop;
use crate::root::root;
use crate::vector::{distance, sub};

/// How far the points of a slit's side lie from its line, in tolerances.
const SLIT_GAP: f64 = 2.0;

/// The faces, and for each link the faces on its left and on its right. Links with one face on both sides are removed.
pub(super) fn faces(net: &mut Net) -> Result<(Vec<Face>, Vec<[usize; 2]>), Tangle> {
    let mut cycle_of = vec![0; 2 * (net.domain.edges().len() + net.links.len())];
    for (cycle, sides) in Graph::new(net).cycles()?.into_iter().enumerate() {
        sides.into_iter().for_each(|side| cycle_of[side] = cycle);
    }
    let mut sides = cycle_of[2 * net.domain.edges().len()..].chunks(2);
    net.links.retain(|_| sides.next().is_some_and(|sides| sides[0] != sides[1]));

    let graph = Graph::new(net);
    let Nest { cycles, loops, filled, members } = graph.nest(&net.domain, |edge| edge)?;
    let sides_of = |face: usize| members[face].iter().flat_map(|&cycle| cycles[cycle].iter().copied());
    let mut places = vec![(usize::MAX, 0); graph.heads.len()];
    (0..members.len()).for_each(|face| sides_of(face).enumerate().for_each(|(edge, side)| places[side] = (face, edge)));
    let beside: Vec<[usize; 2]> = places[2 * graph.walls..].chunks(2).map(|sides| [sides[0].0, sides[1].0]).collect();
    if let Some(link) = beside.iter().position(|[left, right]| left == right) {
        return Err(Tangle::Unclear { point: net.links[link].edge.point(0.5) });
    }
    let border = |side: usize| match places[side ^ 1] {
        _ if side / 2 < graph.walls => Border::Wall(side / 2),
        (face, edge) => Border::Interface { face, edge },
    };
    let face = |(face, filled): (usize, Domain)| {
        let with_holes = || net.domain.face(members[face].iter().map(|&cycle| loops[cycle].clone()).collect());
        let domain = if members[face].len() == 1 { filled } else { with_holes() };
        Face::new(Arc::new(domain), sides_of(face).map(border).collect())
    };
    Ok((filled.into_iter().enumerate().map(face).collect(), beside))
}

/// The loops of each part that is left when every link becomes a slit.
pub(super) fn slit_parts(net: &Net) -> Result<Vec<Vec<Loop>>, Tangle> {
    let gap = SLIT_GAP * net.domain.tolerance();
    let Nest { loops, members, .. } = Graph::new(net).nest(&net.domain, |edge| edge.into_slit_side(gap))?;
    Ok(members.iter().map(|cycles| cycles.iter().map(|&cycle| loops[cycle].clone()).collect()).collect())
}

/// The cycles of a graph, sorted into faces.
struct Nest {
    cycles: Vec<Vec<usize>>,
    loops: Vec<Loop>,
    /// The inside of each face's outline.
    filled: Vec<Domain>,
    /// The cycles of each face: its outline, then its holes.
    members: Vec<Vec<usize>>,
}

struct Graph<'a> {
    edges: Vec<&'a Edge>,
    walls: usize,
    /// The node at which each side ends, unless it is a loop without one.
    heads: Vec<Option<usize>>,
    /// The sides that leave each node, anticlockwise.
    fans: Vec<Vec<usize>>,
}

impl<'a> Graph<'a> {
    fn new(net: &'a Net) -> Self {
        let (domain, links) = (&net.domain, net.links.iter());
        let walls = domain.edges().len();
        let of_walls =
            (0..walls).flat_map(|edge| [1.0, 0.0].map(|t| Some(net.of_vertex[domain.vertex_index(edge, t)?])));
        let of_links = links.clone().flat_map(|link| [1, 0].map(|end| link.nodes.map(|nodes| nodes[end])));
        let edges = domain.edges().iter().chain(links.map(|link| &link.edge)).collect();
        let mut graph = Self { edges, walls, heads: of_walls.chain(of_links).collect(), fans: Vec::new() };
        let mut fans = vec![Vec::new(); net.nodes];
        graph.heads.iter().enumerate().for_each(|(side, head)| head.iter().for_each(|&node| fans[node].push(side ^ 1)));
        fans.iter_mut().filter(|fan| fan.len() > 2).for_each(|fan| graph.sort(fan));
        graph.fans = fans;
        graph
    }

    /// Tangents cannot order curves that touch, so sides go by where they cross a small circle about their node.
    fn sort(&self, fan: &mut Vec<usize>) {
        let at = |side: usize, share: f64| self.edges[side / 2].point((share - (side % 2) as f64).abs());
        let (node, shares) = (at(fan[0], 0.0), [0.0, 0.25]);
        let radius = 0.25 * fan.iter().map(|&side| distance(at(side, shares[1]), node)).fold(f64::INFINITY, f64::min);
        let heading = |&side: &usize| {
            let excess = |share: f64| (distance(at(side, share), node) - radius, 0.0);
            let [x, y] = sub(at(side, root(shares, shares.map(|share| excess(share).0), 0.0, excess)), node);
            (y.atan2(x), side)
        };
        let mut headings: Vec<(f64, usize)> = fan.iter().map(heading).collect();
        headings.sort_by(|a, b| a.0.total_cmp(&b.0));
        *fan = headings.into_iter().map(|(_, side)| side).collect();
    }

    fn next(&self, side: usize) -> usize {
        let Some(fan) = self.heads[side].map(|node| &self.fans[node]) else { return side };
        let back = fan.iter().position(|&other| other == side ^ 1).expect("a side's head is its twin's tail");
        fan[(back + fan.len() - 1) % fan.len()]
    }

    /// All but those outside the domain, which are the walls backwards.
    fn cycles(&self) -> Result<Vec<Vec<usize>>, Tangle> {
        let mut is_free: Vec<bool> =
            (0..self.heads.len()).map(|side| side % 2 == 0 || side / 2 >= self.walls).collect();
        let mut cycles = Vec::new();
        for first in 0..is_free.len() {
            let (mut cycle, mut side) = (Vec::new(), first);
            while std::mem::take(&mut is_free[side]) {
                cycle.push(side);
                side = self.next(side);
            }
            if side != first {
                return Err(Tangle::Unclear { point: self.edges[side / 2].ends[side % 2] });
            }
            cycles.extend(Some(cycle).filter(|cycle| !cycle.is_empty()));
        }
        Ok(cycles)
    }

    /// `of_link` makes an edge of a face from a side of a link.
    fn nest(&self, domain: &Domain, of_link: impl Fn(Edge) -> Edge) -> Result<Nest, Tangle> {
        let cycles = self.cycles()?;
        let edge = |&side: &usize| match self.edges[side / 2] {
            edge if side / 2 < self.walls => edge.clone(),
            edge => of_link(if side % 2 == 0 { edge.clone() } else { edge.part(1.0, 0.0) }),
        };
        let closed = |sides: &Vec<usize>| Loop {
            edges: sides.iter().map(edge).collect(),
            seamless: self.heads[sides[0]].is_none(),
        };
        let loops: Vec<Loop> = cycles.iter().map(closed).collect();
        let areas: Vec<f64> = loops.iter().map(|closed| swept_areas(&closed.edges).sum()).collect();
        let (outlines, holes): (Vec<usize>, Vec<usize>) =
            (0..cycles.len()).partition(|&cycle| is_outline(&loops[cycle].edges, domain.tolerance()));
        let filled: Vec<Domain> = outlines.iter().map(|&cycle| domain.face(vec![loops[cycle].clone()])).collect();
        let index = BoxIndex::new(filled.iter().map(Domain::bounds));
        let mut members: Vec<Vec<usize>> = outlines.iter().map(|&cycle| vec![cycle]).collect();
        for hole in holes {
            let (point, back) = (loops[hole].edges[0].point(0.5), cycles[hole][0] ^ 1);
            let surrounds = |&face: &usize| filled[face].contains(point) && !cycles[outlines[face]].contains(&back);
            let around = index.meeting(Bounds::at(point)).filter(surrounds);
            let face = around.min_by(|&a, &b| areas[outlines[a]].total_cmp(&areas[outlines[b]]));
            members[face.ok_or(Tangle::Unclear { point })?].push(hole);
        }
        Ok(Nest { cycles, loops, filled, members })
    }
}
