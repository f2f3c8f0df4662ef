//! `knots.h5`: the knots, the stencils, and the patches that give each knot its row.

use roundel_cover::Knots;

use crate::{Artifact, Kind, Reader, Result, Writer};

impl Artifact for Knots {
    const KIND: Kind = Kind { name: "knots", made_by: "knot-placer" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        file.dataset("x", &self.x)?;
        file.dataset("y", &self.y)?;
        file.dataset("stencil_start", &self.stencil_start)?;
        file.dataset("arc_counts", &self.arc_counts)?;
        file.dataset("arc_start", &self.arc_start)?;
        file.dataset("targets", &self.targets)?;
        file.dataset("target_start", &self.target_start)?;
        file.dataset("multiplicity", &self.multiplicity)
    }

    fn read(file: &Reader) -> Result<Self> {
        Ok(Knots {
            x: file.dataset("x")?,
            y: file.dataset("y")?,
            stencil_start: file.dataset("stencil_start")?,
            arc_counts: file.dataset("arc_counts")?,
            arc_start: file.dataset("arc_start")?,
            targets: file.dataset("targets")?,
            target_start: file.dataset("target_start")?,
            multiplicity: file.dataset("multiplicity")?,
        })
    }
}
