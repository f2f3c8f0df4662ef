//! What a file of numbers holds.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Place, Result, Source};
use crate::limits;

/// What a file of numbers holds.
pub enum Contents {
    /// Rows as they stand, each with its place. NaN marks a missing value.
    Rows(Vec<(Vec<f64>, Place)>),
    /// A matrix.
    Raster(Raster),
}

/// A matrix, row by row. NaN marks a missing value.
pub struct Raster {
    /// The length of a row.
    pub columns: usize,
    /// The entries.
    pub values: Vec<f64>,
    /// The outer sides of the cells, if the file gives them: the first column's, the last row's, the last column's and
    /// the first row's.
    pub extent: Option<[f64; 4]>,
}

impl Raster {
    /// Refuses ragged rows.
    pub fn of_rows(rows: &[(Vec<f64>, Place)]) -> Result<Self> {
        let columns = rows.first().map_or(0, |(row, _)| row.len());
        if let Some((row, place)) = rows.iter().find(|(row, _)| row.len() != columns) {
            let message =
                format!("this row has {} cells, and the first has {columns}. Give every row as many.", row.len());
            return Err(place.error(message));
        }
        Ok(Self { columns, values: rows.iter().flat_map(|(row, _)| row).copied().collect(), extent: None })
    }

    /// A binary file has no lines, so the file as a whole is each row's place.
    pub(super) fn into_rows(self, path: &Path) -> Contents {
        let source = Arc::new(Source { name: path.display().to_string(), text: String::new(), precedence: 1 });
        Contents::Rows(self.values.chunks(self.columns).map(|row| (row.to_vec(), Place::new(&source, 0..0))).collect())
    }
}

/// The message for more values than the limit.
pub fn too_large() -> String {
    format!("the tables hold more values than the limit of {}. Crop or coarsen them.", limits::TABLE_VALUES)
}
