//! Tables of numbers in files: CSV, ESRI ASCII grids, GeoTIFF and NumPy arrays.

mod esri;
mod geotiff;
mod grid;
mod npy;
mod sheet;

use std::path::Path;

pub use self::grid::{Contents, Raster, too_large};
use crate::error::{ProblemError, Result, Source};
use crate::folder::Folder;

/// The format is told from the contents. `is_grid` says what a bare matrix is meant as, and `room` is the most values.
pub fn read(
    folder: &mut Folder,
    path: &Path,
    is_grid: bool,
    room: usize,
    warnings: &mut Vec<String>,
) -> Result<Contents> {
    let bytes = folder.read(path)?;
    let invalid =
        |kind: &str, cause: String| ProblemError::new(format!("cannot read {} as {kind}: {cause}", path.display()));
    match bytes[..] {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
            let sidecar = folder.read(&path.with_added_extension("aux.xml")).and_then(|own| Source::decode(path, &own));
            geotiff::read(&bytes, sidecar.as_ref().map_or("", |source| &source.text), room)
                .map(Contents::Raster)
                .map_err(|cause| invalid("a GeoTIFF", cause))
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            let raster = npy::read(&bytes, room).map_err(|cause| invalid("a NumPy array", cause))?;
            Ok(if raster.columns == 2 && !is_grid { raster.into_rows(path) } else { Contents::Raster(raster) })
        }
        _ => {
            let source = Source::decode(path, &bytes)?.plain();
            if esri::is_grid(&source.text) {
                return esri::read(&source, room).map(Contents::Raster);
            }
            sheet::read(&source, is_grid, room, warnings).map(Contents::Rows)
        }
    }
}
