//! Sparse LU of `I - Σ blocks`, by nested dissection on the blocks.
//!
//! Groups of blocks are merged in pairs. A merge eliminates the knots that no other group touches, and leaves one
//! dense block on the rest. Its rows (the targets around the group) and its columns (the stencil knots that others
//! give rows to) are different knots, so it has a quarter of the entries that a general sparse LU would give it.

use rayon::prelude::*;
use roundel_linalg::{Lu, Matrix, View, ViewMut, dot_rows, multiply_add};
use serde::{Deserialize, Serialize};

use crate::sparse::Slots;
use crate::{Skeleton, SolveError};

/// Up to this many blocks are merged at once.
const LARGEST_LEAF: usize = 4;

/// Rows of a product that one thread takes at a time.
const PANEL: usize = 512;

/// A dense block of W on the knots listed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Element {
    pub(crate) rows: Vec<u32>,
    pub(crate) columns: Vec<u32>,
    /// Row by row.
    weights: Vec<f64>,
    place: [f64; 2],
}

impl Element {
    /// A patch's block, with the local numbers of its knots.
    pub(crate) fn of_patch(matrix: &Skeleton, patch: usize) -> Self {
        let mut weights = Vec::with_capacity(matrix.block(patch).len());
        for (row, &target) in matrix.targets(patch).iter().enumerate() {
            let share = matrix.share(target);
            weights.extend(matrix.columns(patch).map(|column| share * column[row]));
        }
        let ([x, y, _], columns) = (matrix.patches.circles[patch], matrix.stencil(patch).map(|k| k as u32).collect());
        Self { rows: matrix.targets(patch).to_vec(), columns, weights, place: [x, y] }
    }

    pub(crate) fn knots(&self) -> impl Iterator<Item = u32> {
        self.rows.iter().chain(&self.columns).copied()
    }

    pub(crate) fn renamed(mut self, mut rename: impl FnMut(u32) -> u32) -> Self {
        self.rows.iter_mut().chain(&mut self.columns).for_each(|knot| *knot = rename(*knot));
        self
    }

    /// Drops the rows of the knots that are not wanted.
    pub(crate) fn with_rows(mut self, is_wanted: impl Fn(u32) -> bool) -> Self {
        let (width, mut kept) = (self.columns.len(), 0);
        for row in 0..self.rows.len() {
            if is_wanted(self.rows[row]) {
                self.weights.copy_within(row * width..(row + 1) * width, kept * width);
                self.rows[kept] = self.rows[row];
                kept += 1;
            }
        }
        self.rows.truncate(kept);
        self.weights.truncate(kept * width);
        self
    }
}

/// The type in which factors are stored.
pub(crate) trait Entry: Copy + Into<f64> + Send + Sync {
    fn store(values: Vec<f64>) -> Vec<Self>;
}

impl Entry for f64 {
    fn store(values: Vec<f64>) -> Vec<Self> {
        values
    }
}

impl Entry for f32 {
    fn store(values: Vec<f64>) -> Vec<Self> {
        values.iter().map(|&value| value as f32).collect()
    }
}

/// One merge. With E the pivots and R the rest, it holds `G = (I - W_EE)⁻¹`, `W_RE` and `G W_ER`, row by row.
struct Front<T> {
    pivots: Vec<u32>,
    rows: Vec<u32>,
    columns: Vec<u32>,
    inverse: Vec<T>,
    lower: Vec<T>,
    upper: Vec<T>,
}

/// The factors that eliminate some or all of the knots of a set of blocks.
pub(crate) struct Factors<T> {
    /// The knots that the blocks touch. The vectors given to `forward` and `backward` have one entry for each.
    pub(crate) knots: Vec<u32>,
    /// Whether each of those knots was kept.
    pub(crate) kept: Vec<bool>,
    fronts: Vec<Front<T>>,
}

impl<T: Entry> Factors<T> {
    /// Eliminates every knot that is not to be kept. Also returns the block that is left on the kept ones: the Schur
    /// complement is the identity minus that block.
    pub(crate) fn new(elements: Vec<Element>, keep: impl Fn(u32) -> bool) -> Result<(Self, Element), SolveError> {
        let mut slots = Slots::default();
        let elements: Vec<_> =
            elements.into_iter().map(|block| block.renamed(|knot| slots.slot(knot) as u32)).collect();
        let knots = slots.keys().to_vec();
        let kept: Vec<_> = knots.iter().map(|&knot| keep(knot)).collect();
        let mut elimination = Elimination {
            awaited: kept.iter().map(|&kept| u32::from(kept)).collect(),
            places: vec![[ABSENT; 2]; knots.len()],
            fronts: Vec::new(),
        };
        elements.iter().flat_map(Element::knots).for_each(|knot| elimination.awaited[knot as usize] += 1);
        let rest = elimination.dissect(elements)?.renamed(|slot| knots[slot as usize]);
        Ok((Self { knots, kept, fronts: elimination.fronts }, rest))
    }

    /// Forward substitution. The kept entries become the right-hand side of the Schur complement.
    pub(crate) fn forward(&self, vector: &mut [f64]) {
        let (mut given, mut solved, mut passed) = (Vec::new(), Vec::new(), Vec::new());
        for front in &self.fronts {
            given.clear();
            given.extend(front.pivots.iter().map(|&knot| vector[knot as usize]));
            solved.resize(given.len(), 0.0);
            passed.resize(front.rows.len(), 0.0);
            stream_rows(&front.inverse, &given, &mut solved);
            stream_rows(&front.lower, &solved, &mut passed);
            front.pivots.iter().zip(&solved).for_each(|(&knot, value)| vector[knot as usize] = *value);
            front.rows.iter().zip(&passed).for_each(|(&knot, value)| vector[knot as usize] += value);
        }
    }

    /// Back substitution, once the kept entries hold their solution.
    pub(crate) fn backward(&self, vector: &mut [f64]) {
        let (mut known, mut passed) = (Vec::new(), Vec::new());
        for front in self.fronts.iter().rev() {
            known.clear();
            known.extend(front.columns.iter().map(|&knot| vector[knot as usize]));
            passed.resize(front.pivots.len(), 0.0);
            stream_rows(&front.upper, &known, &mut passed);
            front.pivots.iter().zip(&passed).for_each(|(&knot, value)| vector[knot as usize] += value);
        }
    }
}

const ABSENT: u32 = u32::MAX;

struct Elimination<T> {
    /// For each knot, how often the blocks not yet merged list it, plus one if it is kept.
    awaited: Vec<u32>,
    /// Each knot's row and column in the merge under way.
    places: Vec<[u32; 2]>,
    fronts: Vec<Front<T>>,
}

impl<T: Entry> Elimination<T> {
    /// Halves the blocks across their longer extent, condenses each half, and merges the two.
    fn dissect(&mut self, mut elements: Vec<Element>) -> Result<Element, SolveError> {
        if elements.len() > LARGEST_LEAF {
            let extent = |axis: usize| {
                let along = || elements.iter().map(|element| element.place[axis]);
                along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
            };
            let axis = usize::from(extent(1) > extent(0));
            let key = |element: &Element| (element.place[axis], element.place[1 - axis]);
            elements.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
            let second = elements.split_off(elements.len() / 2);
            elements = vec![self.dissect(elements)?, self.dissect(second)?];
        }
        self.merge(elements)
    }

    fn merge(&mut self, elements: Vec<Element>) -> Result<Element, SolveError> {
        let mean = |axis: usize| elements.iter().map(|e| e.place[axis]).sum::<f64>() / elements.len().max(1) as f64;
        let place = [mean(0), mean(1)];
        let (pivots, [rows, columns]) = self.arrange(&elements);
        let (count, width) = (pivots.len(), columns.len());

        // The four blocks W_EE, W_ER, W_RE and W_RR, row by row.
        let mut top = [vec![0.0; count * count], vec![0.0; count * width]];
        let mut bottom = [vec![0.0; rows.len() * count], vec![0.0; rows.len() * width]];
        for element in elements {
            let to: Vec<_> = element.columns.iter().map(|&knot| self.places[knot as usize][1] as usize).collect();
            for (&knot, weights) in element.rows.iter().zip(element.weights.chunks(to.len().max(1))) {
                let row = self.places[knot as usize][0] as usize;
                let ([left, right], row) = if row < count { (&mut top, row) } else { (&mut bottom, row - count) };
                let (left, right) = (&mut left[row * count..][..count], &mut right[row * width..][..width]);
                for (&column, weight) in to.iter().zip(weights) {
                    *if column < count { &mut left[column] } else { &mut right[column - count] } += weight;
                }
            }
        }
        pivots.iter().chain(&rows).chain(&columns).for_each(|&knot| self.places[knot as usize] = [ABSENT; 2]);

        let ([pivot_block, beside], [lower, mut weights]) = (top, bottom);
        if count > 0 {
            let inverse = invert(pivot_block, count).ok_or(SolveError::SingularBlock { x: place[0], y: place[1] })?;
            let mut upper = vec![0.0; count * width];
            add_product(&mut upper, &inverse, &beside, count);
            drop(beside);
            add_product(&mut weights, &lower, &upper, count);
            let [inverse, lower, upper] = [inverse, lower, upper].map(T::store);
            self.fronts.push(Front { pivots, rows: rows.clone(), columns: columns.clone(), inverse, lower, upper });
        }
        Ok(Element { rows, columns, weights, place })
    }

    /// Sorts the knots of a merge into its pivots, and the rows and columns that remain, and notes their places.
    fn arrange(&mut self, elements: &[Element]) -> (Vec<u32>, [Vec<u32>; 2]) {
        let mut pivots = Vec::new();
        for knot in elements.iter().flat_map(Element::knots) {
            self.awaited[knot as usize] -= 1;
            if self.awaited[knot as usize] == 0 {
                self.places[knot as usize] = [pivots.len() as u32; 2];
                pivots.push(knot);
            }
        }
        let remaining = [0, 1].map(|side| {
            let mut remaining = Vec::new();
            for &knot in elements.iter().flat_map(|element| [&element.rows, &element.columns][side]) {
                if self.places[knot as usize][side] == ABSENT {
                    self.places[knot as usize][side] = (pivots.len() + remaining.len()) as u32;
                    self.awaited[knot as usize] += 1;
                    remaining.push(knot);
                }
            }
            remaining
        });
        (pivots, remaining)
    }
}

/// `(I - W)⁻¹`. Read column by column, both are transposed, which leaves the relation as it is.
fn invert(mut weights: Vec<f64>, count: usize) -> Option<Vec<f64>> {
    weights.iter_mut().for_each(|weight| *weight = -*weight);
    weights.iter_mut().step_by(count + 1).for_each(|diagonal| *diagonal += 1.0);
    let lu = Lu::new(Matrix::from_columns(count, count, weights))?;
    let mut inverse = vec![0.0; count * count];
    inverse.par_chunks_mut(PANEL * count).enumerate().for_each(|(panel, entries)| {
        let mut columns = Matrix::from_fn(count, entries.len() / count, |i, j| f64::from(i == panel * PANEL + j));
        lu.solve(&mut columns);
        entries.copy_from_slice(columns.entries());
    });
    // The diagonal is one, so an inverse this large has no correct digit.
    inverse.iter().all(|entry| entry.abs() < 0.01 / f64::EPSILON).then_some(inverse)
}

/// `sum += left * right` for matrices stored row by row, of which `right` has `depth` rows.
fn add_product(sum: &mut [f64], left: &[f64], right: &[f64], depth: usize) {
    let width = right.len() / depth;
    let right = View::from_column_major_slice(right, width, depth);
    sum.par_chunks_mut(PANEL * width.max(1)).zip(left.par_chunks(PANEL * depth)).for_each(|(sum, left)| {
        let rows = left.len() / depth;
        let left = View::from_column_major_slice(left, depth, rows);
        multiply_add(ViewMut::from_column_major_slice_mut(sum, width, rows), 1.0, right, left);
    });
}

/// [`dot_rows`] for a matrix that is not in the cache. It reads several rows at once, which the processor does not foresee.
fn stream_rows<T: Entry>(matrix: &[T], x: &[f64], y: &mut [f64]) {
    const ROWS: usize = 8;
    for (k, y) in y.chunks_mut(ROWS).enumerate() {
        let (now, later) = matrix[k * ROWS * x.len()..].split_at(y.len() * x.len());
        roundel_simd::prefetch(&later[..later.len().min(now.len())]);
        dot_rows(now, x, y);
    }
}
