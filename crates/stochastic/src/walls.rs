//! A patch's walls as short chords, with their conditions tabulated and an index by cell.

use roundel_geometry::vector::{cross, distance, dot, norm, scale, step, sub};
use roundel_geometry::{Edge, Point, Wall};
use roundel_problem::{Linearised, WallRow};

use crate::WalkError;
use crate::grid::{Grid, HALF_DIAGONAL};

/// Samples of the condition for each cell's length of wall.
const NODES_PER_CELL: f64 = 8.0;
/// The furthest that a curved wall strays from its chord, in cells.
pub(crate) const BULGE: f64 = 0.05;

/// Single precision may put a point of a wall this far beyond it, in cells.
const ON_WALL: f64 = 1e-4;

pub(crate) struct Walls {
    grid: Grid,
    chords: Vec<Chord>,
    nodes: Vec<Node>,
    /// For each cell near a wall, the chords that may be nearest to one of its points.
    candidates: Vec<Vec<u32>>,
    /// The distance of each cell's centre beyond the walls, negative inside, and infinite where it exceeds the reach.
    depths: Vec<f64>,
    /// Chords of slits and small holes, which one step could jump across.
    thin: Vec<u32>,
    near_thin: Vec<bool>,
}

struct Chord {
    from: Point,
    direction: Point,
    length: f64,
    absorbs: bool,
    first_node: usize,
    /// At least two, in the middles of equal parts: data may be singular or ambiguous at a vertex.
    nodes: usize,
}

/// The true wall at one place, and its condition: `reflection · grad u + robin u + source = 0` with a reflection
/// whose normal part is 1, or on a wall that absorbs `u + source = 0`.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) point: Point,
    pub(crate) normal: Point,
    pub(crate) reflection: Point,
    pub(crate) robin: f64,
    pub(crate) source: f64,
}

/// How a point stands to one chord.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    chord: usize,
    along: f64,
    /// The distance beyond the wall, negative inside.
    pub(crate) depth: f64,
    pub(crate) absorbs: bool,
}

impl Chord {
    /// The distance along the chord to its nearest point, the square of the distance from there, and the distance
    /// beyond its line.
    #[inline(always)]
    fn locate(&self, point: Point) -> [f64; 3] {
        let offset = sub(point, self.from);
        let (along, beyond) = (dot(offset, self.direction), cross(offset, self.direction));
        let foot = along.max(0.0).min(self.length);
        [foot, (along - foot).powi(2) + beyond * beyond, beyond]
    }

    fn at(&self, along: f64) -> Point {
        step(self.from, along, self.direction)
    }

    /// Whether `other` faces this chord from behind, across a gap narrower than `reach`.
    fn backs_onto(&self, other: &Chord, reach: f64) -> bool {
        dot(self.direction, other.direction) < -0.2
            && [0.0, other.length].into_iter().any(|along| self.locate(other.at(along))[1] < reach * reach)
            && self.locate(other.at(other.length / 2.0))[2] > 0.0
    }
}

impl Walls {
    /// `reach` is a length, in cells, that steps hardly ever exceed.
    pub(crate) fn new(problem: &Linearised, grid: Grid, walls: &[Wall], reach: f64) -> Result<Self, WalkError> {
        let cells = grid.cells();
        let mut built = Self {
            grid,
            chords: Vec::new(),
            nodes: Vec::new(),
            candidates: vec![Vec::new(); cells],
            depths: vec![f64::NEG_INFINITY; cells],
            thin: Vec::new(),
            near_thin: vec![false; cells],
        };
        for wall in walls {
            built.add(problem, wall)?;
        }
        built.find_thin(reach);
        built.index(reach);
        Ok(built)
    }

    fn add(&mut self, problem: &Linearised, wall: &Wall) -> Result<(), WalkError> {
        let edge = &problem.problem().domain().edges()[wall.edge];
        let absorbs = problem.problem().is_dirichlet(wall.edge);
        let mut parameters = Vec::new();
        for pair in self.cuts(edge, wall).windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|t| self.grid.local(edge.point(t)));
            let length = distance(from, to);
            if length > 0.0 {
                let nodes = ((length * NODES_PER_CELL) as usize).max(2);
                let (direction, first_node) = (scale(1.0 / length, sub(to, from)), self.nodes.len() + parameters.len());
                self.chords.push(Chord { from, direction, length, absorbs, first_node, nodes });
                parameters.extend((0..nodes).map(|k| pair[0] + (pair[1] - pair[0]) * (k as f64 + 0.5) / nodes as f64));
            }
        }
        for (row, &t) in problem.wall(wall.edge, &parameters)?.iter().zip(&parameters) {
            self.nodes.push(self.node(edge.point(t), edge.normal(t), row, absorbs)?);
        }
        Ok(())
    }

    /// Parameters that cut a wall into chords: one if it is straight, otherwise each about a cell long.
    fn cuts(&self, edge: &Edge, wall: &Wall) -> Vec<f64> {
        let mut cuts = vec![wall.from];
        for &end in edge.breaks().iter().filter(|&&t| wall.from < t && t < wall.to).chain([&wall.to]) {
            let start = cuts[cuts.len() - 1];
            let cells = distance(edge.point(start), edge.point(end)) / self.grid.pitch;
            let parts = if edge.is_straight() { 1 } else { cells.ceil() as usize };
            cuts.extend((1..parts).map(|k| start + (end - start) * k as f64 / parts as f64).chain([end]));
        }
        cuts
    }

    fn node(&self, point: Point, normal: Point, row: &WallRow, absorbs: bool) -> Result<Node, WalkError> {
        let node = Node { point: self.grid.local(point), normal, reflection: normal, robin: 0.0, source: 0.0 };
        if absorbs {
            return Ok(Node { source: row.source / row.u, ..node });
        }
        let (direction, across) = ([row.x, row.y], dot([row.x, row.y], normal));
        if across.abs() <= 1e-2 * norm(direction) {
            return Err(WalkError::Tangential { point });
        }
        let [robin, source] = [row.u, row.source].map(|term| term * self.grid.pitch / across);
        if robin * self.grid.radius < -1e-6 {
            return Err(WalkError::RobinSign { value: row.u / across, point });
        }
        Ok(Node { reflection: scale(1.0 / across, direction), robin, source, ..node })
    }

    fn find_thin(&mut self, reach: f64) {
        let chords = &self.chords;
        let is_thin = |a: &Chord| chords.iter().any(|b| a.backs_onto(b, reach) || b.backs_onto(a, reach));
        self.thin = (0..chords.len() as u32).filter(|&k| is_thin(&chords[k as usize])).collect();
    }

    fn index(&mut self, reach: f64) {
        let grid = self.grid;
        for (number, chord) in (0..).zip(&self.chords) {
            let (thin, to) = (self.thin.binary_search(&number).is_ok(), chord.at(chord.length));
            // Wide enough for every rival of the chords within reach.
            let wide = reach + 2.0 * HALF_DIAGONAL;
            let span =
                |k: usize| grid.index(chord.from[k].min(to[k]) - wide)..=grid.index(chord.from[k].max(to[k]) + wide);
            for cell in span(1).flat_map(|row| span(0).map(move |column| row * grid.side + column)) {
                let square = chord.locate(grid.middle(cell))[1];
                if square < wide * wide {
                    self.candidates[cell].push(number);
                    self.near_thin[cell] |= thin && square < reach * reach;
                }
            }
        }
        // Neighbouring cells far from the walls are on one side of them, so only the first of a run is looked into.
        let mut side = None;
        for cell in 0..grid.cells() {
            let middle = grid.middle(cell);
            let mut candidates = std::mem::take(&mut self.candidates[cell]);
            if let Some(Contact { depth, .. }) =
                self.closest(candidates.iter().copied(), middle).filter(|c| c.depth.abs() < reach)
            {
                let limit = (depth.abs() + 2.0 * HALF_DIAGONAL).powi(2);
                candidates.retain(|&chord| self.chords[chord as usize].locate(middle)[1] <= limit);
                (self.candidates[cell], self.depths[cell], side) = (candidates, depth, None);
            } else if grid.past_rim(middle) < HALF_DIAGONAL {
                let look =
                    || self.closest(0..self.chords.len() as u32, grid.into_disc(middle)).map_or(-1.0, |c| c.depth);
                self.depths[cell] = f64::INFINITY.copysign(*side.get_or_insert_with(look));
            } else {
                side = None;
            }
        }
    }

    #[inline(always)]
    fn closest(&self, chords: impl Iterator<Item = u32>, point: Point) -> Option<Contact> {
        let (mut least, mut best) = (f64::INFINITY, None);
        for chord in chords {
            let place @ [_, square, beyond] = self.chords[chord as usize].locate(point);
            // Of two chords that meet in the nearest point, the one more squarely faced knows the side.
            let rank = square - 1e-8 * beyond * beyond;
            if rank < least {
                (least, best) = (rank, Some((chord as usize, place)));
            }
        }
        best.map(|(chord, [along, square, beyond])| Contact {
            chord,
            along,
            depth: square.sqrt().copysign(beyond),
            absorbs: self.chords[chord].absorbs,
        })
    }

    /// The nearest wall, unless `point` is far inside.
    #[inline(always)]
    pub(crate) fn nearest(&self, point: Point) -> Option<Contact> {
        let cell = self.grid.cell(point);
        if self.depths[cell] == f64::INFINITY {
            return self.closest(0..self.chords.len() as u32, point);
        }
        self.closest(self.candidates[cell].iter().copied(), point)
    }

    /// The first thin wall that a step passes out through, and where.
    #[inline(always)]
    pub(crate) fn crossing(&self, from: Point, to: Point) -> Option<(Contact, Point)> {
        if self.thin.is_empty() || !self.near_thin[self.grid.cell(to)] {
            return None;
        }
        let crossings = self.thin.iter().filter_map(|&number| {
            let chord = &self.chords[number as usize];
            let ([.., before], [along, _, depth]) = (chord.locate(from), chord.locate(to));
            let fraction =
                (before <= ON_WALL && depth > before.max(0.0)).then(|| before.min(0.0) / (before - depth))?;
            let through = step(from, fraction, sub(to, from));
            let contact = Contact { chord: number as usize, along, depth, absorbs: chord.absorbs };
            (chord.locate(through)[1] <= 2.0 * ON_WALL * ON_WALL).then_some((fraction, contact, through))
        });
        crossings.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, contact, through)| (contact, through))
    }

    /// The outward normal of a contact's chord.
    #[inline(always)]
    pub(crate) fn normal(&self, contact: Contact) -> Point {
        let [x, y] = self.chords[contact.chord].direction;
        [y, -x]
    }

    /// The wall at the foot of a contact.
    #[inline(always)]
    pub(crate) fn at(&self, contact: Contact) -> Node {
        let chord = &self.chords[contact.chord];
        let place = contact.along / chord.length * chord.nodes as f64 - 0.5;
        let first = (place as u32 as usize).min(chord.nodes - 2);
        let (a, b) = (&self.nodes[chord.first_node + first], &self.nodes[chord.first_node + first + 1]);
        let mix = |a: f64, b: f64| a + (b - a) * (place - first as f64);
        let mix_both = |a: Point, b: Point| [mix(a[0], b[0]), mix(a[1], b[1])];
        Node {
            point: mix_both(a.point, b.point),
            normal: mix_both(a.normal, b.normal),
            reflection: mix_both(a.reflection, b.reflection),
            robin: mix(a.robin, b.robin).max(0.0),
            source: mix(a.source, b.source),
        }
    }

    /// The distance of a cell's centre beyond the walls, negative inside, and infinite where it exceeds the reach.
    pub(crate) fn depth(&self, cell: usize) -> f64 {
        self.depths[cell]
    }

    /// Whether a step that ends in this cell may have touched a wall, if absorbing walls are moved in by `shift`.
    pub(crate) fn concerns(&self, cell: usize, shift: f64) -> bool {
        let middle = self.grid.middle(cell);
        let touches = |&number: &u32| {
            let chord = &self.chords[number as usize];
            let [along, square, beyond] = chord.locate(middle);
            // Over the inside of a chord the cell's extent is that along the normal, which is less than its diagonal.
            let flat = HALF_DIAGONAL < along && along < chord.length - HALF_DIAGONAL && beyond < 0.0;
            let extent = if flat { 0.5 * (chord.direction[0].abs() + chord.direction[1].abs()) } else { HALF_DIAGONAL };
            square.sqrt() < extent + if chord.absorbs { shift } else { BULGE }
        };
        self.depths[cell] > 0.0 || self.near_thin[cell] || self.candidates[cell].iter().any(touches)
    }
}
