//! matrix-merge's own option: C in Matrix Market form.

use std::io::{self, Write};
use std::path::PathBuf;

use roundel_artifact::stream_atomically;
use roundel_artifact::system::{self, Part, Size};
use roundel_skeleton::Communicator;

use crate::Stage;
use crate::frame::{Context, Result, StageOptions};

#[derive(clap::Args)]
pub(super) struct Export {
    /// Also write C, with unit diagonal, in Matrix Market form
    #[arg(long, value_name = "FILE.mtx")]
    export: Option<PathBuf>,
}

impl StageOptions for Export {
    fn act(&self, stage: &Context, _: &dyn Communicator) -> Result<()> {
        /// Patches read at once.
        const BATCH: usize = 2048;
        let Some(path) = self.export.as_ref().filter(|_| stage.leads()) else { return Ok(()) };
        stage.check_export(path, None)?;
        let file = stage.open(Stage::MatrixMerge)?;
        let (size, multiplicity) = (Size::read(&file)?, file.dataset("multiplicity")?);
        let mut unreadable = None;
        // A link stays, and the file that it names is replaced.
        let written = stream_atomically(&path.canonicalize().unwrap_or_else(|_| path.clone()), |text| {
            writeln!(text, "%%MatrixMarket matrix coordinate real general\n{0} {0} {1}", size.knots, size.nonzeros)?;
            for first in (0..size.circles).step_by(BATCH) {
                let part = system::read(&file, first..size.circles.min(first + BATCH)).map_err(|error| {
                    unreadable = Some(error);
                    io::ErrorKind::InvalidData
                })?;
                write_entries(text, &part, &multiplicity)?;
            }
            Ok(())
        });
        Ok(unreadable.map_or(written, Err)?)
    }
}

/// Writes the entries of C in the columns of a part's knots, counting from one.
fn write_entries(text: &mut dyn Write, part: &Part, multiplicity: &[u8]) -> io::Result<()> {
    part.knots.clone().try_for_each(|knot| writeln!(text, "{0} {0} 1", knot + 1))?;
    let patches = &part.system.patches;
    for (patch, &start) in patches.block_start.iter().enumerate() {
        let mut weights = patches.weights[start..].iter();
        for &target in &patches.targets[patches.target_start[patch]..patches.target_start[patch + 1]] {
            for (knot, weight) in (patches.stencil_start[patch]..patches.stencil_start[patch + 1]).zip(&mut weights) {
                let entry = -weight / f64::from(multiplicity[target as usize]);
                writeln!(text, "{} {} {entry:e}", target + 1, part.knots.start + knot + 1)?;
            }
        }
    }
    Ok(())
}
