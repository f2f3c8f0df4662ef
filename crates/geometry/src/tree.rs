//! A hierarchy of boxes over the spans of the boundary.
//!
//! Within a loop each node holds a run of consecutive spans. That is why this is not an R-tree: spans are visited in
//! the order of the boundary, and the ends of a run tell whether a ray crosses it an odd number of times.

use std::ops::Range;

use crate::edge::Edge;
use crate::figures::Bounds;
use crate::nearest::Nearest;
use crate::span::Span;
use crate::vector::Point;

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub spans: Vec<Span>,
    /// Node k is span k, for as many as there are spans. The last node is the root.
    nodes: Vec<Node>,
    /// The node of each loop.
    loops: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: Bounds,
    /// The heights at which the run begins and ends; equal for whole loops.
    heights: [f64; 2],
    children: Option<[u32; 2]>,
}

impl Tree {
    /// `loops` gives the spans of each loop.
    pub(crate) fn new(spans: Vec<Span>, loops: &[Range<usize>]) -> Tree {
        let leaf = |span: &Span| Node { bounds: span.bounds(), heights: span.ends.map(|end| end[1]), children: None };
        let mut tree = Tree { nodes: spans.iter().map(leaf).collect(), spans, loops: Vec::new() };
        tree.loops = loops.iter().map(|spans| tree.join_run(spans.clone())).collect();
        tree.join_loops(&mut tree.loops.clone());
        tree
    }

    fn join(&mut self, children: [usize; 2], closed: bool) -> usize {
        let [first, second] = children.map(|child| self.nodes[child]);
        let heights = if closed { [0.0; 2] } else { [first.heights[0], second.heights[1]] };
        let children = Some(children.map(|child| child as u32));
        self.nodes.push(Node { bounds: first.bounds.union(second.bounds), heights, children });
        self.nodes.len() - 1
    }

    fn join_run(&mut self, run: Range<usize>) -> usize {
        if run.len() == 1 {
            return run.start;
        }
        let middle = run.start + run.len() / 2;
        let children = [self.join_run(run.start..middle), self.join_run(middle..run.end)];
        self.join(children, false)
    }

    fn join_loops(&mut self, loops: &mut [usize]) -> usize {
        if let [only] = loops {
            return *only;
        }
        let center = |node: usize| self.nodes[node].bounds.center();
        let spread = Bounds::around(loops.iter().map(|&node| center(node))).size();
        let axis = usize::from(spread[1] > spread[0]);
        loops.sort_by(|&a, &b| center(a)[axis].total_cmp(&center(b)[axis]));
        let (first, second) = loops.split_at_mut(loops.len() / 2);
        let children = [self.join_loops(first), self.join_loops(second)];
        self.join(children, true)
    }

    fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.nodes[self.root()].bounds
    }

    pub(crate) fn loop_bounds(&self, index: usize) -> Bounds {
        self.nodes[self.loops[index]].bounds
    }

    /// Whether an odd number of loops enclose `point`.
    pub(crate) fn encloses(&self, edges: &[Edge], point: Point) -> bool {
        self.crosses_ray(self.root(), edges, point)
    }

    pub(crate) fn loop_encloses(&self, index: usize, edges: &[Edge], point: Point) -> bool {
        self.crosses_ray(self.loops[index], edges, point)
    }

    /// Whether the ray to the right of `point` crosses a node's spans an odd number of times.
    fn crosses_ray(&self, index: usize, edges: &[Edge], point: Point) -> bool {
        let Node { bounds, heights, children } = &self.nodes[index];
        if !(bounds.min[1] <= point[1] && point[1] < bounds.max[1] && point[0] < bounds.max[0]) {
            return false;
        }
        match children {
            _ if point[0] < bounds.min[0] => (heights[0] > point[1]) != (heights[1] > point[1]),
            Some([a, b]) => self.crosses_ray(*a as usize, edges, point) != self.crosses_ray(*b as usize, edges, point),
            None => self.spans[index].passes_right_of(edges, point),
        }
    }

    /// Visits the spans whose boxes are `wanted`, loop by loop and in order within each, until one gives an error.
    pub(crate) fn visit<E>(
        &self,
        wanted: impl Fn(&Bounds) -> bool,
        mut visitor: impl FnMut(&Span) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut stack = [0; 64];
        stack[0] = self.root() as u32;
        let mut height = 1;
        while height > 0 {
            height -= 1;
            let index = stack[height] as usize;
            match &self.nodes[index] {
                node if !wanted(&node.bounds) => {}
                Node { children: Some([first, second]), .. } => {
                    (stack[height], stack[height + 1]) = (*second, *first);
                    height += 2;
                }
                _ => visitor(&self.spans[index])?,
            }
        }
        Ok(())
    }

    /// The first answer that `test` gives for a pair of spans, by number, whose boxes are within `gap`.
    pub(crate) fn find_pair<T>(&self, gap: f64, test: impl Fn(usize, usize) -> Option<T>) -> Option<T> {
        self.nodes.iter().filter_map(|node| node.children).find_map(|[a, b]| self.pair_between(a, b, gap, &test))
    }

    fn pair_between<T>(&self, a: u32, b: u32, gap: f64, test: &impl Fn(usize, usize) -> Option<T>) -> Option<T> {
        let (first, second) = (&self.nodes[a as usize], &self.nodes[b as usize]);
        if !first.bounds.grown(gap).meets(&second.bounds) {
            return None;
        }
        // The nodes change places, so that they are halved in turn.
        match (first.children, second.children) {
            (None, None) => test(a as usize, b as usize),
            (Some(halves), _) => halves.into_iter().find_map(|half| self.pair_between(b, half, gap, test)),
            (_, Some(halves)) => halves.into_iter().find_map(|half| self.pair_between(half, a, gap, test)),
        }
    }

    /// The nearest point to `point` on the edges that are `wanted`; infinitely far if there are none.
    pub(crate) fn nearest(&self, edges: &[Edge], point: Point, wanted: impl Fn(usize) -> bool) -> Nearest {
        let mut best = Nearest::NONE;
        self.approach(self.root(), edges, point, &wanted, &mut best);
        best
    }

    fn approach(
        &self,
        index: usize,
        edges: &[Edge],
        point: Point,
        wanted: &impl Fn(usize) -> bool,
        best: &mut Nearest,
    ) {
        let Some(children) = self.nodes[index].children else {
            if wanted(self.spans[index].edge) {
                self.spans[index].approach(edges, point, best);
            }
            return;
        };
        let [a, b] = children.map(|child| (self.nodes[child as usize].bounds.distance_squared(point), child as usize));
        for (gap, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            if gap < best.distance * best.distance {
                self.approach(child, edges, point, wanted, best);
            }
        }
    }
}
