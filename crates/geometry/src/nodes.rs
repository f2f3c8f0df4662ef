//! Taking points that lie close for one.

use std::collections::HashMap;

use crate::vector::{Point, distance};

/// Numbered points, of which each stands for all within its reach.
pub struct Nodes {
    points: Vec<Point>,
    reach: f64,
    by_cell: HashMap<[i64; 2], Vec<usize>>,
}

impl Nodes {
    /// Each of `points` is a node, however near the others are.
    pub fn new(reach: f64, points: impl IntoIterator<Item = Point>) -> Self {
        let mut nodes = Self { points: Vec::new(), reach, by_cell: HashMap::new() };
        points.into_iter().for_each(|point| _ = nodes.push(point));
        nodes
    }

    /// Where each lies.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub(crate) fn reach(&self) -> f64 {
        self.reach
    }

    /// The node that stands for a point, which becomes one if there is none.
    pub fn at(&mut self, point: Point) -> usize {
        self.find(point).unwrap_or_else(|| self.push(point))
    }

    /// The first node within reach of a point.
    pub(crate) fn find(&self, point: Point) -> Option<usize> {
        self.near(point).filter(|&node| distance(self.points[node], point) <= self.reach).min()
    }

    /// The first node exactly at a point.
    pub(crate) fn first_at(&self, point: Point) -> Option<usize> {
        self.near(point).filter(|&node| self.points[node] == point).min()
    }

    fn cell(&self, point: Point) -> [i64; 2] {
        let origin = self.points.first().unwrap_or(&point);
        [0, 1].map(|k| ((point[k] - origin[k]) / self.reach).floor().clamp(-1e18, 1e18) as i64)
    }

    fn near(&self, point: Point) -> impl Iterator<Item = usize> {
        let [i, j] = self.cell(point);
        (0..9).filter_map(move |k| self.by_cell.get(&[i + k % 3 - 1, j + k / 3 - 1])).flatten().copied()
    }

    fn push(&mut self, point: Point) -> usize {
        self.by_cell.entry(self.cell(point)).or_default().push(self.points.len());
        self.points.push(point);
        self.points.len() - 1
    }
}
