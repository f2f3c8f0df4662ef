//! Boundary pieces: inside, distance, normal, clip to a circle.
#![allow(missing_docs, unused)]
mod point;
pub use point::{Bounds, Circle, Point};

/// One side of an outline. It runs to the next side's `from`: straight, or a circular arc by `through`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    pub from: Point,
    pub through: Option<Point>,
    pub piece: usize,
}
/// One closed loop, in either orientation. Faults are reported by `Domain::new`.
#[derive(Clone, Debug)]
pub struct Outline;
impl Outline {
    /// Doubled and repeated vertices are dropped, with the pieces of their empty sides.
    pub fn sides(sides: &[Side]) -> Outline {
        todo!()
    }
    /// A polygon that is all one piece.
    pub fn polygon(vertices: &[Point], piece: usize) -> Outline {
        todo!()
    }
    pub fn disc(circle: Circle, piece: usize) -> Outline {
        todo!()
    }
    /// A closed curve; `sample` maps a batch of parameters in `range` to points. Kinks become vertices.
    pub fn curve(sample: &dyn Fn(&[f64]) -> Vec<Point>, range: [f64; 2], piece: usize) -> Outline {
        todo!()
    }
}
/// Displays as a full message with place and remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{fault}")]
pub struct GeometryError {
    /** The hole at fault, from 0; `None` for the outer outline. */
    pub hole: Option<usize>,
    pub fault: Fault,
}
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    #[error("crosses")]
    Crosses { point: Point },
}
#[derive(Clone, Debug)]
pub struct Edge;
impl Edge {
    pub fn piece(&self) -> usize {
        todo!()
    }
    pub fn point(&self, t: f64) -> Point {
        todo!()
    }
    pub fn velocity(&self, t: f64) -> Point {
        todo!()
    }
    pub fn normal(&self, t: f64) -> Point {
        todo!()
    }
    pub fn curvature(&self, t: f64) -> f64 {
        todo!()
    }
    pub fn is_straight(&self) -> bool {
        todo!()
    }
    pub fn length(&self) -> f64 {
        todo!()
    }
    /// Parameters from 0 to 1 that cut the edge into parts that are analytic and turn little: for quadrature.
    pub fn breaks(&self) -> &[f64] {
        todo!()
    }
}
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    pub point: Point,
    pub incoming: usize,
    pub outgoing: usize,
    pub angle: f64,
}
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nearest {
    pub edge: usize,
    pub t: f64,
    pub point: Point,
    pub distance: f64,
}
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    pub center: Point,
    pub radius: f64,
}
#[derive(Clone, Debug)]
pub struct Domain;
impl Domain {
    pub fn new(outer: Outline, holes: Vec<Outline>) -> Result<Domain, GeometryError> {
        todo!()
    }
    pub fn edges(&self) -> &[Edge] {
        todo!()
    }
    pub fn vertices(&self) -> &[Vertex] {
        todo!()
    }
    pub fn holes(&self) -> &[Hole] {
        todo!()
    }
    pub fn bounds(&self) -> Bounds {
        todo!()
    }
    pub fn diameter(&self) -> f64 {
        todo!()
    }
    pub fn area(&self) -> f64 {
        todo!()
    }
    pub fn tolerance(&self) -> f64 {
        todo!()
    }
    pub fn contains(&self, point: Point) -> bool {
        todo!()
    }
    pub fn nearest(&self, point: Point) -> Nearest {
        todo!()
    }
    pub fn clearance(&self, vertex: usize) -> f64 {
        todo!()
    }
    pub fn split(&self, at: &[(usize, f64)]) -> Domain {
        todo!()
    }
    pub fn polylines(&self, max_deviation: f64) -> Vec<Vec<Point>> {
        todo!()
    }
    pub fn clip(&self, circle: Circle) -> Result<Vec<Region>, Grazing> {
        todo!()
    }
}
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("grazing")]
pub struct Grazing {
    pub point: Point,
}
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RimArc {
    pub start: f64,
    pub sweep: f64,
    pub ends: Option<[(usize, f64); 2]>,
}
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    pub edge: usize,
    pub from: f64,
    pub to: f64,
}
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub circle: Circle,
    pub arcs: Vec<RimArc>,
    pub walls: Vec<Wall>,
}
impl Region {
    pub fn is_floating(&self) -> bool {
        self.walls.is_empty()
    }
    pub fn contains(&self, domain: &Domain, point: Point) -> bool {
        todo!()
    }
    pub fn nearest_wall(&self, domain: &Domain, point: Point) -> Option<Nearest> {
        todo!()
    }
}
