//! What local problems are given, and what they give.

use std::sync::Arc;

use roundel_cover::Block;

use roundel_linalg::{Matrix, dot_rows};

use crate::{Drive, Expansion};

/// What drives a local problem, besides the values on its rim.
#[derive(Clone, Copy)]
pub struct Load<'a> {
    /// Whether the problem's own source and boundary data do.
    pub own: bool,
    /// How much of each unknown constant's column does. Missing ones count as zero.
    pub columns: &'a [f64],
    /// Any other data.
    pub drive: Option<&'a Drive<'a>>,
}

impl Load<'_> {
    /// Nothing.
    pub const NONE: Self = Self { own: false, columns: &[], drive: None };
    /// The problem's own data.
    pub const OWN: Self = Self { own: true, ..Self::NONE };

    /// How much it has of the problem's own data, for `None`, or of a constant's column.
    pub fn weight(self, column: Option<usize>) -> f64 {
        column.map_or(f64::from(self.own), |constant| self.columns.get(constant).copied().unwrap_or(0.0))
    }
}

/// The solution on one patch.
#[derive(Clone, Debug)]
pub struct LocalSolution {
    /// The function.
    pub expansion: Expansion,
    /// The size of what the degree barely captures: the last coefficients, or the residual of a fit. Only its ratio
    /// between two degrees has a meaning, which is how fast they converge.
    pub tail: f64,
}

/// The weights of a patch's knots at its targets, and their right-hand sides.
pub(crate) type Rows = (Arc<Block>, Vec<f64>);

/// How a patch's targets depend on its knots and on its data.
pub(crate) struct Response {
    pub(crate) block: Arc<Block>,
    /// The weight of each datum (row) in each target's right-hand side (column).
    of_data: Matrix,
}

impl Response {
    /// Both matrices have one column for each target.
    pub(crate) fn new(of_knots: Matrix, of_data: Matrix) -> Self {
        let block = Block { rows: of_knots.columns(), columns: of_knots.rows(), weights: of_knots.into_entries() };
        Self { block: Arc::new(block), of_data }
    }

    /// If the patch `ignores_level`, makes each row's weights sum to one to the last bit. What they lack acts as a
    /// source, which a stiff inclusion or a weak Robin condition magnifies.
    pub(crate) fn levelled(mut self, ignores_level: bool) -> Self {
        let Block { columns, weights, .. } = Arc::get_mut(&mut self.block).expect("it is not shared yet");
        for row in weights.chunks_mut((*columns).max(1)).filter(|_| ignores_level) {
            // Neumaier's compensated sum.
            let (sum, lost) = row.iter().fold((-1.0_f64, 0.0), |(sum, lost), &weight| {
                let next = sum + weight;
                (next, lost + if sum.abs() >= weight.abs() { sum - next + weight } else { weight - next + sum })
            });
            *row.iter_mut().max_by(|a, b| a.total_cmp(b)).expect("a chunk is not empty") -= sum + lost;
        }
        self
    }

    pub(crate) fn rows(&self, data: &[f64]) -> Rows {
        let mut rhs = vec![0.0; self.block.rows];
        dot_rows(self.of_data.entries(), data, &mut rhs);
        (Arc::clone(&self.block), rhs)
    }
}
