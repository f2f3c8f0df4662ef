//! `cover.h5`: the circles, floating or perimeter.

use roundel_cover::{Cell, Cover, Grading};

use crate::{Artifact, Kind, Reader, Result, Writer, patches};

impl Artifact for Cover {
    const KIND: Kind = Kind { name: "cover", made_by: "cover-gen" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        patches::write(file, &self.patches)?;
        file.attribute("per_circle", self.per_circle)?;
        file.dataset("raised", &self.raised)?;
        if self.follows.contains(&true) {
            file.dataset("follows", &Vec::from_iter(self.follows.iter().map(|&follows| u8::from(follows))))?;
        }
        let Some(grading) = &self.grading else { return Ok(()) };
        let leaf = |cell: &Cell| [cell.center[0], cell.center[1], cell.half[0], cell.half[1]];
        file.table("leaves", &grading.leaves.iter().map(leaf).collect::<Vec<_>>())?;
        file.dataset("corner_radii", &grading.corner_radii)
    }

    fn read(file: &Reader) -> Result<Self> {
        let grading = || -> Result<Grading> {
            let leaf = |[x, y, width, height]: [f64; 4]| Cell { center: [x, y], half: [width, height] };
            let leaves = file.table("leaves")?.into_iter().map(leaf).collect();
            Ok(Grading { leaves, corner_radii: file.dataset("corner_radii")? })
        };
        let grading = file.has("leaves")?.then(grading).transpose()?;
        let mut cover = Cover::new(patches::read(file)?, file.attribute("per_circle")?, grading);
        // In version 1 all patches had one degree.
        if file.format_version()? >= 2 {
            cover.raised = file.dataset("raised")?;
        }
        if file.has("follows")? {
            cover.follows = file.dataset::<u8>("follows")?.into_iter().map(|follows| follows != 0).collect();
        }
        Ok(cover)
    }
}
