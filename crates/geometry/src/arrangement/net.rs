//! Curves cut into links that meet only at their ends.

use std::collections::HashMap;

use super::contacts::Curves;
use crate::domain::Domain;
use crate::edge::Edge;
use crate::error::Tangle;
use crate::nodes::Nodes;
use crate::vector::Point;

/// The most points at which curves may cross.
const MOST_CROSSINGS: usize = 200_000;

/// A part of one of the curves, inside the domain.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) edge: Edge,
    /// `None` for a closed curve that nothing touches.
    pub(super) nodes: Option<[usize; 2]>,
    pub(super) curve: usize,
    /// Its parameters on that curve. On a closed one the second may exceed 1.
    pub(super) range: [f64; 2],
}

/// A planar graph. Its first nodes are the vertices of the domain.
pub(super) struct Net {
    /// With a vertex wherever a curve reaches the boundary.
    pub(super) domain: Domain,
    pub(super) nodes: usize,
    /// The node of each vertex. Where the domain touches itself, several share the first one's.
    pub(super) of_vertex: Vec<usize>,

    pub(super) links: Vec<Link>,
}

impl Net {
    pub(super) fn new(domain: &Domain, curves: &[Edge]) -> Result<Self, Tangle> {
        if curves.is_empty() {
            let nodes = domain.vertices().len();
            return Ok(Self { domain: domain.clone(), nodes, of_vertex: Vec::from_iter(0..nodes), links: Vec::new() });
        }
        let same = domain.resolution();
        let all = [domain.edges(), curves].concat();
        let meetings = Curves::new(&all).meetings(domain.edges().len(), same, MOST_CROSSINGS);
        let ends = curves.iter().filter(|curve| !curve.is_seamless()).flat_map(|curve| curve.ends);
        let points: Vec<Point> = ends.chain(meetings.ok_or(Tangle::TooMany { limit: MOST_CROSSINGS })?).collect();

        let mut on_walls = vertex_nodes(domain);
        let walls = points.iter().map(|&point| domain.nearest(point)).filter(|wall| wall.distance <= same);
        let mut is_new = |point: Point| on_walls.points().len() == on_walls.at(point);
        let cuts: Vec<_> = walls.filter(|wall| is_new(wall.point)).map(|wall| (wall.edge, wall.t)).collect();
        let domain = domain.split(&cuts);
        let mut nodes = vertex_nodes(&domain);
        points.into_iter().for_each(|point| _ = nodes.at(point));

        let of_vertex = Vec::from_iter(domain.vertices().iter().filter_map(|vertex| nodes.first_at(vertex.point)));

        let mut stops = vec![Vec::new(); curves.len()];
        let curves = Curves::new(curves);
        for (node, &point) in
            nodes.points().iter().enumerate().filter(|&(node, &point)| nodes.first_at(point) == Some(node))
        {
            curves.through(point, nodes.reach()).into_iter().for_each(|near| stops[near.edge].push((near.t, node)));
        }
        let links = stops.into_iter().enumerate().flat_map(|(curve, stops)| cut(curves.edges, curve, stops, &nodes));

        // Where curves run together, the wall or else the first of them stands for all.
        let mut between: HashMap<[usize; 2], Vec<usize>> = HashMap::new();
        let mut kept: Vec<Link> = Vec::new();
        for link in links {
            let middle = link.edge.point(0.5);
            if !domain.contains(middle) || domain.nearest(middle).distance <= nodes.reach() {
                continue;
            }
            if let Some([a, b]) = link.nodes {
                let rivals = between.entry([a.min(b), a.max(b)]).or_default();
                if rivals.iter().any(|&rival| kept[rival].edge.passes(middle, 2.0 * nodes.reach())) {
                    continue;
                }
                rivals.push(kept.len());
            }
            kept.push(link);
        }
        Ok(Self { nodes: nodes.points().len(), of_vertex, domain, links: kept })
    }
}

/// The links of one curve, from the nodes on it with their parameters.
fn cut(curves: &[Edge], curve: usize, mut stops: Vec<(f64, usize)>, nodes: &Nodes) -> Vec<Link> {
    let edge = &curves[curve];
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    if !edge.is_seamless() {
        let ends = edge.ends.map(|end| nodes.find(end).expect("ends are nodes"));
        stops.retain(|(_, node)| !ends.contains(node));
        stops = [(0.0, ends[0])].into_iter().chain(stops).chain([(1.0, ends[1])]).collect();
    } else if let Some(&(t, node)) = stops.first() {
        stops.push((t + 1.0, node));
    } else {
        return vec![Link { edge: edge.clone(), nodes: None, curve, range: [0.0, 1.0] }];
    }
    let has_length = |pair: &&[(f64, usize)]| {
        pair[0].0 < pair[1].0
            && (pair[0].1 != pair[1].1 || (pair[1].0 - pair[0].0) * edge.length() > 8.0 * nodes.reach())
    };
    let link = |pair: &[(f64, usize)]| {
        let (range, ends) = ([pair[0].0, pair[1].0], [pair[0].1, pair[1].1]);
        let edge = edge.part_between(range[0], range[1], ends.map(|node| nodes.points()[node]));
        Link { edge, nodes: Some(ends), curve, range }
    };
    stops.windows(2).filter(has_length).map(link).collect()
}

fn vertex_nodes(domain: &Domain) -> Nodes {
    Nodes::new(2.0 * domain.resolution(), domain.vertices().iter().map(|vertex| vertex.point))
}
