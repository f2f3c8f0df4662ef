//! The coarse space: one function for each face of each patch, and the coarse matrix `Pᵀ D C P`.
//!
//! A patch's function is `max(0, 1 - distance / (REACH radius))²` on its own stencil and its neighbours', which keeps
//! it from leaking across a notch. The functions are scaled to sum to one, and vanish on fixed knots. Each keeps
//! to its face, so that together they hold the level of u on an inclusion, however weakly that is tied to the rest.
//!
//! D weights each knot by how much other rows depend on it. Under convection the downstream half of a rim has no
//! influence at all, and counting its defects would give the coarse problem a drift across the streamlines.

use rayon::prelude::*;
use roundel_linalg::add_columns;
use roundel_simd::vectorized;
use serde::{Deserialize, Serialize};

use crate::halo::{Halo, Layout, running_totals};
use crate::sparse::{Pieces, Slots, Sparse};

use crate::tile::Tile;
use crate::vector::{add_scaled, dot};
use crate::{Communicator, Skeleton};

/// The radius of a function's support over that of its circle. Empirical.
const REACH: f64 = 1.5;

/// The functions may be dependent, as when two patches share a circle. Raising the diagonal by this fraction makes the
/// coarse matrix invertible, and what it adds to a solution lies in the null space of P.
const REGULARISATION: f64 = 1e-12;

/// The prolongation P.
pub(crate) struct CoarseSpace {
    functions: Halo,
    tiles: Vec<Functions>,
}

/// A patch's functions.
#[derive(Clone, Serialize, Deserialize)]
struct Seat {
    circle: [f64; 3],
    /// The global number and the face of each.
    functions: Vec<(u32, u32)>,
}

/// The functions that do not vanish on each stencil of a tile.
#[derive(Default)]
struct Functions {
    /// For each stencil, where its entries of `numbers` and of `values` begin; then where they end.
    starts: Vec<(usize, usize)>,
    /// The local number of each function.
    numbers: Vec<u32>,
    /// Each function's values on the stencil. Single precision halves the traffic and changes no iteration count.
    values: Vec<f32>,
}

impl Functions {
    /// The numbers and values of the functions on the tile's `index`-th stencil.
    #[inline(always)]
    fn on(&self, index: usize) -> (&[u32], &[f32]) {
        let (from, to) = (self.starts[index], self.starts[index + 1]);
        (&self.numbers[from.0..to.0], &self.values[from.1..to.1])
    }

    #[inline(always)]
    fn new(matrix: &Skeleton, tile: &Tile, (patches, seats): (&Halo, &[Seat]), functions: &Halo) -> Self {
        let room = tile.patches.clone().map(|patch| (matrix.neighbours[patch].len() + 1) * matrix.stencil(patch).len());
        let mut all = Self { starts: vec![(0, 0)], numbers: Vec::new(), values: Vec::with_capacity(room.sum()) };
        let (mut x, mut y, mut scales) = (Vec::new(), Vec::new(), Vec::new());
        for patch in tile.patches.clone() {
            let stencil = matrix.stencil(patch);
            // Offsets from the centre, in radii, keep their digits in single precision however small the circle is.
            let [x0, y0, radius] = seats[patch].circle;
            let per_radius = 1.0 / radius;
            for (offsets, given, centre) in [(&mut x, &matrix.patches.x, x0), (&mut y, &matrix.patches.y, y0)] {
                offsets.resize(stencil.len(), 0.0_f32);
                for (offset, given) in offsets.iter_mut().zip(&given[stencil.clone()]) {
                    *offset = ((given - centre) * per_radius) as f32;
                }
            }
            scales.clear();
            scales.resize(stencil.len(), f32::MIN_POSITIVE);
            let first = all.values.len();
            let faces = matrix.patches.faces.get(stencil.clone()).unwrap_or_default();
            let near = matrix.neighbours[patch].iter().map(|&other| patches.to_local(other) as usize).chain([patch]);
            let near = near
                .flat_map(|other| seats[other].functions.iter().map(move |function| (seats[other].circle, function)));
            let is_here = |face: u32| seats[patch].functions.iter().any(|own| own.1 == face);
            for ([x1, y1, other_radius], &(number, face)) in near.filter(|(_, function)| is_here(function.1)) {
                let (x1, y1) = (((x1 - x0) * per_radius) as f32, ((y1 - y0) * per_radius) as f32);
                let slope = (radius / (REACH * other_radius)) as f32;
                let start = all.values.len();
                all.values.resize(start + stencil.len(), 0.0);
                let values = &mut all.values[start..];
                for ((value, x), y) in values.iter_mut().zip(&x).zip(&y) {
                    let height = (1.0 - slope * ((x - x1) * (x - x1) + (y - y1) * (y - y1)).sqrt()).max(0.0);
                    *value = height * height;
                }
                values.iter_mut().zip(faces).filter(|(_, own)| **own != face).for_each(|(value, _)| *value = 0.0);
                scales.iter_mut().zip(values).for_each(|(scale, value)| *scale += *value);
                all.numbers.push(functions.to_local(number));
            }
            for (scale, &multiplicity) in scales.iter_mut().zip(&matrix.multiplicity[stencil.clone()]) {
                *scale = f32::from(multiplicity.min(1)) / *scale;
            }
            for values in all.values[first..].chunks_mut(stencil.len().max(1)) {
                values.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale);
            }
            if !faces.is_empty() {
                sum_to_one(&mut all.values[first..], &matrix.multiplicity[stencil]);
            }
            all.starts.push((all.numbers.len(), all.values.len()));
        }
        all
    }
}

/// Rounds the functions on a stencil so that they sum to one exactly. The level of an inclusion may be tied more weakly
/// than single precision can tell.
fn sum_to_one(values: &mut [f32], multiplicity: &[u8]) {
    for (knot, &rows) in multiplicity.iter().enumerate() {
        let mut left = f32::from(rows.min(1));
        let mut at_knot =
            values[knot..].iter_mut().step_by(multiplicity.len()).filter(|value| **value > 0.0).peekable();
        while let Some(value) = at_knot.next() {
            *value = if at_knot.peek().is_some() { (*value / f32::EPSILON).round() * f32::EPSILON } else { left };
            left -= *value;
        }
    }
}

impl CoarseSpace {
    /// Collective.
    pub(crate) fn new(ranks: &dyn Communicator, matrix: &Skeleton) -> Self {
        let patches = Halo::new(ranks, matrix.patch_layout.clone(), matrix.neighbours.iter().flatten().copied());
        let faces = Vec::from_iter((0..matrix.own_patches()).map(|patch| matrix.faces(patch)));
        let starts = running_totals(faces.iter().map(Vec::len));
        let layout = Layout::new(ranks, starts[faces.len()]);
        let seat = |patch: usize| Seat {
            circle: matrix.patches.circles[patch],
            functions: ((layout.own().start + starts[patch]) as u32..).zip(faces[patch].iter().copied()).collect(),
        };
        let seats = Vec::from_iter((0..faces.len()).map(seat).chain(patches.ask(ranks, seat)));
        let functions =
            Halo::new(ranks, layout, seats.iter().flat_map(|seat| &seat.functions).map(|function| function.0));
        let of_tile = |tile: &Tile| {
            vectorized(
                #[inline(always)]
                || Functions::new(matrix, tile, (&patches, &seats), &functions),
            )
        };
        Self { tiles: matrix.tiles.par_iter().map(of_tile).collect(), functions }
    }

    /// `Pᵀ D v`, or `Pᵀ v` if not `weighted`. Talks to neighbours only.
    pub(crate) fn restrict(&self, ranks: &dyn Communicator, matrix: &Skeleton, v: &[f64], weighted: bool) -> Vec<f64> {
        let of_tile = |(tile, functions): (&Tile, &Functions)| {
            let (mut sums, mut on_stencil) = (Vec::with_capacity(functions.numbers.len()), Vec::new());
            vectorized(
                #[inline(always)]
                || {
                    for (index, patch) in tile.patches.clone().enumerate() {
                        let (mut v, (numbers, values)) = (&v[matrix.stencil(patch)], functions.on(index));
                        if weighted {
                            weigh(v, tile.importance_from(matrix.stencil(patch).start), &mut on_stencil);
                            v = &on_stencil;
                        }
                        for k in 0..numbers.len() {
                            sums.push(dot(&values[k * v.len()..][..v.len()], v));
                        }
                    }
                },
            );
            sums
        };
        let sums: Vec<_> = matrix.tiles.par_iter().zip(&self.tiles).map(of_tile).collect();
        let mut coarse = vec![0.0; self.functions.own_count() + self.functions.ghosts().len()];
        for (functions, sums) in self.tiles.iter().zip(sums) {
            functions.numbers.iter().zip(sums).for_each(|(&number, sum)| coarse[number as usize] += sum);
        }
        let ghosts = coarse.split_off(self.functions.own_count());
        self.functions.add_to_owners(ranks, &ghosts, |number, sum| coarse[number] += sum);
        coarse
    }

    /// `z = P coarse`. Talks to neighbours only.
    pub(crate) fn prolong(&self, ranks: &dyn Communicator, matrix: &Skeleton, mut coarse: Vec<f64>, z: &mut [f64]) {
        coarse.extend(self.functions.fetch(ranks, |number| coarse[number]));
        matrix.tiles.par_iter().zip(&self.tiles).zip(matrix.by_tile(z)).for_each(|((tile, functions), z)| {
            vectorized(
                #[inline(always)]
                || {
                    for (index, patch) in tile.patches.clone().enumerate() {
                        let (stencil, (numbers, values)) = (matrix.stencil(patch), functions.on(index));
                        let z = &mut z[stencil.start - tile.knots.start..][..stencil.len()];
                        let ((whole, rest), count) = (z.as_chunks_mut::<4>(), stencil.len());
                        for (chunk, z) in whole.iter_mut().enumerate() {
                            *z = mix(numbers, &coarse, &values[4 * chunk..], count);
                        }
                        let done = count - rest.len();
                        for (knot, z) in rest.iter_mut().enumerate() {
                            [*z] = mix(numbers, &coarse, &values[done + knot..], count);
                        }
                    }
                },
            );
        });
    }

    /// `Pᵀ D C P`. Collective.
    pub(crate) fn galerkin(&self, ranks: &dyn Communicator, matrix: &Skeleton) -> Sparse {
        let ghosts = matrix.knots.ask(ranks, |knot| self.row(matrix, knot).collect::<Vec<_>>());
        let of_tile = |(tile, functions): (&Tile, &Functions)| {
            let (mut pieces, mut element) = (Pieces::default(), Element::default());
            for (index, patch) in tile.patches.clone().enumerate() {
                vectorized(
                    #[inline(always)]
                    || element.compute(self, matrix, (tile, patch), functions.on(index), &ghosts),
                );
                let width = element.columns.len();
                for (slot, &row) in element.rows.keys().iter().enumerate() {
                    pieces.push(row, &element.columns, &element.entries[slot * element.stride..][..width]);
                }
            }
            Pieces::sum(&[pieces])
        };
        let sets = matrix.tiles.par_iter().zip(&self.tiles).map(of_tile).collect();
        let mut coarse = Sparse::assemble(ranks, self.functions.layout.clone(), sets);
        (0..coarse.own_rows()).for_each(|row| coarse.values[coarse.starts[row]] *= 1.0 + REGULARISATION);
        coarse
    }

    /// The nonzero entries in an own knot's row of D P, with global column numbers.
    #[inline(always)]
    fn row(&self, matrix: &Skeleton, knot: usize) -> impl Iterator<Item = (u32, f64)> {
        let patch = matrix.patch_of[knot] as usize - matrix.patch_layout.own().start;
        let tile = matrix.tiles.partition_point(|tile| tile.patches.end <= patch);
        let (numbers, values) = self.tiles[tile].on(patch - matrix.tiles[tile].patches.start);
        let stencil = matrix.stencil(patch);
        let entries = numbers.iter().zip(values[knot - stencil.start..].iter().step_by(stencil.len()));
        let importance = f64::from(matrix.tiles[tile].importance_from(knot)[0]);
        let entry = move |(&number, &value)| (self.functions.to_global(number), importance * f64::from(value));
        entries.filter(|(_, value)| **value != 0.0).map(entry)
    }
}

#[inline(always)]
fn weigh(values: &[f64], importance: &[f32], weighted: &mut Vec<f64>) {
    weighted.resize(values.len(), 0.0);
    weighted.iter_mut().zip(values).zip(importance).for_each(|((to, value), &weight)| *to = value * f64::from(weight));
}

/// A sum of functions at N neighbouring knots. Their values lie `stride` apart.
#[inline(always)]
fn mix<const N: usize>(numbers: &[u32], coarse: &[f64], values: &[f32], stride: usize) -> [f64; N] {
    let mut sums = [0.0; N];
    for (k, &number) in numbers.iter().enumerate() {
        add_scaled(&mut sums, coarse[number as usize], &values[k * stride..][..N]);
    }
    sums
}

/// What the columns of C on one stencil add to `Pᵀ D C P`, with the room to compute it.
#[derive(Default)]
struct Element {
    rows: Slots,
    columns: Vec<u32>,
    /// Row by row, `stride` apart.
    entries: Vec<f64>,
    stride: usize,
    on_stencil: Vec<f64>,
    weighted: Vec<f64>,
    at_targets: Vec<f64>,
    at_target: Vec<f64>,
}

impl Element {
    #[inline(always)]
    fn compute(
        &mut self,
        space: &CoarseSpace,
        matrix: &Skeleton,
        (tile, patch): (&Tile, usize),
        (numbers, values): (&[u32], &[f32]),
        ghosts: &[Vec<(u32, f64)>],
    ) {
        let ([_, targets, knots], width) = (matrix.block_key(patch), numbers.len());
        self.columns.clear();
        self.columns.extend(numbers.iter().map(|&number| space.functions.to_global(number)));
        self.on_stencil.resize(values.len(), 0.0);
        self.on_stencil.iter_mut().zip(values).for_each(|(wide, &value)| *wide = f64::from(value));
        self.stride = width.next_multiple_of(4);
        self.rows.clear();
        self.entries.clear();
        self.entries.resize(width * self.stride, 0.0);

        // The identity's part, Pᵀ D P.
        let function = |k: usize| &self.on_stencil[k * knots..][..knots];
        for row in 0..width {
            self.rows.slot(self.columns[row]);
            weigh(function(row), tile.importance_from(matrix.stencil(patch).start), &mut self.weighted);
            for column in 0..=row {
                let overlap = dot(&self.weighted, function(column));
                self.entries[row * self.stride + column] = overlap;
                self.entries[column * self.stride + row] = overlap;
            }
        }

        // The block's part, -Pᵀ D W P.
        self.at_targets.clear();
        self.at_targets.resize(targets * width, 0.0);
        (0..width).for_each(|k| {
            add_columns(matrix.block(patch), function(k), &mut self.at_targets[k * targets..][..targets])
        });
        self.at_target.resize(self.stride, 0.0);
        for (t, &target) in matrix.targets(patch).iter().enumerate() {
            let share = matrix.share(target);
            (0..width).for_each(|column| self.at_target[column] = share * self.at_targets[column * targets + t]);
            if let Some(ghost) = (target as usize).checked_sub(matrix.own_knots()) {
                ghosts[ghost].iter().for_each(|&(row, weight)| self.subtract(row, weight));
            } else {
                for (row, weight) in space.row(matrix, target as usize) {
                    self.subtract(row, weight);
                }
            }
        }
    }

    #[inline(always)]
    fn subtract(&mut self, row: u32, weight: f64) {
        let start = self.rows.slot(row) * self.stride;
        if start == self.entries.len() {
            self.entries.resize(start + self.stride, 0.0);
        }
        let entries = self.entries[start..].as_chunks_mut::<4>().0;
        for (entries, values) in entries.iter_mut().zip(self.at_target.as_chunks::<4>().0) {
            *entries = std::array::from_fn(|k| entries[k] - weight * values[k]);
        }
    }
}
