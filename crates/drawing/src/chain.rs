//! Joining loose strokes into loops, in any order and direction.

use std::collections::HashMap;

use roundel_geometry::vector::distance;
use roundel_geometry::{Nodes, Point};

use crate::stroke::Stroke;

/// What loose strokes make.
pub(crate) struct Chains {
    pub(crate) loops: Vec<Vec<Stroke>>,
    /// Those that lead nowhere.
    pub(crate) spare: Vec<Stroke>,
    /// The points at which only one stroke ends, each with its piece.
    pub(crate) ends: Vec<(Point, usize)>,
    /// The points at which an odd number of the others meet, so that it is unclear which belong together.
    pub(crate) forks: Vec<(Point, usize)>,
}

/// Ends within `gap` of one another are joined. Of two strokes that coincide, the first is taken. If that makes a fork, they
/// may be a side that two outlines share, and both are dropped.
pub(crate) fn chain(strokes: &[Stroke], gap: f64) -> Chains {
    let chains = linked(strokes.to_vec(), gap, false);
    let united = (!chains.forks.is_empty()).then(|| linked(strokes.to_vec(), gap, true));
    united.filter(|united| united.forks.is_empty() && united.spare.len() == chains.spare.len()).unwrap_or(chains)
}

fn linked(mut strokes: Vec<Stroke>, gap: f64, twins_cancel: bool) -> Chains {
    let mut nodes = Nodes::new(gap, []);
    // Lines give way to curves, whose shapes depend on their ends.
    strokes
        .iter()
        .filter(|stroke| !stroke.form.is_line())
        .flat_map(|stroke| stroke.form.ends())
        .for_each(|end| _ = nodes.at(end));
    let links = Vec::from_iter(strokes.iter().map(|stroke| stroke.form.ends().map(|end| nodes.at(end))));
    let (mut at_node, mut is_free) = (vec![Vec::new(); nodes.points().len()], vec![false; strokes.len()]);
    let mut between: HashMap<[usize; 2], Vec<usize>> = HashMap::new();
    for (k, &[a, b]) in links.iter().enumerate() {
        let (rivals, middle) = (between.entry([a.min(b), a.max(b)]).or_default(), strokes[k].form.point(0.5));
        let twin = rivals.iter().take(16).find(|&&rival| distance(strokes[rival].form.point(0.5), middle) <= 2.0 * gap);
        if let Some(&twin) = twin {
            is_free[twin] ^= twins_cancel;
        } else if a != b || strokes[k].form.reach() > 4.0 * gap {
            rivals.push(k);
            is_free[k] = true;
        }
    }
    (0..links.len()).filter(|&k| is_free[k]).for_each(|k| links[k].into_iter().for_each(|node| at_node[node].push(k)));

    let mut degrees = Vec::from_iter(at_node.iter().map(Vec::len));
    let named = |node: usize| (nodes.points()[node], strokes[at_node[node][0]].piece);
    let mut dangling = Vec::from_iter((0..degrees.len()).filter(|&node| degrees[node] == 1));
    let (ends, mut spare) = (dangling.iter().map(|&node| named(node)).collect(), Vec::new());
    while let Some(node) = dangling.pop() {
        if let Some(&k) = at_node[node].iter().find(|&&k| is_free[k]) {
            is_free[k] = false;
            spare.push(strokes[k].clone());
            links[k].into_iter().for_each(|end| degrees[end] -= 1);
            dangling.extend(links[k].into_iter().filter(|&end| degrees[end] == 1));
        }
    }
    let forks = (0..degrees.len()).filter(|&node| degrees[node] % 2 == 1).map(named).collect();

    for (stroke, link) in strokes.iter_mut().zip(&links) {
        (0..2).for_each(|end| stroke.form.set_end(end, nodes.points()[link[end]]));
    }
    Chains { loops: walk(&strokes, &links, at_node, is_free), spare, ends, forks }
}

/// The loops of the strokes that are free. A walk that comes back to any node on it has closed one.
fn walk(
    strokes: &[Stroke],
    links: &[[usize; 2]],
    mut at_node: Vec<Vec<usize>>,
    mut is_free: Vec<bool>,
) -> Vec<Vec<Stroke>> {
    let (mut loops, mut visited) = (Vec::new(), vec![None; at_node.len()]);
    for start in 0..at_node.len() {
        let (mut walk, mut node) = (Vec::<(usize, Stroke)>::new(), start);
        while let Some(k) = std::iter::from_fn(|| at_node[node].pop()).find(|&k| std::mem::take(&mut is_free[k])) {
            let (is_forward, Stroke { form, piece }) = (links[k][0] == node, &strokes[k]);
            visited[node] = Some(walk.len());
            walk.push((node, Stroke { form: if is_forward { form.clone() } else { form.reversed() }, piece: *piece }));
            node = links[k][usize::from(is_forward)];
            if let Some(first) = visited[node] {
                walk[first..].iter().for_each(|(node, _)| visited[*node] = None);
                loops.push(walk.drain(first..).map(|(_, stroke)| stroke).collect());
            }
        }
        walk.iter().for_each(|(node, _)| visited[*node] = None);
    }
    loops
}
